"""Naming what a book has, and its plan does not use."""

from collections.abc import Iterable, Sequence

from oas.errors import inform, quoted, warn
from oas.io.book.columns.fields import public_name
from oas.io.book.columns.headers import Header
from oas.io.book.columns.hints import first_rows, fitting_columns, sample, suits
from oas.io.tables.findings import LONGEST_SHOWN, column_letter
from oas.io.tables.table import Row, Table

# A second column for one of these fields cannot change the plan, so it gets no advice.
_MERE_NAMES = ("order", "product", "line", "status", "uom", "stock_uom")
# A plan can do without these fields, but a column that fits one would change the plan.
_WORTH_ADVICE = (
    *("machine", "alternative_machine", "capable", "deadline", "release", "material_date"),
    *("weight", "required", "family", "setup", "done", "per_cycle", "scrap", "available", "after"),
)
_ZEROS = {"0", "0.0", "0%"}


def name_unused(tables: Sequence[tuple[Table, Header]], workbook: Iterable[Table] = ()) -> None:
    """Name, in one line, every unread column of the `tables`, and the `workbook`'s other sheets."""
    lists = []
    for table, header in tables:
        titles = _unused_titles(table, header) if header.matches else []
        if titles:
            lists.append(f"{quoted(titles, len(titles))} in the {header.schema.name}")
    places = {table.place for table, _ in tables}
    if sheets := [x.sheet for x in workbook if x.place not in places and x.head]:
        lists.append(f"the sheet{'s' * (len(sheets) > 1)} {quoted(sheets, len(sheets))}")
    if lists:
        inform(f"Not used for the plan: {'; '.join(lists)}", code="unused")


def warn_of_unused(
    table: Table, header: Header, rows: list[Row], more: Iterable[list[object]] = ()
) -> None:
    """Say, in one notice, what would use each unread column that seems to bear on the plan.

    `more` has the parts of further entries.
    """
    fitting: dict[int, str] = {}
    # While the orders lack a time, a column of times is advised as that, and not noted here.
    timed = bool(header.times) and "due" in header
    for field in _WORTH_ADVICE + ("other_time",) * timed:
        if field in header.schema.fields and not (field in header or field in header.switched_off):
            fitting = dict.fromkeys(fitting_columns(rows, header, field), field) | fitting
    entries = {
        at: [f"column {header.row.name(at)} is not used: ", *advice]
        for at in range(header.row.width)
        if at not in header.used and at not in header.ignored
        if (advice := _advice(header, at, rows, fitting.get(at)))
    }
    if listed := [*entries.values(), *more]:
        gap = "\n  - " if len(listed) > 1 else " "
        parts = [part for entry in listed for part in (gap, *entry)]
        first = min(entries) + 1 if entries else None
        warn(table.place, ":", *parts, code="unused-column", column=first)


def _unused_titles(table: Table, header: Header) -> list[str]:
    below = first_rows(table, header)
    titles = (
        str(header.row.cell(at))[:LONGEST_SHOWN]
        or (sample(below, at) and f"column {column_letter(at)}")
        for at in range(max(row.width for row in [header.row, *below]))
        if at not in header.used
    )
    return [title for title in titles if title]


def _advice(header: Header, at: int, rows: list[Row], fitting: str | None) -> list[object]:
    """Return what to say of an unread column, which is nothing unless it looks like a field."""
    named = [x for x, found in header.candidates.items() if at in (y.column for y in found)]
    field = header.doubted.get(at) or next((x for x in named if x not in _MERE_NAMES), None)
    field = field or (None if named else fitting)
    if field is None or not {*(cells := sample(rows, at))} - _ZEROS:
        return []
    spec, name = header.spec(field), public_name(field)
    if spec.holds == "unread":
        return [spec.meaning]
    if not suits(spec.holds, cells):
        return [f"its cells do not suit a {name!r} column"]
    title = str(header.row.cells[at])
    share = "holds shares, and " * (spec.holds == "share")
    return [f"if it {share}is the {name!r} column, give ", header.schema.choosing(field, title)]
