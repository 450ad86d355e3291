"""Options that take a date or a working time, such as `now`, `due` and `release`."""

import re
from datetime import date
from numbers import Real

import numpy as np
import xarray as xr

from oas.errors import InputError, warn
from oas.model.calendar import Calendar, converted
from oas.model.instance import calendars
from oas.model.limits import MAX_MAGNITUDE
from oas.model.shifts import DAY, parse_moment
from oas.notices import Keyword

When = float | str | date | np.datetime64 | None
# A working time in the shop's hours, or a date.
Moment = float | np.datetime64

# A date with no separators, as ERP systems write it, and perhaps a time of day: 20270302.
_COMPACT_DATE = re.compile(r"20\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\d{4}(\d\d)?)?")
# A working time that is longer than this is more likely to be a date in a form that is not known.
_LONGEST_LIKELY_SECONDS = 1000 * DAY


def as_moment(when: When, keyword: str = "now", *, end: bool = False) -> Moment:
    """Return a working time or a date. A bare date is the start of its day, or else its `end`."""
    text = _as_text(when)
    if text.lower() in ("now", "today"):
        moment, bare = Calendar.parse(text).origin, text.lower() == "today"
    elif _COMPACT_DATE.fullmatch(text) or not _is_number(text):
        seconds, bare = parse_moment(text, keyword)
        moment = np.datetime64(seconds, "s")
    elif 0 <= float(text) <= MAX_MAGNITUDE:
        return float(text)
    else:
        advice = f" must be a date, or a time from 0 to {MAX_MAGNITUDE:g}"
        raise InputError(Keyword(keyword, when), advice, code="option")
    return moment + np.timedelta64(int(end and bare), "D")


def moment_in(
    instance: xr.Dataset, when: When, keyword: str = "now", *, end: bool = False
) -> Moment:
    """Return what `when` means for an instance. Only an instance with a calendar takes a date."""
    calendar, text, option = Calendar.of(instance), _as_text(when), Keyword(keyword, when)
    if calendar is None and _COMPACT_DATE.fullmatch(text) and float(text) <= MAX_MAGNITUDE:
        notice = " is read as a working time, since the plan has no dates; a plan gets them from "
        warn(option, notice, Keyword("start"), code="numbers-or-dates")
        return float(text)
    moment = as_moment(when, keyword, end=end)
    if not isinstance(moment, float):
        if calendar is None:
            fault = " is a date, but the plan has none; give a number, or plan with "
            raise InputError(Keyword(keyword, text), fault, Keyword("start"), code="option")
    elif calendar and moment * calendar.unit_seconds > _LONGEST_LIKELY_SECONDS:
        reading = f"{moment:,.0f} {calendar.unit} after the start; write a date like 2027-03-01"
        if re.fullmatch(r"\d{8}", text):
            raise InputError(option, f" is no known date, and would be {reading}", code="option")
        warn(option, f" is read as {reading}", code="numbers-or-dates")
    return moment


def working_times(instance: xr.Dataset, moment: Moment, *, end: bool = False) -> np.ndarray:
    """Return a moment in each machine's working time."""
    if not isinstance(moment, float):
        return np.array([float(own.to_time(moment)) for own in calendars(instance) or ()])
    shop = Calendar.of(instance)
    return np.array([converted([moment], shop, own, end)[0] for own in machine_hours(instance)])


def machine_hours(dataset: xr.Dataset) -> list[Calendar | None]:
    """Return each machine's calendar, which is None if there are no dates."""
    hours = calendars(dataset)
    return [*hours] if hours else [None] * dataset.sizes.get("machine", 1)


def _as_text(when: When) -> str:
    """Return a value as it would be typed, so that 20270302.0 and "20270302" mean the same."""
    if isinstance(when, Real) and not isinstance(when, bool):
        return repr(float(when)).removesuffix(".0")
    return str(when).strip()


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True
