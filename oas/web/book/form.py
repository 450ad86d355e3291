"""The settings as a form: what each is called, and its value on the way out and in."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple, cast

from oas.errors import InputError
from oas.io.book.columns.fields import MACHINES, ORDERS, PRODUCTS, SETUPS, Schema, public_name
from oas.model.calendar import CLOCK_SECONDS
from oas.model.shifts import DAY, parse_shifts
from oas.planning.daily.now import as_moment

SCHEMAS = {schema.name: schema for schema in (ORDERS, PRODUCTS, MACHINES, SETUPS)}


class Setting(NamedTuple):
    """A field of the form. With `choices` it is a menu, in which "" leaves it to the reader."""

    label: str
    hint: str = ""
    choices: Mapping[str, str] = {}


MAIN_SETTINGS = {
    "start": Setting("Start"),
    "shifts": Setting("Shifts"),
    "closed": Setting("Closed days"),
    "machines": Setting("Machines", "A number, or names with commas between."),
}
MORE_SETTINGS = {
    "goal": Setting(
        "Goal",
        choices={"revenue": "Most revenue", "lateness": "Least lateness", "count": "Most on time"},
    ),
    "unit": Setting("Unit of time", choices={unit: unit.capitalize() for unit in CLOCK_SECONDS}),
    "date_order": Setting(
        "Date order", choices={"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"}
    ),
    "decimal": Setting("Decimal mark", choices={".": "Point (1.5)", ",": "Comma (1,5)"}),
    "after": Setting("Previous job", "The family or order that ran last before the plan."),
    "setup_cost": Setting("Cost of setup time", "Money, as in 40/h."),
    "skip_status": Setting("Statuses to leave out", "Besides completed, closed and cancelled."),
    "bottleneck": Setting("Bottleneck", "Of a routing, plan only this machine."),
    "sheet": Setting("Sheet", "The one that holds the orders."),
    "encoding": Setting("Text encoding", "If letters look wrong, try cp1250 or cp1251."),
}
SETTINGS = MAIN_SETTINGS | MORE_SETTINGS

_LONGEST_COUNT = 10
_FIELD_TITLES = {
    "processing": "Processing time",
    "due": "Due date",
    "weight": "Late penalty",
    "release": "Release date",
    "family": "Setup family",
    "setup": "Setup time",
    "frozen_rank": "Fixed position",
    "frozen_on": "Fixed machine",
    "done": "Quantity done",
    "remaining": "Quantity left",
    "unit_time": "Time per piece",
    "available": "Free from",
    "after": "Ran last",
    "uom": "Unit of measure",
    "stock_uom": "Stock unit",
    "conversion": "Conversion factor",
    "rate_uom": "Unit of the rate",
    "price_uom": "Unit of the price",
    "price_per": "Units that the price is for",
    "time_per": "Units that the time is for",
    "per_cycle": "Pieces per cycle",
}


def field_title(name: str) -> str:
    """Return what a field of a table is called in the menus, given its public name."""
    name = name.rpartition(".")[2]
    return _FIELD_TITLES.get(name) or name.replace("_", " ").capitalize()


def field_menu(schema: Schema) -> dict[str, str]:
    """Return the title of each field that a column can be read as."""
    names = (public_name(x) for x, field in schema.fields.items() if field.holds != "unread")
    return {name: field_title(name) for name in names}


def from_form(name: str, text: str) -> Any:
    """Return a setting as `oas.read` takes it. Machines are counted or listed, and so no path."""
    text = text.strip()
    if name == "machines" and text.isdecimal():
        return int(text) if len(text) < _LONGEST_COUNT else text  # The reader refuses a long one.
    if name in ("machines", "skip_status") and text:
        return [item.strip() for item in text.split(",") if item.strip()]
    return text


def as_text(value: Any) -> str:
    """Return a setting as a field of text shows it."""
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)


def to_form(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return each setting as text, with the start in ISO form and the shifts as a `week` too."""
    values: dict[str, Any] = {name: as_text(settings.get(name, "")) for name in SETTINGS}
    values["week"] = []
    with suppress(InputError):  # The reading reports it.
        values["week"] = _week(values["shifts"]) if values["shifts"] else []
    with suppress(InputError):
        values["start"] = values["start"] and str(as_moment(values["start"]))[:16]
    return values


def _week(shifts: str) -> list[dict[str, Any]]:
    days: dict[tuple[str, str], list[int]] = {}
    for shift in parse_shifts(shifts):
        # A stretch of more than a day is two rows, since each row shows times of day.
        for begin in range(shift.begin, shift.end, DAY):
            hours = _clock(begin), _clock(min(begin + DAY, shift.end))
            days.setdefault(hours, []).append((shift.weekday + begin // DAY) % 7)
    return [{"days": own, "from": begin, "to": end} for (begin, end), own in days.items()]


def _clock(seconds: int) -> str:
    return f"{seconds % DAY // 3600:02}:{seconds % 3600 // 60:02}"


def column_choice(schema: Schema, field: str, header: str) -> dict[str, str]:
    """Return the entry of the setting `columns` that reads a column as a field."""
    return cast(dict[str, str], schema.choosing(field, header).value)


def with_column(
    columns: Mapping[str, str], schema: Schema, header: str, was: str, field: str
) -> dict[str, str]:
    """Return the setting `columns` with a column read as `field`, or with "" no longer as `was`."""
    released = column_choice(schema, was, "") if was else {}
    if not field:
        return {**columns, **released}
    kept = {name: title for name, title in columns.items() if name not in released}
    return kept | column_choice(schema, field, header)
