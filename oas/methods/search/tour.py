"""The solution that the search works on: a tour for each machine, and the rejected orders.

Deadlines are relaxed by time warp (Nagata, Bräysy and Dullaert 2010): an order that would end after
its limit is moved back to the limit, for a penalty on each unit of time. The search can thus pass
through infeasible schedules. The limit is the deadline, or the due date where warping is cheaper
than lateness, which keeps the total penalty convex in any delay.

An order's *overhead* is the machine time that a better place could save: its setup, and its
processing time above that on its quickest machine. The search may put a price on overhead.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from oas.methods.compiled.kernel import index, inner, kernel, view
from oas.methods.compiled.problem import NEVER
from oas.methods.compiled.timing import completion, earned, lateness_cost
from oas.methods.search.tables import MachineTables, Tables, arc, changeover, machine_of

# No gain can pay this warp penalty.
PROHIBITIVE = 1e100
# The machine of an order that is rejected.
REJECTED = -1

STATE = np.dtype(
    [
        ("random", np.uint64),
        ("warp_penalty", np.float64),
        ("least_warp_penalty", np.float64),
        ("price", np.float64),  # The charge on overhead when a move is judged.
        ("tie_price", np.float64),  # The charge on overhead when the best schedule is chosen.
        ("rejected", np.int64),  # The number of rejected orders.
        ("warps", np.int64),  # The number of orders that warp.
        ("retimed", np.int64),  # The number of positions that changes have passed over.
        ("value", np.float64),
        ("best_value", np.float64),
    ],
    align=True,
)
TOTALS = np.dtype(
    [("length", np.int64), ("best_length", np.int64), ("value", np.float64), ("warps", np.int64)],
    align=True,
)
# The fields fill one line of the processor's cache.
POSITION = np.dtype(
    [
        ("time", np.float64),  # The completion of the order here.
        ("latest", np.float64),  # The latest completion that adds no warp, here or later.
        ("slope", np.float64),  # What later orders save for each unit that this is sooner.
        ("setup", np.float64),  # The time of the setup before the order here.
        ("arc", np.float32),  # That time, with the setup's cost counted as time too.
        # The other fields are running totals, up to and including this position.
        ("waits", np.int16),  # A small shift in time stops at a wait, and at a warp.
        ("warps", np.int16),
        ("penalty", np.float64),  # The cost of lateness and of warp.
        ("income", np.float64),  # The revenue less the setup costs.
        ("overhead", np.float64),
    ],
    align=True,
)
# Where an order is: its position in a machine's tour, or among the rejected orders.
PLACE = np.dtype([("machine", np.int32), ("position", np.int32)], align=True)


class Tours(NamedTuple):
    """The arrays of every machine's `Tour`, the rejected orders, and the best valid tours met."""

    order: np.ndarray
    at: np.ndarray
    totals: np.ndarray
    state: np.ndarray
    place: np.ndarray
    rejected: np.ndarray
    buffer: np.ndarray
    best: np.ndarray


class Tour(NamedTuple):
    """One machine's orders at positions 1 … length, with the dummy at both ends.

    at[k] is the `POSITION` record of position k. From index len(at) on, `order` has room for the
    incoming orders, which a move would bring into the tour.
    """

    order: np.ndarray
    at: np.ndarray
    totals: Any
    state: Any


@view
def tour_of(tours: Tours, m: int) -> Tour:
    """Return machine m's tour."""
    row = np.uint64(m)
    return Tour(tours.order[row], tours.at[row], tours.totals[row], tours.state[0])


def new_tours(tables: Tables, seed: int) -> Tours:
    """Allocate the tours, which `load_tours` then fills."""
    machines, size = len(tables.orders), tables.n + 2
    tours = Tours(
        order=np.zeros((machines, 2 * size), np.uint32),
        at=np.zeros((machines, size), POSITION),
        totals=np.zeros(machines, TOTALS),
        state=np.zeros(1, STATE),
        place=np.zeros(size, PLACE),
        rejected=np.zeros(size, np.uint32),
        buffer=np.zeros((machines, size), np.uint32),
        best=np.zeros((machines, size), np.uint32),
    )
    tours.state["random"] = np.random.SeedSequence(seed).generate_state(1, np.uint64) | np.uint64(1)
    tours.state["warp_penalty"] = tours.state["least_warp_penalty"] = PROHIBITIVE
    tours.state["best_value"] = -np.inf
    return tours


def load_tours(tables: Tables, tours: Tours, sequences: Sequence[np.ndarray]) -> None:
    """Start from `sequences`, and insert by deadline any required order that they lack."""
    processing, required = tables.orders["processing"], tables.orders["required"][0, :-1]
    absent = np.ones(tables.n, dtype=bool)
    absent[np.concatenate(sequences)] = False
    busy = np.array([processing[m, run].sum() for m, run in enumerate(sequences)])
    missing: list[list[int]] = [[] for _ in sequences]
    for order in np.flatnonzero(absent & required).tolist():
        usable = tables.orders["usable"][:, order]
        m = int(np.where(usable, busy + processing[:, order], np.inf).argmin())
        busy[m] += processing[m, order]
        missing[m].append(order)
    for m, (run, added) in enumerate(zip(sequences, missing, strict=True)):
        if added:
            run = np.insert(run, np.searchsorted(np.sort(run), added), added)
        tours.order[m, : len(run) + 2] = [tables.n, *run, tables.n]
        tours.totals["length"][m] = len(run)
    rejected = np.flatnonzero(absent & ~required)
    tours.rejected[: len(rejected)], tours.state["rejected"] = rejected, len(rejected)
    tours.place["machine"][rejected] = REJECTED
    tours.place["position"][rejected] = np.arange(len(rejected))
    retime(tables, tours)


def current_sequences(tours: Tours) -> list[np.ndarray]:
    """Return the tours as they are, which may miss deadlines."""
    return _sequences(tours.order[:, 1:], tours.totals["length"])


def best_sequences(tours: Tours) -> list[np.ndarray]:
    """Return the best valid schedule that the tours have held."""
    return _sequences(tours.best, tours.totals["best_length"])


def _sequences(rows: np.ndarray, lengths: np.ndarray) -> list[np.ndarray]:
    return [row[:length].astype(np.int64) for row, length in zip(rows, lengths, strict=True)]


@inner
def limit(order: Any, state: Any) -> float:
    """Return the time to which an order warps if it would end later."""
    soft = order.endless or order.weight < state.warp_penalty or order.due < order.release
    return order.deadline if soft else min(order.due, order.deadline)


@inner
def arrive(order: Any, state: Any, clock: float, setup: float) -> tuple[float, float]:
    """Return when an order ends after a setup that may begin at `clock`, and its penalty."""
    end = completion(order, clock, setup)
    if order.endless and end <= order.deadline:
        return end, lateness_cost(order, end)
    held = min(end, limit(order, state))
    return held, state.warp_penalty * (end - held) + lateness_cost(order, held)


@kernel
def retime(tables: Tables, tours: Tours) -> None:
    """Time every tour afresh, and `record` the tours. O(n)."""
    state = tours.state[0]
    state.value, state.warps = 0.0, 0
    for m in range(len(tours.totals)):
        totals = tours.totals[m]
        totals.value, totals.warps = 0.0, 0
        refresh(tables, tours, m, index(1), totals.length + 1)
    record(tables, tours)


@kernel
def refresh(tables: Tables, tours: Tours, m: int, first: int, stop: int) -> None:
    """Time tour m again after a change to positions first … stop − 1, in at most O(length).

    The records from `stop` on must be those that their orders had before the change.
    """
    machine, tour = machine_of(tables, m), tour_of(tours, m)
    state, totals = tour.state, tour.totals
    for k in range(np.uint64(first), np.uint64(stop)):
        place = tours.place[tour.order[k]]
        place.machine, place.position = m, k
    _link(machine, tour, first, stop)
    settled = _forwards(machine, tour, first, stop)
    _backwards(machine, tour, first, settled)
    end = tour.at[totals.length]
    value = end.income - end.penalty - state.tie_price * end.overhead
    state.value += value - totals.value
    state.warps += end.warps - totals.warps
    state.retimed += totals.length + 1 - first
    totals.value, totals.warps = value, end.warps


@inner
def _link(machine: MachineTables, tour: Tour, first: int, stop: int) -> None:
    """Fill in the setups of positions first … stop, and the totals that depend on no times."""
    income, overhead = tour.at[stop].income, tour.at[stop].overhead
    for k in range(np.uint64(first), np.uint64(stop + 1)):
        before, here = tour.at[k - np.uint64(1)], tour.at[k]
        last, j = tour.order[k - np.uint64(1)], tour.order[k]
        setup, cost = changeover(machine, last, j)
        here.setup, here.arc = setup, arc(machine, last, j)
        here.income = before.income + (machine.orders[j].revenue - cost)
        here.overhead = before.overhead + (here.setup + machine.orders[j].slowness)
    income, overhead = tour.at[stop].income - income, tour.at[stop].overhead - overhead
    if income or overhead:
        for k in range(np.uint64(stop + 1), np.uint64(tour.totals.length + 2)):
            tour.at[k].income += income
            tour.at[k].overhead += overhead


@inner
def _forwards(machine: MachineTables, tour: Tour, first: int, stop: int) -> int:
    """Fill in the times and their totals. Return the position at which the old times resume."""
    end, start = tour.totals.length + 1, tour.at[first - 1]
    clock, penalty, waits, warps = start.time, start.penalty, index(start.waits), index(start.warps)
    for k in range(np.uint64(first), np.uint64(end)):
        here, order = tour.at[k], machine.orders[tour.order[k]]
        time, paid = arrive(order, tour.state, clock, here.setup)
        penalty += paid
        waits += clock < order.release
        warps += time < completion(order, clock, here.setup)
        settled = index(k) >= stop and time == here.time
        if settled and (penalty != here.penalty or waits != here.waits or warps != here.warps):
            old, more_waits, more_warps = here.penalty, waits - here.waits, warps - here.warps
            for later in range(k + np.uint64(1), np.uint64(end + 1)):
                there = tour.at[later]
                there.penalty = penalty + (there.penalty - old)
                there.waits += more_waits
                there.warps += more_warps
        here.time, here.penalty, here.waits, here.warps = time, penalty, waits, warps
        if settled:
            return index(k)
        clock = time
    last = tour.at[end]
    last.time, last.penalty, last.waits, last.warps = clock, penalty, waits, warps
    last.latest, last.slope = NEVER, 0.0
    return end


@inner
def _backwards(machine: MachineTables, tour: Tour, first: int, start: int) -> None:
    """Fill in `latest` and `slope` before position `start`, for as long as they change."""
    latest, slope = tour.at[start].latest, tour.at[start].slope
    for k in range(start, 0, -1):
        before, here = tour.at[np.uint64(k - 1)], tour.at[np.uint64(k)]
        order, clock = machine.orders[tour.order[np.uint64(k)]], before.time
        if clock < order.release:
            slope = 0.0
        elif here.warps > before.warps:
            slope = tour.state.warp_penalty
        else:
            slope += order.weight * (here.time > order.due)
        latest = max(latest - (here.setup + order.processing), max(clock, order.release))
        previous = machine.orders[tour.order[np.uint64(k - 1)]]
        latest = min(latest, limit(previous, tour.state))
        if k <= first and latest == before.latest and slope == before.slope:
            return
        before.latest, before.slope = latest, slope


@kernel
def record(tables: Tables, tours: Tours) -> None:
    """Keep the tours as the best schedule if they are better. O(n).

    Orders that miss their deadlines are left out. If one of them is required, nothing is kept.
    """
    state, value = tours.state[0], 0.0
    for m in range(len(tours.totals)):
        machine, tour = machine_of(tables, m), tour_of(tours, m)
        clock, last, count = 0.0, tour.order[0], 0
        for k in range(1, tour.totals.length + 1):
            j = tour.order[k]
            order, (setup, cost) = machine.orders[j], changeover(machine, last, j)
            end = completion(order, clock, setup)
            if end <= order.deadline:
                value += earned(order, end) - cost
                value -= state.tie_price * (setup + order.slowness)
                count += 1
                clock, last, tours.buffer[m, count] = end, j, j
            elif order.required:
                return
        tours.buffer[m, 0] = count
    if value > state.best_value:
        state.best_value = value
        for m in range(len(tours.totals)):
            tours.totals[m].best_length = tours.buffer[m, 0]
            for k in range(tours.totals[m].best_length):
                tours.best[m, k] = tours.buffer[m, k + 1]
