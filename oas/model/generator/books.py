"""Random order books: the distribution of Cesaret, Oğuz and Salman (2012), and its variants."""

from typing import Any

import numpy as np
import xarray as xr

from oas.model.building import from_arrays
from oas.model.instance import default_weight

# For each unit: how many steps make one hour, and the length of a step in the instance.
TIME_UNITS = {"whole": (1, 1.0), "quarters": (4, 0.25), "seconds": (3600, 1.0)}

PROCESSING = (1, 20)
REVENUE = (1, 20)
SETUP = (1, 10)
CHANGEOVER = (15, 45)
KINDS = ("auction", "backlog", "mixed")
# Unlike machines: an order's time on one against its usual time, and the chance that it is barred.
SLOWNESS, BARRED = (0.7, 1.3), 0.2
BACKLOG_WEIGHT = (1, 10)
# A mixed book: the shares of firm orders, of those that are overdue, and of optional orders with a
# rejection penalty; a firm order's weight an hour, in cents; and what an hour of changeover costs.
MIXED_FAMILIES, FIRM, OVERDUE, PENALISED = 8, 0.4, 0.5, 0.25
FIRM_CENTS, CHANGEOVER_RATE = (1, 10), 0.1


def draw_book(
    n: int,
    kind: str,
    *,
    seed: int,
    machines: int,
    families: int | None,
    release: bool,
    tau: float,
    R: float,
    time_unit: str,
    decimal_revenue: bool,
    window: float | None,
    proportional_revenue: bool,
    forbidden: float,
    alike: bool,
) -> xr.Dataset:
    """Draw a book of one of the `KINDS`. `generate` describes the arguments, and checks them."""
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
