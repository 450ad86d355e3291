"""Numbers and labels as text, the same in every output."""

import json
import math
import re
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from typing import Any

from rich.cells import cell_len, set_cell_size

# Control characters, lone surrogates, line separators, direction overrides and non-characters.
_UNPRINTABLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\u2028-\u202e\u2066-\u2069\ufffe\uffff]"
)
MOST_DECIMALS = 12
CENT = 0.01
LONGEST_LABEL = 28
# Two numbers that differ by this share differ only by the rounding of their sums.
_ROUNDING = 1e-13


def printable(text: object, keep: str = "") -> str:
    """Return text with each sign escaped that could move a cursor or break a file, but `keep`."""
    return _UNPRINTABLE.sub(
        lambda match: match[0] if match[0] in keep else ascii(match[0])[1:-1], str(text)
    )


def shortened(label: str, most: int = LONGEST_LABEL) -> str:
    """Return a printable label of bounded width. Its end is kept, where order numbers differ."""
    text = printable(label)
    if cell_len(text) <= most:
        return text
    tail = set_cell_size(text[::-1], most // 3)[::-1]
    return f"{set_cell_size(text, most - most // 3 - 1)}…{tail}"


def decimals(values: Iterable[float]) -> int:
    """Return the decimals that a column needs: up to two, or more if its values are small."""
    sizes = [abs(value) for value in values if math.isfinite(value) and value]
    if not sizes:
        return 0
    most = min(MOST_DECIMALS, max(2, 2 - math.floor(math.log10(max(sizes)))))
    return next(
        places
        for places in range(most + 1)
        if all(round(size, places) == round(size, most) for size in sizes)
    )


def money_decimals(values: Iterable[float]) -> int:
    """Return the decimals of a column of money: 0 or 2, unless all of it is less than a cent."""
    sizes = [abs(value) for value in values if math.isfinite(value)]
    if max(sizes, default=0) < CENT:
        return decimals(sizes)
    return 0 if all(round(size, 2).is_integer() for size in map(float, sizes)) else 2


def money(value: float) -> str:
    """Return an amount of money."""
    return number(value, money_decimals([value]))


def number(value: float, places: int | None = None) -> str:
    """Return a number with thousands separators, or "-" where there is none."""
    if not math.isfinite(value):
        return "-"
    return f"{value:z,.{decimals([value]) if places is None else places}f}"


def duration(value: float, unit: str) -> str:
    """Return a length of time, with its unit where the input named one."""
    amount = number(value)
    return f"{amount} {unit.removesuffix('s') if amount == '1' else unit}".strip()


def percent(share: float) -> str:
    """Return a fraction as a percentage, never rounding a positive one to nothing."""
    if not math.isfinite(share):
        return "-"
    return "<0.01%" if 0 < share < 1e-4 else f"{share:.2%}"


def date(moment: datetime, seconds: bool = False) -> str:
    """Return a date and time that no country reads differently."""
    return moment.isoformat(" ", "seconds" if seconds else "minutes")


def promised_date(moment: datetime, seconds: bool = False) -> str:
    """Return a date that is promised. It is rounded up, so that the date shown can be met."""
    return date(moment if seconds else moment + timedelta(seconds=-moment.second % 60), seconds)


def promised_time(value: float, places: int | None = None) -> str:
    """Return a working time that is promised, rounded up like a promised date."""
    places = decimals([value]) if places is None else places
    shown = round(value, places)
    is_too_early = shown < value and not math.isclose(shown, value, rel_tol=_ROUNDING)
    return number(shown + is_too_early * 10**-places, places)


def counted(count: int, noun: str) -> str:
    """Return "1 order" or "2 orders"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(labels: Iterable[object], most: int | None = None, separator: str = ", ") -> str:
    """Return labels as one printable list, which counts those after the first `most`."""
    names = [printable(label) for label in labels]
    shown = names[:most]
    more = len(names) - len(shown)
    return separator.join(shown) + (f" and {more:,} more" if more else "")


def strict_json(record: Mapping[str, Any], indent: int | None = None) -> str:
    """Return JSON that any parser reads: dates in ISO 8601, and null for NaN and infinity."""
    return json.dumps(_plain(record), indent=indent, allow_nan=False, default=str)


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, datetime):
        return value.isoformat()
    return _plain(value.tolist()) if hasattr(value, "tolist") else value
