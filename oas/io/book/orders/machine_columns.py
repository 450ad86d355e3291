"""Columns that are for one machine, such as "processing Press 1"."""

import re
from collections.abc import Sequence

from oas.io.book.columns.headers import Header, on_machine
from oas.io.book.columns.hints import first_rows, is_amount, mostly, sample
from oas.io.book.columns.spelling import Rank
from oas.io.book.columns.units import BRACKETS, pace_in, words_in
from oas.io.book.machines import distinct_names
from oas.io.tables.table import Table
from oas.model.calendar import UNITS

# These differ by machine only in a book that was written from an instance.
_RARELY = ("due", "deadline", "release", "weight")
_PROCESSING = r"(?:processing|run)(?:[ _]time)?"
_NAMED = re.compile(r"processing(?:[ _]time)?[\s_:@-]+(?:on )?(\S.*)", re.IGNORECASE | re.DOTALL)
# In a header such as "Processing cost", these words are not the name of a machine.
_NO_MACHINE = {
    "time", "cost", "costs", "fee", "price", "rate", "note", "notes", "remarks", "comment", "date",
    "start", "end", "status", "type", "priority", "min", "max", "mean", "avg", "average", "std",
    "actual", "planned", "plan", "est", "estimated", "total", "left", "remaining",
    "nominal", "standard", "target", "net", "gross", "design", "effective", "minimum", "maximum",
}  # fmt: skip


def with_machine_columns(table: Table, header: Header, listed: Sequence[str] | None) -> Header:
    """Return the header with a field for each such column. `listed` are the machines, if known."""
    if header.is_chosen("processing") and not listed:
        return header
    titles = [str(cell) for cell in header.row.cells]
    below = first_rows(table, header)
    known = listed
    if known is None:
        rows = below if "machine" in header else []
        known = distinct_names(row.cell(header.column("machine")) for row in rows)
    chosen = {header.column(name) for name in header.matches if header.is_chosen(name)}
    free = [at for at in range(header.row.width) if at not in chosen]
    found = {
        at: on_machine(field, machine)
        for field in ("processing", *_RARELY)
        for at in free
        if (machine := _known_machine(titles[at], field, known))
    }
    named = {at: name for at in free if at not in found and (name := _new_machine(titles[at]))}
    # Unless other columns name machines, the "h" of "processing h" is a unit and no machine.
    if not found and all(name.lower() in UNITS for name in named.values()):
        named = {}
    plain = header.matches.get("processing")
    if not plain or plain.column in found | named or plain.meaning.rank >= Rank.FALLBACK:
        for at, name in named.items():
            cells = sample(below, at)
            if not cells or mostly(is_amount, cells):
                found[at] = on_machine("processing", name)
    for at in sorted(found):
        header = header.reading(at, found[at])
    return header


def names_a_machine(title: str) -> bool:
    """Say whether a header looks like a processing time on one machine."""
    return bool(_new_machine(title))


def may_be_a_machine(name: str) -> bool:
    """Say whether the words beside a time in a header may name a machine, as "average" does not."""
    words = [word for word in words_in(name) if word != "in"]
    return not all(x in _NO_MACHINE or (x in UNITS and len(x) > 1) for x in words)


def _known_machine(title: str, field: str, machines: Sequence[str]) -> str:
    """Return the machine that a header names after a field, if one does."""
    lead = _PROCESSING if field == "processing" else field
    if not re.match(lead, title, re.IGNORECASE):
        return ""
    for case in ("", "i"):
        for machine in sorted(filter(None, machines), key=len, reverse=True):
            name = f"(?{case}:{re.escape(machine)})"
            if re.fullmatch(rf"(?i:{lead}[\s_:@-]+(?:on )?){name}(?: ?[(\[].*)?", title):
                return machine
    return ""


def _new_machine(title: str) -> str:
    bare = BRACKETS.sub("", title).strip()
    if not (found := _NAMED.fullmatch(bare)) or pace_in(bare):
        return ""
    return found[1] if may_be_a_machine(found[1]) else ""
