"""Random plants: what all the shapes share, which is the dates and the firm orders."""

import numpy as np
import xarray as xr

from oas.model.building import from_arrays
from oas.model.generator.shapes import SHAPES, Shape
from oas.model.names import DESCRIPTIONS

# The horizon is the time from the start of the plan to the last due date.
# An overdue order was due up to this share of the horizon ago.
LONGEST_OVERDUE = 0.15
# An optional order earns between these shares of what a firm one would, so some do not pay.
OPTIONAL_MARGIN = (0.05, 0.6)
# The share of the orders that wait for material, if there are release dates.
WAITING = 0.6
# The least and the most time from a release date to the due date, as shares of the horizon.
LEAD_TIME = (0.1, 0.5)
# The share of the firm orders that have a deadline, if there are deadlines.
FIRM_WITH_DEADLINE = 1 / 3
# The least and the most time from a due date to the deadline, as shares of the horizon.
GRACE = (0.05, 0.3)
# The horizon has at least this many due dates, however few the orders are.
FEWEST_DUE_DATES = 5
# The plan that meets the deadlines batches the orders within each of this many periods.
PERIODS = 4


def draw_plant(
    n: int,
    kind: str,
    *,
    seed: int,
    machines: int,
    families: int | None,
    release: bool,
    load: float,
    firm: float,
    deadlines: bool,
    setup_costs: bool,
) -> xr.Dataset:
    """Draw a plant of one of the `SHAPES`. `generate` describes the arguments, and checks them."""
    # One stream for each quantity, so that a variant changes nothing but its own.
    for_shape, for_firm, for_release, for_deadlines = np.random.default_rng(seed).spawn(4)
    shape = SHAPES[kind](for_shape, n, machines, families)
    shape = shape._replace(
        processing=shape.processing.round(2), changeover=shape.changeover.round(2)
    )
    horizon = _work(shape) / (machines * load)
    due = _due_dates(shape, horizon)

    required = for_firm.permutation(n) < round(firm * n)
    overdue = required & (for_firm.random(n) < shape.overdue)
    due = np.where(overdue, -np.ceil(LONGEST_OVERDUE * horizon * for_firm.random(n)), due)
    margin = np.where(required, 1.0, for_firm.uniform(*OPTIONAL_MARGIN, n))

    released = np.zeros(n)
    if release:
        waits = for_release.random(n) < WAITING
        lead_time = horizon * for_release.uniform(*LEAD_TIME, n)
        released = waits * np.maximum(due - lead_time, 0).round(2)

    deadline = np.full(n, np.inf)
    if deadlines:
        limited = ~required | (for_deadlines.random(n) < FIRM_WITH_DEADLINE)
        wished = np.maximum(due, 0) + horizon * for_deadlines.uniform(*GRACE, n)
        turns = np.lexsort((shape.family, np.ceil(PERIODS * due / horizon)))
        possible = _completions(shape, machines, released, turns[required[turns]])
        deadline[limited] = np.ceil(np.maximum(wished, possible))[limited]

    instance = from_arrays(
        processing=shape.processing if machines > 1 else shape.processing.ravel(),
        release=released,
        due=due,
        deadline=deadline,
        revenue=np.ceil(margin * shape.revenue),
        weight=shape.weight.round(2),
        required=required,
        machine=machines if machines > 1 else None,
    )
    # The matrices are added last, because `from_arrays` would copy them.
    tables = {"setup": shape.changeover}
    if setup_costs:
        tables["setup_cost"] = (shape.changeover_rate * shape.changeover).round(2)
    pairs = np.ix_(np.append(0, shape.family + 1), shape.family)
    for name, table in tables.items():
        instance[name] = (("predecessor", "order"), table[pairs], {"long_name": DESCRIPTIONS[name]})
    instance["family"] = ("order", np.array(shape.family_names, dtype=object)[shape.family])
    return instance.assign_attrs(name=f"{kind}_{n}orders_{machines}machines_seed{seed}")


def _work(shape: Shape) -> float:
    """Return the orders' mean processing times, plus one mean changeover for each family."""
    processing = np.nanmean(np.atleast_2d(shape.processing), axis=0)
    return float(processing.sum() + shape.changeover.mean(axis=0).sum())


def _due_dates(shape: Shape, horizon: float) -> np.ndarray:
    """Return due dates on the shape's steps, of which the last is the nearest to the horizon."""
    step = min(shape.due_step, horizon / FEWEST_DUE_DATES)
    share = shape.due_share / shape.due_share.max()
    return (step * np.ceil(share * round(horizon / step))).round(2)


def _completions(
    shape: Shape, machines: int, release: np.ndarray, orders: np.ndarray
) -> np.ndarray:
    """Return the completions in a list schedule of these orders, and 0 for the other orders.

    Each order in turn goes to the machine that completes it first. No deadline is set before
    these completions, so this schedule is a valid plan of the plant.
    """
    processing = np.broadcast_to(shape.processing, (machines, len(release)))
    clock, row = np.zeros(machines), np.zeros(machines, dtype=int)
    completions = np.zeros(len(release))
    for order in orders:
        family = shape.family[order]
        begin = np.maximum(clock, release[order])
        ends = begin + shape.changeover[row, family] + processing[:, order]
        machine = np.nanargmin(ends)
        completions[order] = clock[machine] = ends[machine]
        row[machine] = family + 1
    return completions
