"""The fields of each table of an order book. `spellings.toml` has the headers that they go by."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from importlib.resources import files
from typing import Literal, NamedTuple

from oas.errors import InputError, quoted
from oas.notices import Keyword

Holds = Literal[
    "label",
    "number",
    "quantity",
    "measure",
    "share",
    "length",
    "pace",
    "moment",
    "money",
    "money per time",
    "yes or no",
    "unread",
]
ColumnChoices = Mapping[str, str] | Iterable[str] | None

# Stands in advice for a header that only the user knows. Its space brings out the quotes.
ANY_HEADER = "Its header"
DECISIONS = ("required", "excluded", "frozen")

# Plain "excluded" and "frozen" mean too many other things in an order list.
_PUBLIC_NAMES = {"excluded": "must_reject", "frozen": "frozen_rank"}
# To switch one of these off in the order table leaves the other tables as they are.
_KEYS = ("machine", "product", "setup")
# Stored settings may switch columns off under the names of earlier releases.
_FORMER_NAMES = {"batch_size": ("per_cycle", "lot_size"), "efficiency": ("scrap", "yield")}


class Field(NamedTuple):
    """What a column holds, and what it means. Of one that is unread, `meaning` says what to do.

    A field may be in `several` columns, which are then all read.
    """

    holds: Holds
    meaning: str
    needed: bool = False
    several: bool = False

    @property
    def timed(self) -> bool:
        """Whether its header may name a unit of time."""
        return self.holds in ("length", "pace", "moment", "money per time")


class Schema(NamedTuple):
    """A kind of table. Where a header suits two of its fields, the one listed first has it."""

    name: str
    fields: Mapping[str, Field]

    @property
    def needed(self) -> list[str]:
        """The fields that the table must have."""
        return [name for name, field in self.fields.items() if field.needed]

    def spellings(self, field: str, kind: str) -> list[str]:
        """Return a field's headers of one kind: "usual", "fallback" or "others"."""
        sections = (_SPELLINGS.get(field, {}), _SPELLINGS.get(self.name, {}).get(field, {}))
        found = ",".join(section.get(kind, "") for section in sections).split(",")
        if kind == "usual" and field in _SIDES:
            found += _side(*_SIDES[field])
        return [text.strip() for text in found if text.strip()]

    def choosing(self, field: str, header: str) -> Keyword:
        """Return the setting that reads a column as a field, or with no header switches it off."""
        name = public_name(field)
        if self is not ORDERS and field in ORDERS.fields and field != "setup":
            name = f"{self.name}.{name}"
        return Keyword("columns", {name: re.sub(r"\s", " ", header)})

    def choices(self, columns: Mapping[str, str]) -> tuple[dict[str, str], set[str]]:
        """Return the user's headers by field, and the fields for which no other header will do.

        A choice that names no table is meant for the order table, if that has the field.
        """
        chosen, binding = {}, set()
        for field in self.fields:
            name = public_name(field)
            if (own := f"{self.name}.{name}") in columns or name in columns:
                chosen[field] = columns[own if own in columns else name]
                mine = own in columns or self is ORDERS or field not in ORDERS.fields
                if mine or not (chosen[field] or field in _KEYS):
                    binding.add(field)
        return chosen, binding


_FAMILY = Field("label", "the label in the setup table")
_UNIT_TIME = Field("pace", "machine time for one piece")
_RATE = Field("pace", "pieces made in a unit of time")
_UNIT_PRICE = Field("money", "earned for one piece")
_SETUP = Field("length", "the setup, whatever ran before")
_OPERATION = Field("unread", "operations in series are not supported, so each row stands alone")
_IN_THE_TIMES = Field("unread", "allow for it in the times")
_TOOL = Field("unread", "if a change of tool takes a setup, make it the family")
_TIME_UNIT = Field("unread", "name the unit in the header of the times, as in 'Run time (min)'")
_ALTERNATIVE = Field("label", "further machines that may run it", several=True)
_CAPABLE = Field("yes or no", "whether the row's machines can make it")
# What the order table and the product table can both say of quantities and output.
_OUTPUT = {
    "uom": Field("measure", "the unit of measure"),
    "stock_uom": Field("measure", "the stock unit, in which a product is made"),
    "conversion": Field("number", "stock units in one ordered unit"),
    "rate_uom": Field("measure", "the unit of the rate, or of the time for a piece"),
    "price_uom": Field("measure", "the unit that the price is for"),
    "price_per": Field("number", "how many units the price is for"),
    "time_per": Field("number", "how many units the time is for"),
    "per_cycle": Field("quantity", "pieces made in one cycle"),
    "scrap": Field("share", "the share of what is made that is lost"),
    "yield": Field("share", "the share of what is made that is good"),
}
_MATERIAL_DATE = Field("moment", "when its material arrives", several=True)

ORDERS = Schema("orders", {
    "order": Field("label", "the order's label", needed=True),
    "processing": Field("length", "machine time for the whole order"),
    "due": Field("moment", "the last completion that is on time", needed=True),
    "revenue": Field("money", "earned for the whole order, if on time"),
    "deadline": Field("moment", "the last completion allowed"),
    "weight": Field("money per time", "lost for each unit of time late"),
    "release": Field("moment", "the earliest start of the setup"),
    "material_date": _MATERIAL_DATE,
    "family": _FAMILY,
    "required": Field("yes or no", "must be accepted"),
    "excluded": Field("yes or no", "must be rejected"),
    "frozen": Field("number", "the place in the fixed head of the sequence"),
    "frozen_on": Field("label", "the machine of a frozen order"),
    "setup": _SETUP,
    "setup_cost": Field("money", "paid for the setup, whatever ran before"),
    "rejection_penalty": Field("money", "paid if the order is rejected"),
    "machine": Field("label", "the machines that may run it"),
    "alternative_machine": _ALTERNATIVE,
    "capable": _CAPABLE,
    "product": Field("label", "what is made"),
    "line": Field("label", "the line within its order"),
    "quantity": Field("quantity", "pieces ordered"),
    "done": Field("quantity", "pieces made already"),
    "remaining": Field("quantity", "pieces left to make"),
    "stock_quantity": Field("quantity", "what is ordered, in the stock unit"),
    "unit_time": _UNIT_TIME,
    "rate": _RATE,
    "unit_price": _UNIT_PRICE,
    **_OUTPUT,
    "status": Field("label", "whether it is still open", several=True),
    "operation": _OPERATION,
    "routing": Field("unread", "routings are not supported, so each order runs on one machine"),
    "predecessor": Field("unread", "no order waits for another, but each can have a release"),
    "priority": Field("unread", "a column 'Late penalty' or 'Required' puts an order first"),
    "earliest_delivery": Field("unread", "to be early is free, but an order can have a release"),
    "max_lateness": Field("unread", "a column 'Deadline' limits lateness"),
    "progress": Field("unread", "columns 'Quantity' and 'Done' say what is left to make"),
    "other_time": Field("unread", "it is not the processing time, on any machine that is planned"),
    "discount": Field("unread", "allow for it in the price"),
    "lot_size": _IN_THE_TIMES,
    "efficiency": Field("unread", "it is read in the machine table and in the product table"),
    "time_unit": _TIME_UNIT,
    "tool": _TOOL,
    "operator": Field("unread", "orders may run at the same time, whoever works on them"),
})  # fmt: skip
PRODUCTS = Schema("products", {
    "product": Field("label", "as the orders name it"),
    "family": _FAMILY,
    "machine": Field("label", "the machines that the row is for"),
    "alternative_machine": _ALTERNATIVE,
    "capable": _CAPABLE,
    "unit_time": _UNIT_TIME,
    "rate": _RATE,
    "unit_price": _UNIT_PRICE,
    "setup": _SETUP,
    "material_date": _MATERIAL_DATE,
    **_OUTPUT,
    "efficiency": Field("share", "what the row's time is divided by"),
    "operation": _OPERATION,
    "lot_size": _IN_THE_TIMES,
    "time_unit": _TIME_UNIT,
    "tool": _TOOL,
})  # fmt: skip
MACHINES = Schema("machines", {
    "machine": Field("label", "the machine's name", needed=True),
    "speed": Field("number", "what processing times are divided by"),
    "efficiency": Field("share", "its speed, as a share of the usual one"),
    "available": Field("moment", "when it comes free"),
    "after": Field("label", "the family, product or order that it ran last"),
    "setup": Field("length", "the setup of orders that have none"),
    "shifts": Field("label", "its own working hours"),
    "closed": Field("label", "its own stops"),
    "rate": Field("unread", "rates go in the product table, on a row for each machine"),
    "capacity": Field("unread", "give each machine a row, and its hours in a column 'Shifts'"),
})  # fmt: skip
SETUPS = Schema("setups", {
    "from": Field("label", "what ran before", needed=True),
    "to": Field("label", "what runs next", needed=True),
    "setup": Field("length", "the time that the changeover takes"),
    "cost": Field("money", "the money that the changeover costs"),
    "machine": Field("label", "the machines that the row is for"),
})  # fmt: skip

_SPELLINGS = tomllib.loads(files(__package__).joinpath("spellings.toml").read_text("utf-8"))
_SIDES = {
    "from": ("from", "predecessor", "previous", "prev", "before"),
    "to": ("to", "successor", "next", "after"),
}


def _side(*words: str) -> list[str]:
    """Return the headers for one side of a changeover, such as "from SKU" and "SKU from"."""
    things = (
        "family, order, job, product, sku, item, part, article, material, group, type, colour, "
        "color, product family, product group, setup"
    )
    names = [
        f"{x} {y}" for x in things.split(",") for y in ("", "id", "no", "number", "code", "name")
    ]
    pairs = [(word, name) for word in words for name in [*names, "id"]]
    return [*words, *(f"{x} {y}" for x, y in pairs), *(f"{y} {x}" for x, y in pairs)]


def public_name(field: str) -> str:
    """Return what a field is called in a header, in a message and in the keyword `columns`."""
    return _PUBLIC_NAMES.get(field, field)


def parse_columns(columns: ColumnChoices) -> dict[str, str]:
    """Return the keyword `columns` as headers by name. An empty header switches the field off."""
    example = ORDERS.choosing("due", "Wanted by")
    if not isinstance(columns, Mapping):
        texts = [columns] if isinstance(columns, str) else list(columns or ())
        if broken := [text for text in texts if "=" not in text]:
            raise InputError(Keyword("columns", broken), " must be like ", example, code="option")
        columns = dict(text.split("=", 1) for text in texts)
    chosen = {str(key).strip().lower(): str(text or "").strip() for key, text in columns.items()}
    for key, text in list(chosen.items()):
        table, dot, name = key.rpartition(".")
        if table != MACHINES.name and not text:
            chosen = {table + dot + x: "" for x in _FORMER_NAMES.get(name, ())} | chosen
        if name == "batch_size":
            chosen[f"{table}{dot}per_cycle"] = chosen.pop(key)
    fields = [
        (schema.name, public_name(name), field.holds)
        for schema in (ORDERS, SETUPS, PRODUCTS, MACHINES)
        for name, field in schema.fields.items()
    ]
    known = {key for table, name, _ in fields for key in (name, f"{table}.{name}")}
    if unknown := [name for name in chosen if name not in known]:
        read = dict.fromkeys(name for _, name, holds in fields if holds != "unread")
        raise InputError(
            Keyword("columns"),
            f" names {quoted(unknown)}, but the fields are {', '.join(read)}; write it like ",
            example,
            code="option",
        )
    return chosen
