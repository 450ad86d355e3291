"""How a book was read: what each column was taken for, and the arithmetic of one row.

The account is plain data, in the instance's `encoding`. That is where xarray keeps what concerns
the file and not the contents, so one book gives identical instances in every format.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr

from oas.io.book.columns.fields import public_name
from oas.io.book.columns.headers import Header, on_machine
from oas.io.book.columns.reader import CYCLE, Amounts
from oas.io.book.machines import Machines
from oas.io.book.orders.table import Orders
from oas.io.tables.dates import looks_like_date
from oas.io.tables.findings import column_letter
from oas.io.tables.table import Table
from oas.model.goals import goal_of
from oas.model.shop import Shop

ACCOUNT = "reading"


def account_for(
    instance: xr.Dataset, orders: Orders, machines: Machines, tables: Sequence[tuple[Table, Header]]
) -> dict[str, Any]:
    """Return the account of a book, with these keys.

    - `goal`: the goal.
    - `tables`: for each, `table`, `file`, `sheet`, `header_row` and `columns`. A column has
      `column` (its letter), `header`, `field` (or None), `machine`, `unit`, `guessed` and
      `meaning`. A matrix of setups has no columns.
    - `example`: `order`, `row`, `machine`, and `steps`, each with `field`, `value` and `working`.
    """
    return {
        "goal": goal_of(instance),
        "tables": [table_account(*pair) for pair in tables],
        "example": _example(instance, orders, machines),
    }


def table_account(table: Table, header: Header) -> dict[str, Any]:
    """Return where a table is, and what each of its columns is taken for."""
    columns = [
        {"column": column_letter(at), "header": str(title), **_use(header, header.used.get(at))}
        for at, title in enumerate(header.row.cells if header.matches else ())
        if title != ""
    ]
    place = {"file": table.place.file, "sheet": table.sheet}
    return {
        "table": header.schema.name,
        **place,
        "header_row": header.row.number,
        "columns": columns,
    }


def _use(header: Header, name: str | None) -> dict[str, Any]:
    if name is None:
        meaning = "only carried along" if header.schema.name == "orders" else "not used"
        return {"field": None, "machine": None, "unit": None, "guessed": False, "meaning": meaning}
    field, _, machine = name.partition(" ")
    spec = header.spec(name)
    return {
        "field": public_name(field),
        "machine": machine or None,
        "unit": header.unit(name) if spec.timed else None,
        "guessed": name in header and header.matches[name].meaning.guess,
        "meaning": spec.meaning,
    }


def _example(instance: xr.Dataset, orders: Orders, machines: Machines) -> dict[str, Any] | None:
    """Work through one order, on one machine: one that is part made, if there is any."""
    runs = ~np.isnan(orders.work.processing)
    if not runs.any():
        return None
    at = int(np.argmax(runs.any(axis=0) * (1 + (orders.pieces.share < 1))))
    machine = int(np.argmax(runs[:, at]))
    steps = _Arithmetic(instance, orders, at, machine, machines.names[machine])
    return {
        "order": orders.labels[at],
        "row": orders.listing.rows[at].number,
        "machine": machines.names[machine] or None,
        "steps": [{"field": x, "value": float(y), "working": z} for x, y, z in steps.all()],
    }


class _Arithmetic:
    """How the numbers of the order `at` came about, on one machine."""

    def __init__(self, instance: xr.Dataset, orders: Orders, at: int, machine: int, name: str):
        self.orders, self.at, self.machine, self.name = orders, at, machine, name
        self.shop, self.goal = Shop.of(instance), goal_of(instance)
        self.unit = f" {instance.attrs.get('time_unit', '')}".rstrip()
        self.left = orders.pieces.left[at]

    def all(self) -> Iterator[tuple[str, float, str]]:
        """Yield each field with its value, and the working that leads to it."""
        shop, orders, place = self.shop, self.orders, (self.machine, self.at)
        if not np.isnan(self.left):
            done = "" if self._cell("remaining") else self._cell("done")
            given = " − ".join(filter(None, (self._cell("remaining", "quantity"), done)))
            yield "quantity", self.left, f"{given} = {_number(self.left)}"
        source = self._cell(on_machine("processing", self.name), "processing", "unit_time", "rate")
        work = orders.work
        time_given = Amounts(*(x[place] for x in work.given))
        losses = f" ÷ {_number(100 * work.good[place])} % good" * bool(work.good[place] < 1)
        if np.isnan(cycles := work.cycles[place]):
            working = (
                self._for_what_is_left(time_given, work.quantity[place], source, self.unit) + losses
            )
        else:
            each = _number(work.per_cycle[place])
            yield (
                "cycles",
                cycles,
                f"{_number(work.quantity[place])}{losses} ÷ {each} a cycle = {_number(cycles)}",
            )
            working = self._for_what_is_left(time_given, cycles, source, self.unit, "cycle")
        if (speed := orders.work.speed[place]) != 1:
            working += f" ÷ speed {_number(speed)}"
        time = shop.processing[place]
        yield "processing", time, f"{working} = {_number(time)}{self.unit}"
        if orders.prices is not None:
            price, money = (
                Amounts(*(x[self.at] for x in orders.prices.given)),
                shop.revenue[self.at],
            )
            source = self._cell("revenue", "unit_price")
            working = self._for_what_is_left(price, orders.prices.quantity[self.at], source, "")
            yield "revenue", money, f"{working} = {_number(money)}"
        for field in ("release", "due", "deadline"):
            time = getattr(shop, field)[place]
            if field == "release" and self._cell("material_date"):
                given = ", ".join(filter(None, map(self._cell, (field, "material_date"))))
                yield (
                    field,
                    time,
                    f"the latest of {given} and the start = {_number(time)}{self.unit}",
                )
            elif self._cell(field) or field == "deadline":
                yield field, time, self._moment(field, time)
        if shop.deadline[place] > shop.due[place]:
            weight = shop.weight[place]
            default = "the default" if self.goal == "lateness" else "revenue ÷ (deadline − due)"
            per = f"each {self.unit.strip()[:-1] or 'unit of time'} late"
            yield (
                "weight",
                weight,
                f"{self._cell('weight') or default} = {_number(weight)} for {per}",
            )

    def _cell(self, *names: str) -> str:
        """Return the first of some cells that is filled, after its header."""
        listing = self.orders.listing
        name = next((name for name in names if self.at in listing.filled(name)), None)
        return f"{listing.header.title(name)} {listing.cell(name, self.at)}" if name else ""

    def _for_what_is_left(
        self, amount: Amounts, count: float, source: str, unit: str, piece: str = ""
    ) -> str:
        if np.isnan(amount.whole):
            product = self.orders.products[self.at]
            source = source or (f"product {product}" if product else "its family")
            piece = piece or ("piece" if amount.per in ("", CYCLE) else str(amount.per))
            return f"{_number(count)} × {_number(amount.each)}{unit} a {piece} ({source})"
        share = self.orders.pieces.share[self.at]
        return source if share == 1 else f"{source} × {_number(100 * share)} % left"

    def _moment(self, field: str, time: float) -> str:
        cell = self._cell(field)
        if time == np.inf:
            return f"{cell or 'none is given'}, so it may be as late as pays"
        if not cell:
            return "none is given, so it is the due date"
        if not looks_like_date(str(self.orders.listing.cell(field, self.at))):
            return f"{cell} = {_number(time)}{self.unit}"
        side = "before" if time < 0 else "after"
        return f"{cell} = {_number(abs(time))} working{self.unit} {side} the start"


def _number(value: Any) -> str:
    return f"{value:,.2f}".removesuffix(".00") if abs(value) >= 100 else f"{value:.4g}"
