"""Iterated local search (ILS) within a tour: a double-bridge kick, and then an Or-3-opt descent.

Where both setups and lateness matter, a good sequence has few good neighbours, and random moves
seldom hit one. The descent therefore tries every exchange of two blocks or two orders. Don't-look
bits confine it to the setups that have changed, and a gain criterion on setup times discards nearly
all the exchanges unevaluated.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oas.methods.compiled.kernel import index, inner, kernel
from oas.methods.compiled.problem import Machine, Problem, machine_of
from oas.methods.search.proposals import arc, arc_into
from oas.methods.search.random_numbers import between, uniform
from oas.methods.search.splice import (
    Splice,
    apply,
    exact_gain,
    gain_bound,
    no_splice,
    swap_blocks,
    swap_orders,
)
from oas.methods.search.tour import Tour, Tours, record, refresh, tour_of

# A kick moves blocks of at most this many orders.
LONGEST_BLOCK = 8
# A kick or a move reaches at most this many positions.
SPAN = 60
# A move is discarded if its first new setup alone adds this share of the run's tolerance.
FIRST_SHARE = 0.5
# Bounding a move's gain takes this many units of work. A unit is one look at a setup.
BOUNDING = 20
# Computing a move's exact gain takes this many units of work.
TIMING = 50
# Timing one order again after a move takes this many units of work.
RETIMING = 10
# The nominal seconds of one unit of work.
WORK_SECONDS = 2.5e-9
# The kernel returns to Python after this many units of work.
SLICE = 1_500_000


class IlsRun(NamedTuple):
    """The parameters and the scratch space of one run.

    A move may add at most `tolerance` of setup time, and `temperature` says how readily a worse
    tour is kept. closing[z] caches a change in setup time, and `saved` holds the tour before the
    kick. tried_after[j] is the predecessor with which order j's moves were last tried: its
    don't-look bit.
    """

    tolerance: float
    temperature: float
    least_gain: float
    closing: np.ndarray
    saved: np.ndarray
    tried_after: np.ndarray


def run_ils(
    problem: Problem, tours: Tours, seconds: float, tolerance: float, temperature: float
) -> Iterator[float]:
    """Improve the loaded tours for some nominal seconds, while the temperature falls to 0."""
    run = IlsRun(
        tolerance=tolerance,
        temperature=temperature,
        least_gain=1e-6 * temperature,
        closing=np.zeros(problem.n + 2),
        saved=np.zeros(problem.n + 2, np.uint32),
        tried_after=np.zeros(problem.n + 2, np.uint32),
    )
    left = effort = int(seconds / WORK_SECONDS) + 1
    while left > 0:
        cooled = run._replace(temperature=temperature * left / effort)
        spent = iterate(problem, tours, cooled, min(left, SLICE))
        left -= spent
        yield WORK_SECONDS * spent


@inner
def added(machine: Machine, tour: Tour, x: int, y: int) -> float:
    """Return how much longer position y's setup becomes if y follows position x − 1."""
    j = tour.order[np.uint64(y)]
    return arc(machine, tour, tour.order[np.uint64(x - 1)], j) - arc_into(tour, j)


@inner
def best_move_at(
    problem: Problem, tours: Tours, m: int, machine: Machine, tour: Tour, run: IlsRun, x: int
) -> tuple[Splice, int]:
    """Return the best move that cuts the tour before position x, and the work of finding it.

    Exchanging two blocks cuts before x, y and z, and joins x − 1 to y, y − 1 to z and z − 1 to x.
    """
    low, high = max(1, x - SPAN), min(tour.totals.length + 1, x + SPAN)
    for z in range(low, high + 1):
        run.closing[np.uint64(z)] = added(machine, tour, z, x)
    best, chosen, work = run.least_gain, no_splice(), 0
    for y in range(low, high + 1):
        opening = added(machine, tour, x, y)
        if y == x or opening > FIRST_SHARE * run.tolerance:
            continue
        # The cuts x, y and z must be in cyclic order. The last step swaps the orders x and y.
        count = x - y - 1 if y < x else high - y + x - low
        work += count
        for step in range(1, count + 2):
            if step <= count:
                z = y + step if y + step <= high else y + step - (high + 1 - low)
                if opening + run.closing[np.uint64(z)] + added(machine, tour, y, z) > run.tolerance:
                    continue
                a, c = min(x, y, z), max(x, y, z)
                splice = swap_blocks(a, x + y + z - a - c, c)
            else:
                a, b = min(x, y), max(x, y)
                if b - a < 2 or b > tour.totals.length:
                    continue
                after = added(machine, tour, a + 1, b + 1) + added(machine, tour, b + 1, a + 1)
                if opening + run.closing[np.uint64(y)] + after > run.tolerance:
                    continue
                splice = swap_orders(a, b)
            work += BOUNDING
            if gain_bound(machine, tour, splice) > best:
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
def iterate(problem: Problem, tours: Tours, run: IlsRun, effort: int) -> int:
    """Kick, descend, and accept or undo the result, for `effort` units of work."""
    state, work = tours.state[0], 0
    while work < effort:
        m = between(state, 0, len(tours.totals) - 1)
        machine, tour = machine_of(problem, m), tour_of(tours, m)
        length, before = tour.totals.length, state.value
        work += RETIMING * (length + 1)
        if length < 3:
            continue
        for k in range(length + 2):
            run.saved[k] = tour.order[k]
            run.tried_after[tour.order[k]] = tour.order[max(k - 1, 0)]
        apply(problem, tours, m, double_bridge(tour))
        unchanged, x = 0, between(state, 1, length)
        # A return to the old value is nearly always a return to the old tour, so it ends here.
        while unchanged <= length and state.value != before and work < 4 * SLICE:
            x, unchanged = x % (length + 1) + 1, unchanged + 1
            if run.tried_after[tour.order[x]] != tour.order[x - 1]:
                run.tried_after[tour.order[x]] = tour.order[x - 1]
                splice, looked = best_move_at(problem, tours, m, machine, tour, run, x)
                work += looked
                if splice.first:
                    apply(problem, tours, m, splice)
                    unchanged, work = 0, work + RETIMING * length
        if state.value > state.best_value + run.least_gain:
            record(problem, tours)
        if state.value < before + run.temperature * math.log(1 - uniform(state)):
            for k in range(length + 2):
                tour.order[k] = run.saved[k]
            refresh(problem, tours, m, index(1), problem.n + 2)
    return work
