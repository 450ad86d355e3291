"""The proximal bundle method, which minimises a Lagrangian bound over its multipliers.

The bound is a convex function of the multipliers, and each evaluation yields a cut: a plane below
that function. The next trial point minimises the highest cut plus the squared distance from the
stability centre. An active-set method solves the dual of that master problem.

Every bound comes from an evaluation, so a poor trial point only costs time. But the projection at
the end of `advance` must be right, since a multiplier of the wrong sign gives a false bound.
"""

from typing import NamedTuple

import numpy as np

from oas.methods.compiled.kernel import inner, kernel
from oas.methods.dual.cholesky import (
    append_row,
    delete_row,
    dot,
    solve_lower,
    solve_upper,
    subtract,
)

# The constant of a row that is not in use.
EMPTY = -np.inf
# A trial point becomes the centre if it gains this share of the predicted decrease.
SERIOUS_STEP = 0.05
# The step size doubles after a trial point that gains this share of the predicted decrease.
GREAT_STEP = 0.5
# The step size grows after this many serious steps in a row.
SERIOUS_STREAK = 2
# The step size grows by this factor after a streak of serious steps.
GROWTH = 1.3
# The step size may shrink after this many null steps in a row.
NULL_STREAK = 8
# The step size shrinks only if the last cut's linearisation error is this many predicted decreases.
FAR_BELOW = 3
# The step size shrinks by this factor after a streak of null steps.
SHRINKAGE = 0.7
# The step size is at most this multiple of the first step size.
LONGEST_STEP = 1e3
# The step size is at least this multiple of the longest step size.
SHORTEST_STEP = 1e-10
# A cut becomes active if the trial point violates it by this share of the predicted decrease.
VIOLATION = 1e-3
# A constraint's violation counts this many times a cut's, so constraints become active first.
NEGATIVE_FIRST = 1e3

STATE = np.dtype(
    [
        ("value", np.float64),  # The function's value at the centre.
        ("step", np.float64),  # The step size, or inverse proximal weight.
        ("longest_step", np.float64),
        ("error", np.float64),  # The linearisation error of the aggregate cut.
        ("residual", np.float64),  # The squared norm of the aggregate subgradient.
        ("streak", np.int64),  # Serious steps in a row, or minus the null steps.
        ("iteration", np.int64),
        ("size", np.int64),  # The number of active rows.
        ("slot", np.int64),  # The row that takes the next cut.
    ],
    align=True,
)


class Bundle(NamedTuple):
    """The master problem. Row k is the plane constant[k] + subgradient[k] · multipliers.

    The first `constraints` rows must stay at or below 0, and the other rows are cuts. Row k begins
    as the sign constraint of multiplier k, and is EMPTY if that multiplier is free. The caller may
    give it coefficients for later multipliers too. used[k] is the last iteration in which row k was
    active.

    The rows listed in `active`, with their `weight`, solve the master problem's dual, and `factor`
    is the Cholesky factor of their Gram matrix. The proximal term has a variable metric: a step
    goes further along each row of `metric`.
    """

    constraints: int
    centre: np.ndarray
    trial: np.ndarray
    subgradient: np.ndarray
    metric: np.ndarray
    constant: np.ndarray
    used: np.ndarray
    active: np.ndarray
    weight: np.ndarray
    factor: np.ndarray
    work: np.ndarray
    state: np.ndarray


def new_bundle(dimension: int, more_constraints: int = 0) -> Bundle:
    """Allocate a bundle. Call `restart` before its first use."""
    # There is room for the sign constraints and about two cuts for each multiplier. At most
    # dimension + 1 active rows are independent, and a few more places are spare.
    rows, most = 3 * dimension + 20, dimension + 4
    subgradient = np.zeros((rows, dimension))
    np.fill_diagonal(subgradient, -1.0)
    return Bundle(
        constraints=dimension + more_constraints,
        centre=np.zeros(dimension),
        trial=np.zeros(dimension),
        subgradient=subgradient,
        metric=np.zeros((0, dimension)),
        constant=np.full(rows, EMPTY),
        used=np.zeros(rows, np.int64),
        active=np.zeros(most, np.int64),
        weight=np.zeros(most),
        factor=np.zeros((most, most)),
        work=np.zeros((3, most)),
        state=np.zeros(1, STATE),
    )


def restart(bundle: Bundle, multipliers: np.ndarray, free: np.ndarray, step: float) -> None:
    """Make `multipliers` the centre and the next trial point. Cuts that are not EMPTY stay."""
    dimension, state = len(multipliers), bundle.state[0]
    bundle.trial[:] = multipliers
    bundle.constant[:dimension] = np.where(free, EMPTY, 0.0)
    bundle.used[bundle.constant == EMPTY] = -1
    state["value"], state["step"], state["longest_step"] = np.inf, step, LONGEST_STEP * step
    state["size"] = state["streak"] = 0
    state["slot"] = bundle.constraints + np.argmin(bundle.used[bundle.constraints :])


def active_cuts(bundle: Bundle) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows of the active cuts, and their weights, which sum to 1."""
    size = bundle.state[0]["size"]
    cuts = bundle.active[:size] >= bundle.constraints
    return bundle.active[:size][cuts], bundle.weight[:size][cuts]


@inner
def plane_value(bundle: Bundle, row: int, multipliers: np.ndarray) -> float:
    """Return the value of a row's plane at `multipliers`."""
    return bundle.constant[row] + dot(bundle.subgradient[row], multipliers, len(multipliers))


@inner
def activate(bundle: Bundle, row: int, weight: float) -> None:
    """Add a row to the active set. A cut has an extra coordinate of 1, since cuts sum to 1."""
    size, dimension = bundle.state[0].size, len(bundle.centre)
    bundle.active[size], bundle.weight[size] = row, weight
    scaled = bundle.work[2]
    for k in range(dimension):
        scaled[k] = bundle.subgradient[row, k]
    for direction in bundle.metric:
        subtract(scaled, -dot(direction, bundle.subgradient[row], dimension), direction, dimension)
    for k in range(size + 1):
        other = bundle.active[k]
        product = dot(scaled, bundle.subgradient[other], dimension)
        bundle.factor[size, k] = product + (min(row, other) >= bundle.constraints)
    append_row(bundle.factor, size)
    bundle.state[0].size += 1


@inner
def solve_active_set(bundle: Bundle) -> int:
    """Move the weights towards the active set's optimum. Return a row that drops out, or −1."""
    state = bundle.state[0]
    size, ones, target = state.size, bundle.work[0], bundle.work[1]
    for k in range(size):
        ones[k] = bundle.active[k] >= bundle.constraints
        target[k] = plane_value(bundle, bundle.active[k], bundle.centre) - ones[k] * state.value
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
    row = bundle.active[blocking]
    delete_row(bundle.factor, size, blocking)
    state.size -= 1
    for k in range(blocking, size - 1):
        bundle.active[k], bundle.weight[k] = bundle.active[k + 1], bundle.weight[k + 1]
    return row


@inner
def most_violated(bundle: Bundle) -> int:
    """Set the trial point from the active set, and return the most violated row, or −1."""
    state, dimension = bundle.state[0], len(bundle.centre)
    state.iteration += 1
    subgradient = bundle.work[2]
    for k in range(dimension):
        subgradient[k], bundle.trial[k] = 0.0, bundle.centre[k]
    level = 0.0
    for k in range(state.size):
        row = bundle.active[k]
        bundle.used[row] = state.iteration
        subtract(subgradient, -bundle.weight[k], bundle.subgradient[row], dimension)
        level += bundle.weight[k] * bundle.constant[row]
    state.residual = dot(subgradient, subgradient, dimension)
    subtract(bundle.trial, state.step, subgradient, dimension)
    for direction in bundle.metric:
        along = dot(direction, subgradient, dimension)
        state.residual += along * along
        subtract(bundle.trial, state.step * along, direction, dimension)
    state.error = state.value - level - dot(subgradient, bundle.centre, dimension)
    predicted = state.error + state.step * state.residual
    worst, violation = -1, VIOLATION * predicted + 1e-13 * abs(state.value)
    for row in range(len(bundle.constant)):
        if bundle.used[row] != state.iteration and bundle.constant[row] != EMPTY:
            excess = plane_value(bundle, row, bundle.trial)
            excess = (
                NEGATIVE_FIRST * excess
                if row < bundle.constraints
                else excess - (state.value - predicted)
            )
            if excess > violation:
                worst, violation = row, excess
    return worst


@inner
def take_step(bundle: Bundle, value: float) -> None:
    """Take a serious step or a null step, given the trial point's value. Adapt the step size."""
    state = bundle.state[0]
    predicted, gained = state.error + state.step * state.residual, state.value - value
    if state.size == 0 or gained > SERIOUS_STEP * predicted:
        if state.size and gained > GREAT_STEP * predicted:
            state.step = min(2 * state.step, state.longest_step)
        elif state.streak >= SERIOUS_STREAK:
            state.step = min(GROWTH * state.step, state.longest_step)
        state.value, state.streak = value, max(state.streak, 0) + 1
        for k in range(len(bundle.centre)):
            bundle.centre[k] = bundle.trial[k]
    else:
        state.streak = min(state.streak, 0) - 1
        error = state.value - plane_value(bundle, state.slot, bundle.centre)
        if state.streak <= -NULL_STREAK and error > FAR_BELOW * predicted:
            state.step = max(SHRINKAGE * state.step, SHORTEST_STEP * state.longest_step)
            state.streak = 0


@kernel
def advance(bundle: Bundle, value: float) -> int:
    """Do one iteration, and return the number of pivots that its master problem took.

    `value` is the function's value at the trial point, and the caller has written that point's cut
    to the row `slot` of the state. Afterwards `trial` is the next point, and `slot` a row that is
    free.
    """
    state, dimension = bundle.state[0], len(bundle.centre)
    take_step(bundle, value)
    bundle.used[state.slot] = state.iteration
    row, pivots = state.slot, 0
    # The limit on the pivots ends a degenerate master problem, whose trial point is still usable.
    while row >= 0 and pivots < 4 * dimension + 20:
        if state.size < len(bundle.active):
            activate(bundle, row, 0.0 if state.size else 1.0)
        cycling, dropped = False, row
        while dropped >= 0:
            dropped = solve_active_set(bundle)
            cycling |= dropped == row and pivots > 0
            pivots += 1
        row = most_violated(bundle)
        if cycling:
            break
    # Project the trial point onto the sign constraints.
    for k in range(dimension - 1, -1, -1):
        if bundle.constant[k] != EMPTY:
            bundle.trial[k] += max(0.0, plane_value(bundle, k, bundle.trial))
    state.slot = bundle.constraints
    for row in range(bundle.constraints, len(bundle.used)):
        if bundle.used[row] < bundle.used[state.slot]:
            state.slot = row
    return pivots
