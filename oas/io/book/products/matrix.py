"""A matrix of products by machines, which has a column for each machine."""

import re
from collections.abc import Sequence

from oas.io.book.columns.headers import Header, machine_of, on_machine
from oas.io.book.columns.hints import first_rows, is_flag, sample
from oas.io.book.columns.reader import cell_pace
from oas.io.book.columns.units import BRACKETS, CURRENCY, pace_in, unit_in
from oas.io.book.orders.machine_columns import may_be_a_machine
from oas.io.tables.table import Table

# A matrix of products by machines has a column of one of these for each machine.
BY_MACHINE = ("unit_time", "rate", "capable")
_LEAD = re.compile(
    r"^(run )?(rate|speed|output|(cycle|unit|run)[ _]time)[\s_:@-]+(on )?", re.IGNORECASE
)
_UNBRACKETED_PACE = re.compile(r"[\s_]+[^\W_]+( ?/ ?|[\s_]per[\s_])[^\W_]+$", re.IGNORECASE)


def with_matrix_columns(
    table: Table, header: Header, known: Sequence[str], bottleneck: str | None = None
) -> Header:
    """Return the header with a field for each column that is for one machine, as "L1 (pcs/h)" is.

    A machine that is not `known` needs a rate or a time for each piece, beside another like it.
    With a `bottleneck`, only that machine's columns are read.
    """
    spellings = {name.casefold(): name for name in [*known, bottleneck or ""]}
    rows = first_rows(table, header)
    guessed = header.columns(*(x for x in ("unit_time", "rate") if not header.is_chosen(x)))
    certain: dict[int, str] = {}
    likely: dict[int, str] = {}
    for at, title in enumerate(map(str, header.row.cells)):
        name = title if title.casefold() in spellings else _bare_name(title)
        # The header of a machine that is called "Day" or "T" may have been taken for a plain rate.
        free = at not in header.used or (at in guessed and name.casefold() in spellings)
        if not (free and name and (field := _matrix_field(title, name, sample(rows, at)))):
            continue
        if name.casefold() in spellings:
            certain[at] = on_machine(field, spellings[name.casefold()])
        elif field != "capable" and pace_in(title) and may_be_a_machine(name):
            likely[at] = on_machine(field, name)
    plain = any(name in header for name in ("unit_time", "rate", "machine"))
    if plain or len(certain | likely) < 2:
        likely = {}
    for at, name in sorted((certain | likely).items()):
        if bottleneck is None or machine_of(name).casefold() == bottleneck.casefold():
            header = header.reading(at, name)
    return header


def _bare_name(title: str) -> str:
    """Return a header without a word such as "Rate" before it, and without the unit after it."""
    name = _LEAD.sub("", BRACKETS.sub("", title).strip())
    return _UNBRACKETED_PACE.sub("", name) if pace_in(name) else name


def _matrix_field(title: str, machine: str, cells: list[str]) -> str | None:
    """Return what a machine's column holds, or None if its header and its cells do not say."""
    rest = title.replace(machine, " ", 1)
    if CURRENCY.search(title):
        return None
    if pace := pace_in(rest) or next(filter(None, map(cell_pace, cells)), None):
        return "unit_time" if pace.for_pieces else "rate"
    if unit_in(rest) or "time" in rest.lower():
        return "unit_time"
    if _LEAD.match(title):
        return "rate"
    return "capable" if not rest.strip() and all(map(is_flag, cells)) else None
