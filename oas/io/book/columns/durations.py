"""Lengths of time, brought to the one unit of the plan."""

import re
from dataclasses import dataclass

from oas.errors import InputError
from oas.io.tables.findings import Ambiguous, CellError, ColumnName, Findings
from oas.io.tables.numbers import NumberReader, exact
from oas.io.tables.table import Cell
from oas.model.calendar import CLOCK_SECONDS, UNITS, unit_seconds
from oas.model.shifts import Shift
from oas.notices import Keyword

_CLOCK = re.compile(r"(?:(\d{1,4}) days?,? )?(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_TERM = re.compile(r"(\d[\d.,]*) ?([a-z]+)\.? ?")
_LONGEST_DURATION = 80


@dataclass(frozen=True)
class Timescale:
    """The plan's unit of time. Unless `stated`, it is hours for want of anything better.

    If it is `implied` by other columns' units, a column that names none gets a notice.
    """

    unit: str
    stated: bool
    shifts: tuple[Shift, ...]
    implied: bool = False

    def factor(self, unit: str | None, column: ColumnName | None, findings: Findings) -> float:
        """Return what the numbers of a column, or of the whole table, must be multiplied by."""
        what = f"column {column}" if column else "the table"
        if unit is None and self.implied:
            text = f"plain numbers in {what} are taken to be in {self.unit}; "
            findings.notice("unit", text, Keyword("unit"), " names another unit", column=column)
        if unit in (None, self.unit):
            return 1.0
        if unit not in CLOCK_SECONDS:
            text = f": {what} counts by {unit}, whose length is not known; give it by the hour"
            raise InputError(findings.place, text, code="unit")
        if not self.stated:
            raise InputError(
                findings.place,
                f": {what} is in {unit}, but the processing times have no unit; "
                "name theirs, as in ",
                Keyword("unit", self.unit),
                code="unit",
                column=column.number if column else None,
            )
        factor = self._seconds(str(unit)) / self._seconds(self.unit)
        findings.notice(
            "unit", f"{what} is in {unit}, each taken as {factor:.4g} {self.unit}", column=column
        )
        return factor

    def read(self, cell: Cell, factor: float, numbers: NumberReader, findings: Findings) -> float:
        """Return a number times `factor`, or a duration such as "1:30" or "90 min", in the unit."""
        text = str(cell).lower()
        if clock := _CLOCK.fullmatch(text):
            if not clock[4] and factor * self._seconds(self.unit) < CLOCK_SECONDS["hours"]:
                raise Ambiguous(
                    "duration", "may be hours and minutes, or minutes and seconds; write h:mm:ss"
                )
            days, hours, minutes, rest = (float(x.replace(",", ".")) for x in clock.groups("0"))
            seconds = ((24 * days + hours) * 60 + minutes) * 60 + rest
        elif (
            isinstance(cell, str)
            and text[:1].isdigit()
            and not _TERM.sub("", text[:_LONGEST_DURATION])
        ):
            terms = _TERM.findall(text)
            if any(word not in UNITS for _, word in terms):
                raise CellError("number", "is not a number or a length of time")
            seconds = sum(
                numbers.number(exact(x)) * self._seconds(UNITS[word]) for x, word in terms
            )
        else:
            return numbers.number(cell) * factor
        if not self.stated:
            findings.notice(
                "unit",
                "times are counted in hours, plain numbers too; ",
                Keyword("unit"),
                " names another",
            )
        return seconds / self._seconds(self.unit)

    def _seconds(self, unit: str) -> int:
        return unit_seconds(unit, self.shifts)
