"""Recognising a table's columns by their headers."""

import difflib
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from oas.errors import InputError, fault_list, quoted
from oas.io.tables.findings import warn
from oas.io.tables.table import Row, Table, column_name
from oas.model.calendar import UNITS
from oas.model.limits import MAX_COLUMNS

# For each field, the usual spellings, and after "|" those that count only for want of the former.
ORDER_FIELDS = {
    "order": "order id, order no, order nr, order num, order number, order name, order code, "
    "order ref, orders, job, job id, job no, job number, job name, work order, work order no, "
    "work order number, production order, wo | sales order, id, label, name, reference, task",
    "processing": "processing time, process time, proc time, proc, run time, duration, "
    "production time, machine time, processing duration | time, hours, minutes, machine, work",
    "due": "due date, due time, due by, due at, due on, date due, due date time | delivery date, "
    "delivery, promised date, promise date, promised, requested date, required date, required by",
    "revenue": "order value, order revenue, total revenue | value, net value, sales value, "
    "profit, margin, price, total price, amount, sales, income",
    "deadline": "hard deadline, deadline date, deadline time, deadline at, final deadline, "
    "latest date, latest finish, latest completion, latest delivery | latest, cancel date",
    "weight": "lateness weight, tardiness weight, penalty weight, lateness penalty, late penalty, "
    "tardiness penalty, penalty rate, tardiness cost, lateness cost | penalty",
    "release": "release date, release time, release at, earliest start, earliest start date, "
    "ready date, ready time, available from, not before | material available, material ready",
    "family": "product family, setup family, family name, family id, setup group, "
    "changeover group | product group, group",
    "required": "is required, mandatory, must accept, must run, must do",
    "must_reject": "",
    "frozen_rank": "",
    "setup": "setup time, changeover, changeover time",
    "machine": "machine id, machine no, machine name, machine number, work center, work centre, "
    "workstation, resource, production line",
}
SETUP_FIELDS = {
    "from": "from family, from order, from job, from product, predecessor, previous, prev, before",
    "to": "to family, to order, to job, to product, successor, next, after",
    "setup": "setup time, setups, changeover, changeover time | time, duration, hours, minutes, "
    "min, value",
}

_BRACKETS = re.compile(r"[(\[{][^)\]}]*[)\]}]?")
_MASS = re.compile(r"\b(kgs?|g|lbs?|t|tons?|tonnes?|oz)\b")
_FILLER = ("in", "per", "eur", "euro", "usd", "gbp", "chf")
_GUESS = 3

Columns = Mapping[str, str] | Iterable[str] | None


class Header(NamedTuple):
    """A header row, and for each field the columns that match it equally well."""

    row: Row
    matches: dict[str, list[int]]
    guessed: frozenset[str]

    def column(self, field: str) -> int:
        """Return the position of a field's column."""
        return self.matches[field][0]

    def name(self, field: str) -> str:
        """Return how a message names a field's column."""
        return column_name(self.row, self.column(field))

    def unit(self, field: str) -> str | None:
        """Return the unit of time that a field's header names."""
        return unit_in(str(self.row.cells[self.column(field)])) if field in self.matches else None


def parse_columns(columns: Columns) -> dict[str, str]:
    """Return ``--column`` as headers by field. An empty header switches the field off."""
    if not isinstance(columns, Mapping):
        texts = [columns] if isinstance(columns, str) else list(columns or ())
        if broken := [text for text in texts if "=" not in text]:
            raise InputError(f"--column {quoted(broken)} must be like due=Liefertermin")
        columns = dict(text.split("=", 1) for text in texts)
    chosen = {str(key).strip().lower(): str(text or "").strip() for key, text in columns.items()}
    if unknown := [field for field in chosen if field not in ORDER_FIELDS | SETUP_FIELDS]:
        raise InputError(
            f"--column names {quoted(unknown)}, but the fields are "
            f"{', '.join(ORDER_FIELDS | SETUP_FIELDS)}; write it like due=Liefertermin"
        )
    return chosen


def find_header(table: Table, fields: Mapping[str, str], chosen: Mapping[str, str]) -> Header:
    """Return the row near the top that names the most fields, or else the first of the widest."""
    spellings = _spellings(fields)
    headers = [_match(row, spellings, chosen, fields) for row in table.head]
    return max(
        headers,
        key=lambda header: (len(header.matches), 0 if header.matches else header.row.width),
        default=Header(Row(0, []), {}, frozenset()),
    )


def check_header(header: Header, needed: Iterable[str], chosen: Iterable[str], source: str) -> None:
    """Refuse a header that lacks a field or has two columns for one, and say what was guessed."""
    names = [str(cell)[:60] for cell in header.row.cells if cell != ""]
    faults = [
        f"no column for {field!r}; add one, or name it with --column {field}=HEADER"
        for field in dict.fromkeys([*needed, *chosen])
        if field not in header.matches
    ]
    if faults:
        faults[-1] += f". Row {header.row.number} has {quoted(names, 20)}"
    faults += [
        f"columns {' and '.join(column_name(header.row, at) for at in found)} could each be "
        f"{field!r}; rename one, or choose with --column {field}=HEADER"
        for field, found in header.matches.items()
        if len(found) > 1
    ]
    if faults:
        raise InputError(fault_list(source, faults))
    for field in sorted(header.guessed):
        warn(
            f"{source}: column {header.name(field)} is read as {field!r}; "
            f"choose another with --column {field}=HEADER"
        )


def near_misses(header: Header, unused: Iterable[int]) -> list[tuple[int, str]]:
    """Return each unused column that looks like an absent optional field, with that field."""
    optional = ("deadline", "release", "required", "family", "machine")
    absent = [field for field in optional if field not in header.matches]
    keys = {at: _keys(str(header.row.cells[at]))[-1] for at in unused}
    return [
        (at, field)
        for at, key in keys.items()
        for field in absent
        if field in key or difflib.get_close_matches(key.removesuffix("date"), [field], cutoff=0.8)
    ]


def unit_in(text: str) -> str | None:
    """Return the unit of time named in a header or a title, as in "Setup (min)"."""
    bracketed = [word for part in _BRACKETS.findall(text) for word in _words(part)]
    words = _words(_BRACKETS.sub(" ", text))
    ending = [
        word for at, word in enumerate(words) if at + 1 == len(words) or words[at - 1] == "in"
    ]
    last = [word for word in ending if len(word) > 1 or word == "h"]
    # A date's format, as in "Due (d/m/y)", is no unit.
    units = {UNITS[word] for word in (*bracketed, *last) if word in UNITS}
    return units.pop() if len(units) == 1 and not {"y", "yy", "yyyy"} & {*bracketed} else None


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200]).casefold())


def _keys(text: str) -> list[str]:
    """Return a header's letters: all of them, and then those left without its unit."""
    words = _words(_BRACKETS.sub(" ", text))
    whole = "".join(words)
    while len(words) > 1 and (words[-1] in UNITS or words[-1] in _FILLER):
        words.pop()
    return [whole, "".join(words)]


def _spellings(fields: Mapping[str, str]) -> dict[str, list[tuple[str, int]]]:
    """Return for each spelling the fields that it may mean, each with a rank: lower is surer."""
    spellings: dict[str, list[tuple[str, int]]] = {}
    for field, text in fields.items():
        for rank, part in enumerate([field.replace("_", ""), *text.split("|")], 1):
            for spelling in filter(None, part.replace(" ", "").split(",")):
                spellings.setdefault(spelling, []).append((field, rank))
    return spellings


def _match(
    row: Row,
    spellings: Mapping[str, list[tuple[str, int]]],
    chosen: Mapping[str, str],
    fields: Mapping[str, str],
) -> Header:
    ranked: dict[str, dict[int, list[int]]] = {}
    for at, cell in enumerate(row.cells[:MAX_COLUMNS]):
        text = str(cell)
        if named := [x for x in fields if chosen.get(x) and _same(chosen[x], text)]:
            options = [(field, 0 if chosen[field] == text else 1) for field in named]
        elif text[:1].isdigit() or not text:
            continue
        else:
            options = [option for option in _meanings(text, spellings) if option[0] not in chosen]
        for field, rank in options:
            ranked.setdefault(field, {}).setdefault(rank, []).append(at)
    guessed = {field for field in ranked if min(ranked[field]) == _GUESS}
    matches = {field: ranks[min(ranks)] for field, ranks in ranked.items()}
    return Header(row, matches, frozenset(guessed))


def _meanings(text: str, spellings: Mapping[str, list[tuple[str, int]]]) -> list[tuple[str, int]]:
    options = next((spellings[key] for key in _keys(text) if key in spellings), [])
    if not options:
        return options
    # "Weight (kg)" is no penalty, "Revenue per hour" no revenue, and "Machine hours" no machine.
    unlikely = {"weight"} if _MASS.search(text.lower()) else set()
    if unit_in(text):
        unlikely |= {"order", "revenue", "family", "required", "machine"}
    elif len(options) > 1:
        unlikely.add("processing")
    return [option for option in options if option[0] not in unlikely]


def _same(chosen: str, text: str) -> bool:
    letters = "".join(_words(chosen))
    return chosen == text or (bool(letters) and letters in ("".join(_words(text)), _keys(text)[0]))
