"""An order book: an order table and a setup table, put together as an instance."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from oas.errors import InputError, quoted, warn
from oas.io.book.conventions import Conventions
from oas.io.book.fields import ORDER_FIELDS, choosing
from oas.io.book.header_check import check_header, warn_of_guesses
from oas.io.book.headers import Header
from oas.io.book.orders import OrderColumns, read_orders
from oas.io.book.plausibility import check_units, settle_overdue
from oas.io.book.setup_table import SetupTimes, Vocabulary, read_setup_times
from oas.io.book.setups import setup_matrix
from oas.io.book.sheets import choose_setups
from oas.io.tables.dialect import Dialect
from oas.io.tables.table import Table, tidy
from oas.model.extras import free_name
from oas.model.instance import validate
from oas.model.names import START
from oas.notices import Keyword, Place


def read_order_book(
    table: Table,
    header: Header,
    others: Sequence[Table],
    conventions: Conventions,
    *,
    after: str | None,
    setups_given: bool,
) -> xr.Dataset:
    """Return the instance in `table`, with setups from one of `others`, which may hold none."""
    chosen = [x for x, text in conventions.columns.items() if text and x in ORDER_FIELDS]
    check_header(table, header, [x for x in chosen if x != "setup" or not others])
    warn_of_guesses(table, header)
    numbers = conventions.numbers(table)
    orders = read_orders(table, header, conventions, numbers)
    if conventions.calendar and not conventions.timescale.stated:
        warn(
            table.place,
            ": times are taken to be in hours; ",
            Keyword("unit"),
            " names another unit",
            code="unit",
        )

    decimal = numbers.mark
    known = [*orders.labels, *(orders.families or ())]
    if after is not None and str(after).casefold() not in map(str.casefold, known):
        known.append(str(tidy(str(after))))
    vocabulary, layout = Vocabulary(known), None
    if orders.labels:
        layout = choose_setups(
            others, vocabulary, conventions.columns, table.sheet, given=setups_given
        )
    if layout:
        reader = conventions.numbers(layout.table, decimal)
        times = read_setup_times(layout, vocabulary, conventions, reader)
        _check_labels_are_used(times, orders, layout.table.place)
        setup = setup_matrix(times, orders.labels, orders.families, after, layout.table.place)
        del times
        if layout.table.separator == table.separator:
            decimal = decimal or reader.mark
        if orders.setup is not None:
            column = header.name("setup")
            warn(
                table.place,
                f": the setup table is used, and not column {column}",
                code="unused-column",
                column=column.number,
            )
    elif after is not None and orders.labels:
        raise InputError(
            Keyword("after"),
            " needs a setup table, and ",
            table.place,
            " has none; give ",
            Keyword("setups"),
            code="no-setups",
        )
    else:
        setup = _without_table(orders, header, others, table.place)

    instance = validate(_assemble(orders, setup, table.place), str(table.place))
    check_units(instance, table.place)
    return instance.assign_attrs(Dialect.like(table.separator, decimal).attrs)


def _check_labels_are_used(times: SetupTimes, orders: OrderColumns, place: Place) -> None:
    """Point to the column that holds the setup table's labels, where no order or family does."""
    if times.targets:
        return
    strangers = {label.casefold() for label in times.strangers}
    for title, values in orders.extras.items():
        if any(str(value).casefold() in strangers for value in values):
            raise InputError(
                place,
                f" names no order or family, but {quoted(times.strangers)}; "
                f"if those are the orders' column {title!r}, give ",
                choosing("family", title),
                code="no-setup",
            )


def _without_table(
    orders: OrderColumns, header: Header, others: Sequence[Table], place: Place
) -> np.ndarray:
    count = len(orders.labels)
    if orders.setup is not None:
        column = header.name("setup")
        warn(
            place,
            f": each setup is that in column {column}, whatever ran before",
            code="no-setups",
            column=column.number,
        )
    elif count:
        sheets = [table.sheet for table in others if table.head]
        looked = f" among the sheets {quoted(sheets)}" if sheets else ""
        warn(
            place,
            f": no setup table{looked}, so all setups are zero; ",
            Keyword("setups"),
            " gives one",
            code="no-setups",
        )
    return np.broadcast_to(0.0 if orders.setup is None else orders.setup, (count + 1, count))


def _assemble(orders: OrderColumns, setup: np.ndarray, place: Place) -> xr.Dataset:
    extras = dict(orders.extras)
    if orders.families is not None:
        extras = {"family": np.array(orders.families, dtype=object), **extras}
    if (orders.numbers["due"] < 0).any():
        extras[free_name("late at start", extras)] = -orders.numbers["due"].clip(max=0) + 0.0
    settle_overdue(orders.numbers, orders.labels, place)
    variables: dict[str, Any] = {
        name: ("order", values) for name, values in (orders.numbers | extras).items()
    }
    variables["setup"] = (("predecessor", "order"), setup)
    coords = {
        "order": np.array(orders.labels, dtype=object),
        "predecessor": np.array([START, *orders.labels], dtype=object),
    }
    return xr.Dataset(variables, coords, {"extra_columns": json.dumps(list(extras))})
