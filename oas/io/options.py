"""The keywords of `oas.read`, checked."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from oas.errors import InputError
from oas.io.book.columns.fields import parse_columns
from oas.io.book.columns.units import pace_in
from oas.io.input_file import PathOrFile, as_path
from oas.io.tables.dates import parse_date_order
from oas.io.tables.numbers import parse_decimal
from oas.model.calendar import CLOCK_SECONDS, parse_unit
from oas.model.goals import GOALS
from oas.model.limits import MAX_MACHINES, MAX_MAGNITUDE, check_shop_size
from oas.notices import Keyword

# These keywords may name a file.
TABLES = ("setups", "products", "machines")

_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?(e\+?\d+)?|\d{1,3}([,_ ]000)+)", re.IGNORECASE)
_FILE_NAME = re.compile(r".*\.(csv|tsv|txt|xls[xmb]?|ods)", re.IGNORECASE)


class SetupRate(NamedTuple):
    """Money for each `unit` of setup time; with no unit, for each of the plan's."""

    money: float
    unit: str | None


class Sheets(NamedTuple):
    """The sheets that the user named, or ""."""

    orders: str = ""
    setups: str = ""
    products: str = ""
    machines: str = ""


@dataclass(frozen=True)
class ReadOptions:
    """`oas.read` describes each. `machines` is a file, or else `machine_names` has their names."""

    setups: PathOrFile | None
    products: PathOrFile | None
    machines: PathOrFile | None
    machine_names: list[str] | None
    columns: dict[str, str]
    goal: str | None
    setup_cost: SetupRate | None
    skip_status: list[str]
    bottleneck: str | None
    after: str | None
    start: str | date | np.datetime64 | None
    unit: str | None
    shifts: str | Iterable[str] | None
    closed: str | date | Iterable[str | date] | None
    encoding: str | None
    decimal: str | None
    date_order: str | None
    sheet: Sheets

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "ReadOptions":
        """Check the keywords that were given."""
        get = given.get
        names, skipped = machine_names(get("machines")), get("skip_status") or []
        return cls(
            **{x: get(x) for x in ("setups", "products", "start", "shifts", "closed", "encoding")},
            **{x: None if get(x) is None else str(get(x)) for x in ("after", "bottleneck")},
            machines=None if names else get("machines"),
            machine_names=names,
            columns=parse_columns(get("columns")),
            goal=_goal(get("goal")),
            setup_cost=_setup_rate(get("setup_cost")),
            skip_status=list(
                map(str, skipped if isinstance(skipped, list | tuple | set) else [skipped])
            ),
            unit=get("unit") and parse_unit(given["unit"]),
            decimal=parse_decimal(get("decimal")),
            date_order=parse_date_order(get("date_order")),
            sheet=Sheets(*str(get("sheet") or "").split(":", len(Sheets._fields) - 1)),
        )


def is_path(name: str, value: object) -> bool:
    """Say whether a keyword's value is the path of a table."""
    named = name in TABLES and isinstance(value, str | os.PathLike)
    return named and not (name == "machines" and machine_names(value))


def machine_names(given: Any) -> list[str] | None:
    """Return the names that the keyword `machines` counts or lists; None if it is a file."""
    if given is None or isinstance(given, os.PathLike) or hasattr(given, "read"):
        return None
    if isinstance(given, str) and _NUMBER.fullmatch(given.strip()):
        given = _count(given)
    if isinstance(given, Integral) and not isinstance(given, bool):
        check_shop_size(int(given), 0, "the shop")
        return [str(number + 1) for number in range(int(given))]
    if isinstance(given, str):
        if _FILE_NAME.fullmatch(given) or os.path.isfile(as_path(given)):  # noqa: PTH113
            return None
        given = given.split(",")
    names = [str(name).strip() for name in given] if isinstance(given, Iterable) else [""]
    if not (names and all(names)) or len({*names}) < len(names):
        text = " must be a file, a number, or names that differ, as in "
        raise InputError(Keyword("machines"), text, Keyword("machines", "A,B"), code="option")
    check_shop_size(len(names), 0, "the shop")
    return names


def _count(text: str) -> int:
    """Return a number of machines. What looks like a number is never taken for a machine's name."""
    count = float(re.sub(r"[,_ ]", "", text))
    if not count.is_integer():
        words = " must be a whole number from 1 to "
        raise InputError(Keyword("machines", text), words, MAX_MACHINES, code="option")
    return int(count)


def _goal(given: object) -> str | None:
    if given is not None and str(given).strip().lower() not in GOALS:
        text = f" is unknown; choose from {', '.join(GOALS)}"
        raise InputError(Keyword("goal", given), text, code="option")
    return None if given is None else str(given).strip().lower()


def _setup_rate(given: object) -> SetupRate | None:
    if given is None:
        return None
    amount, *per = re.split(r"/| per ", str(given), maxsplit=1)
    unit = per and (pace := pace_in(f"/{per[0]}")) and not pace.for_pieces and pace.unit
    try:
        money = float(amount)
    except ValueError:
        money = np.nan
    if not 0 <= money <= MAX_MAGNITUDE or (per and unit not in CLOCK_SECONDS):
        text = " must be a number from 0, perhaps with a unit of time, as in "
        raise InputError(
            Keyword("setup_cost", given), text, Keyword("setup_cost", "40/h"), code="option"
        )
    return SetupRate(money, str(unit) if per else None)
