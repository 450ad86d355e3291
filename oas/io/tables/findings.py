"""What reading a table turns up: faults to report all at once, and notices."""

from dataclasses import dataclass

from oas.errors import InputError, warn
from oas.notices import Finding, Place

# A message shows this many characters of a cell.
LONGEST_SHOWN = 60
# A table with this many faults is not read to its end.
_HOPELESS = 100_000


class CellError(ValueError):
    """A cell cannot be used. The parts of the message continue "<the cell's text> …"."""

    def __init__(self, code: str, *parts: object) -> None:
        super().__init__(code, *parts)
        self.code, self.parts = code, parts


class Ambiguous(CellError):
    """A cell needs a setting, which settles every such cell, so only the first is reported."""


@dataclass(frozen=True)
class ColumnName:
    """A column, counted from 1, as a message names it: by its header, if any, and its letter."""

    number: int
    header: str | None = None

    def __str__(self) -> str:
        name = self.number if self.header is None else repr(self.header[:LONGEST_SHOWN])
        return f"{name} ({column_letter(self.number - 1)})"


class Findings:
    """The faults and notices of one table."""

    def __init__(self, place: Place) -> None:
        self.place = place
        self._faults: dict[tuple[object, ...], Finding] = {}
        self._notices: dict[str, Finding] = {}
        self._ambiguities: set[str] = set()

    @property
    def faulty(self) -> bool:
        """Whether there is any fault."""
        return bool(self._faults)

    def include(self, other: "Findings") -> None:
        """Take over what was found before."""
        self._faults |= other._faults
        self._notices |= other._notices

    def fault(
        self, code: str, row: int, *parts: object, column: int | None = None, value: object = None
    ) -> None:
        """Record a fault of a row; the parts of the message continue "row 7"."""
        fault = Finding((self.place, f": row {row}", *parts), code, row, column, value)
        # A cell may be read once for each machine.
        self._faults.setdefault((row, column, repr(parts)), fault)
        if len(self._faults) >= _HOPELESS:
            self.report()

    def bad_cell(self, row: int, column: ColumnName, cell: object, error: CellError) -> None:
        """Record a fault of one cell."""
        if isinstance(error, Ambiguous):
            if error.code in self._ambiguities:
                return
            self._ambiguities.add(error.code)
        shown = repr(str(cell)[:LONGEST_SHOWN]) if cell != "" else "the cell"
        parts = (f", column {column}: {shown} ", *error.parts)
        self.fault(error.code, row, *parts, column=column.number, value=cell)

    def notice(
        self, code: str, *parts: object, row: int | None = None, column: ColumnName | None = None
    ) -> None:
        """Record something that was assumed or skipped, once however often it is met."""
        notice = Finding((self.place, ": ", *parts), code, row, column.number if column else None)
        self._notices.setdefault(repr(parts), notice)

    def report(self) -> None:
        """Raise InputError if there are faults, and else give each notice as a warning."""
        if self._faults:
            raise InputError(*sorted(self._faults.values(), key=lambda fault: fault.row or 0))
        for notice in self._notices.values():
            warn(notice)


def column_letter(index: int) -> str:
    """Return a spreadsheet's name for a column, counted from 0."""
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
