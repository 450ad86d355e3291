"""Telling operations in series, which are not supported, from a choice of machines."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from oas.errors import InputError, quoted
from oas.io.book.columns.headers import Header
from oas.io.book.columns.rows import Listing
from oas.io.book.machines import split_names
from oas.io.tables.table import Row
from oas.notices import Keyword, Place, listing

_IN_TURN = re.compile(r"[>→⇒]|\bthen\b")
_A_STEP = re.compile(r"(op|oper|operation|step|stage|vorgang)\W*\d+", re.IGNORECASE)
_MOST_MACHINES_OFFERED = 3


def refuse_routings(records: Listing, keys: Sequence[str]) -> None:
    """Refuse a table in which what the fields `keys` name passes through several operations."""
    header, place = records.header, records.table.place
    for at, text in enumerate(records.column("machine")):
        if _IN_TURN.search(text):
            raise _refusal(place, f"row {records.rows[at].number} runs on {text!r} in turn", [])
    if steps := [name for name in header.machines("processing") if _A_STEP.fullmatch(name)]:
        raise _refusal(place, f"there are processing times for the steps {quoted(steps)}", [])
    # A product has a row for each machine that could make it, but an order has one row.
    telling = {"operation": keys, "machine": [*keys, "line"]} if "order" in keys else {}
    for field, same in (telling or {"operation": keys}).items():
        groups: dict[tuple[str, ...], dict[str, int]] = defaultdict(dict)
        for at, cell in records.filled(field).items():
            key = tuple(str(records.cell(x, at)) for x in same)
            groups[key].setdefault(str(cell).casefold(), at)
        for key, rows in groups.items():
            if len(rows) > 1 and key[0]:
                shown = quoted(records.cell(field, at) for at in rows.values())
                sign = f"{key[0]!r} has rows for {shown} in column {header.name(field)}"
                raise _refusal(place, sign, records.column("machine"))


def is_on(row: Row, header: Header, bottleneck: str | None) -> bool:
    """Say whether a row is to be read when only the bottleneck is planned."""
    if bottleneck is None or "machine" not in header:
        return True
    cell = row.cell(header.column("machine"))
    names = [name.casefold() for name in split_names(cell)]
    return not names or bottleneck.casefold() in (*names, str(cell).casefold())


def _refusal(place: Place, sign: str, machines: list[str]) -> InputError:
    counts = Counter(filter(None, machines))
    busiest = [name for name, _ in counts.most_common(_MOST_MACHINES_OFFERED) if len(counts) > 1]
    choices = listing("or", *(Keyword("bottleneck", name) for name in busiest))
    return InputError(
        place,
        f": {sign}, so these are operations in series, and routings are not supported. Plan the "
        "bottleneck alone: keep one time for each order, that of the machine with the most work, "
        "and bring the due dates forward by what the later operations need",
        *([". To read only that machine's rows, give ", *choices] if choices else []),
        code="routing",
    )
