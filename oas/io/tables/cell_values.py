"""A workbook's values and number formats as the cells that a CSV file would hold."""

import re
from datetime import date, datetime, time, timedelta
from functools import cache
from typing import Any

from oas.io.tables.numbers import UNIT_DECIMALS
from oas.io.tables.table import Cell
from oas.model.calendar import UNITS

# A duration of a day or more that is shown as h:mm arrives as a date in the first year of
# either of Excel's date systems. This is that system's day 0.
_DAY_ZERO = {1900: datetime(1899, 12, 31), 1904: datetime(1904, 1, 1)}
# In a number format: text in quotes, after a backslash or given as a currency, and what is unseen.
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^]-]*)[^]]*]|\[[^]]*]|[_*].')
_NUMBER_CODE = re.compile(r"general|[0#?][0#?,.]*(?:e[+-]0+)?")
# A unit such as "pcs/h", "min/100 pcs" or "€ per day".
_PACE = re.compile(r"([^\W\d]*)[$£¥₠-₿. ]*(?:/|\b(?:per|pro|je|par|por)\b) ?(\w[\w ]*)\.?")
# XML cannot hold these characters, so a workbook spells them as _x000D_ and the like.
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_ESCAPE = re.compile("_x(00[01][0-9A-Fa-f]|005[Ff]|[Ff]{3}[EeFf])_")


def as_cell(value: Any, number_format: str = "General") -> Cell:
    """Return a value as text, or as a float if it is a fraction with no unit."""
    if isinstance(value, str):
        return _unescaped(value) if "_x" in value or "\r" in value else value
    if isinstance(value, bool | time):
        return str(value)
    if isinstance(value, date):
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        if moment.year in _DAY_ZERO:
            return _duration(moment - _DAY_ZERO[moment.year])
        timed = moment.time() != time() or "h" in _codes(number_format)
        return str(moment if timed else moment.date())
    if isinstance(value, timedelta):
        return _duration(value)
    digits, unit = _decoration(number_format)
    if unit == "%":
        return f"{100 * value:.12g}%"
    if float(value).is_integer():
        return f"{int(value):0{digits}d} {unit}".rstrip()
    return f"{value:.{UNIT_DECIMALS}f} {unit}" if unit else value


def escaped(text: str) -> str:
    """Return text as an xlsx file must hold it. Half a surrogate pair has no spelling there."""
    text = re.sub("[\ud800-\udfff]", "\ufffd", text)
    return _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


def _unescaped(text: str) -> str:
    return re.sub("\r\n?", "\n", _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text))


def _duration(length: timedelta) -> str:
    minutes, seconds = divmod(abs(length.total_seconds()), 60)
    sign = "-" if length < timedelta() else ""
    return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")


@cache
def _codes(number_format: str) -> str:
    """Return what stands for the value in a format's first part, which is for positive ones."""
    return _LITERAL.sub("", number_format.lower()).partition(";")[0]


@cache
def _decoration(number_format: str) -> tuple[int, str]:
    """Return the digits to which a format pads a number, and the unit that it shows beside it."""
    if re.fullmatch("0+", number_format):
        return len(number_format), ""
    shown = _LITERAL.sub(lambda x: "".join(x.groups("")).replace(";", " "), number_format.lower())
    shown = shown.partition(";")[0]
    if "%" in shown:
        return 1, "%"
    before, *after = _NUMBER_CODE.split(shown, maxsplit=1)
    if pace := _PACE.fullmatch("".join(after).strip(" ()")):
        return 1, f"{pace[1]}/{pace[2]}"
    if re.search("[$£¥₠-₿]", shown):
        return 1, ""
    # A letter in front, as in "S-17", is part of a label.
    words = re.findall(r"\w+", " ".join(after)) + re.findall(r"\w\w+", before)
    return 1, next((word for word in words if word in UNITS), "")
