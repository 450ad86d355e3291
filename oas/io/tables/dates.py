"""Dates as people write them, with the order of day and month found from the table as a whole."""

import re
from collections import Counter
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import NamedTuple

from oas.errors import InputError
from oas.io.tables.findings import Ambiguous, CellError, Findings
from oas.io.tables.numbers import NEVER
from oas.io.tables.table import narrow
from oas.model.limits import MAX_PLAN_YEARS
from oas.model.shifts import WIDEST_OFFSET
from oas.notices import Keyword, listing

_LONGEST_DATE = 60
_LAST_YEARS = {"2999", "4712", "9999"}
_ORDERS = {"dmy": "dmy", "mdy": "mdy", "ymd": "ymd", "dayfirst": "dmy", "monthfirst": "mdy"}
_MONTHS = (
    "january januar janvier enero", "february februar février fevrier febrero",
    "march märz mrz mars marzo", "april avril abril", "may mai mayo", "june juni juin junio",
    "july juli juillet julio", "august août aout agosto", "september septembre septiembre",
    "october oktober octobre octubre", "november novembre noviembre",
    "december dezember décembre decembre diciembre",
)  # fmt: skip
_WEEKDAY = r"(?:(?:mo|tu|we|th|fr|sa|su|di|mi|do|so)[a-z]*\.?,? )?"
_PART = r"(\d{1,4}|[a-zäéû]{3,10})(?:st|nd|rd|th)?"
_GAP = r"(?:[-/.,] ?|\.?, | de | )"
_TIME = r"(\d\d?)(?:[:.](\d\d)(?::(\d\d(?:[.,]\d+)?))?|(?= ?[ap]))(?: ?([ap])\.?m\.?| uhr)?"
_ZONE = r" ?(z|utc|gmt|(?:utc|gmt)?[+-]\d\d(?::?\d\d)?|(?:utc|gmt)[+-]\d(?::\d\d)?)"
# A bare date may have a zone too, as in XML. In "2027-03-05 -05" the last number is too doubtful.
_AFTER_DAY = rf"(?:(?:t|,? |, at ){_TIME}|(?=z|[+-]\d\d:\d\d)|$)(?:{_ZONE})?"
_DATE = re.compile(rf"{_WEEKDAY}{_PART}{_GAP}{_PART}{_GAP}(\d{{1,4}})\.?{_AFTER_DAY}")


class Moment(NamedTuple):
    """A date, which has a time zone if it was written with a time and a zone.

    `precision` is "day", "minute" or "second", as it was written. It is "end of day" for a time
    such as 24:00 or 23:59:59.997, whose `value` is the next midnight.
    """

    value: datetime
    precision: str


def parse_date_order(text: str | None) -> str | None:
    """Return "dmy", "mdy" or "ymd" for the keyword `date_order`."""
    if text is None:
        return None
    if (order := _ORDERS.get(re.sub("[^a-z]", "", str(text).lower()))) is None:
        raise InputError(
            Keyword("date_order", text), " is unknown; choose from dmy, mdy and ymd", code="option"
        )
    return order


def is_never(text: str) -> bool:
    """Say whether a text stands for no limit: a word, or the last date that a database has."""
    if text.lower() in NEVER | {"no deadline", "no limit", "open", "unlimited", "99991231"}:
        return True
    return bool((found := _match(text)) and _LAST_YEARS & {found[1], found[3]})


def looks_like_date(text: str) -> bool:
    """Say whether the text has the form of a date, valid or not."""
    return _match(text) is not None


class DateReader:
    """Reads the dates of one table in the one order of day, month and year that fits them all."""

    def __init__(
        self, texts: Iterable[str], order: str | None, year: int, findings: Findings
    ) -> None:
        """`year` is that of the plan's start, and `order` is the user's word, if any."""
        self._year, self._findings, self._stated = year, findings, order is not None
        matches = [found for text in texts if (found := _match(text)) and _needs_order(found)]
        readings = [valid for found in matches if (valid := self._readings(found))]
        fits = Counter(fit for valid in readings for fit in valid)
        # If no order fits all, the dates that break the commonest one are the faults.
        fitting = [x for x in fits if fits[x] == len(readings)] or [
            x for x, _ in fits.most_common(1)
        ]
        self._orders = [order] if order else fitting
        # Dates with dots are day-first wherever they are in common use.
        self._dotted = all(re.search(r"\d\. ?\d+\.", found[0]) for found in matches)

    def read(self, text: str) -> Moment:
        """Return the date that a tidied cell holds."""
        if (found := _match(text)) is None:
            found_instead = "is not a date like the others in its column" if text else "is empty"
            raise CellError("date", f"{found_instead}; write a date like 2027-03-05")
        readings = self._readings(found)
        if readings and _needs_order(found):
            readings = {order: readings[order] for order in self._orders if order in readings}
            if not readings:
                which = "which was asked for" if self._stated else "which the others have"
                raise CellError(
                    "date-order",
                    f"is not a date in the order {self._orders[0]}, {which}; see ",
                    Keyword("date_order"),
                )
        if not readings:
            raise CellError("date", "is not a date of the calendar")
        if len(set(readings.values())) > 1:
            if not (self._dotted and "dmy" in readings):
                raise Ambiguous(
                    "date-order",
                    "is ambiguous: no date here shows which part is the day; give ",
                    *listing("or", *(Keyword("date_order", order) for order in self._orders)),
                )
            self._findings.notice(
                "date-order",
                "dates with dots are read day first; ",
                Keyword("date_order"),
                " changes that",
            )
        day = next(iter(readings.values()))
        if abs(day.year - self._year) >= MAX_PLAN_YEARS:
            raise CellError(
                "limit", f"is {MAX_PLAN_YEARS} years or more from the start; give a nearer date"
            )
        zone = _zone(found[8]) if found[8] else None
        if not found[4]:
            if zone:
                self._findings.notice("time-zone", "the time zone after a bare date is ignored")
            return Moment(day, "day")
        value = (day + _time_of_day(found)).replace(tzinfo=zone)
        if value.day != day.day:
            return Moment(value, "end of day")
        return Moment(value, "second" if found[6] else "minute")

    def _readings(self, found: re.Match[str]) -> dict[str, datetime]:
        """Return the date under each order in which it is one."""
        readings = {}
        for order in ("dmy", "mdy", "ymd"):
            year, month, day = (found[1 + order.index(part)] for part in "ymd")
            if len(year) not in (2, 4) or len(day) > 2 or not (year + day).isdigit():
                continue
            number = int(year) + (2000 if len(year) == 2 else 0)
            # Year-first with two digits is rare, so it counts only where it gives a likely year.
            likely = month.isdigit() and (self._stated or abs(number - self._year) <= 1)
            if order == "ymd" and len(year) == 2 and not likely:
                continue
            try:
                readings[order] = datetime(number, _month(month), int(day))
            except ValueError:
                continue
        return readings


def _match(text: str) -> re.Match[str] | None:
    if len(text) > _LONGEST_DATE:
        return None
    found = _DATE.fullmatch(" ".join(narrow(text).lower().split()))
    # 1.250.000 and 1,250.50 are numbers.
    if found is None or any(len(part) == 3 and part.isdigit() for part in found.group(1, 2, 3)):
        return None
    return found


def _needs_order(found: re.Match[str]) -> bool:
    return len(found[1]) <= 2 and found[2].isdigit()


def _month(text: str) -> int:
    if text.isdigit():
        return int(text)
    names = enumerate(_MONTHS, 1)
    return next((n for n, words in names if any(w.startswith(text) for w in words.split())), 0)


def _time_of_day(found: re.Match[str]) -> timedelta:
    """Return the time to the nearest second, since Excel stores 16:00 as 15:59:59.9999."""
    hours, minutes, seconds = (
        float((part or "0").replace(",", ".")) for part in found.group(4, 5, 6)
    )
    clock = (hours, minutes, int(seconds))
    if max(clock[1:]) > 59 or clock > ((12, 59, 59) if found[7] else (24, 0, 0)):
        raise CellError("date", "has no valid time of day")
    if found[7]:
        hours = hours % 12 + 12 * (found[7] == "p")
    return timedelta(hours=hours, minutes=minutes, seconds=round(seconds))


def _zone(text: str) -> tzinfo:
    if (found := re.search(r"([+-])(\d\d?):?(\d\d)?", text)) is None:
        return UTC
    offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
    if offset > WIDEST_OFFSET:
        raise CellError("date", f"ends in {text}, which is no time zone; write one date and time")
    return timezone(-offset if found[1] == "-" else offset)
