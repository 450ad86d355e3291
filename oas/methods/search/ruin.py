"""Taking orders out of a tour, so that `rebuilding` can put better ones in."""

from typing import NamedTuple

import numpy as np

from oas.methods.compiled.kernel import index, inner, kernel
from oas.methods.compiled.problem import Machine, Problem, machine_of
from oas.methods.compiled.rules import completion
from oas.methods.search.draws import between, mostly_small, uniform
from oas.methods.search.proposals import arc, excess
from oas.methods.search.splice import apply, swap_blocks
from oas.methods.search.tour import Tour, Tours, refresh, tour_of

# The most strings of orders that leave, and the longest. More changes more, and is seldom kept.
STRINGS, LONGEST_STRING = 3, 10
# How often a string is a whole batch; and how often the first one's family leaves too, everywhere.
WHOLE_BATCH, WHOLE_FAMILY = 0.3, 0.3
# Batches that change places begin within this many positions of each other.
BATCH_REACH = 25


class Ruin(NamedTuple):
    """A setup within `slight` of an order's least ends no batch. `doomed` is scratch space."""

    slight: float
    doomed: np.ndarray


@inner
def batch_edge(machine: Machine, tour: Tour, ruin: Ruin, k: int, step: int) -> int:
    """Return the first position from k, in the direction `step`, at which a batch begins."""
    while 1 < k <= tour.totals.length and excess(machine, tour, k) <= ruin.slight:
        k += step
    return k


@inner
def swap_batches(problem: Problem, tours: Tours, ruin: Ruin, m: int, k: int) -> None:
    """Let two runs of batches, from position k of tour m on, change places whatever it costs."""
    machine, tour = machine_of(problem, m), tour_of(tours, m)
    end = tour.totals.length + 1
    a = batch_edge(machine, tour, ruin, k, -1)
    b = batch_edge(machine, tour, ruin, min(a + mostly_small(tour.state, BATCH_REACH), end), 1)
    c = batch_edge(machine, tour, ruin, min(b + mostly_small(tour.state, BATCH_REACH), end), 1)
    if a < b < c:
        apply(problem, tours, m, swap_blocks(a, b, c))


@kernel
def take_out(problem: Problem, tours: Tours, ruin: Ruin, m: int, k: int) -> None:
    """Reject a few strings of tour m, the first around position k, and whatever is then too late.

    Required orders leave too, so the tours are not whole until they are back. O(length).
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
            ruin.doomed[tour.order[place]] = True
        k = between(state, 1, length)
    of_family = uniform(state) if uniform(state) < WHOLE_FAMILY else 0.0
    clock, last, kept = 0.0, tour.order[0], 0
    for place in range(1, length + 1):
        j = tour.order[place]
        order = machine.orders[j]
        end = completion(order, clock, machine.setup[last, j])
        if of_family and arc(machine, tour, seed, j) - order.least_setup <= ruin.slight:
            ruin.doomed[j] |= uniform(state) < of_family
        if ruin.doomed[j] or end > order.deadline:
            tours.rejected[state.rejected], ruin.doomed[j] = j, False
            state.rejected += 1
            state.value -= order.revenue
        else:
            clock, last, kept = end, j, kept + 1
            tour.order[kept] = j
    tour.order[kept + 1], tour.totals.length = problem.n, kept
    refresh(problem, tours, m, index(1), problem.n + 2)
