"""The due dates, deadlines and releases of an order table, as working time."""

import re
from collections.abc import Mapping
from datetime import date, datetime, time, timedelta

import numpy as np

from oas.io.tables.dates import Moment, looks_like_date
from oas.io.tables.findings import Findings
from oas.io.tables.table import Cell
from oas.model.calendar import CLOCK_SECONDS, Calendar

_COMPACT = re.compile(r"(20\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
_EXCEL_EPOCH = datetime(1899, 12, 30)


class NeedsStart(Exception):
    """The due dates are dates, and the table is being read with no calendar."""


def date_texts(
    cells: Mapping[int, Cell], calendar: Calendar | None, column: str, findings: Findings
) -> dict[int, str] | None:
    """Return a column's filled cells as texts of dates, or None if it holds plain times."""
    texts = {at: str(cell) for at, cell in cells.items()}
    if any(map(looks_like_date, texts.values())):
        return texts
    if not texts:
        return None
    if all(map(_COMPACT.fullmatch, texts.values())):
        if calendar:
            return {at: _COMPACT.sub(r"\1-\2-\3", text) for at, text in texts.items()}
        findings.notice(
            f"column {column} is read as plain numbers; if they are dates, give --start"
        )
    elif calendar and all(re.fullmatch(r"\d{5}([.,]\d+)?", text) for text in texts.values()):
        days = {at: float(text.replace(",", ".")) for at, text in texts.items()}
        start = (calendar.start - _EXCEL_EPOCH).days
        if all(abs(day - start) < 1000 for day in days.values()):
            # 46,000 hours are five years, but 46,000 minutes are a likely due date.
            if calendar.unit_seconds >= CLOCK_SECONDS["hours"]:
                findings.notice(f"column {column} is read as Excel's day numbers")
                return {at: _from_serial(day) for at, day in days.items()}
            findings.notice(
                f"column {column} is read as {calendar.unit}; "
                "if it holds Excel's day numbers, format them as dates"
            )
    return None


def clock_times(
    moments: Mapping[int, Moment], count: int, end: bool, column: str, findings: Findings
) -> np.ndarray:
    """Return a date for each order, or NaT. With `end`, a bare date means the end of that day."""
    timed = [moment for moment in moments.values() if moment.precision != "day"]
    midnights = [moment for moment in timed if moment.value.time() == time()]
    # Databases and spreadsheets write a bare date with a time of 00:00:00.
    padded = timed == midnights and all(moment.precision == "second" for moment in timed)
    if end and midnights:
        findings.notice(
            f"every time in column {column} is 00:00:00, so each date means the end of its day"
            if padded
            else f"in column {column}, 00:00 is the start of a day; a bare date means its end"
        )
    dates = np.full(count, np.datetime64("NaT", "s"))
    for at, moment in moments.items():
        dates[at] = moment.value + timedelta(days=end and (padded or moment.precision == "day"))
    return dates


def _from_serial(days: float) -> str:
    moment = _EXCEL_EPOCH + timedelta(seconds=round(days * CLOCK_SECONDS["days"]))
    return str(date.isoformat(moment) if days.is_integer() else moment)
