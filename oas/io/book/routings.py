"""Telling operations in series, which are not supported, from lots and from alternatives."""

import re
from collections import Counter
from collections.abc import Sequence

from oas.errors import InputError, quoted, warn
from oas.io.book.columns.fields import ORDERS
from oas.io.book.columns.headers import TIMES, Header, find_header
from oas.io.book.columns.hints import (
    advised,
    first_rows,
    fitting_columns,
    is_amount,
    mostly,
    sample,
)
from oas.io.book.columns.rows import Listing, rows_by
from oas.io.book.columns.units import BRACKETS
from oas.io.book.machines import split_names
from oas.io.tables.findings import Findings
from oas.io.tables.numbers import UNCALCULATED
from oas.io.tables.table import Row, Table
from oas.notices import Keyword, listing

_IN_TURN = re.compile(r"[>→⇒]|\bthen\b")
_A_LIST = re.compile(rf"[,;|]|{_IN_TURN.pattern}")
_STEP = r"(?<![a-z])(?:op|oper|operation|step|stage|vorgang)[\W_]*(\d+)"
_NUMBERED_MACHINE = re.compile(
    r"(time[ _](on )?)?(m|mc|m/c|machine|maschine|station|wc)[ _-]?\d+( time)?", re.IGNORECASE
)
_SHEET_OF_OPERATIONS = re.compile(r"routings?|operations?|arbeitspl[aä]ne?|gammes?", re.IGNORECASE)
_BOTTLENECK_ADVICE = (
    "routings are not supported. Plan the bottleneck alone: keep one time for each order, that of "
    "the machine with the most work, and bring the due dates forward by what the later operations "
    "need"
)
_MOST_MACHINES_OFFERED = 3

# The rows of a table that have the same keys, by those keys.
Groups = dict[tuple[str, ...], list[int]]


def refuse_order_routings(orders: Listing) -> None:
    """Refuse an order table in which an order passes through several operations.

    Rows of one order on different machines are lots if they have quantities and no step.
    """
    _refuse_steps(orders, _groups(orders, ["order", "product"]))
    groups = _groups(orders, ["order", "product", "line"])
    spread = {key: rows for key, rows in groups.items() if _differ(orders, "machine", rows)}
    on_one_day = {key: rows for key, rows in groups.items() if not _differ(orders, "due", rows)}
    _refuse_likely_steps(orders, spread | on_one_day)
    if not spread:
        return
    key, rows = next(iter(spread.items()))
    sign = _rows_for(orders, key, rows, orders.header.column("machine"))
    if not orders.header.has_quantity:
        titles = advised(orders.table, orders.header, "quantity")
        as_lots = orders.header.schema.choosing("quantity", titles[0]) if titles else None
        raise _refusal(orders, sign, as_lots)
    # A planner splits an order here and there. Where each order carries its whole quantity from
    # machine to machine, and may take another time on each, the table is a routing.
    times = orders.header.times
    passed_on = all(
        not (_differ(orders, "quantity", rows) or _differ(orders, "remaining", rows))
        and (not times or any(_differ(orders, name, rows) for name in times))
        for rows in spread.values()
    )
    if passed_on and len(spread) > 1 and "operation" not in orders.header.switched_off:
        raise _refusal(orders, sign, orders.header.schema.choosing("operation", ""))


def refuse_product_routings(products: Listing) -> None:
    """Refuse a product table in which a product passes through several operations."""
    groups = _groups(products, ["product"])
    _refuse_steps(products, groups)
    _refuse_likely_steps(products, groups)


def refuse_evident_routings(table: Table, header: Header) -> None:
    """Refuse a table whose first rows show a routing, whatever columns it lacks."""
    records = Listing(table, header, first_rows(table, header), Findings(table.place))
    groups = _groups(records, ["order", "product"] if "order" in header else ["product"])
    _refuse_steps(records, groups)
    spread = {key: rows for key, rows in groups.items() if _differ(records, "machine", rows)}
    _refuse_likely_steps(records, spread)
    _refuse_turns(records, "routing", _A_LIST)
    steps = {
        str(x): found[1] for x in header.row.cells if (found := re.search(_STEP, str(x).lower()))
    }
    if len({*steps.values()}) > 1:
        raise _refusal(records, f"there are columns for several steps, {quoted(steps)}")


def refuse_flow_shop(table: Table, header: Header) -> None:
    """Refuse an order table whose only times are in columns such as "M1" and "M2".

    The machines may work in series or side by side, and only the user knows which.
    """
    rows = first_rows(table, header)
    titles = [
        title
        for at, title in enumerate(map(str, header.row.cells))
        if _NUMBERED_MACHINE.fullmatch(BRACKETS.sub("", title).strip())
        and at not in header.used
        and mostly(is_amount, sample(rows, at))
    ]
    if len(titles) > 1:
        raise InputError(
            table.place,
            f": the columns {quoted(titles)} seem to hold a time on each machine. If an order "
            f"passes through these machines in turn, {_BOTTLENECK_ADVICE}. If any one of them can "
            f"make the whole order, head the columns like {f'processing {titles[0]}'!r}",
            code="routing",
        )


def check_other_sheet(sheet: Table) -> None:
    """Look for a routing on a further sheet of a workbook whose orders have no time.

    A bill of materials has several operations for an item too, but has no times and no machines.
    """
    header = find_header(sheet, ORDERS, {})
    if header.times or "machine" in header or advised(sheet, header, "processing"):
        refuse_evident_routings(sheet, header)
    if _SHEET_OF_OPERATIONS.fullmatch(sheet.sheet.strip()):
        text = f" is not read. If its operations follow one another, {_BOTTLENECK_ADVICE}"
        warn(sheet.place, text, code="routing")


def is_on(row: Row, header: Header, bottleneck: str | None) -> bool:
    """Say whether a row is to be read when only the bottleneck is planned."""
    if bottleneck is None or "machine" not in header:
        return True
    cell = row.cell(header.column("machine"))
    names = [name.casefold() for name in split_names(cell)]
    return (
        not names or cell == UNCALCULATED or bottleneck.casefold() in (*names, str(cell).casefold())
    )


def _groups(records: Listing, keys: Sequence[str]) -> Groups:
    """Return the groups that have several rows."""
    groups = rows_by(zip(*map(records.column, keys), strict=True))
    return {key: rows for key, rows in groups.items() if len(rows) > 1 and key[0]}


def _values(records: Listing, rows: list[int], column: int) -> list[str]:
    """Return the different values that some rows have in a column."""
    texts = sample([records.rows[at] for at in rows], column)
    return list({text.casefold(): text for text in texts}.values())


def _differ(records: Listing, name: str, rows: list[int]) -> bool:
    return name in records and len(_values(records, rows, records.header.column(name))) > 1


def _refuse_turns(records: Listing, name: str, sign: re.Pattern[str]) -> None:
    for at, text in enumerate(records.column(name)):
        if sign.search(text):
            raise _refusal(records, f"row {records.rows[at].number} runs on {text!r} in turn")


def _refuse_steps(records: Listing, groups: Groups) -> None:
    """Refuse a table that names its steps in a way that leaves no doubt."""
    _refuse_turns(records, "machine", _IN_TURN)
    header = records.header
    timed = (x for name in TIMES for x in header.machines(name))
    if steps := [name for name in timed if re.fullmatch(_STEP, name.lower())]:
        raise _refusal(records, f"there are processing times for the steps {quoted(steps)}")
    for key, rows in groups.items():
        if _differ(records, "operation", rows):
            raise _refusal(records, _rows_for(records, key, rows, header.column("operation")))


def _refuse_likely_steps(records: Listing, groups: Groups) -> None:
    """Refuse a table in which an unread column, such as "Seq", seems to number the steps."""
    if not groups or "operation" in records.header.switched_off:
        return
    for column in fitting_columns(records.rows, records.header, "operation"):
        for key, rows in groups.items():
            if len(_values(records, rows, column)) > 1:
                off = records.header.schema.choosing("operation", "")
                raise _refusal(records, _rows_for(records, key, rows, column), off)


def _rows_for(records: Listing, key: tuple[str, ...], rows: list[int], column: int) -> str:
    shown = quoted(_values(records, rows, column))
    return f"{key[0]!r} has rows for {shown} in column {records.header.row.name(column)}"


def _refusal(records: Listing, sign: str, otherwise: Keyword | None = None) -> InputError:
    """Return the error. `otherwise` is the setting that says that the rows are not in series."""
    counts = Counter(x for x in records.column("machine") if x and not _IN_TURN.search(x))
    busiest = [name for name, _ in counts.most_common(_MOST_MACHINES_OFFERED) if len(counts) > 1]
    choices = listing("or", *(Keyword("bottleneck", name) for name in busiest))
    return InputError(
        records.table.place,
        f": {sign}, so these are operations in series, and {_BOTTLENECK_ADVICE}",
        *([". To read only that machine's rows, give ", *choices] if choices else []),
        *([". If the rows are not in series, give ", otherwise] if otherwise else []),
        code="routing",
    )
