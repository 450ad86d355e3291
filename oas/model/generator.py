"""Random instances: the benchmark's distribution at any size, and variants unlike it."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np
import xarray as xr

from oas.errors import InputError, fault_list
from oas.model.instance import from_arrays
from oas.model.limits import check_order_count, is_within

# For each unit: how many steps make one hour, and the length of a step in the instance.
TIME_UNITS = {"whole": (1, 1.0), "quarters": (4, 0.25), "seconds": (3600, 1.0)}

PROCESSING = (1, 20)
REVENUE = (1, 20)
SETUP = (1, 10)
CHANGEOVER = (15, 45)
MAX_WINDOW = 1e6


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

    Raises
    ------
    InputError
        Naming each argument that cannot be used.
    """
    _check(n, tau, R, seed, families, time_unit, window)
    steps, step = TIME_UNITS[time_unit]
    # One stream for each quantity, so that a variant changes nothing but its own.
    for_orders, for_setups, for_families = np.random.default_rng(seed).spawn(3)

    processing = _round_up(steps * for_orders.uniform(*PROCESSING, n))
    total = processing.sum()
    released = _round_up(total * tau * for_orders.random(n))
    slack = _round_up(total * (1 - tau + R * (for_orders.random(n) - 0.5)))
    worth = processing / steps if proportional_revenue else for_orders.uniform(*REVENUE, n)
    if not proportional_revenue:
        worth = _round_up(100 * worth) / 100 if decimal_revenue else _round_up(worth)

    if families is None:
        setup = _setups(for_setups, n, SETUP, steps)
    else:
        family = for_families.permutation(n) % families
        setup = _setups(for_setups, families, CHANGEOVER, steps)
        setup = setup[np.ix_(np.append(0, family + 1), family)]

    due = released + setup.max(axis=0) + np.maximum(slack, processing)
    deadline = due + _round_up((R if window is None else window) * processing)
    setup *= step
    instance = from_arrays(
        processing=step * processing,
        release=step * released if release else None,
        due=step * due,
        deadline=step * deadline,
        revenue=worth,
        setup=setup,
    )
    if families is not None:
        instance["family"] = ("order", np.array([f"F{k + 1}" for k in family], dtype=object))
    return instance.assign_attrs(
        name=f"generated_{n}orders_tau{tau:g}_R{R:g}_seed{seed}", tau=float(tau), R=float(R)
    )


def _round_up(values: np.ndarray) -> np.ndarray:
    # 0.7 × 10 is 7, though its floating-point value is a little more.
    return np.ceil(values.round(9))


def _setups(rng: np.random.Generator, count: int, hours: tuple[int, int], steps: int) -> np.ndarray:
    matrix = np.ceil(rng.uniform(steps * hours[0], steps * hours[1], (count + 1, count)))
    np.fill_diagonal(matrix[1:], 0)
    return matrix


def _check(n: Any, tau: Any, R: Any, seed: Any, families: Any, unit: Any, window: Any) -> None:
    def within(value: Any, kind: type, low: float, high: float) -> bool:
        return is_within(value, kind, low, high) and not isinstance(value, bool)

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
    ]
    if faults := [
        f"{name} must be {need}, not {value!r}" for name, value, ok, need in rules if not ok
    ]:
        raise InputError(fault_list("cannot generate an instance", faults))
    check_order_count(n)
