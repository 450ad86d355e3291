"""The solution that the search works on: a tour for each machine, and the rejected orders.

Deadlines are relaxed by time warp (Nagata, Bräysy and Dullaert 2010): an order that would end after
its limit is moved back to the limit, for a penalty on each unit of time. The search can thus pass
through infeasible schedules. The limit is the deadline, or the due date where warping is cheaper
than lateness, which keeps the total penalty convex in any delay.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from oas.methods.compiled.kernel import index, inner, kernel, view
from oas.methods.compiled.problem import NEVER, Machine, Problem, machine_of
from oas.methods.compiled.timing import completion, earned, lateness_cost, setup_cost

# No gain can pay this warp penalty.
PROHIBITIVE = 1e100

STATE = np.dtype(
    [
        ("random", np.uint64),
        ("warp_penalty", np.float64),
        ("least_warp_penalty", np.float64),
        ("setup_penalty", np.float64),  # The charge on setup time when a move is judged.
        ("tie_penalty", np.float64),  # The charge on setup time when the best is chosen.
        ("time_per_cost", np.float64),  # The setup time that a unit of setup cost is as bad as.
        ("rejected", np.int64),  # The number of rejected orders.
        ("warped", np.int64),  # The number of tours with a warp.
        ("value", np.float64),
        ("best_value", np.float64),
    ],
    align=True,
)
TOTALS = np.dtype(
    [("length", np.int64), ("best_length", np.int64), ("cost", np.float64), ("warped", np.bool_)],
    align=True,
)
POSITION = np.dtype(
    [
        ("time", np.float64),  # The completion of the order here.
        ("latest", np.float64),  # The latest completion that adds no warp, here or later.
        ("slope", np.float64),  # What later orders save for each unit that this is sooner.
        # The other fields are running totals, up to and including this position.
        ("penalty", np.float64),  # The cost of lateness and of warp.
        ("setups", np.float64),
        ("costs", np.float64),
        ("idle", np.float64),
        ("waits", np.int32),  # A small shift in time stops at a wait, and at a warp.
        ("warps", np.int32),
    ],
    align=True,
)
# An order's limit, and its setup after `came_from`, cached since a large matrix is slow to read.
ENTRY = np.dtype(
    [("limit", np.float64), ("setup", np.float64), ("cost", np.float64), ("came_from", np.int64)],
    align=True,
)


class Tours(NamedTuple):
    """The arrays of every machine's `Tour`, the rejected orders, and the best valid tours met."""

    order: np.ndarray
    at: np.ndarray
    entry: np.ndarray
    buffer: np.ndarray
    totals: np.ndarray
    state: np.ndarray
    rejected: np.ndarray
    best: np.ndarray


class Tour(NamedTuple):
    """One machine's orders at positions 1 … length, with the dummy at both ends.

    at[k] is the `POSITION` record of position k, and entry[j] the `ENTRY` record of order j. From
    index len(at) on, `order` has room for the incoming orders, which a move would bring into the
    tour.
    """

    order: np.ndarray
    at: np.ndarray
    entry: np.ndarray
    buffer: np.ndarray
    totals: Any
    state: Any


@view
def tour_of(tours: Tours, m: int) -> Tour:
    """Return machine m's tour."""
    return Tour(
        tours.order[m],
        tours.at[m],
        tours.entry[m],
        tours.buffer[m],
        tours.totals[m],
        tours.state[0],
    )


def new_tours(problem: Problem, seed: int) -> Tours:
    """Allocate the tours, which `load_tours` then fills."""
    machines, size = len(problem.orders), problem.n + 2
    tours = Tours(
        order=np.zeros((machines, 2 * size), np.uint32),
        at=np.zeros((machines, size), POSITION),
        entry=np.zeros((machines, size), ENTRY),
        buffer=np.zeros((machines, size), np.uint32),
        totals=np.zeros(machines, TOTALS),
        state=np.zeros(1, STATE),
        rejected=np.zeros(size, np.uint32),
        best=np.zeros((machines, size), np.uint32),
    )
    tours.entry["came_from"] = -1
    tours.state["random"] = np.random.SeedSequence(seed).generate_state(1, np.uint64) | np.uint64(1)
    tours.state["warp_penalty"] = PROHIBITIVE
    return tours


def load_tours(problem: Problem, tours: Tours, sequences: Sequence[np.ndarray]) -> None:
    """Start from `sequences`, and insert by deadline any required order that they lack."""
    processing = problem.orders["processing"]
    absent = np.ones(problem.n, dtype=bool)
    absent[np.concatenate(sequences)] = False
    busy = np.array([processing[m, run].sum() for m, run in enumerate(sequences)])
    missing: list[list[int]] = [[] for _ in sequences]
    for order in np.flatnonzero(absent & problem.required).tolist():
        m = (busy + processing[:, order]).argmin()
        busy[m] += processing[m, order]
        missing[m].append(order)
    for m, (run, added) in enumerate(zip(sequences, missing, strict=True)):
        if added:
            run = np.insert(run, np.searchsorted(np.sort(run), added), added)
        tours.order[m, : len(run) + 2] = [problem.n, *run, problem.n]
        tours.totals["length"][m] = len(run)
    rejected = np.flatnonzero(absent & ~problem.required)
    tours.rejected[: len(rejected)], tours.state["rejected"] = rejected, len(rejected)
    tours.state["best_value"] = -np.inf
    retime(problem, tours)


def best_sequences(tours: Tours) -> list[np.ndarray]:
    """Return the best valid schedule since the tours were loaded."""
    lengths = tours.totals["best_length"]
    return [run[:length].astype(np.int64) for run, length in zip(tours.best, lengths, strict=True)]


@inner
def changeover(machine: Machine, tour: Tour, last: int, j: int) -> tuple[float, float]:
    """Return the time and the cost of the setup before order j when it follows `last`."""
    entry = tour.entry[j]
    if entry.came_from == last:
        return entry.setup, entry.cost
    return machine.setup[last, j], setup_cost(machine, last, j)


@inner
def arrive(machine: Machine, tour: Tour, clock: float, setup: float, j: int) -> tuple[float, float]:
    """Return when order j ends after a setup that may begin at `clock`, and the penalty it pays."""
    order = machine.orders[j]
    end = completion(order, clock, setup)
    held = min(end, tour.entry[j].limit)
    return held, tour.state.warp_penalty * (end - held) + lateness_cost(order, held)


@kernel
def retime(problem: Problem, tours: Tours) -> None:
    """Set each order's limit for the present warp penalty, and time every tour afresh."""
    state = tours.state[0]
    state.value, state.warped = 0.0, 0
    for m in range(len(tours.totals)):
        machine, tour = machine_of(problem, m), tour_of(tours, m)
        for j in range(problem.n + 1):
            order = machine.orders[j]
            soft = order.endless or order.weight < state.warp_penalty or order.due < order.release
            tour.entry[j].limit = order.deadline if soft else min(order.due, order.deadline)
        for k in range(1, tour.totals.length + 1):
            state.value += machine.orders[tour.order[k]].revenue
        tour.totals.cost, tour.totals.warped = 0.0, False
        refresh(problem, tours, m, index(1), problem.n + 2)


@inner
def _forwards(machine: Machine, tour: Tour, first: int, stop: int) -> int:
    """Fill in the times and the running totals; return the last position whose time changed."""
    end = tour.totals.length + 1
    for k in range(np.uint64(first), np.uint64(end + 1)):
        before, here, j = tour.at[k - np.uint64(1)], tour.at[k], tour.order[k]
        last, entry, order = tour.order[k - np.uint64(1)], tour.entry[j], machine.orders[j]
        setup, cost = changeover(machine, tour, last, j)
        entry.setup, entry.cost, entry.came_from = setup, cost, last
        clock = before.time
        time, paid = arrive(machine, tour, clock, setup, j)
        warps = completion(order, clock, setup) > entry.limit
        penalty, setups, costs = before.penalty + paid, before.setups + setup, before.costs + cost
        idle = before.idle + max(0.0, order.release - clock)
        waits, warped = before.waits + (clock < order.release), before.warps + warps
        settled = index(k) >= stop and time == here.time
        if settled and not (
            penalty == here.penalty
            and setups == here.setups
            and costs == here.costs
            and idle == here.idle
            and waits == here.waits
            and warped == here.warps
        ):
            for later in range(k + np.uint64(1), np.uint64(end + 1)):
                there = tour.at[later]
                there.penalty = penalty + (there.penalty - here.penalty)
                there.setups += setups - here.setups
                there.costs += costs - here.costs
                there.idle += idle - here.idle
                there.waits += waits - here.waits
                there.warps += warped - here.warps
        here.time, here.penalty, here.setups, here.costs = time, penalty, setups, costs
        here.idle, here.waits, here.warps = idle, waits, warped
        if settled:
            return index(k)
    tour.at[end].latest, tour.at[end].slope = NEVER, 0.0
    return end


@inner
def _backwards(machine: Machine, tour: Tour, first: int, start: int) -> None:
    """Fill in `latest` and `slope` before position `start`, for as long as they change."""
    latest, slope = tour.at[start].latest, tour.at[start].slope
    for k in range(start, 1, -1):
        before, here, j = tour.at[np.uint64(k - 1)], tour.at[np.uint64(k)], tour.order[np.uint64(k)]
        order, clock = machine.orders[j], before.time
        if clock < order.release:
            slope = 0.0
        elif here.warps > before.warps:
            slope = tour.state.warp_penalty
        elif here.time > order.due:
            slope += order.weight
        latest = max(latest - (tour.entry[j].setup + order.processing), max(clock, order.release))
        latest = min(latest, tour.entry[tour.order[np.uint64(k - 1)]].limit)
        if k <= first and latest == before.latest and slope == before.slope:
            return
        before.latest, before.slope = latest, slope


@kernel
def refresh(problem: Problem, tours: Tours, m: int, first: int, stop: int) -> None:
    """Time tour m again after a change to positions first … stop − 1, in at most O(length)."""
    machine, tour = machine_of(problem, m), tour_of(tours, m)
    state, totals = tour.state, tour.totals
    _backwards(machine, tour, first, _forwards(machine, tour, first, stop))
    end = tour.at[totals.length]
    warped = end.warps > 0
    cost = end.penalty + end.costs + state.tie_penalty * end.setups
    state.value += totals.cost - cost
    state.warped += index(warped) - index(totals.warped)
    totals.cost, totals.warped = cost, warped


@kernel
def record(problem: Problem, tours: Tours) -> None:
    """Keep the tours as the best schedule if they are better. O(n).

    Orders that miss their deadlines are left out. If one of them is required, nothing is kept.
    """
    state, value = tours.state[0], 0.0
    for m in range(len(tours.totals)):
        machine, tour = machine_of(problem, m), tour_of(tours, m)
        clock, last, count = 0.0, tour.order[0], 0
        for k in range(1, tour.totals.length + 1):
            j = tour.order[k]
            order, (setup, cost) = machine.orders[j], changeover(machine, tour, last, j)
            end = completion(order, clock, setup)
            if end <= order.deadline:
                value += earned(order, end) - cost - state.tie_penalty * setup
                count += 1
                clock, last, tour.buffer[count] = end, j, j
            elif order.required:
                return
        tour.buffer[0] = count
    if value > state.best_value:
        state.best_value = value
        for m in range(len(tours.totals)):
            tours.totals[m].best_length = tours.buffer[m, 0]
            for k in range(tours.totals[m].best_length):
                tours.best[m, k] = tours.buffer[m, k + 1]
