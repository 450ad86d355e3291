"""A workbook's values as the cells that a CSV file would hold."""

import re
from datetime import date, datetime, time, timedelta
from typing import Any

from oas.io.tables.number_formats import Format
from oas.io.tables.numbers import UNIT_DECIMALS
from oas.io.tables.table import Amount, Cell, Label, tidy

# A duration of a day or more that is shown as h:mm arrives as a date in the first year of
# either of Excel's date systems. This is that system's day 0.
_DAY_ZERO = {1900: datetime(1899, 12, 31), 1904: datetime(1904, 1, 1)}
# XML cannot hold these characters, so a workbook spells them as _x000D_ and the like.
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
# Any character may be spelled so. But a plain number, as in "part_x1200_", is likelier to be
# the user's own text, which many programs store without escaping it.
_ESCAPE = re.compile("_x(?![1-9][0-9]{3})([0-9A-Fa-f]{4})_")
_ISO_DURATION = re.compile(
    r"(-?)P(?:(\d{1,4})D)?T(?=\d)(?:(\d{1,6})H)?(?:(\d{1,6})M)?(?:(\d{1,6}(?:\.\d+)?)S)?"
)
_PLAIN = Format("number")


def as_cell(value: Any, shown: Format = _PLAIN) -> Cell:
    """Return a value as text, or as a float if it is a fraction or an `Amount`."""
    if isinstance(value, str):
        return _unescaped(value) if "_x" in value or "\r" in value else value
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, time):
        length = _rounded(datetime.combine(date.min, value)) - datetime.min
        return _duration(length).zfill(len("00:00:00"))
    if isinstance(value, date):
        moment = _rounded(value) if isinstance(value, datetime) else datetime.combine(value, time())
        if moment.year in _DAY_ZERO and shown.kind not in ("date", "date and time"):
            return _duration(moment - _DAY_ZERO[moment.year])
        timed = moment.time() != time() or shown.kind in ("time", "date and time")
        return str(moment if timed else moment.date())
    if isinstance(value, timedelta):
        return _duration(value)
    return _number(value, shown)


def iso_duration(text: str) -> timedelta | None:
    """Return the length of a duration in the form of ISO 8601, such as "PT30H15M", or None."""
    if (found := _ISO_DURATION.fullmatch(text)) is None:
        return None
    days, hours, minutes, seconds = map(float, found.groups("0")[1:])
    return timedelta(days, seconds, minutes=minutes, hours=hours) * (-1 if found[1] else 1)


def escaped(text: str) -> str:
    """Return text as an xlsx file must hold it. Half a surrogate pair has no spelling there."""
    text = re.sub("[\ud800-\udfff]", "\ufffd", text)
    return _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


def _number(value: float, shown: Format) -> Cell:
    whole = float(value).is_integer()
    if shown.kind == "percent":
        return f"{100 * value:.12g}%"
    if shown.kind == "timed":
        return f"{value:.{0 if whole else UNIT_DECIMALS}f} {shown.unit}"
    if shown.kind == "amount" and value:
        return Amount(value, shown.unit, shown.currency)
    if shown.kind == "label" and whole and value >= 0:
        return Label(str(tidy(shown.label(int(value)))), value)
    return str(int(value)) if whole else value


def _unescaped(text: str) -> str:
    text = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    # A character beyond the first 65,536 is spelled as two surrogates, which this joins.
    text = text.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")
    return re.sub("\r\n?", "\n", text)


def _rounded(moment: datetime) -> datetime:
    """Return a moment to the nearest millisecond, which is all that Excel keeps.

    The last instant of a day stays in that day, since a midnight may be read as a bare date.
    """
    rounded = moment.replace(microsecond=0) + timedelta(microseconds=round(moment.microsecond, -3))
    return rounded if rounded.date() == moment.date() else moment


def _duration(length: timedelta) -> str:
    minutes, seconds = divmod(round(abs(length.total_seconds()), 3), 60)
    sign = "-" if length < timedelta() else ""
    return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
