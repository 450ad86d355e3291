"""What reading a table turns up: faults to report all at once, and notices."""

import warnings

from oas.errors import InputError, OasWarning, fault_list

# A table with this many faults is not read to its end.
_HOPELESS = 100_000


class CellError(ValueError):
    """A cell cannot be used. The message continues "<the cell's text> …"."""


class Ambiguous(CellError):
    """A cell needs a flag. One flag settles every such cell, so only the first is reported."""


class Findings:
    """The faults and notices of one table."""

    def __init__(self, source: str) -> None:
        self.source = source
        self._faults: list[tuple[int, str]] = []
        self._notices: dict[str, None] = {}
        self._flags: set[str] = set()

    @property
    def faulty(self) -> bool:
        """Whether there is any fault."""
        return bool(self._faults)

    def fault(self, row: int, text: str) -> None:
        """Record a fault of a row; `text` continues "row 7"."""
        self._faults.append((row, f"row {row}{text}"))
        if len(self._faults) >= _HOPELESS:
            self.report()

    def bad_cell(self, row: int, column: str, cell: object, error: CellError | str) -> None:
        """Record a fault of one cell."""
        if isinstance(error, Ambiguous):
            if str(error) in self._flags:
                return
            self._flags.add(str(error))
        shown = repr(str(cell)[:60]) if cell != "" else "the cell"
        self.fault(row, f", column {column}: {shown} {error}")

    def notice(self, text: str) -> None:
        """Record something that was assumed or skipped."""
        self._notices[text] = None

    def report(self) -> None:
        """Raise InputError if there are faults, and else give each notice as a warning."""
        if self._faults:
            faults = [text for _, text in sorted(self._faults, key=lambda fault: fault[0])]
            raise InputError(fault_list(self.source, faults))
        for text in self._notices:
            warn(f"{self.source}: {text}")


def warn(text: str) -> None:
    """Give a notice."""
    warnings.warn(text, OasWarning, stacklevel=2)
