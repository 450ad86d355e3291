"""What each order takes from the rows of its product, or else from those of its family."""

from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import numpy as np

from oas.io.book.columns.conventions import Conventions
from oas.io.book.columns.reader import (
    Amounts,
    ColumnReader,
    Quantities,
    first_named,
    read_listing,
)
from oas.io.book.columns.rows import Listing
from oas.io.book.columns.shares import good_shares, read_shares
from oas.io.book.machines import Machines
from oas.io.book.output import (
    Packing,
    check_base_quantity,
    material_dates,
    piece_times,
    read_packing,
    read_per_cycle,
)
from oas.io.book.products.capability import Capability, read_capability
from oas.io.book.products.catalogue import key_field
from oas.io.book.products.lookup import Lookup, in_rows


@dataclass(frozen=True)
class Products:
    """What the product table says of each order.

    The fields up to `material_date` are by machine and order. A number that the table does not give
    is NaN, and a text is "". A machine is `barred` if the table says that it is not capable. A time
    is `exact` if it is that machine's own. Orders find their rows by the field `key`.
    """

    allowed: np.ndarray
    barred: np.ndarray
    times: Amounts
    exact: np.ndarray
    per_cycle: Quantities
    good: np.ndarray
    setup: np.ndarray
    material_date: np.ndarray
    listed: np.ndarray
    family: np.ndarray
    prices: Amounts
    unit: np.ndarray
    packing: Packing
    key: str = ""

    @classmethod
    def none(cls, machines: int, orders: int) -> "Products":
        """Return what is known with no product table."""
        nan, text = np.full((machines, orders), np.nan), np.full((machines, orders), "", object)
        no = np.zeros((machines, orders), dtype=bool)
        return cls(
            allowed=~no,
            barred=no,
            times=Amounts(nan, nan, text),
            exact=no,
            per_cycle=Quantities(nan, text),
            good=nan,
            setup=nan,
            material_date=nan,
            listed=no[0],
            family=text[0],
            prices=Amounts(nan[0], nan[0], text[0]),
            unit=text[0],
            packing=Packing(nan[0], text[0], text[0]),
        )

    def only(self, kept: np.ndarray) -> "Products":
        """Return the facts for some of the orders, given as a mask or as indices."""

        def cut(value: Any) -> Any:
            if isinstance(value, tuple):
                return type(value)(*map(cut, value))
            return value[..., kept] if isinstance(value, np.ndarray) else value

        return Products(*(cut(getattr(self, field.name)) for field in fields(self)))


def read_products(
    listing: Listing, orders: Listing, machines: Machines, conventions: Conventions
) -> Products:
    """Return the facts for each of the orders, or raise InputError with the table's faults."""
    pairs = list(zip(orders.column("product"), orders.column("family"), strict=True))
    kinds = {pair: at for at, pair in enumerate(dict.fromkeys(pairs))}
    read = partial(_products, list(kinds), machines)
    found = read_listing(listing, conventions, conventions.numbers(listing.table), read)
    return found.only(np.array([kinds[pair] for pair in pairs], dtype=int))


def _products(kinds: list[tuple[str, str]], machines: Machines, reader: ColumnReader) -> Products:
    """Return the facts for each pair of a product and a family."""
    check_base_quantity(reader)
    capability = read_capability(reader, machines)
    lookup = Lookup(reader, kinds, capability)
    packing, unit = read_packing(reader), reader.measures("uom")
    stock_unit = first_named(reader.measures("stock_uom"), unit)
    times, in_own_column = _times(reader, machines, capability)
    efficiency = np.nan_to_num(read_shares(reader, "efficiency"), nan=1)
    time_rows, in_own_row = lookup.by_machine(times.each)
    per_cycle, price = read_per_cycle(reader), reader.amounts("unit_price")
    cycle_rows, _ = lookup.by_machine(per_cycle.number)
    each_price = np.fmax(price.whole, price.each)
    price_rows, packing_rows = lookup.common(each_price), lookup.common(packing.size)
    base = in_rows(stock_unit, lookup.common(stock_unit))
    setup = machines.each(lambda calendar: reader.under(calendar).values("setup"))
    allowed, barred = lookup.machines()
    return Products(
        allowed=allowed,
        barred=barred,
        times=Amounts(
            np.full(time_rows.shape, np.nan),
            in_rows(times.each / efficiency, time_rows),
            first_named(in_rows(times.per, time_rows), base),
        ),
        exact=(in_own_row & lookup.has_rows_by_machine())
        | (in_rows(in_own_column, time_rows) == 1),
        per_cycle=Quantities(
            in_rows(per_cycle.number, cycle_rows),
            first_named(in_rows(per_cycle.unit, cycle_rows), base),
        ),
        good=lookup.values(good_shares(reader)),
        setup=lookup.values(setup),
        material_date=lookup.values(material_dates(reader, machines)),
        listed=np.array([any(map(len, levels)) for levels in lookup.levels], dtype=bool),
        family=lookup.families,
        prices=Amounts(
            np.full(len(kinds), np.nan),
            in_rows(each_price, price_rows),
            first_named(in_rows(price.per, price_rows), base),
        ),
        unit=first_named(in_rows(unit, lookup.common(unit)), base),
        packing=Packing(*(in_rows(values, packing_rows) for values in packing)),
        key=key_field(reader.header),
    )


def _times(
    reader: ColumnReader, machines: Machines, capability: Capability
) -> tuple[Amounts, np.ndarray]:
    """Return by machine and row the time for a piece, and 1 where the machine's column gives it."""
    common = {x: piece_times(reader.under(x), capability.capable) for x in {*machines.calendars}}
    own = [
        piece_times(reader.under(calendar), able, name) if name else common[calendar]
        for name, calendar, able in zip(
            capability.columns, machines.calendars, capability.allowed, strict=True
        )
    ]
    times = [x.otherwise(common[y]) for x, y in zip(own, machines.calendars, strict=True)]
    in_column = [~x.absent & bool(name) for x, name in zip(own, capability.columns, strict=True)]
    return Amounts.stacked(times), np.array(in_column, dtype=float)
