"""What the readers of all workbooks share: limits, damage and merged cells."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from oas.errors import InputError, inform, quoted
from oas.io.tables.table import Cell
from oas.model.limits import MAX_SHEET_CELLS
from oas.notices import Keyword, Place

_LAST_ROW = 1 << 20
_LONGEST_CAUSE = 200


class Merge(NamedTuple):
    """A cell that is merged downwards. Its column and its rows count from 0."""

    column: int
    first: int
    last: int


def name_hidden(place: Place, sheets: list[str]) -> None:
    """Name the hidden sheets that are not read, since one may hold the setups or the products."""
    if sheets:
        text = f": hidden sheets are not read: {quoted(sheets, len(sheets))}; "
        inform(place, text, "unhide one, or name it with ", Keyword("sheet"), code="hidden-sheets")


def check_span(place: Place, cells: int, rows: int = 0) -> None:
    """Refuse a sheet that is too large."""
    if cells > MAX_SHEET_CELLS or rows > _LAST_ROW:
        raise InputError(
            place,
            f" spans more than {MAX_SHEET_CELLS:,} cells or {_LAST_ROW:,} rows, which is the "
            "limit; delete stray cells, or save it as CSV",
            code="limit",
        )


def unmerged(rows: Iterable[list[Cell]], merges: Iterable[Merge]) -> Iterator[list[Cell]]:
    """Yield the rows without their empty ends, and with each merged cell in all of its rows."""
    beginning: dict[int, list[Merge]] = {}
    for merge in merges:
        beginning.setdefault(merge.first, []).append(merge)
    running: dict[int, tuple[int, Cell]] = {}
    for at, cells in enumerate(rows):
        while cells and cells[-1] == "":
            cells.pop()
        if cells and (running or at in beginning):
            running = {column: held for column, held in running.items() if held[0] >= at}
            for column, _, last in beginning.get(at, ()):
                if column < len(cells):
                    running[column] = (last, cells[column])
            for column, (_, cell) in running.items():
                cells += [""] * (column + 1 - len(cells))
                cells[column] = cell
        yield cells


@contextmanager
def reported(place: Place, what: str = "a damaged workbook") -> Iterator[None]:
    """Turn whatever zipfile, zlib or a workbook's parser raises into an InputError."""
    try:
        yield
    except BaseException as error:
        # A parser that is written in Rust may fail with a panic, which is no Exception.
        failure = isinstance(error, Exception) or type(error).__name__ == "PanicException"
        if not failure or isinstance(error, InputError | MemoryError):
            raise
        raise InputError(
            place,
            f" is {what} ({error!s:.{_LONGEST_CAUSE}}); open it in Excel and save it as xlsx",
            code="damaged",
        ) from error
