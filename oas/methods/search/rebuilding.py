"""Ruin and recreate: take out a few strings of orders, and put back whatever fits best.

With changeovers between families, a batch cannot be opened, closed or moved one order at a time:
the setup comes first, and what pays for it later. This does all of that before it judges.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from oas.methods.compiled.kernel import index, inner, kernel
from oas.methods.compiled.problem import NEVER, Machine, Problem, loads, machine_of
from oas.methods.compiled.rules import completion, lateness_cost
from oas.methods.compiled.stakes import Stakes
from oas.methods.search.draws import between, uniform
from oas.methods.search.proposals import first_after
from oas.methods.search.ruin import Ruin, batch_edge, swap_batches, take_out
from oas.methods.search.splice import apply, exact_gain, host
from oas.methods.search.tour import Tour, Tours, load, record, refresh, reprice, tour_of

# How often batches change places first, and how often some order opens a batch whatever it costs.
SWAP_BATCHES, OPEN_BATCH = 0.25, 0.3
# The most machines that are ruined together, beside the first.
OTHER_MACHINES = 2
# Orders go back by their worth for their time, each raised at random by up to its whole. That of a
# required order is multiplied by up to e to this power, so mostly they go first.
REQUIRED_FIRST = 4.0
# The share of the places that an order overlooks, so that it does not always go back to its own.
OVERLOOKED = 0.02
# A setup below this share of a typical one does not end a batch.
SLIGHT = 0.25
# In the worth of time: the price of missing a deadline, and of a unit of setup time.
WARP_PRICE, STEERING = 1e3, 0.2
# Nominal seconds of one ruin, for each order; and between two looks at the clock.
RUIN_SECONDS, SLICE_SECONDS = 3e-7, 4e-3


class Rebuilding(NamedTuple):
    """`worth` ranks the orders. The other arrays are scratch space, most to undo a ruin."""

    ruin: Ruin
    steering: float
    worth: np.ndarray
    keys: np.ndarray
    ruined: np.ndarray
    order: np.ndarray
    lengths: np.ndarray
    rejected: np.ndarray


def rebuild(
    problem: Problem,
    tours: Tours,
    start: Sequence[np.ndarray],
    stakes: Stakes,
    seconds: float,
    temperature: float,
) -> Iterator[float]:
    """Ruin and recreate the sequences `start` for some nominal seconds, which it yields."""
    tours.state["setup_price"], tours.state["tie_price"] = 0.0, 0.0
    tours.state["warp_price"], tours.state["time_per_cost"] = (
        WARP_PRICE * stakes.time,
        1 / stakes.time,
    )
    load(problem, tours, start)
    weight = problem.orders["weight"].max(axis=0)[:-1] * problem.required
    claim = stakes.order * weight * problem.required.sum() / (weight.sum() or 1)
    work = Rebuilding(
        ruin=Ruin(slight=SLIGHT * stakes.setup, doomed=np.zeros(problem.n + 1, bool)),
        steering=STEERING * stakes.room,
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
def cheapest_slot(machine: Machine, tour: Tour, j: int, steering: float) -> tuple[float, int]:
    """Return about the least that putting order j in costs, and before which position."""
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
        cost += tour.state.warp_price * (
            max(0.0, end - order.deadline) + max(0.0, then - old.latest)
        )
        cost += steering * (then - old.time - order.processing + order.slowness)
        cost -= old.penalty - before.penalty
        if machine.costly:
            cost += machine.cost[last, j] + machine.cost[j, following] - (old.costs - before.costs)
        if cost < least and (slot == 0 or uniform(tour.state) > OVERLOOKED):
            least, slot = cost, index(k)
    return least, slot


@inner
def put_in(problem: Problem, tours: Tours, j: int, m: int, slot: int, floor: float) -> bool:
    """Put order j before a position of tour m, if that gains more than `floor`."""
    tour, revenue = tour_of(tours, m), problem.orders[m, j].revenue
    tour.order[len(tour.at)], splice = j, host(tour, 1, slot, slot, slot)
    if floor > -NEVER and revenue + exact_gain(problem, tours, m, splice, floor - revenue) <= floor:
        return False
    apply(problem, tours, m, splice)
    tour.state.value += revenue
    return True


@kernel
def put_back(problem: Problem, tours: Tours, work: Rebuilding) -> bool:
    """Put each rejected order in its best place on a ruined tour, if it pays or is required.

    Returns False if a required one has no place.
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
                    machine_of(problem, m), tour_of(tours, m), j, work.steering
                )
                if cost < least:
                    least, best, slot = cost, m, there
        order = problem.orders[best, j]
        floor = -NEVER if order.required else 0.0
        if not (
            slot and order.revenue - least > floor and put_in(problem, tours, j, best, slot, floor)
        ):
            if order.required:
                return False
            tours.rejected[state.rejected] = j
            state.rejected += 1
    return True


@inner
def ruin_somewhere(problem: Problem, tours: Tours, work: Rebuilding) -> None:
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
            take_out(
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
            put_in(problem, tours, j, m, slot, -NEVER)
            state.rejected -= 1
            tours.rejected[place] = tours.rejected[state.rejected]


@inner
def steered_value(problem: Problem, tours: Tours, work: Rebuilding) -> float:
    """Return the value of the tours, less a little for the time that they waste."""
    value = tours.state[0].value
    for m in range(len(tours.totals)):
        wasted = tours.at[m, tours.totals[m].length].setups
        for k in range(1, tours.totals[m].length + 1 if len(tours.totals) > 1 else 0):
            wasted += problem.orders[m, tours.order[m, k]].slowness
        value -= work.steering * wasted
    return value


@kernel
def ruin_and_recreate(
    problem: Problem, tours: Tours, work: Rebuilding, count: int, temperature: float
) -> None:
    """Ruin and recreate `count` times, keeping each result by Metropolis's rule."""
    state = tours.state[0]
    reprice(problem, tours)
    record(problem, tours)
    for _ in range(count):
        floor = steered_value(problem, tours, work) + temperature * math.log(1 - uniform(state))
        value, rejected = state.value, state.rejected
        for m in range(len(tours.totals)):
            work.ruined[m], work.lengths[m] = False, tours.totals[m].length
            for k in range(work.lengths[m] + 2):
                work.order[m, k] = tours.order[m, k]
        for k in range(rejected):
            work.rejected[k] = tours.rejected[k]
        ruin_somewhere(problem, tours, work)
        if put_back(problem, tours, work) and steered_value(problem, tours, work) >= floor:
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
