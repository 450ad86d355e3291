"""Iterated local search within a tour: kick it, and descend over every swap of blocks or orders.

Where setups and lateness both matter, a good sequence has few good neighbours, and random moves
seldom hit one. This tries them all around each setup that has changed, and passes over nearly all
of them on their setups alone.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oas.methods.compiled.kernel import index, inner, kernel
from oas.methods.compiled.problem import Machine, Problem, machine_of
from oas.methods.search.draws import between, uniform
from oas.methods.search.proposals import arc, arc_into
from oas.methods.search.splice import (
    Splice,
    apply,
    exact_gain,
    most_gain,
    no_splice,
    swap_blocks,
    swap_orders,
)
from oas.methods.search.tour import Tour, Tours, record, refresh, tour_of

# The longest block that a kick moves, and the farthest that a kick or a move reaches, in positions.
LONGEST_BLOCK, SPAN = 8, 60
# A move is looked at if its first new setup adds at most this share of what all of them may add.
FIRST_SHARE = 0.5
# Work, in looks at one setup: to bound a move's gain, to compute it, and to time an order again.
BOUNDING, TIMING, RETIMING = 20, 50, 10
# Its nominal seconds, and how much of it lies between two looks at the clock.
WORK_SECONDS, SLICE = 2.5e-9, 1_500_000


class Kicks(NamedTuple):
    """One run: the setup time that a move may add, and how readily a worse tour is kept.

    The rest is scratch space: `closing` and `saved` by position, and for each order the
    predecessor with which its moves were last tried.
    """

    tolerance: float
    temperature: float
    least_gain: float
    closing: np.ndarray
    saved: np.ndarray
    tried_after: np.ndarray


def kick_about(
    problem: Problem, tours: Tours, seconds: float, tolerance: float, temperature: float
) -> Iterator[float]:
    """Go on from the tours as they stand, cooling to 0 over some nominal seconds; yield those."""
    kicks = Kicks(
        tolerance=tolerance,
        temperature=temperature,
        least_gain=1e-6 * temperature,
        closing=np.zeros(problem.n + 2),
        saved=np.zeros(problem.n + 2, np.uint32),
        tried_after=np.zeros(problem.n + 2, np.uint32),
    )
    left = effort = int(seconds / WORK_SECONDS) + 1
    while left > 0:
        cooled = kicks._replace(temperature=temperature * left / effort)
        spent = iterate(problem, tours, cooled, min(left, SLICE))
        left -= spent
        yield WORK_SECONDS * spent


@inner
def added(machine: Machine, tour: Tour, x: int, y: int) -> float:
    """Return how much longer the setup of the order at y gets if it follows the one before x."""
    j = tour.order[np.uint64(y)]
    return arc(machine, tour, tour.order[np.uint64(x - 1)], j) - arc_into(tour, j)


@inner
def best_move_at(
    problem: Problem, tours: Tours, m: int, machine: Machine, tour: Tour, kicks: Kicks, x: int
) -> tuple[Splice, int]:
    """Return the best move that cuts the tour before position x, and the work of found it.

    Swapping two blocks cuts before x, y and z, and joins x − 1 to y, y − 1 to z and z − 1 to x.
    """
    low, high = max(1, x - SPAN), min(tour.totals.length + 1, x + SPAN)
    for z in range(low, high + 1):
        kicks.closing[np.uint64(z)] = added(machine, tour, z, x)
    best, chosen, work = kicks.least_gain, no_splice(), 0
    for y in range(low, high + 1):
        opening = added(machine, tour, x, y)
        if y == x or opening > FIRST_SHARE * kicks.tolerance:
            continue
        # The three cuts must go round in order. The last z stands for swapping x and y alone.
        count = x - y - 1 if y < x else high - y + x - low
        work += count
        for step in range(1, count + 2):
            if step <= count:
                z = y + step if y + step <= high else y + step - (high + 1 - low)
                if (
                    opening + kicks.closing[np.uint64(z)] + added(machine, tour, y, z)
                    > kicks.tolerance
                ):
                    continue
                a, c = min(x, y, z), max(x, y, z)
                splice = swap_blocks(a, x + y + z - a - c, c)
            else:
                a, b = min(x, y), max(x, y)
                if b - a < 2 or b > tour.totals.length:
                    continue
                after = added(machine, tour, a + 1, b + 1) + added(machine, tour, b + 1, a + 1)
                if opening + kicks.closing[np.uint64(y)] + after > kicks.tolerance:
                    continue
                splice = swap_orders(a, b)
            work += BOUNDING
            if most_gain(machine, tour, splice) > best:
                work += TIMING
                gain = exact_gain(problem, tours, m, splice, best)
                if gain > best:
                    best, chosen = gain, splice
    return chosen, work


@inner
def double_bridge(tour: Tour) -> Splice:
    """Return a random exchange of two short blocks, which no single move undoes."""
    state, length = tour.state, tour.totals.length
    most = min(LONGEST_BLOCK, length // 3)
    one, other = between(state, 1, most), between(state, 1, most)
    gap = between(state, 1, min(length - one - other, SPAN))
    a = between(state, 1, length + 1 - one - other - gap)
    b, c, d = a + one, a + one + gap, a + one + gap + other
    return Splice(a, d, (c, d, b, c, a, b))


@kernel
def iterate(problem: Problem, tours: Tours, kicks: Kicks, effort: int) -> int:
    """Kick a tour, descend, and keep the result or go back, until `effort` is spent; return it."""
    state, work = tours.state[0], 0
    while work < effort:
        m = between(state, 0, len(tours.totals) - 1)
        machine, tour = machine_of(problem, m), tour_of(tours, m)
        length, before = tour.totals.length, state.value
        work += RETIMING * (length + 1)
        if length < 3:
            continue
        for k in range(length + 2):
            kicks.saved[k] = tour.order[k]
            kicks.tried_after[tour.order[k]] = tour.order[max(k - 1, 0)]
        apply(problem, tours, m, double_bridge(tour))
        unchanged, x = 0, between(state, 1, length)
        # Meeting the old value again nearly always means meeting the old tour.
        while unchanged <= length and state.value != before and work < 4 * SLICE:
            x, unchanged = x % (length + 1) + 1, unchanged + 1
            if kicks.tried_after[tour.order[x]] != tour.order[x - 1]:
                kicks.tried_after[tour.order[x]] = tour.order[x - 1]
                splice, looked = best_move_at(problem, tours, m, machine, tour, kicks, x)
                work += looked
                if splice.first:
                    apply(problem, tours, m, splice)
                    unchanged, work = 0, work + RETIMING * length
        if state.value > state.best_value + kicks.least_gain:
            record(problem, tours)
        if state.value < before + kicks.temperature * math.log(1 - uniform(state)):
            for k in range(length + 2):
                tour.order[k] = kicks.saved[k]
            refresh(problem, tours, m, index(1), problem.n + 2)
    return work
