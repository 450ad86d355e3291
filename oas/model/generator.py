"""Random instances: the benchmark's distribution at any size, and variants unlike it."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np
import xarray as xr

from oas.errors import InputError, fault_list
from oas.model.building import from_arrays
from oas.model.instance import default_weight
from oas.model.limits import check_order_count, check_shop_size, is_within

# For each unit: how many steps make one hour, and the length of a step in the instance.
TIME_UNITS = {"whole": (1, 1.0), "quarters": (4, 0.25), "seconds": (3600, 1.0)}

PROCESSING = (1, 20)
REVENUE = (1, 20)
SETUP = (1, 10)
CHANGEOVER = (15, 45)
MAX_WINDOW = 1e6
KINDS = ("auction", "backlog", "mixed")
# Unlike machines: an order's time on one against its usual time, and the chance that it is barred.
SLOWNESS, BARRED = (0.7, 1.3), 0.2
BACKLOG_WEIGHT = (1, 10)
# A mixed book: the shares of firm orders, of those that are overdue, and of optional orders with a
# rejection penalty; a firm order's weight an hour, in cents; and what an hour of changeover costs.
MIXED_FAMILIES, FIRM, OVERDUE, PENALISED = 8, 0.4, 0.5, 0.25
FIRM_CENTS, CHANGEOVER_RATE = (1, 10), 0.1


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
    release: bool = True,
    kind: str = "auction",
    forbidden: float = 0.0,
    machines: int = 1,
    alike: bool = False,
) -> xr.Dataset:
    """Draw an instance, by default as Cesaret, Oğuz and Salman (2012) drew their benchmark.

    Every draw is uniform and rounded up, so that processing times and revenues run from 2 to 20
    and setups from 2 to 10, as they do in the benchmark's files. With P the total processing time,
    an order is released within ``tau * P``. It is due after its release, its longest setup and a
    slack from ``(1 - tau - R / 2) * P`` to ``(1 - tau + R / 2) * P``, at least its processing time.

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
        within a family, and 15 to 45 between two and from the initial state.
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
        If false, every release date is 0, and all else is unchanged.
    kind
        ``"auction"``, where any order may be rejected; ``"backlog"``, with the goal lateness and
        weights from 1 to 10; or ``"mixed"``. A mixed book has eight families unless told, and
        changeovers that cost money. Two orders in five are firm, with no deadline, and half of
        those are overdue. A quarter of the others have a rejection penalty.
    forbidden
        The share of the changeovers, between orders or families, that are forbidden.
    machines, alike
        P is shared among the machines. Unless they are `alike`, each has its own setups, takes
        0.7 to 1.3 times as long over each order, and cannot run a fifth of them.

    Raises
    ------
    InputError
        Naming each argument that cannot be used.

    Examples
    --------
    >>> dict(oas.generate(20, tau=0.9, R=0.3, machines=2, seed=1).processing.sizes)
    {'machine': 2, 'order': 20}
    """
    _check(n, tau, R, seed, families, time_unit, window, kind, forbidden, machines)
    if kind == "mixed" and families is None:
        families = min(n, MIXED_FAMILIES)
    steps, step = TIME_UNITS[time_unit]
    # One stream for each quantity, so that a variant changes nothing but its own.
    for_orders, for_setups, for_families, for_machines, for_kind, for_bans = np.random.default_rng(
        seed
    ).spawn(6)

    processing = _round_up(steps * for_orders.uniform(*PROCESSING, n))
    total = processing.sum() / machines
    released = _round_up(total * tau * for_orders.random(n))
    slack = _round_up(total * (1 - tau + R * (for_orders.random(n) - 0.5)))
    worth = processing / steps if proportional_revenue else for_orders.uniform(*REVENUE, n)
    if not proportional_revenue:
        worth = _round_up(100 * worth) / 100 if decimal_revenue else _round_up(worth)

    unlike = machines > 1 and not alike
    family = np.arange(n) if families is None else for_families.permutation(n) % families
    groups, hours = (n, SETUP) if families is None else (families, CHANGEOVER)
    tables = np.array([_setups(for_setups, groups, hours, steps) for _ in range(machines**unlike)])
    pairs = np.ix_(np.append(0, family + 1), family)
    setup = np.array([table[pairs] for table in tables])

    due = released + setup.max(axis=(0, 1)) + np.maximum(slack, processing)
    deadline = due + _round_up((R if window is None else window) * processing)
    arrays: dict[str, Any] = {
        "processing": step
        * (_by_machine(for_machines, processing, machines) if unlike else processing),
        "release": step * released * release,
        "due": step * due,
        "deadline": step * deadline,
        "revenue": worth,
        "setup": step * (setup if unlike else setup[0]),
    }
    if kind == "backlog":
        del arrays["revenue"], arrays["deadline"]
        arrays["weight"] = for_kind.integers(*BACKLOG_WEIGHT, n, endpoint=True) / (steps * step)
    elif kind == "mixed":
        arrays |= _mixed(for_kind, arrays, step * steps)
    if forbidden:
        banned = (for_bans.random(tables.shape[1:]) < forbidden) & (tables[0] > 0)
        banned[0] = False
        arrays["setup"] = np.where(banned[pairs], np.inf, arrays["setup"])
    instance = from_arrays(**arrays, machine=machines if machines > 1 else None)
    if families is not None:
        instance["family"] = ("order", np.array([f"F{k + 1}" for k in family], dtype=object))
    return instance.assign_attrs(
        name=f"generated_{n}orders_tau{tau:g}_R{R:g}_seed{seed}", tau=float(tau), R=float(R)
    )


def _by_machine(rng: np.random.Generator, processing: np.ndarray, machines: int) -> np.ndarray:
    """Return each order's time on each of some unlike machines. One at least can run it."""
    shape = machines, len(processing)
    barred = rng.random(shape) < BARRED
    barred[rng.integers(machines, size=shape[1]), np.arange(shape[1])] = False
    return np.where(barred, np.nan, _round_up(processing * rng.uniform(*SLOWNESS, shape)))


def _mixed(rng: np.random.Generator, auction: dict[str, Any], hour: float) -> dict[str, Any]:
    """Return the arrays in which a mixed book differs from an auction."""
    due, deadline, revenue = auction["due"], auction["deadline"], auction["revenue"]
    firm, overdue, penalised = rng.random((3, len(due))) < [[FIRM], [OVERDUE], [PENALISED]]
    overdue &= firm
    cents = rng.integers(*FIRM_CENTS, len(due), endpoint=True)
    days_ago = rng.integers(1, 10, len(due))
    return {
        "required": firm,
        "release": auction["release"] * ~overdue,
        "due": np.where(overdue, -8 * hour * days_ago, due),
        "deadline": np.where(firm, np.inf, deadline),
        "weight": np.where(firm, cents / 100 / hour, default_weight(revenue, due, deadline)),
        "rejection_penalty": np.ceil(revenue / 2) * (penalised & ~firm),
        "setup_cost": (CHANGEOVER_RATE * auction["setup"] / hour).round(2),
    }


def _round_up(values: np.ndarray) -> np.ndarray:
    # 0.7 × 10 is 7, though its floating-point value is a little more.
    return np.ceil(values.round(9))


def _setups(rng: np.random.Generator, count: int, hours: tuple[int, int], steps: int) -> np.ndarray:
    matrix = np.ceil(rng.uniform(steps * hours[0], steps * hours[1], (count + 1, count)))
    np.fill_diagonal(matrix[1:], 0)
    return matrix


def _check(
    n: Any,
    tau: Any,
    R: Any,
    seed: Any,
    families: Any,
    unit: Any,
    window: Any,
    kind: Any,
    forbidden: Any,
    machines: Any,
) -> None:
    def within(value: Any, number: type, low: float, high: float) -> bool:
        return is_within(value, number, low, high) and not isinstance(value, bool)

    counted = within(n, Integral, 1, math.inf)
    rules = [
        ("n", n, counted, "a whole number from 1"),
        ("tau", tau, within(tau, Real, 0, 1), "from 0 to 1"),
        ("R", R, within(R, Real, 0, 1), "from 0 to 1"),
        ("seed", seed, within(seed, Integral, 0, math.inf), "a whole number from 0"),
        (
            "families",
            families,
            families is None or within(families, Integral, 1, n if counted else math.inf),
            "a whole number from 1 to the number of orders",
        ),
        ("the time unit", unit, unit in tuple(TIME_UNITS), f"one of {', '.join(TIME_UNITS)}"),
        (
            "window",
            window,
            window is None or within(window, Real, 0, MAX_WINDOW),
            f"from 0 to {MAX_WINDOW:,.0f}",
        ),
        ("the kind", kind, kind in KINDS, f"one of {', '.join(KINDS)}"),
        ("forbidden", forbidden, within(forbidden, Real, 0, 1), "from 0 to 1"),
        ("machines", machines, within(machines, Integral, 1, math.inf), "a whole number from 1"),
    ]
    if faults := [
        f"{name} must be {need}, not {value!r}" for name, value, ok, need in rules if not ok
    ]:
        raise InputError(fault_list("cannot generate an instance", faults))
    check_order_count(n)
    check_shop_size(machines, n)
