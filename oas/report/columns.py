"""The columns of the tables that the terminal, the spreadsheets and the page share."""

import math
from collections.abc import Iterable
from datetime import datetime
from typing import Any, NamedTuple

import pandas as pd

from oas.report.machines import machine_table
from oas.report.plan import Plan
from oas.report.text import date, decimals, money_decimals, number, promised_date, promised_time

SEQUENCE = (
    "machine",
    "position",
    "order",
    "family",
    "setup_start",
    "start",
    "completion",
    "due",
    "deadline",
    "lateness",
    "weight",
    "weighted_lateness",
    "revenue",
    "changeover_cost",
    "change_cost",
    "earned",
    "change",
)
REJECTED = (
    *("order", "family", "processing", "due", "deadline"),
    *("revenue", "rejection_penalty", "change_cost", "reason", "change"),
    *("earliest_promise", "earliest_promise_on", "asking_price"),
)
# For the floor: what, when and how long, with no prices.
WORK_LIST = (
    *("position", "order", "product", "quantity", "family"),
    *("setup_start", "setup", "start", "processing", "completion", "due"),
)
DURATIONS = ("setup", "processing", "lateness")
MONEY: tuple[str, ...] = ("revenue", "earned", "changeover_cost", "rejection_penalty")
MONEY += ("change_cost", "asking_price", "lateness_cost")
_PLAIN_WORDS = {
    "earliest_promise_on": "On machine",
    "weight": "Importance",
    "lateness_cost": "Loss",
    "load": "Load (%)",
    "unavailable_time": "Not yet free",
}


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
    def places(self) -> int | None:
        """The decimals of its numbers. The user's own may be codes, so they stay bare."""
        if self.own or not self.numeric:
            return None
        found = list(filter(None, self.values))
        if self.name == "late_penalty":  # A rate, whose fractions of a cent add up.
            return max(decimals(found), money_decimals(found))
        return money_decimals(found) if self.name in MONEY else decimals(found)

    @property
    def texts(self) -> list[str]:
        """The values as a person reads them."""
        places = self.places
        promised = self.name == "earliest_promise" and not self.own
        return [_text(value, places, self.seconds, promised) for value in self.values]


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


def load_columns(plan: Plan) -> list[Column]:
    """Return a row for each machine, with its load in per cent."""
    table = machine_table(plan.machines)
    table["load"] = (100 * table["load"]).round()
    hidden = {"completion_at", *(() if table["unavailable_time"].any() else ["unavailable_time"])}
    return columns(table, [name for name in table if name not in hidden], plan.unit)


def heading(name: str, unit: str) -> str:
    """Return a name as words, with the unit after a duration."""
    words = _PLAIN_WORDS.get(name) or name.replace("_", " ").capitalize()
    if name == "late_penalty" and unit:
        return f"{words} per {unit.removesuffix('s')}"
    timed = name in DURATIONS or name.endswith("_time")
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


def _text(value: Any, places: int | None, seconds: bool, promised: bool) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime):
        return (promised_date if promised else date)(value, seconds)
    if places is None:
        return str(value)
    return (promised_time if promised else number)(value, places)
