"""The tables of an order book, put together as an instance."""

import json
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np
import xarray as xr

from oas.errors import quoted
from oas.io.book.account import ACCOUNT, account_for
from oas.io.book.columns.conventions import Conventions
from oas.io.book.columns.headers import Header
from oas.io.book.columns.moments import has_dates
from oas.io.book.columns.reader import read_listing
from oas.io.book.columns.unused import name_unused, warn_of_unused
from oas.io.book.contents import Contents, conventions_of, list_contents
from oas.io.book.inheritance import Inheritance
from oas.io.book.machines import Machines, read_machines, shared
from oas.io.book.opening import Book
from oas.io.book.orders.goal import as_used, idle_fields, settle_goal, unwanted_fields
from oas.io.book.orders.table import Orders, read_orders
from oas.io.book.plausibility import check_units, warn_of_overdue
from oas.io.book.products.facts import Products, read_products
from oas.io.book.setups.layout import Layout, Vocabulary
from oas.io.book.setups.rate import setup_rates, with_setup_rate
from oas.io.book.setups.reading import Setups, read_setups, setups_by_order
from oas.io.book.sheets import choose_setups
from oas.io.options import ReadOptions
from oas.io.tables.dialect import Dialect
from oas.io.tables.table import Table, tidy
from oas.model.extras import free_name
from oas.model.goals import with_goal
from oas.model.instance import validate
from oas.model.limits import check_order_count, check_shop_size
from oas.model.names import START
from oas.planning.daily.departures import DEPARTURES, Departures
from oas.planning.family_setups import FAMILY_SETUPS
from oas.planning.repeats import MATERIAL_DATES, REPEAT_SETUPS, YIELDS, repeat_record


def read_order_book(book: Book, options: ReadOptions, earlier: Inheritance) -> xr.Dataset:
    """Return the instance in a book, or raise InputError with every fault of one of its tables."""
    contents, table = list_contents(book, options, earlier=earlier), book.orders.table
    count, source = len(contents.orders.rows), str(table.place)
    check_order_count(count, source)
    check_shop_size(len(contents.machine_names), count, source)
    conventions = conventions_of(contents, options)
    goal, listing = settle_goal(contents.orders, contents.products, options.goal)

    machines = earlier.machines(_machines(contents, conventions, options.after), contents.machines)
    products = Products.none(len(machines.names), count)
    if contents.products:
        products = read_products(contents.products, listing, machines, conventions)
    numbers = conventions.numbers(table)
    read = partial(read_orders, contents.selection, products, machines, goal)
    orders = read_listing(listing, conventions, numbers, read)
    header = as_used(orders)
    if listed := contents.products:
        warn_of_unused(listed.table, listed.header.without("operation"), listed.rows)

    departed = earlier.departed(orders.labels)
    decimal, vocabulary = numbers.mark, _vocabulary(orders, machines, departed)
    if layouts := _layouts(book, orders, vocabulary, machines, options):
        reader = conventions.numbers(layouts[0].table, decimal)
        setups = read_setups(layouts, vocabulary, orders, machines, conventions, reader, departed)
        if layouts[0].table.separator == table.separator:
            decimal = decimal or reader.mark
    else:
        sheets = [other.sheet for other in book.others if other.head]
        setups = setups_by_order(
            orders, machines, departed, f" among the sheets {quoted(sheets)}" * bool(sheets)
        )

    dataset = machines.put_on(_assemble(orders, setups, conventions, goal))
    after, repeats, families = setups.after, setups.repeats, setups.families
    del setups
    instance = with_setup_rate(validate(with_goal(dataset, goal), source), options.setup_cost)
    warn_of_overdue(instance, table.place)
    check_units(instance, table.place)
    instance.attrs |= Dialect.like(table.separator, decimal).attrs
    used = _as_used(contents, header, layouts, [*idle_fields(orders), *unwanted_fields(goal)])
    instance.encoding[ACCOUNT] = account_for(instance, orders, machines, used)
    name_unused(used, book.sheets)
    rates = setup_rates(instance, options.setup_cost)
    _charge_for_time(rates, *after.values())
    if repeats is not None:
        _charge_for_time(rates, repeats)
        instance.encoding[REPEAT_SETUPS] = repeat_record(repeats, machines.names, orders.labels)
    if families:
        _charge_for_time(rates, families.values)
        instance.encoding[FAMILY_SETUPS] = families.as_json()
    yields = np.zeros((2, len(machines.names), len(orders.labels)))
    yields[0] = orders.cycle_sizes if "quantity" in orders.described else 0
    yields[1] = 1 - orders.work.good
    if yields.any():
        instance.encoding[YIELDS] = repeat_record(yields, machines.names, orders.labels)
    if (dates := np.fmax(products.material_date, 0)).any():
        instance.encoding[MATERIAL_DATES] = repeat_record(
            dates[None], machines.names, orders.labels
        )
    if departed:
        made = earlier.fates(departed, contents.selection.endings)
        instance.encoding[DEPARTURES] = Departures(made, after, machines.names, orders.labels)
    return instance


def _charge_for_time(rates: np.ndarray, *setups: np.ndarray) -> None:
    """Add to the costs what the times cost. The last two axes are the machine and the order."""
    for times, costs in setups:
        costs += rates[:, None] * np.where(np.isinf(times), 0, times)


def _as_used(
    contents: Contents, header: Header, layouts: list[Layout], idle: list[str]
) -> list[tuple[Table, Header]]:
    """Return a book's tables without the `idle` fields, and those that a setup table overrules.

    `header` is that of the orders.
    """
    overruled = ["setup"] * any(layout.has_times for layout in layouts)
    overruled += ["setup_cost"] * any("cost" in layout.header for layout in layouts)
    tables = [(contents.orders.table, header)]
    tables += [(x.table, x.header) for x in (contents.products, contents.machines) if x]
    tables = [(table, its.without(*idle, *overruled)) for table, its in tables]
    return tables + [(layout.table, layout.header) for layout in layouts]


def _machines(contents: Contents, conventions: Conventions, after: str | None) -> Machines:
    machines = Machines.alike(contents.machine_names, conventions.calendar)
    if contents.machines:
        machines = read_machines(contents.machines, conventions)
    return replace(machines, after=[own or after for own in machines.after])


def _vocabulary(orders: Orders, machines: Machines, departed: dict[str, list[str]]) -> Vocabulary:
    known = [*orders.labels, *orders.families, *orders.products]
    folded = {label.casefold() for label in known}
    lasts = (str(tidy(label)) for label in chain(machines.after, *departed.values()) if label)
    return Vocabulary([*known, *(label for label in lasts if label.casefold() not in folded)])


def _layouts(
    book: Book, orders: Orders, vocabulary: Vocabulary, machines: Machines, options: ReadOptions
) -> list[Layout]:
    if not orders.labels:
        return []
    sheet, given = orders.place.sheet, book.setups_given
    return choose_setups(
        book.others, vocabulary, options.columns, machines.names, sheet, given=given
    )


def _cannot_be_made(orders: Orders) -> np.ndarray:
    """Return the orders whose deadline has passed, and those of which no machine is capable."""
    return (orders.numbers["deadline"] <= 0).all(axis=0) | orders.work.incapable


def _assemble(orders: Orders, setups: Setups, conventions: Conventions, goal: str) -> xr.Dataset:
    variables = {
        name: shared(values, "order") if values.ndim > 1 else xr.Variable("order", values)
        for name, values in orders.numbers.items()
    }
    if np.isnan(processing := orders.numbers["processing"]).any():
        # Only a time that is given by machine may be missing, even if all machines are alike.
        variables["processing"] = xr.Variable(("machine", "order"), processing)
    variables["setup"] = shared(setups.times, "predecessor", "order")
    if setups.costs:
        variables["setup_cost"] = shared(setups.costs, "predecessor", "order")
    if goal == "lateness" and (lost := _cannot_be_made(orders)).any():
        # This goal requires every order that is not excluded, so such an order would make the plan
        # impossible. It still does if the user has marked it as required.
        lost &= orders.numbers.get("required", 0) == 0
        variables["excluded"] = xr.Variable("order", lost | (orders.numbers.get("excluded", 0) > 0))
    variables |= {name: xr.Variable("order", values) for name, values in orders.described.items()}
    extras = dict(orders.carried)
    late = -orders.numbers["due"].max(axis=0).clip(max=0) + 0.0
    if late.any() and has_dates(orders.listing, "due"):
        extras[free_name("late at start", extras)] = xr.Variable("order", late)
    coords = {
        "order": np.array(orders.labels, dtype=object),
        "predecessor": np.array([START, *orders.labels], dtype=object),
    }
    attrs = {"extra_columns": json.dumps(["family"] * ("family" in variables) + list(extras))}
    if conventions.calendar:
        attrs |= conventions.calendar.attrs
    elif conventions.timescale.stated:
        attrs["time_unit"] = conventions.timescale.unit
    return xr.Dataset(variables | extras, coords, attrs)
