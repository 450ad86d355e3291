"""`generate`: checks its arguments, and has `books.py` or `plants.py` draw the instance."""

import math
from collections.abc import Iterator
from numbers import Integral, Real
from typing import Any

import xarray as xr

from oas.errors import InputError, fault_list
from oas.model.generator import books
from oas.model.generator.plants import draw_plant
from oas.model.generator.shapes import SHAPES
from oas.model.limits import check_order_count, check_shop_size, is_within

KINDS = (*books.KINDS, *SHAPES)
MAX_WINDOW = 1e6
LOADS = (0.01, 100)


def generate(
    n: int,
    *,
    tau: float = 0.5,
    R: float = 0.5,
    seed: int = 0,
    families: int | None = None,
    time_unit: str = "whole",
    decimal_revenue: bool = False,
    window: float | None = None,
    proportional_revenue: bool = False,
    release: bool | None = None,
    kind: str = "auction",
    forbidden: float = 0.0,
    machines: int = 1,
    alike: bool = False,
    load: float = 1.0,
    firm: float = 0.8,
    deadlines: bool = False,
    setup_costs: bool = False,
) -> xr.Dataset:
    """Draw an instance, by default as Cesaret, Oğuz and Salman (2012) drew their benchmark.

    Every draw is uniform and rounded up, so that processing times and revenues run from 2 to 20
    and setups from 2 to 10, as they do in the benchmark's files. With P the total processing time,
    an order is released within ``tau * P``. It is due after its release, its longest setup and a
    slack from ``(1 - tau - R / 2) * P`` to ``(1 - tau + R / 2) * P``, at least its processing time.

    Three of the kinds are *plants*, whose times are in hours. A plant's orders come in families
    of very unequal popularity. Most orders are firm, and some of those are overdue. A plant takes
    `seed`, `families`, `release`, `machines` and the last four arguments, and no others.

    Parameters
    ----------
    n
        The number of orders.
    tau, R
        The tardiness factor and the due date range, each from 0 to 1.
    seed
        The same arguments give the same instance, and variants of one seed share their draws.
    families
        Deal the orders into this many families, named in the variable ``family``. A setup is 0
        within a family, and 15 to 45 between two and from the initial state. A plant has its own
        setups, and by default a number of families that suits its size.
    time_unit
        ``"whole"`` hours, hours in ``"quarters"``, or whole ``"seconds"``. Times are rounded to
        that step and no coarser.
    decimal_revenue
        Round revenues to cents, not to whole numbers.
    window
        The time from due date to deadline, in processing times of the order. Defaults to `R`.
    proportional_revenue
        Every order earns 1 for each hour of processing.
    release
        If false, every release date is 0. By default a plant has no release dates, and the other
        kinds have them.
    kind
        ``"auction"``, where any order may be rejected; ``"backlog"``, with the goal lateness and
        weights from 1 to 10; or ``"mixed"``. A mixed book has eight families unless told, and
        changeovers that cost money. Two orders in five are firm, with no deadline, and half of
        those are overdue. A quarter of the others have a rejection penalty.

        The plants are ``"presses"``, where each mould fits only some of the unlike presses and a
        change to a lighter colour takes longest; ``"lines"``, which are alike and need a long wash
        between families; and ``"jobs"``, which are small and many.
    forbidden
        The share of the changeovers, between orders or families, that are forbidden.
    machines, alike
        P is shared among the machines. Unless they are `alike`, each has its own setups, takes
        0.7 to 1.3 times as long over each order, and cannot run a fifth of them.
    load
        A plant's work as a share of its machines' time up to the last due date. The work counts
        each order's mean processing time, and one mean changeover for each family.
    firm
        The share of a plant's orders that are required.
    deadlines
        Give a deadline to a plant's optional orders and to a third of its firm ones. The plant
        always has a valid plan.
    setup_costs
        A plant's changeovers cost money as well as time.

    Raises
    ------
    InputError
        Naming each argument that cannot be used.

    Examples
    --------
    >>> dict(oas.generate(20, tau=0.9, R=0.3, machines=2, seed=1).processing.sizes)
    {'machine': 2, 'order': 20}
    >>> plant = oas.generate(300, kind="presses", machines=6, firm=0.9, deadlines=True)
    >>> int(plant.required.sum())
    270
    """
    of_books: dict[str, Any] = {
        "tau": tau,
        "R": R,
        "time_unit": time_unit,
        "decimal_revenue": decimal_revenue,
        "window": window,
        "proportional_revenue": proportional_revenue,
        "forbidden": forbidden,
        "alike": alike,
    }
    of_plants: dict[str, Any] = {
        "load": load,
        "firm": firm,
        "deadlines": deadlines,
        "setup_costs": setup_costs,
    }
    common: dict[str, Any] = {"seed": seed, "machines": machines, "families": families}
    is_plant = kind in tuple(SHAPES)
    faults = list(_range_faults(n, kind, common | of_books | of_plants))
    if faults := faults or list(_unused_faults(kind, of_books if is_plant else of_plants)):
        raise InputError(fault_list("cannot generate an instance", faults))
    check_order_count(n)
    check_shop_size(machines, n)
    if is_plant:
        return draw_plant(n, kind, release=bool(release), **common, **of_plants)
    return books.draw_book(n, kind, release=release is None or release, **common, **of_books)


def _range_faults(n: Any, kind: Any, given: dict[str, Any]) -> Iterator[str]:
    """Yield a fault for each argument whose value is not among those that it can have."""
    values = given | {"n": n, "the kind": kind, "the time unit": given["time_unit"]}

    def within(name: str, number: type, low: float, high: float = math.inf) -> bool:
        return is_within(values[name], number, low, high) and not isinstance(values[name], bool)

    counted = within("n", Integral, 1)
    shares = ("tau", "R", "forbidden", "firm")
    rules = [
        ("n", counted, "a whole number from 1"),
        *((name, within(name, Real, 0, 1), "from 0 to 1") for name in shares),
        ("seed", within("seed", Integral, 0), "a whole number from 0"),
        (
            "families",
            given["families"] is None
            or within("families", Integral, 1, n if counted else math.inf),
            "a whole number from 1 to the number of orders",
        ),
        (
            "the time unit",
            given["time_unit"] in tuple(books.TIME_UNITS),
            f"one of {', '.join(books.TIME_UNITS)}",
        ),
        (
            "window",
            given["window"] is None or within("window", Real, 0, MAX_WINDOW),
            f"from 0 to {MAX_WINDOW:,.0f}",
        ),
        ("the kind", kind in KINDS, f"one of {', '.join(KINDS)}"),
        ("machines", within("machines", Integral, 1), "a whole number from 1"),
        ("load", within("load", Real, *LOADS), f"from {LOADS[0]} to {LOADS[1]}"),
    ]
    for name, holds, need in rules:
        if not holds:
            yield f"{name} must be {need}, not {values[name]!r}"


def _unused_faults(kind: str, unused: dict[str, Any]) -> Iterator[str]:
    """Yield a fault for each argument that was given although this kind has no use for it."""
    defaults = generate.__kwdefaults__ or {}
    others = ", ".join(books.KINDS if kind in SHAPES else SHAPES)
    for name, value in unused.items():
        if value != defaults[name]:
            yield f"the kind {kind} has no use for {name.replace('_', ' ')}, which is for {others}"
