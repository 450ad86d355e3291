"""Move evaluation by concatenation. Every move is one splice, or two splices on different tours.

`gain_bound` discards most moves in constant time, `exact_gain` times the others with an early exit,
and `apply` makes a move.
"""

from typing import NamedTuple

import numpy as np

from oas.methods.compiled.kernel import index, inner, kernel
from oas.methods.compiled.problem import NEVER, Machine, Problem, machine_of
from oas.methods.compiled.timing import setup_cost
from oas.methods.search.tour import Tour, Tours, arrive, changeover, refresh, tour_of


class Splice(NamedTuple):
    """Replaces positions first … stop − 1 by three half-open ranges of positions, some empty."""

    first: int
    stop: int
    pieces: tuple[int, int, int, int, int, int]


@inner
def no_splice() -> Splice:
    """Return the splice that stands for no move. Its `first` is 0."""
    return Splice(0, 0, (0, 0, 0, 0, 0, 0))


@inner
def swap_blocks(a: int, b: int, c: int) -> Splice:
    """Or-3-opt: … [a … b − 1] [b … c − 1] … becomes … [b … c − 1] [a … b − 1] …"""
    return Splice(a, c, (b, c, a, b, 0, 0))


@inner
def relocate(source: int, slot: int) -> Splice:
    """Return the splice that moves the order at `source` before the order at `slot`."""
    if slot <= source:
        return swap_blocks(slot, source, source + 1)
    return swap_blocks(source, source + 1, slot)


@inner
def swap_orders(a: int, b: int) -> Splice:
    """… a … b … becomes … b … a …"""
    return Splice(a, b + 1, (b, b + 1, a + 1, b, a, a + 1))


@inner
def exchange(tour: Tour, incoming: int, slot: int, first: int, stop: int) -> Splice:
    """Return the splice that inserts the incoming orders and removes positions first … stop − 1.

    There are `incoming` such orders, and they go before `slot`. Either part may be empty.
    """
    low, high = len(tour.at), len(tour.at) + incoming
    if first == stop:
        return Splice(slot, slot, (low, high, 0, 0, 0, 0))
    if slot >= stop:
        return Splice(first, slot, (stop, slot, low, high, 0, 0))
    return Splice(min(slot, first), stop, (low, high, slot, first, 0, 0))


@inner
def _shifted(tour: Tour, k: int, end: int, shift: float) -> tuple[float, float]:
    """Bound the penalty of positions k + 1 … end from below, if k completes `shift` later.

    Returns that bound and the new completion of `end`. The penalty is convex in the shift, so its
    tangent lies below it.
    """
    here, there = tour.at[np.uint64(k)], tour.at[np.uint64(end)]
    slope, passed = here.slope - there.slope, shift
    if there.warps > here.warps:
        slope, passed = here.slope, min(shift, 0.0)
    elif there.waits > here.waits:
        slope, passed = here.slope, max(0.0, shift - (there.idle - here.idle))
    return max(0.0, there.penalty - here.penalty + slope * shift), there.time + passed


@inner
def _arcs(tour: Tour, k: int, end: int) -> float:
    """Return the setup penalties and setup costs of positions k + 1 … end."""
    here, there = tour.at[np.uint64(k)], tour.at[np.uint64(end)]
    return tour.state.setup_penalty * (there.setups - here.setups) + (there.costs - here.costs)


@inner
def gain_bound(machine: Machine, tour: Tour, splice: Splice) -> float:
    """Return an upper bound on the splice's gain, in O(incoming orders).

    The first order of each piece is timed exactly, and the rest of the piece is shifted as one
    block.
    """
    before, after, end = splice.first - 1, splice.stop, tour.totals.length + 1
    start, rate = tour.at[np.uint64(before)], tour.state.setup_penalty
    gain = tour.at[np.uint64(after - 1)].penalty - start.penalty + _arcs(tour, before, after)
    clock, last = start.time, tour.order[np.uint64(before)]
    for piece in range(3):
        k, stop = splice.pieces[2 * piece], splice.pieces[2 * piece + 1]
        while k < stop:
            j = tour.order[np.uint64(k)]
            setup = machine.setup[last, j]
            clock, paid = arrive(machine, tour, clock, setup, j)
            gain -= paid + rate * setup + setup_cost(machine, last, j)
            if k + 1 < stop <= end:
                paid, clock = _shifted(tour, k, stop - 1, clock - tour.at[np.uint64(k)].time)
                gain -= paid + _arcs(tour, k, stop - 1)
                k = stop - 1
            last, k = tour.order[np.uint64(k)], k + 1
    j, old = tour.order[np.uint64(after)], tour.at[np.uint64(after)]
    setup = machine.setup[last, j]
    clock, paid = arrive(machine, tour, clock, setup, j)
    gain -= paid + rate * setup + setup_cost(machine, last, j)
    gain += old.penalty - tour.at[np.uint64(after - 1)].penalty
    delay = max(old.slope * (clock - old.time), old.penalty - tour.at[np.uint64(end)].penalty)
    if clock > old.latest:
        delay = max(delay, tour.state.warp_penalty * (clock - old.latest))
    return gain - delay


@kernel
def exact_gain(problem: Problem, tours: Tours, m: int, splice: Splice, floor: float) -> float:
    """Return the splice's gain on tour m, or −NEVER once the gain cannot exceed `floor`.

    The orders are timed one by one, until their times rejoin the old times.
    """
    machine, tour = machine_of(problem, m), tour_of(tours, m)
    before, after, end = splice.first - 1, splice.stop, tour.totals.length + 1
    rate, owed = tour.state.setup_penalty, tour.at[end].penalty
    gain = owed - tour.at[before].penalty + _arcs(tour, before, after)
    clock, last = tour.at[before].time, tour.order[before]
    for piece in range(4):
        low, high = splice.pieces[2 * piece % 6], splice.pieces[2 * piece % 6 + 1]
        if piece == 3:
            low, high = after, after + 1
        for k in range(np.uint64(low), np.uint64(high)):
            j = tour.order[k]
            setup, cost = changeover(machine, tour, last, j)
            clock, paid = arrive(machine, tour, clock, setup, j)
            gain, last = gain - (paid + rate * setup + cost), j
        if gain <= floor:
            return -NEVER
    for k in range(np.uint64(after), np.uint64(end)):
        old = tour.at[k]
        shift, rest = clock - old.time, owed - old.penalty
        if shift == 0 or (shift < 0 and old.slope == 0):
            return gain - rest
        least = max(rest + old.slope * shift, tour.state.warp_penalty * (clock - old.latest))
        if gain - least <= floor:
            return -NEVER
        j = tour.order[k + np.uint64(1)]
        clock, paid = arrive(machine, tour, clock, tour.entry[j].setup, j)
        gain -= paid
    return gain


@kernel
def apply(problem: Problem, tours: Tours, m: int, splice: Splice) -> None:
    """Make the splice on tour m, in O(length)."""
    tour, count = tour_of(tours, m), 0
    for piece in range(3):
        for k in range(splice.pieces[2 * piece], splice.pieces[2 * piece + 1]):
            tour.buffer[count] = tour.order[k]
            count += 1
    growth = count - (splice.stop - splice.first)
    if growth:
        for k in range(splice.stop, tour.totals.length + 2):
            tour.buffer[count] = tour.order[k]
            count += 1
    for k in range(count):
        tour.order[splice.first + k] = tour.buffer[k]
    tour.totals.length += growth
    refresh(problem, tours, m, index(splice.first), problem.n + 2 if growth else splice.stop)
