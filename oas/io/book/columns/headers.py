"""Finding a table's header, and the column of each field in it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from oas.io.book.columns.fields import Field, Schema
from oas.io.book.columns.spelling import Meaning, Rank, is_same, meanings
from oas.io.book.columns.units import Pace, is_row_of_units, pace_in, rate_in, unit_in
from oas.io.tables.findings import ColumnName
from oas.io.tables.table import Row, Table
from oas.model.limits import MAX_COLUMNS

MOST_NAMES_SHOWN = 20
TIMES = ("processing", "unit_time", "rate")


class Match(NamedTuple):
    """A column, counted from 0, that may hold a field. The surest sorts first."""

    meaning: Meaning
    column: int


@dataclass(frozen=True)
class Header:
    """A header row, with the columns that may hold each field, the surest first.

    A field for one machine is called as `on_machine` says. The user has `switched_off` some
    fields, whose columns are `ignored`. `doubted` has the field that a column was denied because
    of its cells.
    """

    row: Row
    schema: Schema
    candidates: Mapping[str, list[Match]] = field(default_factory=dict)
    ignored: frozenset[int] = frozenset()
    doubted: Mapping[int, str] = field(default_factory=dict)
    switched_off: frozenset[str] = frozenset()

    @cached_property
    def matches(self) -> dict[str, Match]:
        """The column of each field. Unless the user says so, no column holds two."""
        found: dict[str, Match] = {}
        named = [name for name in self.schema.fields if name in self.candidates]
        for name in dict.fromkeys([*named, *self.candidates]):
            taken = {x.column for x in found.values() if x.meaning.rank != Rank.CHOSEN}
            free = (x for x in self.candidates[name] if x.column not in taken)
            if match := next(free, None):
                found[name] = match
        return found

    @cached_property
    def used(self) -> dict[int, str]:
        """The field of each column that is read."""
        spare = {
            match.column: name
            for name, found in self.candidates.items()
            if self.spec(name).several
            for match in found
        }
        fields = spare | {match.column: name for name, match in self.matches.items()}
        return {at: name for at, name in fields.items() if self.spec(name).holds != "unread"}

    @property
    def times(self) -> list[str]:
        """The fields that give machine time, for a whole order or by the piece."""
        return [name for name in self.matches if field_of(name) in TIMES]

    @property
    def has_quantity(self) -> bool:
        """Whether a column says how much is ordered, or how much is left."""
        return "quantity" in self or "remaining" in self

    def __contains__(self, name: str) -> bool:
        return name in self.matches

    def spec(self, name: str) -> Field:
        """Return what a field holds."""
        return self.schema.fields[field_of(name)]

    def column(self, name: str) -> int:
        """Return the position of a field's column."""
        return self.matches[name].column

    def columns(self, *names: str) -> list[int]:
        """Return the positions of all the columns that are read as one of some fields."""
        return [at for at, name in self.used.items() if name in names]

    def name(self, name: str) -> ColumnName:
        """Return how a message names a field's column."""
        return self.row.name(self.column(name))

    def title(self, name: str) -> str:
        """Return a field's header, or "" if it has no column."""
        return str(self.row.cells[self.column(name)]) if name in self else ""

    def is_chosen(self, name: str) -> bool:
        """Say whether the user named a field's column."""
        return name in self and self.matches[name].meaning.rank == Rank.CHOSEN

    def machines(self, name: str) -> list[str]:
        """Return the machines for which a field has a column of their own."""
        return [machine_of(x) for x in self.matches if x.startswith(f"{name} ")]

    def pace(self, name: str) -> Pace | None:
        """Return the pace that a field's header names."""
        title = self._without_machine(name)
        return rate_in(title) if field_of(name) == "rate" else pace_in(title)

    def unit(self, name: str) -> str | None:
        """Return the unit of time that a field's header names."""
        pace = self.pace(name)
        return (pace and pace.unit) or unit_in(self._without_machine(name))

    def reading(self, column: int, name: str | None, meaning: Meaning | None = None) -> "Header":
        """Return this header with a column given to another field, or to none."""
        kept = {x: [y for y in found if y.column != column] for x, found in self.candidates.items()}
        if name:
            kept[name] = [Match(meaning or Meaning(Rank.OTHER), column), *kept.get(name, ())]
        return replace(self, candidates=kept)

    def doubting(self, name: str, likelier: str = "") -> "Header":
        """Return this header with a field's column unread, and noted for a notice."""
        doubted = {**self.doubted, self.column(name): likelier or name}
        return replace(self.reading(self.column(name), None), doubted=doubted)

    def without(self, *names: str) -> "Header":
        """Return this header with these fields switched off."""
        columns = {match.column for name in names for match in self.candidates.get(name, ())}
        kept = {name: found for name, found in self.candidates.items() if name not in names}
        return replace(self, candidates=kept, ignored=self.ignored | columns)

    def _without_machine(self, name: str) -> str:
        """Return a field's header without its machine, whose name may look like a unit: "H"."""
        title, machine = self.title(name), machine_of(name)
        if not machine:
            return title
        return re.sub(rf"(?i)(^|[\s_:@]){re.escape(machine)}(?![^\W_])", " ", title, count=1)


def on_machine(name: str, machine: str) -> str:
    """Return what a field is called where its column is for one machine."""
    return f"{name} {machine}"


def field_of(name: str) -> str:
    """Return a field's own name, without the machine that `on_machine` has added."""
    return name.partition(" ")[0]


def machine_of(name: str) -> str:
    """Return the machine that `on_machine` has added to a field's name, or ""."""
    return name.partition(" ")[2]


def find_header(table: Table, schema: Schema, columns: Mapping[str, str]) -> Header:
    """Return the row near the top that names the most fields, or else the first of the widest."""
    chosen, binding = schema.choices(columns)
    rows = map(_with_units, table.head, [*table.head[1:], Row(0, [])])
    headers = [_match(row, schema, chosen, binding) for row in rows]
    return max(
        headers[:1] + [header for header in headers[1:] if not _is_record(header)],
        key=lambda header: (
            sum(header.spec(name).needed for name in header.matches) + len(header.matches),
            0 if header.matches else header.row.width,
        ),
        default=Header(Row(0, []), schema),
    )


def _is_record(header: Header) -> bool:
    """Say whether a row holds values, of which one, such as "No", happens to be a header too."""
    texts = [str(cell).lower() for cell in header.row.cells]
    values = sum(text[:1].isdigit() or text in ("yes", "no") for text in texts)
    return len({texts[match.column] for match in header.matches.values()}) == 1 and values > 1


def _with_units(row: Row, below: Row) -> Row:
    """Return a row, joined with the one below if that gives its columns' units."""
    filled = [str(cell) for cell in below.cells if cell != ""]
    # A label alone, such as the machine "M", is no unit.
    if not (is_row_of_units(filled) and 1 < below.width <= row.width):
        return row
    units = [str(below.cell(at)).strip("()[] -–—") for at in range(len(row.cells))]
    pairs = zip(row.cells, units, strict=True)
    return Row(below.number, [f"{title} ({unit})" if unit else title for title, unit in pairs])


def _match(row: Row, schema: Schema, chosen: Mapping[str, str], binding: set[str]) -> Header:
    candidates: dict[str, list[Match]] = {}
    ignored = set()
    for at, cell in enumerate(row.cells[:MAX_COLUMNS]):
        text = str(cell)
        usual = meanings(text, schema) if text and not text[0].isdigit() else {}
        found = {name: meaning for name, meaning in usual.items() if name not in binding}
        if found != usual:
            ignored.add(at)
        if named := [name for name, title in chosen.items() if title and is_same(title, text)]:
            # To be the family too does not stop a column from naming the product.
            found = {x: found[x] for x in found if x == "product" and named == ["family"]}
            found |= {name: Meaning(Rank.CHOSEN, chosen[name] != text) for name in named}
        for name, meaning in found.items():
            candidates.setdefault(name, []).append(Match(meaning, at))
    ranked = {name: sorted(found) for name, found in candidates.items()}
    off = frozenset(name for name in binding if not chosen[name])
    return Header(row, schema, ranked, frozenset(ignored), switched_off=off)
