"""Ruin and recreate, after the string removals (SISR) of Christiaens and Vanden Berghe (2020).

With changeovers between families, a batch cannot be opened, closed or moved one order at a time,
since the setup is paid before the orders that justify it. Each step therefore removes strings of
orders or whole batches, and reinserts orders greedily with blinks, before the Metropolis rule
judges the result.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from oas.methods.compiled.kernel import index, inner, kernel
from oas.methods.compiled.problem import NEVER, Machine, Problem, loads, machine_of
from oas.methods.compiled.scales import Scales
from oas.methods.compiled.timing import completion, lateness_cost
from oas.methods.search.proposals import arc, excess, first_after
from oas.methods.search.random_numbers import between, mostly_small, uniform
from oas.methods.search.splice import apply, exact_gain, exchange, swap_blocks
from oas.methods.search.tour import Tour, Tours, load_tours, record, refresh, retime, tour_of

# This share of the steps begins by exchanging two runs of batches, whatever that costs.
SWAP_BATCHES = 0.25
# This share of the steps inserts a random order between two batches, whatever that costs.
OPEN_BATCH = 0.3
# A step ruins at most this many machines beside the first.
OTHER_MACHINES = 2
# A required order's priority is multiplied by up to e to this power, so it mostly returns first.
REQUIRED_FIRST = 4.0
# An insertion overlooks this share of the positions, so an order may return to a new place.
BLINK_RATE = 0.02
# A setup does not end a batch if its excess is below this share of a typical setup.
BATCH_TOLERANCE = 0.25
# A unit of time warp costs this many times the worth of a unit of machine time.
WARP_PENALTY = 1e3
# A unit of setup time costs this share of the revenue that a unit of machine time brings.
SETUP_PENALTY = 0.2
# The nominal seconds of one step, for each order.
RUIN_SECONDS = 3e-7
# The kernel returns to Python after this many nominal seconds.
SLICE_SECONDS = 4e-3
# A step removes at most this many strings from a machine. A larger ruin is seldom accepted.
STRINGS = 3
# A string has at most this many orders, unless it is a batch.
LONGEST_STRING = 10
# This share of the strings is a whole batch.
WHOLE_BATCH = 0.3
# This share of the ruins also removes orders of the first string's family from the whole tour.
WHOLE_FAMILY = 0.3
# Two runs of batches that are exchanged begin within about this many positions of each other.
BATCH_REACH = 25


class Ruin(NamedTuple):
    """What the removal needs. `removed` is scratch space that marks the orders to remove.

    A setup that is within `batch_tolerance` of its order's least setup does not end a batch.
    """

    batch_tolerance: float
    removed: np.ndarray


@inner
def batch_edge(machine: Machine, tour: Tour, ruin: Ruin, k: int, step: int) -> int:
    """Return the first position from k, in the direction `step`, at which a batch begins."""
    while 1 < k <= tour.totals.length and excess(machine, tour, k) <= ruin.batch_tolerance:
        k += step
    return k


@inner
def swap_batches(problem: Problem, tours: Tours, ruin: Ruin, m: int, k: int) -> None:
    """Exchange two adjacent runs of batches from position k of tour m on, whatever that costs."""
    machine, tour = machine_of(problem, m), tour_of(tours, m)
    end = tour.totals.length + 1
    a = batch_edge(machine, tour, ruin, k, -1)
    b = batch_edge(machine, tour, ruin, min(a + mostly_small(tour.state, BATCH_REACH), end), 1)
    c = batch_edge(machine, tour, ruin, min(b + mostly_small(tour.state, BATCH_REACH), end), 1)
    if a < b < c:
        apply(problem, tours, m, swap_blocks(a, b, c))


@kernel
def remove_strings(problem: Problem, tours: Tours, ruin: Ruin, m: int, k: int) -> None:
    """Reject a few strings of tour m, the first around position k. O(length).

    Orders that then miss their deadlines are rejected too. So are required orders, which `recreate`
    must put back.
    """
    machine, tour = machine_of(problem, m), tour_of(tours, m)
    state, length, seed = tour.state, tour.totals.length, tour.order[k]
    for _ in range(mostly_small(state, STRINGS) if length else 0):
        size = between(state, 1, LONGEST_STRING)
        first = max(1, k - between(state, 0, size - 1))
        stop = min(first + size, length + 1)
        if uniform(state) < WHOLE_BATCH:
            first = batch_edge(machine, tour, ruin, k, -1)
            stop = batch_edge(machine, tour, ruin, k + 1, 1)
        for place in range(first, stop):
            ruin.removed[tour.order[place]] = True
        k = between(state, 1, length)
    of_family = uniform(state) if uniform(state) < WHOLE_FAMILY else 0.0
    clock, last, kept = 0.0, tour.order[0], 0
    for place in range(1, length + 1):
        j = tour.order[place]
        order = machine.orders[j]
        end = completion(order, clock, machine.setup[last, j])
        if of_family and arc(machine, tour, seed, j) - order.least_setup <= ruin.batch_tolerance:
            ruin.removed[j] |= uniform(state) < of_family
        if ruin.removed[j] or end > order.deadline:
            tours.rejected[state.rejected], ruin.removed[j] = j, False
            state.rejected += 1
            state.value -= order.revenue
        else:
            clock, last, kept = end, j, kept + 1
            tour.order[kept] = j
    tour.order[kept + 1], tour.totals.length = problem.n, kept
    refresh(problem, tours, m, index(1), problem.n + 2)


class RuinRun(NamedTuple):
    """The parameters and the scratch space of one run.

    `worth` is each order's priority for reinsertion, and `keys` its randomised value. `ruined`
    marks the machines of the current step. `order`, `lengths` and `rejected` are the copy that
    undoes a step.
    """

    ruin: Ruin
    setup_penalty: float
    worth: np.ndarray
    keys: np.ndarray
    ruined: np.ndarray
    order: np.ndarray
    lengths: np.ndarray
    rejected: np.ndarray


def run_ruin_and_recreate(
    problem: Problem,
    tours: Tours,
    start: Sequence[np.ndarray],
    scales: Scales,
    seconds: float,
    temperature: float,
) -> Iterator[float]:
    """Ruin and recreate the sequences `start` for some nominal seconds, which it yields."""
    tours.state["setup_penalty"], tours.state["tie_penalty"] = 0.0, 0.0
    tours.state["warp_penalty"] = WARP_PENALTY * scales.time
    tours.state["time_per_cost"] = 1 / scales.time
    load_tours(problem, tours, start)
    weight = problem.orders["weight"].max(axis=0)[:-1] * problem.required
    claim = scales.order * weight * problem.required.sum() / (weight.sum() or 1)
    work = RuinRun(
        ruin=Ruin(
            batch_tolerance=BATCH_TOLERANCE * scales.setup, removed=np.zeros(problem.n + 1, bool)
        ),
        setup_penalty=SETUP_PENALTY * scales.room,
        worth=(problem.revenue + claim) / loads(problem),
        keys=np.zeros(problem.n),
        ruined=np.zeros(len(tours.order), bool),
        order=tours.order.copy(),
        lengths=np.zeros(len(tours.order), np.int64),
        rejected=tours.rejected.copy(),
    )
    slices = math.ceil(seconds / SLICE_SECONDS)
    for _ in range(slices):
        ruin_and_recreate(
            problem,
            tours,
            work,
            math.ceil(seconds / slices / RUIN_SECONDS / problem.n),
            temperature,
        )
        yield seconds / slices


@inner
def cheapest_slot(machine: Machine, tour: Tour, j: int, setup_penalty: float) -> tuple[float, int]:
    """Estimate the least cost of inserting order j, and return that cost and the position."""
    order, least, slot = machine.orders[j], NEVER, 0
    high = first_after(tour, order.deadline)
    low = max(1, min(first_after(tour, order.release) - 1, high))
    for k in range(np.uint64(low), np.uint64(high + 1)):
        before, old, following = tour.at[k - np.uint64(1)], tour.at[k], tour.order[k]
        other, last = machine.orders[following], tour.order[k - np.uint64(1)]
        if before.time + order.processing + other.processing > old.latest and not order.required:
            continue
        end = completion(order, before.time, machine.setup[last, j])
        then = completion(other, end, machine.setup[j, following])
        cost = (
            lateness_cost(order, end) + lateness_cost(other, then) + old.slope * (then - old.time)
        )
        cost += tour.state.warp_penalty * (
            max(0.0, end - order.deadline) + max(0.0, then - old.latest)
        )
        cost += setup_penalty * (then - old.time - order.processing + order.slowness)
        cost -= old.penalty - before.penalty
        if machine.costly:
            cost += machine.cost[last, j] + machine.cost[j, following] - (old.costs - before.costs)
        if cost < least and (slot == 0 or uniform(tour.state) > BLINK_RATE):
            least, slot = cost, index(k)
    return least, slot


@inner
def insert_order(problem: Problem, tours: Tours, j: int, m: int, slot: int, floor: float) -> bool:
    """Insert order j before a position of tour m, if that gains more than `floor`."""
    tour, revenue = tour_of(tours, m), problem.orders[m, j].revenue
    tour.order[len(tour.at)], splice = j, exchange(tour, 1, slot, slot, slot)
    if floor > -NEVER and revenue + exact_gain(problem, tours, m, splice, floor - revenue) <= floor:
        return False
    apply(problem, tours, m, splice)
    tour.state.value += revenue
    return True


@kernel
def recreate(problem: Problem, tours: Tours, work: RuinRun) -> bool:
    """Insert each rejected order at its best place in a ruined tour, if it pays or is required.

    Returns False if a required order has no place.
    """
    state = tours.state[0]
    boost, noise = math.exp(REQUIRED_FIRST * uniform(state)), uniform(state)
    for place in range(state.rejected):
        j, k = tours.rejected[place], place
        key = work.worth[j] * (1 + noise * uniform(state))
        key *= boost if problem.orders[0, j].required else 1.0
        while k and work.keys[k - 1] < key:
            work.keys[k], tours.rejected[k] = work.keys[k - 1], tours.rejected[k - 1]
            k -= 1
        work.keys[k], tours.rejected[k] = key, j
    count, state.rejected = state.rejected, 0
    for place in range(count):
        j, least, best, slot = tours.rejected[place], NEVER, 0, 0
        for m in range(len(tours.totals)):
            if work.ruined[m] and problem.orders[m, j].usable:
                cost, there = cheapest_slot(
                    machine_of(problem, m), tour_of(tours, m), j, work.setup_penalty
                )
                if cost < least:
                    least, best, slot = cost, m, there
        order = problem.orders[best, j]
        floor = -NEVER if order.required else 0.0
        if not (
            slot
            and order.revenue - least > floor
            and insert_order(problem, tours, j, best, slot, floor)
        ):
            if order.required:
                return False
            tours.rejected[state.rejected] = j
            state.rejected += 1
    return True


@inner
def ruin_tours(problem: Problem, tours: Tours, work: RuinRun) -> None:
    """Ruin a few tours around one moment, and perhaps open a batch there."""
    state, machines = tours.state[0], len(tours.totals)
    m = between(state, 0, machines - 1)
    tour = tour_of(tours, m)
    k = between(state, 1, max(1, tour.totals.length))
    moment = tour.at[k - 1].time
    if uniform(state) < SWAP_BATCHES:
        swap_batches(problem, tours, work.ruin, m, k)
    for turn in range(1 + between(state, 0, min(OTHER_MACHINES, machines - 1))):
        other = between(state, 0, machines - 1) if turn else m
        if not work.ruined[other]:
            work.ruined[other], theirs = True, tour_of(tours, other)
            remove_strings(
                problem,
                tours,
                work.ruin,
                other,
                min(first_after(theirs, moment), theirs.totals.length),
            )
    if state.rejected and uniform(state) < OPEN_BATCH:
        place = between(state, 0, state.rejected - 1)
        j = tours.rejected[place]
        order = problem.orders[m, j]
        slot = batch_edge(machine_of(problem, m), tour, work.ruin, first_after(tour, moment), -1)
        if order.release <= tour.at[slot - 1].time < order.deadline - order.processing:
            insert_order(problem, tours, j, m, slot, -NEVER)
            state.rejected -= 1
            tours.rejected[place] = tours.rejected[state.rejected]


@inner
def penalised_value(problem: Problem, tours: Tours, work: RuinRun) -> float:
    """Return the value of the tours, less the penalty on setups and on slow machines."""
    value = tours.state[0].value
    for m in range(len(tours.totals)):
        wasted = tours.at[m, tours.totals[m].length].setups
        for k in range(1, tours.totals[m].length + 1 if len(tours.totals) > 1 else 0):
            wasted += problem.orders[m, tours.order[m, k]].slowness
        value -= work.setup_penalty * wasted
    return value


@kernel
def ruin_and_recreate(
    problem: Problem, tours: Tours, work: RuinRun, count: int, temperature: float
) -> None:
    """Ruin and recreate `count` times, keeping each result by Metropolis's rule."""
    state = tours.state[0]
    retime(problem, tours)
    record(problem, tours)
    for _ in range(count):
        floor = penalised_value(problem, tours, work) + temperature * math.log(1 - uniform(state))
        value, rejected = state.value, state.rejected
        for m in range(len(tours.totals)):
            work.ruined[m], work.lengths[m] = False, tours.totals[m].length
            for k in range(work.lengths[m] + 2):
                work.order[m, k] = tours.order[m, k]
        for k in range(rejected):
            work.rejected[k] = tours.rejected[k]
        ruin_tours(problem, tours, work)
        if recreate(problem, tours, work) and penalised_value(problem, tours, work) >= floor:
            if state.value > max(value, state.best_value):
                record(problem, tours)
            continue
        for m in range(len(tours.totals)):
            if work.ruined[m]:
                tours.totals[m].length = work.lengths[m]
                for k in range(work.lengths[m] + 2):
                    tours.order[m, k] = work.order[m, k]
                refresh(problem, tours, m, index(1), problem.n + 2)
        for k in range(rejected):
            tours.rejected[k] = work.rejected[k]
        state.value, state.rejected = value, rejected
