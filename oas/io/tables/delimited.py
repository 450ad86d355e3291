"""CSV, TSV and their relatives."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from oas.errors import InputError
from oas.io.tables.table import Cell, Table
from oas.io.tables.text import find_encoding


def read_delimited(path: Path, encoding: str | None) -> list[Table]:
    """Return the file as split at each separator that it may use, the likeliest first.

    Counting separators is fooled by titles and decimal commas, so the caller chooses the
    table in which it recognises a header.
    """
    encoding = find_encoding(path, encoding)
    with path.open(encoding=encoding) as file:
        sample = file.read(1 << 16)
    if declared := re.match(r'\ufeff?"?sep=([^"\n])"?\n', sample, re.IGNORECASE):
        separators = [declared[1]]
    else:
        separators = sorted((mark for mark in ",;\t|" if mark in sample), key=sample.count)[::-1]
        separators.append(" ")
    return [Table(str(path), partial(_records, path, encoding, mark), mark) for mark in separators]


def write_delimited(rows: Iterable[Sequence[Cell]], path: Path, separator: str) -> None:
    """Write UTF-8 with the byte-order mark that Excel needs, and no text that it would run."""
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file, delimiter=separator).writerows(map(_plain, row) for row in rows)


def _plain(cell: Cell) -> str:
    if isinstance(cell, str):
        return f"'{cell}" if re.match(r"'*[=+\-@]", cell) else cell
    # With a fourth decimal, 1.125 cannot be taken for 1,125.
    return f"{text}0" if (text := repr(cell))[-4:-3] == "." else text


def _records(path: Path, encoding: str, separator: str) -> Iterator[list[Any]]:
    with path.open(encoding=encoding) as file:
        lines: Iterable[str] = chain([file.readline().lstrip("\ufeff")], file)
        if separator == " ":
            lines = (line.strip().replace("\t", " ") for line in lines)
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        line = 0
        try:
            for record in reader:
                if reader.line_num > line + 1 and _swallows_rows(record, separator):
                    raise csv.Error
                line = reader.line_num
                yield record
        except csv.Error:
            raise InputError(
                f'{path}: line {line + 1} opens a quotation mark (") that is not closed, '
                "or has a cell that is far too long"
            ) from None


def _swallows_rows(record: list[str], separator: str) -> bool:
    """Say whether a cell of several lines holds what look like whole rows of the table."""
    lines = (line for cell in record for line in cell.split("\n")[1:])
    return any(line.count(separator) >= max(2, len(record) - 1) for line in lines)
