"""The proximal bundle method, which looks for the prices that give the lowest bound.

A Lagrangian bound is a convex function of its prices, and each evaluation yields a cut: a plane
below it. The next trial minimises the highest cut plus the squared distance from the best prices
so far. Every bound comes from an evaluation, so an error here can cost time but never a proof.
"""

from typing import NamedTuple

import numpy as np

from oas.methods.bounds.cholesky import (
    append_row,
    delete_row,
    dot,
    solve_lower,
    solve_upper,
    subtract,
)
from oas.methods.compiled.kernel import inner, kernel

EMPTY = -np.inf
# A trial becomes the centre if it gains this share of what the cuts promised. The step doubles
# after one that gains the second share, and grows a little after a few successes in a row.
SUCCESS, GREAT_SUCCESS, LUCKY_STREAK, GROWTH = 0.05, 0.5, 2, 1.3
# The step shrinks after many failures in a row, if the last cut lies far below the centre.
UNLUCKY_STREAK, FAR_BELOW, SHRINKAGE = 8, 3, 0.7
# The longest step, in first steps; and the shortest, in longest ones.
LONGEST_STEP, SHORTEST_STEP = 1e3, 1e-10
# A cut joins the mix if the trial breaks it by this share of the promise. A price that has gone
# negative comes before any cut.
VIOLATION, NEGATIVE_FIRST = 1e-3, 1e3

STATE = np.dtype(
    [
        ("value", np.float64),  # The function at the centre.
        ("step", np.float64),  # How far a unit of slope moves the prices.
        ("longest_step", np.float64),
        ("error", np.float64),  # How far the mix of cuts lies below `value` at the centre.
        ("residual", np.float64),  # The squared slope of the mix, with that along `ready`.
        ("streak", np.int64),  # Successes in a row, or minus the failures.
        ("clock", np.int64),
        ("size", np.int64),  # Rows in the mix.
        ("slot", np.int64),  # The row that takes the next cut.
    ],
    align=True,
)


class Bundle(NamedTuple):
    """Row k is the plane constant[k] + slope[k] · prices.

    The first rows are `limits`, which the prices must keep at 0 or below. Row k begins as minus
    price k, and may be given a slope in later prices too; it is EMPTY for a free price. The others
    are cuts. The rows in `mix`, with their `weight`, solve the dual of the proximal problem, and
    `factor` is the Cholesky factor of their Gram matrix. A step also takes the slope along each
    row of `ready`, so that the prices move more readily there.
    """

    limits: int
    centre: np.ndarray
    trial: np.ndarray
    slope: np.ndarray
    ready: np.ndarray
    constant: np.ndarray
    used: np.ndarray
    mix: np.ndarray
    weight: np.ndarray
    factor: np.ndarray
    work: np.ndarray
    state: np.ndarray


def new_bundle(dimension: int, more_limits: int = 0) -> Bundle:
    """Allocate a bundle; `restart` readies it."""
    rows, most = 3 * dimension + 20, dimension + 4
    slope = np.zeros((rows, dimension))
    np.fill_diagonal(slope, -1.0)
    return Bundle(
        limits=dimension + more_limits,
        centre=np.zeros(dimension),
        trial=np.zeros(dimension),
        slope=slope,
        ready=np.zeros((0, dimension)),
        constant=np.full(rows, EMPTY),
        used=np.zeros(rows, np.int64),
        mix=np.zeros(most, np.int64),
        weight=np.zeros(most),
        factor=np.zeros((most, most)),
        work=np.zeros((3, most)),
        state=np.zeros(1, STATE),
    )


def restart(bundle: Bundle, prices: np.ndarray, free: np.ndarray, step: float) -> None:
    """Make `prices` the next trial and centre. Cuts that are not EMPTY stay."""
    dimension, state = len(prices), bundle.state[0]
    bundle.trial[:] = prices
    bundle.constant[:dimension] = np.where(free, EMPTY, 0.0)
    bundle.used[bundle.constant == EMPTY] = -1
    state["value"], state["step"], state["longest_step"] = np.inf, step, LONGEST_STEP * step
    state["size"] = state["streak"] = 0
    state["slot"] = bundle.limits + np.argmin(bundle.used[bundle.limits :])


def mixed_cuts(bundle: Bundle) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows of the cuts in the mix, and their weights, which sum to 1."""
    size = bundle.state[0]["size"]
    cuts = bundle.mix[:size] >= bundle.limits
    return bundle.mix[:size][cuts], bundle.weight[:size][cuts]


@inner
def height(bundle: Bundle, row: int, prices: np.ndarray) -> float:
    """Return a row's plane at `prices`."""
    return bundle.constant[row] + dot(bundle.slope[row], prices, len(prices))


@inner
def enter(bundle: Bundle, row: int, weight: float) -> None:
    """Add a row to the mix. A cut has an extra coordinate of 1, as the cuts' weights sum to 1."""
    size, dimension = bundle.state[0].size, len(bundle.centre)
    bundle.mix[size], bundle.weight[size] = row, weight
    pull = bundle.work[2]
    for k in range(dimension):
        pull[k] = bundle.slope[row, k]
    for direction in bundle.ready:
        subtract(pull, -dot(direction, bundle.slope[row], dimension), direction, dimension)
    for k in range(size + 1):
        other = bundle.mix[k]
        product = dot(pull, bundle.slope[other], dimension)
        bundle.factor[size, k] = product + (min(row, other) >= bundle.limits)
    append_row(bundle.factor, size)
    bundle.state[0].size += 1


@inner
def reweigh(bundle: Bundle) -> int:
    """Move the weights towards the best for these rows; return one that drops out, or −1."""
    state = bundle.state[0]
    size, ones, target = state.size, bundle.work[0], bundle.work[1]
    for k in range(size):
        ones[k] = bundle.mix[k] >= bundle.limits
        target[k] = height(bundle, bundle.mix[k], bundle.centre) - ones[k] * state.value
        target[k] /= state.step
    solve_lower(bundle.factor, ones, size)
    solve_lower(bundle.factor, target, size)
    subtract(target, (dot(ones, target, size) - 1) / dot(ones, ones, size), ones, size)
    solve_upper(bundle.factor, target, size)
    share, blocking = 1.0, -1
    for k in range(size):
        if target[k] < 0 and bundle.weight[k] < share * (bundle.weight[k] - target[k]):
            share, blocking = bundle.weight[k] / (bundle.weight[k] - target[k]), k
    for k in range(size):
        bundle.weight[k] = max(0.0, bundle.weight[k] + share * (target[k] - bundle.weight[k]))
    if blocking < 0:
        return -1
    row = bundle.mix[blocking]
    delete_row(bundle.factor, size, blocking)
    state.size -= 1
    for k in range(blocking, size - 1):
        bundle.mix[k], bundle.weight[k] = bundle.mix[k + 1], bundle.weight[k + 1]
    return row


@inner
def most_violated(bundle: Bundle) -> int:
    """Set the trial from the mix, and return the row that it violates most, or −1."""
    state, dimension = bundle.state[0], len(bundle.centre)
    state.clock += 1
    slope = bundle.work[2]
    for k in range(dimension):
        slope[k], bundle.trial[k] = 0.0, bundle.centre[k]
    level = 0.0
    for k in range(state.size):
        row = bundle.mix[k]
        bundle.used[row] = state.clock
        subtract(slope, -bundle.weight[k], bundle.slope[row], dimension)
        level += bundle.weight[k] * bundle.constant[row]
    state.residual = dot(slope, slope, dimension)
    subtract(bundle.trial, state.step, slope, dimension)
    for direction in bundle.ready:
        along = dot(direction, slope, dimension)
        state.residual += along * along
        subtract(bundle.trial, state.step * along, direction, dimension)
    state.error = state.value - level - dot(slope, bundle.centre, dimension)
    promised = state.error + state.step * state.residual
    worst, violation = -1, VIOLATION * promised + 1e-13 * abs(state.value)
    for row in range(len(bundle.constant)):
        if bundle.used[row] != state.clock and bundle.constant[row] != EMPTY:
            excess = height(bundle, row, bundle.trial)
            excess = (
                NEGATIVE_FIRST * excess
                if row < bundle.limits
                else excess - (state.value - promised)
            )
            if excess > violation:
                worst, violation = row, excess
    return worst


@inner
def judge(bundle: Bundle, value: float) -> None:
    """Move the centre to the trial if that kept enough of its promise, and adapt the step."""
    state = bundle.state[0]
    promised, gained = state.error + state.step * state.residual, state.value - value
    if state.size == 0 or gained > SUCCESS * promised:
        if state.size and gained > GREAT_SUCCESS * promised:
            state.step = min(2 * state.step, state.longest_step)
        elif state.streak >= LUCKY_STREAK:
            state.step = min(GROWTH * state.step, state.longest_step)
        state.value, state.streak = value, max(state.streak, 0) + 1
        for k in range(len(bundle.centre)):
            bundle.centre[k] = bundle.trial[k]
    else:
        state.streak = min(state.streak, 0) - 1
        error = state.value - height(bundle, state.slot, bundle.centre)
        if state.streak <= -UNLUCKY_STREAK and error > FAR_BELOW * promised:
            state.step, state.streak = (
                max(SHRINKAGE * state.step, SHORTEST_STEP * state.longest_step),
                0,
            )


@kernel
def advance(bundle: Bundle, value: float) -> int:
    """Take the function's `value` at the trial, whose cut is in row `slot`; set the next trial.

    An active-set method solves the proximal problem from the last mix. Returns its pivots.
    """
    state, dimension = bundle.state[0], len(bundle.centre)
    judge(bundle, value)
    bundle.used[state.slot] = state.clock
    row, pivots = state.slot, 0
    while row >= 0 and pivots < 4 * dimension + 20:
        if state.size < len(bundle.mix):
            enter(bundle, row, 0.0 if state.size else 1.0)
        cycling, dropped = False, row
        while dropped >= 0:
            dropped = reweigh(bundle)
            cycling |= dropped == row and pivots > 0
            pivots += 1
        row = most_violated(bundle)
        if cycling:
            break
    for k in range(dimension - 1, -1, -1):
        if bundle.constant[k] != EMPTY:
            bundle.trial[k] += max(0.0, height(bundle, k, bundle.trial))
    state.slot = bundle.limits
    for row in range(bundle.limits, len(bundle.used)):
        if bundle.used[row] < bundle.used[state.slot]:
            state.slot = row
    return pivots
