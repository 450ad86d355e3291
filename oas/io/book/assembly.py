"""An order book: an order table and a setup table, put together as an instance."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from oas.errors import InputError, quoted
from oas.io.book.headers import ORDER_FIELDS, Header, check_header
from oas.io.book.orders import NEEDED, OrderColumns, read_orders
from oas.io.book.plausibility import check_units, settle_overdue
from oas.io.book.settings import Settings
from oas.io.book.setup_table import Vocabulary, read_setup_times
from oas.io.book.setups import setup_matrix
from oas.io.book.sheets import choose_setups
from oas.io.tables.findings import warn
from oas.io.tables.table import Table, tidy
from oas.model.instance import free_name, validate
from oas.model.names import START


def read_order_book(
    table: Table,
    header: Header,
    others: Sequence[Table],
    settings: Settings,
    *,
    after: str | None,
    setups_given: bool,
) -> xr.Dataset:
    """Return the instance in `table`, with setups from one of `others`, which may hold none."""
    chosen = [x for x, text in settings.columns.items() if text and x in ORDER_FIELDS]
    check_header(header, NEEDED, [x for x in chosen if x != "setup" or not others], table.source)
    numbers = settings.numbers(table)
    orders = read_orders(table, header, settings, numbers)
    if settings.calendar and not settings.timescale.stated:
        warn(f"{table.source}: times are taken to be in hours; --unit names another unit")

    known = [*orders.labels, *(orders.families or ())]
    if after is not None and str(after).casefold() not in map(str.casefold, known):
        known.append(str(tidy(str(after))))
    vocabulary, layout = Vocabulary(known), None
    if orders.labels:
        layout = choose_setups(others, vocabulary, settings.columns, needed=setups_given)
    if layout:
        reader = settings.numbers(layout.table, numbers.mark)
        times = read_setup_times(layout, vocabulary, settings, reader)
        setup = setup_matrix(times, orders.labels, orders.families, after, layout.table.source)
        del times
        if orders.setup is not None:
            warn(f"{table.source}: the setup table is used, and not column {header.name('setup')}")
    elif after is not None and orders.labels:
        raise InputError(f"--after needs a setup table, and {table.source} has none; give --setups")
    else:
        setup = _without_table(orders, header, others, table.source)

    instance = validate(_assemble(orders, setup, table.source), table.source)
    check_units(instance, table.source)
    return instance


def _without_table(
    orders: OrderColumns, header: Header, others: Sequence[Table], source: str
) -> np.ndarray:
    count = len(orders.labels)
    if orders.setup is not None:
        warn(f"{source}: each setup is that in column {header.name('setup')}, whatever ran before")
    elif count:
        sheets = [table.sheet for table in others if table.head]
        looked = f" among the sheets {quoted(sheets)}" if sheets else ""
        warn(f"{source}: no setup table{looked}, so all setups are zero; --setups gives one")
    return np.broadcast_to(0.0 if orders.setup is None else orders.setup, (count + 1, count))


def _assemble(orders: OrderColumns, setup: np.ndarray, source: str) -> xr.Dataset:
    extras = dict(orders.extras)
    if orders.families is not None:
        extras = {"family": np.array(orders.families, dtype=object), **extras}
    if (orders.numbers["due"] < 0).any():
        extras[free_name("late at start", extras)] = -orders.numbers["due"].clip(max=0) + 0.0
    settle_overdue(orders.numbers, orders.labels, source)
    variables: dict[str, Any] = {
        name: ("order", values) for name, values in (orders.numbers | extras).items()
    }
    variables["setup"] = (("predecessor", "order"), setup)
    coords = {
        "order": np.array(orders.labels, dtype=object),
        "predecessor": np.array([START, *orders.labels], dtype=object),
    }
    return xr.Dataset(variables, coords, {"extra_columns": json.dumps(list(extras))})
