"""The chart's time axis: its ticks, its label and the breaks in the work."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from matplotlib import dates, ticker

from oas.model.calendar import Calendar
from oas.report.text import decimals, number

MOST_CLOSED_BANDS = 150
# From this size on, numbers are so long that only half as many ticks fit.
MOST_TICKS, LONG_NUMBER = 10, 1e6
# The days that an axis must span to be ticked by months, by weeks, by days and by minutes.
BY_MONTHS, BY_WEEKS, BY_DAYS, BY_MINUTES = 100, 21, 3, 0.01


class Axis(NamedTuple):
    """A stretch of time, or of days if it is dated, with where it is ruled and labelled."""

    limits: tuple[float, float]
    rules: list[float]
    ticks: dict[float, str]
    label: str

    @classmethod
    def of(cls, limits: tuple[float, float], dated: bool, unit: str) -> "Axis":
        """Lay out the axis between two limits."""
        if not dated:
            return cls(limits, *_number_ticks(*limits), f"Time ({unit})" if unit else "Time")
        years = dict.fromkeys(str(dates.num2date(limit, "UTC").year) for limit in limits)
        return cls(limits, *_date_ticks(*limits), "–".join(years))

    def closed(self, calendars: Iterable[Calendar | None]) -> np.ndarray:
        """Return (left, right) of each break that the calendars share; of many, the longer ones."""
        if not (hours := set(filter(None, calendars))):
            return np.empty((0, 2))
        first, last = (dates.num2date(limit, "UTC").replace(tzinfo=None) for limit in self.limits)
        periods = np.concatenate([calendar.working_periods(first, last) for calendar in hours])
        # With both ends sorted apart, a close before the next opening is a break in all of them.
        working = dates.date2num(np.sort(periods, axis=0).ravel())
        breaks = np.concatenate([self.limits[:1], working, self.limits[1:]]).reshape(-1, 2)
        seconds = np.rint((breaks[:, 1] - breaks[:, 0]) * dates.SEC_PER_DAY)
        padded = np.sort(np.append(seconds, [1] * (MOST_CLOSED_BANDS + 1)))
        return breaks[seconds > max(1, padded[-MOST_CLOSED_BANDS - 1])]


def _number_ticks(left: float, right: float) -> tuple[list[float], dict[float, str]]:
    most = MOST_TICKS if right < LONG_NUMBER else MOST_TICKS // 2
    values = ticker.MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(left, right)
    places = decimals(np.diff(values))
    rules = [float(value) for value in values if left <= value <= right]
    return rules, {value: number(value, places) for value in rules}


def _date_ticks(left: float, right: float) -> tuple[list[float], dict[float, str]]:
    """Return where to rule the axis, and its labels. A day's label stands at its noon."""
    days, shift = right - left, 0.0
    locator: dates.DateLocator = dates.AutoDateLocator("UTC", minticks=3, maxticks=12)
    if days > BY_MONTHS:
        pattern = "{day} %b\n%Y"
    elif days > BY_WEEKS:
        locator, pattern = dates.WeekdayLocator(dates.MO, tz="UTC"), "%a\n{day} %b"
    elif days > BY_DAYS:
        locator, pattern, shift = dates.DayLocator(tz="UTC"), "%a\n{day} %b", 0.5
    else:
        pattern = ("%H:%M" if days > BY_MINUTES else "%H:%M:%S") + "\n%a {day} %b"
    values = locator.tick_values(*dates.num2date([left - shift, right], "UTC"))
    moments = {x + shift: dates.num2date(x, "UTC") for x in values if left <= x + shift <= right}
    labels = {x: moment.strftime(pattern.format(day=moment.day)) for x, moment in moments.items()}
    return [x for x in values if left <= x <= right], labels
