"""Columns of dates or of plain times, such as due dates, as working time."""

import re
from collections.abc import Callable, Iterable, Mapping
from datetime import date, datetime, time, timedelta, tzinfo
from functools import partial

import numpy as np

from oas.io.book.columns.reader import ColumnReader
from oas.io.book.columns.rows import Listing
from oas.io.tables.dates import DateReader, Moment, is_never, looks_like_date
from oas.io.tables.findings import Ambiguous, CellError
from oas.io.tables.numbers import NumberReader, exact
from oas.io.tables.table import USUAL_EPOCH, Cell
from oas.io.tables.time_zones import common_zone
from oas.model.calendar import CLOCK_SECONDS, Calendar
from oas.notices import Keyword

# These may lie before the start, and a bare date in them means the end of its day.
_ENDS = ("due", "deadline")
_COMPACT = re.compile(r"(20\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
_PART_OF_A_DATE = re.compile(
    r"\d\d?:\d\d(:\d\d)?|\d+[-/]\d+|.*\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec).*",
    re.IGNORECASE,
)
_EPOCHS = (USUAL_EPOCH, datetime(1904, 1, 1))
# Numbers are taken for Excel's day numbers only if all are this near the start.
_NEAR_DAYS = 1000


class Moments:
    """The fields `names` of a table. `dates` has those that hold dates, with NaT for no date."""

    def __init__(self, reader: ColumnReader, names: Iterable[str]) -> None:
        self._reader = reader
        dated = {name: texts for name in names if (texts := _date_texts(reader, name))}
        self._dated = {*dated}
        self.dates = _dates(reader, dated)

    def times(self, name: str, calendar: Calendar | None) -> np.ndarray:
        """Return a field in a calendar's working time: NaN where it is empty, and inf for never."""
        reader = self._reader.under(calendar)
        if calendar and name in self.dates:
            times = calendar.to_time(self.dates[name])
        elif name in self._dated or not reader.cells(name):
            times = np.full(len(reader.rows), np.nan)
        else:
            times = reader.values(name, partial(_plain_time, reader, name, reader.length(name)))
        times[list(_never(reader, name))] = np.inf
        return times


def has_dates(listing: Listing, name: str) -> bool:
    """Say whether most of a field's cells are dates."""
    return 2 * sum(map(looks_like_date, listing.column(name))) > len(listing.rows)


def _never(reader: ColumnReader, name: str) -> set[int]:
    cells = reader.cells(name) if name.startswith("deadline") else {}
    return {at for at, cell in cells.items() if is_never(str(cell))}


def _plain_time(
    reader: ColumnReader, name: str, length: Callable[[Cell], float], cell: Cell
) -> float:
    if name.startswith("deadline") and is_never(str(cell)):
        return np.inf
    if reader.conventions.calendar and _PART_OF_A_DATE.fullmatch(str(cell)):
        raise CellError("date", "is not a whole date; write it like 2027-03-05 or 2027-03-05 14:00")
    if name.startswith(_ENDS) and re.match(r"[-−][\d.,]", str(cell)):
        return -length(exact(cell[1:]) if isinstance(cell, str) else -cell) + 0.0
    return length(cell)


def _dates(reader: ColumnReader, dated: Mapping[str, Mapping[int, str]]) -> dict[str, np.ndarray]:
    calendar = reader.conventions.calendar
    if calendar is None:
        for name, texts in dated.items():
            reader.parsed(name, texts, partial(_without_start, reader.numbers))
        return {}
    everything = [text for texts in dated.values() for text in texts.values()]
    dates = DateReader(
        everything, reader.conventions.date_order, calendar.start.year, reader.findings
    )
    moments = {name: reader.parsed(name, texts, dates.read) for name, texts in dated.items()}
    values = [moment.value for column in moments.values() for moment in column.values()]
    zone = common_zone(values, calendar.start.replace(tzinfo=calendar.zone), reader.findings)
    return {name: _clock_times(reader, name, column, zone) for name, column in moments.items()}


def _without_start(numbers: NumberReader, text: str) -> float:
    if looks_like_date(text):
        raise Ambiguous(
            "start",
            "is a date, so say when the plan begins, as in ",
            Keyword("start", "2027-03-01"),
        )
    return numbers.number(text)


def _date_texts(reader: ColumnReader, name: str) -> dict[int, str] | None:
    """Return a field's filled cells as texts of dates, or None if it holds plain times."""
    never = _never(reader, name)
    texts = {at: str(cell) for at, cell in reader.cells(name).items() if at not in never}
    if any(map(looks_like_date, texts.values())):
        return texts
    if not texts:
        return None
    calendar, column = reader.conventions.calendar, reader.header.name(name)
    notice = partial(reader.findings.notice, "numbers-or-dates", column=column)
    if all(map(_COMPACT.fullmatch, texts.values())):
        if calendar:
            return {at: _COMPACT.sub(r"\1-\2-\3", text) for at, text in texts.items()}
        notice(
            f"column {column} is read as plain numbers; if they are dates, give ", Keyword("start")
        )
    elif calendar and all(re.fullmatch(r"\d{5}([.,]\d+)?", text) for text in texts.values()):
        days = {at: float(text.replace(",", ".")) for at, text in texts.items()}
        epoch = reader.table.epoch
        starts = [(calendar.start - zero).days for zero in ([epoch] if epoch else _EPOCHS)]
        if not any(all(abs(day - x) < _NEAR_DAYS for day in days.values()) for x in starts):
            return None
        advice = "if it holds Excel's day numbers, format them as dates"
        # 46,000 hours are five years, but 46,000 minutes are a likely due date.
        if calendar.unit_seconds < CLOCK_SECONDS["hours"]:
            notice(f"column {column} is read as {calendar.unit}; {advice}")
        elif epoch:
            notice(f"column {column} is read as Excel's day numbers")
            return {at: _from_serial(day, epoch) for at, day in days.items()}
        else:
            text = "seems to be Excel's number for a day, which may count from 1900 or from 1904; "
            reader.fault(name, min(days), CellError("date", text, "save the workbook as xlsx"))
    return None


def _clock_times(
    reader: ColumnReader, name: str, moments: Mapping[int, Moment], zone: tzinfo | None
) -> np.ndarray:
    """Return a field's date for each row, or NaT. Dates with a zone are converted to `zone`."""
    end, column = name.startswith(_ENDS), reader.header.name(name)
    timed = [moment for moment in moments.values() if moment.precision in ("minute", "second")]
    midnights = [moment for moment in timed if moment.value.time() == time()]
    # Databases and spreadsheets write a bare date with a time of 00:00:00.
    padded = timed == midnights and all(moment.precision == "second" for moment in timed)
    if end and midnights:
        reader.findings.notice(
            "midnight",
            f"every time in column {column} is 00:00:00, so each date means the end of its day"
            if padded
            else f"in column {column}, 00:00 is the start of a day; a bare date means its end",
            column=column,
        )
    dates = np.full(len(reader.rows), np.datetime64("NaT", "s"))
    for at, (value, precision) in moments.items():
        bare = precision == "day" or (padded and precision == "second")
        clock = value.astimezone(zone) if zone and value.tzinfo and not bare else value
        dates[at] = clock.replace(tzinfo=None) + timedelta(days=end and bare)
    return dates


def _from_serial(days: float, epoch: datetime) -> str:
    moment = epoch + timedelta(seconds=round(days * CLOCK_SECONDS["days"]))
    return str(date.isoformat(moment) if days.is_integer() else moment)
