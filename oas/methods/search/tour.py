"""The sequence that the local search works on, and what a change to it costs.

A tour may be late. An order that would end past its limit is moved back to it ("time warp") at a
price per unit, so the search can cross infeasible ground. The limit is the deadline, or the due
date where warping is cheaper than lateness; that keeps the penalty convex in any delay.
"""

from typing import NamedTuple

import numpy as np

from oas.methods.compiled.kernel import index, inner, kernel
from oas.methods.compiled.problem import NEVER, Problem

# A warp price that no gain can pay.
PROHIBITIVE = 1e100

STATE = np.dtype(
    [
        ("length", np.int64),
        ("random", np.uint64),
        ("warp_price", np.float64),
        ("least_warp_price", np.float64),
        ("setup_price", np.float64),
        ("tie_price", np.float64),  # What a unit of setup time counts when picking the best.
        ("revenue", np.float64),
        ("warped", np.bool_),
        ("best_length", np.int64),
        ("best_value", np.float64),
    ],
    align=True,
)


class Tour(NamedTuple):
    """Orders at positions 1 … length, the dummy at both ends, and the rejected orders after it.

    By position: `time` is the completion, `penalty`, `idle` and `setups` are running totals,
    `latest` is the last completion that adds no warp, and `slope` is the penalty saved by arriving
    one unit sooner. By order: `setup_in` is the setup after `came_from`, kept since a large matrix
    is slow to read. `best` is the best valid sequence met.
    """

    order: np.ndarray
    time: np.ndarray
    penalty: np.ndarray
    idle: np.ndarray
    setups: np.ndarray
    latest: np.ndarray
    slope: np.ndarray
    limit: np.ndarray
    setup_in: np.ndarray
    came_from: np.ndarray
    buffer: np.ndarray
    best: np.ndarray
    state: np.ndarray


class Move(NamedTuple):
    """Positions first … stop − 1 give way to up to three half-open ranges of positions.

    `added` is the position of a rejected order that comes in, and `dropped` that of an order that
    goes out; 0 means none.
    """

    first: int
    stop: int
    pieces: tuple[int, int, int, int, int, int]
    added: int
    dropped: int


def new_tour(problem: Problem, seed: int) -> Tour:
    """Allocate a tour; `load` fills it."""
    size = problem.n + 2
    state = np.zeros(1, STATE)
    state["random"] = np.random.SeedSequence(seed).generate_state(1, np.uint64) | np.uint64(1)
    order, came_from, buffer, best = np.full((4, size), size, np.uint32)
    time, penalty, idle, setups, latest, slope, limit, setup_in = np.zeros((8, size))
    by_position = order, time, penalty, idle, setups, latest, slope
    return Tour(*by_position, limit, setup_in, came_from, buffer, best, state)


def load(problem: Problem, tour: Tour, sequence: np.ndarray) -> None:
    """Start from `sequence`, with any required order that it lacks put in by deadline."""
    run = sequence.tolist()
    for order in np.setdiff1d(np.flatnonzero(problem.required), sequence).tolist():
        run.insert(sum(other < order for other in run), order)
    rejected = np.setdiff1d(np.arange(problem.n), run)
    tour.order[:] = [problem.n, *run, problem.n, *rejected]
    tour.state["length"] = len(run)
    tour.state["revenue"] = problem.revenue[run].sum()
    tour.state["best_value"] = -np.inf


@inner
def setup_between(problem: Problem, tour: Tour, last: int, j: int) -> float:
    """Return the setup before order j when it follows `last`."""
    return tour.setup_in[j] if tour.came_from[j] == last else problem.setup[last, j]


@inner
def arrive(problem: Problem, tour: Tour, clock: float, last: int, j: int) -> tuple[float, float]:
    """Return when order j ends after `last` has ended at `clock`, and the penalty that j pays."""
    setup = setup_between(problem, tour, last, j)
    end = max(clock, problem.release[j]) + (setup + problem.processing[j])
    if end <= min(problem.due[j], problem.deadline[j]):
        return end, 0.0
    held = min(end, tour.limit[j])
    late = max(0.0, held - problem.due[j])
    return held, tour.state[0].warp_price * (end - held) + problem.weight[j] * late


@kernel
def reprice(problem: Problem, tour: Tour) -> None:
    """Set each order's limit for the present warp price, and time the whole tour afresh."""
    for j in range(problem.n + 1):
        soft = problem.weight[j] < tour.state[0].warp_price
        tour.limit[j] = problem.deadline[j] if soft else min(problem.due[j], problem.deadline[j])
    refresh(problem, tour, index(1))


@kernel
def refresh(problem: Problem, tour: Tour, first: int) -> None:
    """Recompute the tour's arrays after a change at position `first` or later, in O(n)."""
    state = tour.state[0]
    end = state.length + 1
    for k in range(first, end + 1):
        last, j, clock = tour.order[k - 1], tour.order[k], tour.time[k - 1]
        tour.setup_in[j], tour.came_from[j] = setup_between(problem, tour, last, j), last
        time, paid = arrive(problem, tour, clock, last, j)
        tour.time[k] = time
        tour.penalty[k] = tour.penalty[k - 1] + paid
        tour.idle[k] = tour.idle[k - 1] + max(0.0, problem.release[j] - clock)
        tour.setups[k] = tour.setups[k - 1] + tour.setup_in[j]
    latest, slope, warped = NEVER, 0.0, False
    for k in range(end, 0, -1):
        j, clock = tour.order[k], tour.time[k - 1]
        duration = tour.setup_in[j] + problem.processing[j]
        latest = min(latest, tour.limit[j])
        if max(clock, problem.release[j]) + duration > tour.limit[j]:
            slope, warped = state.warp_price, True
        elif tour.time[k] > problem.due[j]:
            slope += problem.weight[j]
        tour.latest[k], tour.slope[k] = latest, slope
        latest = max(latest - duration, max(clock, problem.release[j]))
        if clock <= problem.release[j]:
            slope = 0.0
    state.warped = warped


@inner
def pays(problem: Problem, tour: Tour, move: Move, threshold: float) -> bool:
    """Say whether the move gains more than `threshold`, and leave its orders in the buffer.

    Most moves are refused in O(1), on their setups and the least warp that they must add. The
    rest are timed order by order, until the budget is spent or the old times are met again.
    """
    state = tour.state[0]
    before, after = move.first - 1, move.stop
    last = tour.order[before]
    setups = tour.setups[before] - tour.setups[after]
    for piece in range(3):
        low, high = move.pieces[2 * piece], move.pieces[2 * piece + 1]
        if low < high:
            setups += (
                problem.setup[last, tour.order[low]] + tour.setups[high - 1] - tour.setups[low]
            )
            last = tour.order[high - 1]
    setups += problem.setup[last, tour.order[after]]
    added, dropped = tour.order[move.added], tour.order[move.dropped]
    processing = problem.processing[added] - problem.processing[dropped]
    budget = problem.revenue[added] - problem.revenue[dropped] - threshold
    budget -= state.setup_price * setups
    inside = tour.penalty[after] - tour.penalty[before]
    budget += inside
    shift = setups + processing - (tour.idle[after] - tour.idle[before])
    relief = max(0.0, -shift) * tour.slope[after]
    overrun = max(0.0, tour.time[after] + shift - tour.latest[after])
    if budget + relief < state.warp_price * overrun - inside or budget + relief < 0:
        return False

    clock, last, count = tour.time[before], tour.order[before], 0
    for piece in range(3):
        for k in range(move.pieces[2 * piece], move.pieces[2 * piece + 1]):
            j = tour.order[k]
            clock, paid = arrive(problem, tour, clock, last, j)
            budget -= paid
            if budget + relief < 0:
                return False
            tour.buffer[count], last = j, j
            count += 1
    budget -= tour.penalty[after] - tour.penalty[after - 1]
    for k in range(after, state.length + 1):
        j = tour.order[k]
        clock, paid = arrive(problem, tour, clock, last, j)
        budget += tour.penalty[k] - tour.penalty[k - 1] - paid
        last, delay = j, clock - tour.time[k]
        if delay == 0 or (tour.penalty[k] == tour.penalty[state.length] and delay < 0):
            break
        if delay > 0 and budget < state.warp_price * max(0.0, clock - tour.latest[k]):
            return False
    return budget > 0


@inner
def apply(problem: Problem, tour: Tour, move: Move) -> None:
    """Make the move whose orders `pays` left in the buffer, in O(n)."""
    state = tour.state[0]
    dropped = tour.order[move.dropped]
    state.revenue += problem.revenue[tour.order[move.added]] - problem.revenue[dropped]
    count = move.stop - move.first
    if move.added and move.dropped:
        tour.order[move.added] = dropped
    elif move.added:
        for k in range(move.added, move.stop, -1):
            tour.order[k] = tour.order[k - 1]
        state.length += 1
        count += 1
    elif move.dropped:
        for k in range(move.stop, state.length + 2):
            tour.order[k - 1] = tour.order[k]
        tour.order[state.length + 1] = dropped
        state.length -= 1
        count -= 1
    for k in range(count):
        tour.order[move.first + k] = tour.buffer[k]
    refresh(problem, tour, move.first)


@kernel
def record(problem: Problem, tour: Tour) -> None:
    """Keep the tour, less any order that misses its deadline, if that is the best met. O(n)."""
    state = tour.state[0]
    clock, value, last, count = 0.0, 0.0, tour.order[0], 0
    for k in range(1, state.length + 1):
        j = tour.order[k]
        setup = setup_between(problem, tour, last, j)
        end = max(clock, problem.release[j]) + setup + problem.processing[j]
        if end <= problem.deadline[j]:
            value += problem.revenue[j] - problem.weight[j] * max(0.0, end - problem.due[j])
            value -= state.tie_price * setup
            clock, last, tour.buffer[count] = end, j, j
            count += 1
        elif problem.required[j]:
            return
    if value > state.best_value:
        state.best_value, state.best_length = value, count
        for k in range(count):
            tour.best[k] = tour.buffer[k]
