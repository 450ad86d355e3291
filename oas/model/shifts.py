"""The texts that describe a working calendar: shifts, closures and single moments."""

import re
from datetime import datetime, timedelta
from typing import NamedTuple

from oas.errors import InputError
from oas.notices import Keyword

DAY = 86_400
# With the longest plan added, these years still fit NumPy's nanosecond dates.
YEARS = range(1900, 2161)

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_GROUPS = {"daily": range(7), "weekdays": range(5), "weekend": (5, 6), "weekends": (5, 6)}
_CLOCK = r"(\d{1,2})(?:[:.]?(\d\d))?\s*([ap]m)?"
_TO = r"\s*(?:[-–—]|\bto\b)\s*"
_PART = re.compile(rf"[\s,;:&+]*(?:{_CLOCK}{_TO}{_CLOCK}|([a-z]+)(?:{_TO}([a-z]+))?)[\s,;]*")
_ISO = r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?"
_RANGE = re.compile(rf"({_ISO})(?:\s*(?:\.\.|/|:|–|-|to)\s*({_ISO}))?")


class Shift(NamedTuple):
    """A weekly shift, in seconds from the midnight that begins `weekday` (Monday is 0)."""

    weekday: int
    begin: int
    end: int


class Closure(NamedTuple):
    """A stop, in seconds since 1970. One of whole days cancels the shifts that begin on them."""

    begin: int
    end: int
    whole_days: bool


def parse_shifts(text: str) -> tuple[Shift, ...]:
    """Read a text such as "Mon-Fri 06:00-14:00, 22:00-06:00; Sat 8-12". An empty one is 24/7."""
    hours: dict[int, list[tuple[int, int]]] = {day: [] for day in range(7)}
    days: list[int] = []
    lowered, position, timed = text.lower().replace("24/7", "daily 0-24") or "0-24", 0, False
    try:
        while position < len(lowered):
            if not (part := _PART.match(lowered, position)):
                raise ValueError(f"{lowered[position:]!r} is neither days nor hours")
            position = part.end()
            if part[7]:
                days = [*([] if timed else days), *_days(part[7], part[8])]
            else:
                begin, end = _clock(*part.group(1, 2, 3)) % DAY, _clock(*part.group(4, 5, 6))
                if 0 < end < begin <= DAY / 2 and len(part[4]) == 1 and not (part[3] or part[6]):
                    raise ValueError(f"{part[0].strip()!r} needs the 24-hour clock, or am and pm")
                for day in days or range(7):
                    hours[day].append((begin, end if end > begin else end + DAY))
            timed = not part[7]
        if not timed:
            raise ValueError("the last days have no hours")
    except ValueError as error:
        raise InputError(
            Keyword("shifts", text),
            f': {error}; write it like "Mon-Fri 06:00-22:00; Sat 06:00-14:00"',
            code="option",
        ) from None
    return tuple(Shift(day, *span) for day, spans in hours.items() for span in _merged(spans))


def parse_closed(text: str) -> tuple[Closure, ...]:
    """Read dates and ranges such as "2027-03-26, 2027-08-02..2027-08-13"."""
    closures = []
    for part in filter(None, (part.strip() for part in re.split("[,;]", text))):
        if not (found := _RANGE.fullmatch(part)):
            raise InputError(
                Keyword("closed", part),
                " is not a date or a range; write it like 2027-03-26 or 2027-08-02..2027-08-13",
                code="option",
            )
        begin, from_midnight = parse_moment(found[1], "closed")
        end, to_midnight = parse_moment(found[2] or found[1], "closed")
        if (end := end + DAY * to_midnight) <= begin:
            raise InputError(
                Keyword("closed", part),
                " must end after it begins; write FIRST..LAST",
                code="option",
            )
        closures.append(Closure(begin, end, from_midnight and to_midnight))
    return tuple(closures)


def parse_moment(text: str, keyword: str) -> tuple[int, bool]:
    """Return an ISO date or date-time in seconds since 1970, and whether it was a bare date."""
    try:
        moment = datetime.fromisoformat(text.strip()).replace(tzinfo=None)
    except ValueError:
        raise InputError(
            Keyword(keyword, text),
            ' is not a date; write it like "2027-03-01" or "2027-03-01 06:00"',
            code="option",
        ) from None
    if moment.year not in YEARS:
        raise InputError(
            Keyword(keyword, text),
            f" must lie in the years {YEARS[0]} to {YEARS[-1]}",
            code="option",
        )
    return (moment - datetime(1970, 1, 1)) // timedelta(seconds=1), len(text.strip()) <= 10


def _days(first: str, last: str | None) -> list[int]:
    if first in _GROUPS and not last:
        return list(_GROUPS[first])
    begin, end = _weekday(first), _weekday(last or first)
    return [(begin + step) % 7 for step in range((end - begin) % 7 + 1)]


def _weekday(word: str) -> int:
    found = [day for day, name in enumerate(_WEEKDAYS) if name.startswith(word)]
    if len(found) != 1:
        raise ValueError(f"{word!r} is not a day of the week")
    return found[0]


def _clock(hour: str, minute: str | None, half: str | None) -> int:
    hours, minutes = int(hour), int(minute or 0)
    if minutes > 59 or 60 * hours + minutes > (12 * 60 + 59 if half else 24 * 60):
        raise ValueError(f"{hour}:{minutes:02}{half or ''} is not a time of day")
    if half:
        hours = hours % 12 + 12 * (half == "pm")
    return 3600 * hours + 60 * minutes


def _merged(spans: list[tuple[int, int]]) -> list[tuple[int, int]]:
    merged: list[tuple[int, int]] = []
    for begin, end in sorted(spans):
        if merged and begin <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((begin, end))
    return merged
