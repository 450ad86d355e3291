"""CSV, TSV and their relatives."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any

import pandas as pd

from oas.errors import InputError
from oas.io.input_file import InputFile
from oas.io.tables.bulk import regular_blocks
from oas.io.tables.dialect import SEPARATORS, Dialect
from oas.io.tables.table import Cell, Table, inert
from oas.io.tables.text import find_encoding

# The separator is looked for in this many characters.
_SAMPLE = 1 << 16


def read_delimited(file: InputFile, encoding: str | None) -> list[Table]:
    """Return the file as split at each separator that it may use, the likeliest first.

    Counting separators is fooled by titles and decimal commas, so the caller chooses the
    table in which it recognises a header.
    """
    encoding = find_encoding(file, encoding)
    with file.text(encoding) as stream:
        sample = stream.read(_SAMPLE)
    if declared := re.match(r'\ufeff?"?sep=([^"\n])"?\n', sample, re.IGNORECASE):
        separators = [declared[1]]
    else:
        separators = sorted((mark for mark in SEPARATORS if mark in sample), key=sample.count)[::-1]
        separators.append(" ")
    return [
        Table(
            file.place,
            partial(_records, file, encoding, mark),
            mark,
            bulk=partial(_bulk, file, encoding, mark),
        )
        for mark in separators
    ]


def write_delimited(rows: Iterable[Sequence[Cell]], path: Path, dialect: Dialect) -> None:
    """Write UTF-8 with the byte-order mark that Excel needs, and no text that it would run."""
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        lines = ([_plain(cell, dialect.decimal) for cell in row] for row in rows)
        csv.writer(file, delimiter=dialect.separator).writerows(lines)


def _plain(cell: Cell, decimal: str) -> str:
    if isinstance(cell, str):
        return inert(cell)
    # With a fourth decimal, 1.125 cannot be taken for 1,125.
    text = repr(cell).replace(".", decimal)
    return f"{text}0" if text[-4:-3] == decimal else text


def _reader(stream: IO[str], separator: str) -> Any:
    lines: Iterable[str] = chain([stream.readline().lstrip("\ufeff")], stream)
    if separator == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _bulk(
    file: InputFile, encoding: str, separator: str, after: int, width: int
) -> Iterator[pd.DataFrame | None]:
    """Pass over the header, which is row `after`, and parse the rest."""
    with file.text(encoding) as stream:
        list(islice(_reader(stream, separator), after))
        yield from regular_blocks(stream, separator, width)


def _records(file: InputFile, encoding: str, separator: str) -> Iterator[list[Any]]:
    with file.text(encoding) as stream:
        reader = _reader(stream, separator)
        line = 0
        try:
            for record in reader:
                if reader.line_num > line + 1 and _swallows_rows(record, separator):
                    raise csv.Error
                line = reader.line_num
                yield record
        except csv.Error:
            raise InputError(
                file.place,
                f': line {line + 1} opens a quotation mark (") that is not closed, '
                "or has a cell that is far too long",
                code="quotation-mark",
                row=line + 1,
            ) from None


def _swallows_rows(record: list[str], separator: str) -> bool:
    """Say whether a cell of several lines holds what look like whole rows of the table."""
    lines = (line for cell in record for line in cell.split("\n")[1:])
    return any(line.count(separator) >= max(2, len(record) - 1) for line in lines)
