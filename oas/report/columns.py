"""The columns of the tables that the terminal, the spreadsheets and the page share."""

import math
from collections.abc import Iterable
from datetime import datetime
from typing import Any, NamedTuple

import pandas as pd

from oas.report.plan import Plan
from oas.report.text import date, decimals, number

SEQUENCE = (
    "position",
    "order",
    "family",
    "setup_start",
    "start",
    "completion",
    "due",
    "deadline",
    "lateness",
    "revenue",
    "earned",
    "change",
)
REJECTED = ("order", "family", "processing", "due", "deadline", "revenue", "reason", "change")
DURATIONS = ("setup", "processing", "lateness")


class Column(NamedTuple):
    """Plain Python values, with None for a blank.

    `own` marks one of the user's columns, and `seconds` one whose dates are read to the second.
    """

    name: str
    heading: str
    values: list[Any]
    own: bool = False
    seconds: bool = False

    @property
    def numeric(self) -> bool:
        """Whether every value is a number."""
        found = [value for value in self.values if value is not None]
        return bool(found) and all(type(value) in (int, float) for value in found)

    @property
    def texts(self) -> list[str]:
        """The values as a person reads them. The user's own numbers may be codes, so stay bare."""
        formatted = self.numeric and not self.own
        places = decimals(filter(None, self.values)) if formatted else None
        return [_text(value, places, self.seconds) for value in self.values]


def columns(rows: pd.DataFrame, names: Iterable[str], unit: str) -> list[Column]:
    """Return those of the named columns that the rows have, with dates in place of times."""
    return [
        Column(
            name,
            heading(name, unit),
            plain(rows.get(f"{name}_at", rows[name])),
            seconds=unit == "seconds",
        )
        for name in names
        if name in rows
    ]


def with_extras(plan: Plan, rows: pd.DataFrame, names: Iterable[str]) -> list[Column]:
    """Return the named columns, and then the user's own, renamed only where a name is taken."""
    found = columns(rows, names, plan.unit)
    taken = {text.casefold() for column in found for text in (column.name, column.heading)}
    for name, values in plan.extras.loc[rows.index].items():
        title = str(name)
        while title.casefold() in taken:
            title += " (input)"
        taken.add(title.casefold())
        found.append(Column(title, title, plain(values), own=True))
    return found


def heading(name: str, unit: str) -> str:
    """Return a name as words, with the unit after a duration."""
    words = name.replace("_", " ").capitalize()
    timed = name in DURATIONS or name.endswith("_time") or name == "makespan"
    return f"{words} ({unit})" if timed and unit else words


def plain(values: pd.Series) -> list[Any]:
    """Return values as None, bool, int, float, datetime or str."""
    return [_plain(value) for value in values.tolist()]


def _plain(value: Any) -> Any:
    if value is None or value is pd.NaT or value is pd.NA:
        return None
    if isinstance(value, datetime):
        return pd.Timestamp(value).round("s").to_pydatetime().replace(tzinfo=None)
    if isinstance(value, int):
        return value
    if isinstance(value, float):
        if not math.isfinite(value):
            return None
        # Fifteen digits are all that a spreadsheet keeps, and drop the noise in 0.1 + 0.2.
        return _tidy(float(f"{value:.15g}"))
    return str(value) or None


def _tidy(value: float) -> int | float:
    return int(value) if value.is_integer() else value


def _text(value: Any, places: int | None, seconds: bool) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime):
        return date(value, seconds)
    return str(value) if places is None else number(value, places)
