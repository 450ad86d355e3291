"""The map between the clock and working time, which is the time that the model counts."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, tzinfo

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from oas.errors import InputError
from oas.model.limits import MAX_PLAN_YEARS
from oas.model.shifts import (
    DAY,
    Closure,
    Shift,
    parse_closed,
    parse_datetime,
    parse_shifts,
    with_explicit_nights,
)
from oas.notices import Keyword

ATTRIBUTES = ("time_origin", "time_unit", "shifts", "closed")
HORIZON = MAX_PLAN_YEARS * 366 * DAY
# Working time is laid out this far, and then so many times further until there is enough.
_FIRST_SPAN, _SPAN_GROWTH = 32 * DAY, 4

_SPELLINGS = {
    "seconds": ("s", "sec", "secs", "second", "sek", "sekunden", "secondes", "seg", "segundos"),
    "minutes": ("m", "min", "mins", "minute", "minuten", "mn", "minutos"),
    "hours": (
        "h",
        "hr",
        "hrs",
        "hour",
        "std",
        "stunde",
        "stunden",
        "heure",
        "heures",
        "hora",
        "horas",
    ),
    "days": ("d", "day", "tage", "jours", "días", "dias"),
    "weeks": ("w", "wk", "wks", "week", "wochen", "semaines", "semanas"),
}
UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words)}
CLOCK_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": DAY, "weeks": 7 * DAY}


def parse_unit(text: str) -> str:
    """Return the full name of a unit of time."""
    if (unit := UNITS.get(str(text).strip().lower())) is None:
        raise InputError(
            Keyword("unit", text),
            f" is unknown; choose from {', '.join(CLOCK_SECONDS)}",
            code="option",
        )
    return unit


def unit_seconds(unit: str, shifts: Iterable[Shift]) -> int:
    """Return the working seconds in a unit: a day is a working day, and a week a working week."""
    if unit not in ("days", "weeks"):
        return CLOCK_SECONDS[unit]
    daily = [0] * 7
    for shift in shifts:
        daily[shift.weekday] += shift.end - shift.begin
    if unit == "weeks":
        return sum(daily)
    if len(set(daily) - {0}) > 1:
        raise InputError(
            "the working days differ in length, so a time in days is unclear; give times in hours",
            code="unit",
        )
    return max(daily)


@dataclass(frozen=True)
class Calendar:
    """When the machine works. Time 0 is `origin`, and time passes only during shifts.

    Dates are wall-clock readings to the second, with no time zone. If the start was given with
    one, that is `zone`, to which a book's dates are converted. It is not stored.
    """

    origin: np.datetime64
    unit: str
    shifts: str
    closed: str
    week: tuple[Shift, ...]
    _closures: tuple[Closure, ...]
    zone: tzinfo | None = field(default=None, compare=False)

    @classmethod
    def parse(
        cls,
        start: str | date | np.datetime64,
        unit: str | None = None,
        shifts: str | Iterable[str] | None = None,
        closed: str | date | Iterable[str | date] | None = None,
    ) -> "Calendar":
        """Build a calendar from the options of the same names, which `oas.read` describes."""
        if isinstance(start, str) and start.strip().lower() in ("now", "today"):
            now = datetime.now().replace(second=0, microsecond=0)
            start = now if start.strip().lower() == "now" else now.date()
        moment, _ = parse_datetime(str(start), "start")
        origin = np.datetime64(moment.replace(tzinfo=None), "s")
        shifts, closed = with_explicit_nights(_joined(shifts), "next day"), _joined(closed)
        week, unit = parse_shifts(shifts), parse_unit(unit or "hours")
        unit_seconds(unit, week)
        return cls(origin, unit, shifts, closed, week, parse_closed(closed), moment.tzinfo)

    @classmethod
    def of(cls, dataset: xr.Dataset) -> "Calendar | None":
        """Return the calendar of an instance or a solution, or None if it has no dates."""
        if "time_origin" not in dataset.attrs:
            return None
        return cls.stored(*(str(dataset.attrs.get(name, "")) for name in ATTRIBUTES))

    @classmethod
    def stored(cls, start: str | np.datetime64, unit: str, shifts: str, closed: str) -> "Calendar":
        """Build a calendar from the texts that a Dataset holds.

        `parse` writes "next day" after the rest of a night. Stored shifts without those words come
        from a version that began every span on the day named, and they keep that meaning.
        """
        return cls.parse(start, unit, with_explicit_nights(shifts, "same day"), closed)

    @property
    def start(self) -> datetime:
        """The origin, as Python's own type."""
        return datetime.fromisoformat(str(self.origin))

    @property
    def attrs(self) -> dict[str, str]:
        """The attributes from which `of` rebuilds this calendar."""
        values = (str(self.origin), self.unit, self.shifts, self.closed)
        return dict(zip(ATTRIBUTES, values, strict=True))

    @property
    def unit_seconds(self) -> int:
        """The working seconds in one unit of time."""
        return unit_seconds(self.unit, self.week)

    def to_time(self, dates: ArrayLike) -> np.ndarray:
        """Return the working time from the origin to each date: negative before it, NaN for NaT."""
        moments = np.asarray(dates, dtype="datetime64[s]")
        known = ~np.isnat(moments)
        seconds = np.append(moments[known], self.origin).astype(np.int64)
        begin, end = self._periods(int(seconds.min()), int(seconds.max()))
        worked = np.append(0, np.cumsum(end - begin))
        period = np.searchsorted(end, seconds, side="right")
        elapsed = worked[period] + np.maximum(0, seconds - np.append(begin, seconds.max())[period])
        times = np.full(moments.shape, np.nan)
        times[known] = (elapsed[:-1] - elapsed[-1]) / self.unit_seconds
        return times

    def to_dates(self, values: ArrayLike, end: bool = False) -> np.ndarray:
        """Return the date of each working time; NaT for NaN, or for one past the horizon.

        A time between two shifts is the close of the first if `end`, else the opening of the next.
        A negative time lies before the origin.
        """
        seconds = np.rint(np.asarray(values, dtype=np.float64) * self.unit_seconds)
        known = abs(seconds) <= HORIZON
        wanted = seconds[known].astype(np.int64)
        origin, span = int(self.origin.astype(np.int64)), _FIRST_SPAN
        while True:
            begin, close = self._periods(origin - span, origin + span)
            before = (close.clip(max=origin) - begin.clip(max=origin)).sum()
            # The working time at each period's opening, and at the last one's close.
            worked = np.append(0, np.cumsum(close - begin)) - before
            enough = worked[0] < wanted.min(initial=0) and wanted.max(initial=0) < worked[-1]
            if enough or span == HORIZON:
                break
            span = min(_SPAN_GROWTH * span, HORIZON)
        period = np.searchsorted(worked[1:], wanted, side="left" if end else "right")
        period[wanted < worked[0]] = len(begin)
        opening = np.append(begin.astype("datetime64[s]"), np.datetime64("NaT", "s"))[period]
        dates = np.full(seconds.shape, np.datetime64("NaT", "ns"))
        dates[known] = opening + (wanted - worked[period]).astype("timedelta64[s]")
        return dates

    def working_periods(
        self, first: np.datetime64 | datetime, last: np.datetime64 | datetime
    ) -> np.ndarray:
        """Return one row of (opening, close) for each stretch of work between two dates."""
        limits = np.array([first, last], dtype="datetime64[s]").astype(np.int64)
        periods = np.column_stack(self._periods(int(limits[0]), int(limits[1])))
        return periods.astype("datetime64[s]").astype("datetime64[ns]")

    def _periods(self, first: int, last: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the disjoint working periods within [first, last], in seconds since 1970."""
        # A night shift of the day before may still be running at `first`.
        days = np.arange(first // DAY - 1, last // DAY + 1) * DAY
        for closure in self._closures:
            if closure.whole_days:
                days = days[(days < closure.begin) | (days >= closure.end)]
        weekdays = (days // DAY + 3) % 7  # 1 January 1970 was a Thursday.
        shifts = np.concatenate(
            [days[weekdays == day, None] + [begin, end] for day, begin, end in self.week]
        )
        stops = np.array(
            [(stop.begin, stop.end) for stop in self._closures if not stop.whole_days], np.int64
        ).reshape(-1, 2)
        shifts, stops = shifts.clip(first, last), stops.clip(first, last)
        edges = np.unique(np.concatenate([shifts, stops]))
        working = _covered(edges, shifts) & ~_covered(edges, stops)
        turns = edges[np.diff(working, prepend=False)]
        return turns[::2], turns[1::2]


def converted(
    times: ArrayLike, source: Calendar | None, target: Calendar | None, end: bool = True
) -> np.ndarray:
    """Return one calendar's working times in another's; infinity for one that has no date."""
    times = np.asarray(times, dtype=np.float64)
    if source is None or target is None or source == target:
        return times
    # A date has whole seconds, and to lose the rest could break a promise that is kept exactly.
    seconds = np.nan_to_num(times * source.unit_seconds, posinf=0)
    rest = (seconds - np.rint(seconds)) / target.unit_seconds
    return np.nan_to_num(target.to_time(source.to_dates(times, end)) + rest, nan=np.inf)


def _covered(moments: np.ndarray, intervals: np.ndarray) -> np.ndarray:
    begun, ended = (np.searchsorted(np.sort(edge), moments, side="right") for edge in intervals.T)
    return begun > ended


def _joined(parts: str | date | Iterable[str | date] | None) -> str:
    if parts is None:
        return ""
    if isinstance(parts, str) or not isinstance(parts, Iterable):
        return str(parts).strip()
    return "; ".join(str(part).strip() for part in parts)
