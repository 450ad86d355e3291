"""The fields of each table of an order book, and the headers that they go by."""

import re
from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple

from oas.errors import InputError, quoted
from oas.notices import Keyword

Holds = Literal["label", "length", "moment", "money", "money per time", "yes or no", "rank"]
ColumnChoices = Mapping[str, str] | Iterable[str] | None

# Stands in advice for a header that only the user knows. Its space brings out the quotes.
ANY_HEADER = "Its header"


class Field(NamedTuple):
    """What a column holds, and its headers other than the field's name, with commas between.

    The `fallback` headers count only for want of the `usual` ones.
    """

    holds: Holds
    usual: str = ""
    fallback: str = ""
    needed: bool = False

    @property
    def timed(self) -> bool:
        """Whether its header may name a unit of time."""
        return self.holds in ("length", "moment", "money per time")


ORDER_FIELDS = {
    "order": Field(
        "label",
        "order id, order no, order nr, order num, order number, order name, order code, "
        "order ref, orders, job, job id, job no, job number, job name, work order, work order no, "
        "work order number, production order, wo",
        "sales order, id, label, name, reference, task",
        needed=True,
    ),
    "processing": Field(
        "length",
        "processing time, process time, proc time, proc, run time, duration, production time, "
        "machine time, processing duration",
        "time, hours, minutes, machine, work",
        needed=True,
    ),
    "due": Field(
        "moment",
        "due date, due time, due by, due at, due on, date due, due date time",
        "delivery date, delivery, promised date, promise date, promised, requested date, "
        "required date, required by",
        needed=True,
    ),
    "revenue": Field(
        "money",
        "order value, order revenue, total revenue",
        "value, net value, sales value, profit, margin, price, total price, amount, sales, income",
        needed=True,
    ),
    "deadline": Field(
        "moment",
        "hard deadline, deadline date, deadline time, deadline at, final deadline, latest date, "
        "latest finish, latest completion, latest delivery",
        "latest, cancel date",
    ),
    "weight": Field(
        "money per time",
        "lateness weight, tardiness weight, penalty weight, lateness penalty, late penalty, "
        "tardiness penalty, penalty rate, tardiness cost, lateness cost",
        "penalty",
    ),
    "release": Field(
        "moment",
        "release date, release time, release at, earliest start, earliest start date, ready date, "
        "ready time, available from, not before",
        "material available, material ready",
    ),
    "family": Field(
        "label",
        "product family, setup family, family name, family id, setup group, changeover group",
        "product group, group",
    ),
    "required": Field("yes or no", "is required, mandatory, must accept, must run, must do"),
    "excluded": Field("yes or no"),
    "frozen": Field("rank"),
    "setup": Field("length", "setup time, changeover, changeover time"),
    "machine": Field(
        "label",
        "machine id, machine no, machine name, machine number, work center, work centre, "
        "workstation, resource, production line",
    ),
}


def _side(*words: str) -> str:
    """Return the headers for one side of a changeover, such as "from SKU" and "SKU from"."""
    things = (
        "family, order, job, product, sku, item, part, article, material, group, type, colour, "
        "color, product family, product group"
    )
    names = [
        f"{x} {y}" for x in things.split(",") for y in ("", "id", "no", "number", "code", "name")
    ]
    return ",".join(
        [*words, *(f"{word} {x}, {x} {word}" for word in words for x in [*names, "id"])]
    )


SETUP_FIELDS = {
    "from": Field("label", _side("from", "predecessor", "previous", "prev", "before"), needed=True),
    "to": Field("label", _side("to", "successor", "next", "after"), needed=True),
    "setup": Field(
        "length",
        "setup time, setups, setup duration, changeover, changeover time, changeover duration, "
        "change time, transition time, switch time, cleaning time",
        "time, duration, hours, hrs, minutes, mins, min, seconds, value",
        needed=True,
    ),
}
DECISIONS = ("required", "excluded", "frozen")

# Plain "excluded" and "frozen" mean too many other things in an order list.
_PUBLIC_NAMES = {"excluded": "must_reject", "frozen": "frozen_rank"}


def public_name(field: str) -> str:
    """Return what a field is called in a header, in a message and in the keyword `columns`."""
    return _PUBLIC_NAMES.get(field, field)


def needed(fields: Mapping[str, Field]) -> list[str]:
    """Return the fields that a table must have."""
    return [name for name, field in fields.items() if field.needed]


def choosing(field: str, header: str) -> Keyword:
    """Return the setting that reads a column as a field, or with no header switches it off."""
    return Keyword("columns", {public_name(field): re.sub(r"\s", " ", header)})


def parse_columns(columns: ColumnChoices) -> dict[str, str]:
    """Return the keyword `columns` as headers by field. An empty header switches the field off."""
    example = choosing("due", "Liefertermin")
    if not isinstance(columns, Mapping):
        texts = [columns] if isinstance(columns, str) else list(columns or ())
        if broken := [text for text in texts if "=" not in text]:
            raise InputError(Keyword("columns", broken), " must be like ", example, code="option")
        columns = dict(text.split("=", 1) for text in texts)
    chosen = {str(key).strip().lower(): str(text or "").strip() for key, text in columns.items()}
    fields = {public_name(field): field for field in ORDER_FIELDS | SETUP_FIELDS}
    if unknown := [name for name in chosen if name not in fields]:
        raise InputError(
            Keyword("columns"),
            f" names {quoted(unknown)}, but the fields are {', '.join(fields)}; write it like ",
            example,
            code="option",
        )
    return {fields[name]: text for name, text in chosen.items()}
