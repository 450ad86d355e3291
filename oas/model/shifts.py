"""The texts that describe a working calendar: shifts, closures and single moments."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from oas.errors import InputError, warn
from oas.notices import Keyword

DAY = 86_400
# With the longest plan added, these years still fit NumPy's nanosecond dates.
YEARS = range(1900, 2161)
# No time zone is further from UTC than this.
WIDEST_OFFSET = timedelta(hours=14)

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_GROUPS = {"daily": range(7), "weekdays": range(5), "weekend": (5, 6), "weekends": (5, 6)}
_CLOCK = r"(\d{1,2})(?:[:.]?(\d\d))?\s*([ap]m)?"
_TO = r"\s*(?:[-–—]|\bto\b)\s*"
_PART = re.compile(
    rf"[\s,;:&+]*(?:(?P<always>24/7)"
    rf"|(?P<hours>{_CLOCK}{_TO}{_CLOCK})(?:\s*(?P<day>next|same) day)?"
    rf"|(?P<first>[a-z]+)(?:{_TO}(?P<last>[a-z]+))?)[\s,;]*"
)
# A span is the rest of a night only if at most this break lies between it and the span before.
_LONGEST_BREAK = 3 * 3600
# A span that ends later in the morning than this is a day shift, whatever is written before it.
_END_OF_NIGHT = 9 * 3600
# Python would take any character for the "T", and so read the zone of 2027-03-01-05:00 as a time.
_MOMENT = re.compile(
    r"(?P<day>\d{4}-?(?:\d\d-?\d\d|W\d\d(?:-?\d)?))"
    r"(?:(?:[^\d+-]|(?<=^\d{8})(?=\d{4}))(?P<time>\d[\d:.,]*))?"
    r" ?(?P<zone>[Zz]|[+-]\d\d[\d:]*)?"
)
# A closure drops any fraction of a second, as the closures of stored plans always have.
_ISO = r"((?:\d{4}-\d\d-\d\d|\d{8})(?:[T ]\d\d:\d\d(?::\d\d)?)?)(?:(?<=:\d\d:\d\d)\.\d+)?"
_RANGE = re.compile(rf"{_ISO}(?:\s*(?:\.\.|/|:|–|-|to)\s*{_ISO})?")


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


class _Span(NamedTuple):
    """Hours as they are written, in seconds from the midnight that begins each of `days`.

    If the span is taken for the rest of a night, `assumed_at` is where it ends in the text.
    """

    days: Sequence[int]
    begin: int
    end: int
    assumed_at: int | None = None


def parse_shifts(text: str) -> tuple[Shift, ...]:
    """Read a text such as "Mon-Fri 06:00-14:00, 22:00-06:00; Sat 8-12". An empty one is 24/7.

    In "Mon-Fri 22:00-02:00, 02:30-06:00" the second span is the rest of the night, so it lies on
    the next day. The words "next day" or "same day" after a span say where it lies outright.
    """
    hours: dict[int, list[tuple[int, int]]] = {day: [] for day in range(7)}
    for span in _spans(text):
        for day in span.days:
            hours[day].append((span.begin, span.end))
    return tuple(Shift(day, *span) for day, spans in hours.items() for span in _merged(spans))


def with_explicit_nights(text: str, day: Literal["next day", "same day"]) -> str:
    """Return a text of shifts with `day` after each span that is taken for the rest of a night."""
    for span in reversed(_spans(text)):
        if span.assumed_at is not None:
            text = f"{text[: span.assumed_at]} {day}{text[span.assumed_at :]}"
    return text


def parse_closed(text: str) -> tuple[Closure, ...]:
    """Read dates and ranges such as "2027-03-26, 2027-08-02..2027-08-13"."""
    closures = []
    for part in filter(None, (part.strip() for part in re.split("[,;]", text))):
        if not (found := _RANGE.fullmatch(part)):
            raise InputError(
                Keyword("closed", part),
                " is not a date or a range; write it like 2027-03-26 or 2027-08-02..2027-08-13, "
                "with no time zone",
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
    moment, bare = parse_datetime(text, keyword)
    return (moment.replace(tzinfo=None) - datetime(1970, 1, 1)) // timedelta(seconds=1), bare


def parse_datetime(text: str, keyword: str) -> tuple[datetime, bool]:
    """Return an ISO date or date-time to the nearest second, and whether it was a bare date.

    A plan knows only the shop's clock, so a time zone gets a notice.
    """
    try:
        if (parts := _MOMENT.fullmatch(text.strip())) is None:
            raise ValueError(text)
        moment = datetime.fromisoformat(
            f"{parts['day']}T{parts['time'] or '00:00'}{parts['zone'] or ''}".upper()
        )
        if abs(moment.utcoffset() or timedelta()) > WIDEST_OFFSET:
            raise ValueError(text)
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
    moment = (moment + timedelta(seconds=0.5)).replace(microsecond=0)
    if moment.tzinfo:
        taken = f"{moment:%Y-%m-%d %H:%M}" if parts["time"] else moment.date()
        notice = f" has a time zone, which is ignored: it is taken as {taken} by the shop's clock"
        warn(Keyword(keyword, text), notice, code="time-zone")
    return moment, not parts["time"]


def _spans(text: str) -> list[_Span]:
    """Return the spans of hours in the order in which they are written."""
    spans: list[_Span] = []
    days: list[int] = []
    lowered, position, timed = text.lower() or "24/7", 0, False
    try:
        while position < len(lowered):
            if not (part := _PART.match(lowered, position)):
                raise ValueError(f"{lowered[position:]!r} is neither days nor hours")
            position = part.end()
            if part["always"]:
                days = [*range(7)]
                spans.append(_Span(days, 0, DAY))
            elif part["first"]:
                days = [*([] if timed else days), *_days(part["first"], part["last"])]
            else:
                spans.append(_span(part, days or range(7), spans[-1] if timed else None))
            timed = not part["first"]
        if not timed:
            raise ValueError("the last days have no hours")
    except ValueError as error:
        raise InputError(
            Keyword("shifts", text),
            f': {error}; write it like "Mon-Fri 06:00-22:00; Sat 06:00-14:00"',
            code="option",
        ) from None
    return spans


def _span(part: re.Match[str], days: Sequence[int], previous: _Span | None) -> _Span:
    """Return the hours that `part` matched. `previous` is the span before it on the same days."""
    begin, end = _clock(*part.group(3, 4, 5)) % DAY, _clock(*part.group(6, 7, 8))
    if 0 < end < begin <= DAY / 2 and len(part[6]) == 1 and not (part[5] or part[8]):
        raise ValueError(f"{part[0].strip()!r} needs the 24-hour clock, or am and pm")
    if end <= begin:
        return _Span(days, begin, end + DAY)
    if part["day"]:
        delay = DAY if part["day"] == "next" else 0
        return _Span(days, begin + delay, end + delay)
    if previous and 0 <= begin + DAY - previous.end <= _LONGEST_BREAK and end <= _END_OF_NIGHT:
        return _Span(
            days, begin + DAY, end + DAY, part.start("hours") + len(part["hours"].rstrip())
        )
    return _Span(days, begin, end)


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
