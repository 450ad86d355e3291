"""Move evaluation by concatenation. Every move is one splice, or two splices on different tours.

`gain_bound` discards most moves in constant time, `exact_gain` times the others with an early exit,
and `apply` makes a move.
"""

from typing import NamedTuple

import numpy as np

from oas.methods.compiled.kernel import index, inner, kernel
from oas.methods.compiled.problem import NEVER
from oas.methods.search.tables import MachineTables, Tables, changeover
from oas.methods.search.tour import REJECTED, Tour, Tours, arrive, refresh, tour_of


class Splice(NamedTuple):
    """Replaces positions first … stop − 1 of tour m by three half-open ranges of its positions.

    A range may be empty, or may be that of the tour's incoming orders.
    """

    m: int
    first: int
    stop: int
    pieces: tuple[int, int, int, int, int, int]


@inner
def no_splice() -> Splice:
    """Return the splice that changes nothing. Its `first` is 0."""
    return Splice(0, 0, 0, (0, 0, 0, 0, 0, 0))


@inner
def swap_blocks(m: int, a: int, b: int, c: int, d: int) -> Splice:
    """Return the splice in which the blocks a … b − 1 and c … d − 1 change places.

    If one block is empty, the other block moves there. Blocks that overlap give `no_splice()`.
    """
    if c < a or d < b:
        a, b, c, d = c, d, a, b
    if b > c or (b == c and (a == b or c == d)):
        return no_splice()
    return Splice(m, a, d, (c, d, b, c, a, b))


@inner
def exchange(tours: Tours, m: int, incoming: int, slot: int, first: int, stop: int) -> Splice:
    """Return the splice that inserts the incoming orders and removes positions first … stop − 1.

    There are `incoming` such orders, and they go before `slot`. Either part may be empty.
    """
    low, high = tours.at.shape[1], tours.at.shape[1] + incoming
    if first == stop:
        return Splice(m, slot, slot, (low, high, 0, 0, 0, 0))
    if slot >= stop:
        return Splice(m, first, slot, (stop, slot, low, high, 0, 0))
    return Splice(m, min(slot, first), stop, (low, high, slot, first, 0, 0))


@inner
def _net_income(tour: Tour, k: int, end: int) -> float:
    """Return the income of positions k + 1 … end, less the price of their overhead."""
    here, there = tour.at[np.uint64(k)], tour.at[np.uint64(end)]
    return (there.income - here.income) - tour.state.price * (there.overhead - here.overhead)


@inner
def _append(
    machine: MachineTables, tour: Tour, clock: float, last: int, j: int
) -> tuple[float, float]:
    """Return when order j ends if it follows `last`, and what it earns net of every charge."""
    order, (setup, cost) = machine.orders[j], changeover(machine, last, j)
    end, paid = arrive(order, tour.state, clock, setup)
    paid += tour.state.price * (setup + order.slowness) + cost
    return end, order.revenue - paid


@inner
def _shifted(tour: Tour, k: int, end: int, shift: float) -> tuple[float, float]:
    """Bound the completion of `end`, and the penalty of k + 1 … end, if k ends `shift` later.

    Both bounds are from below. The penalty is convex in the shift, so its tangent lies below it.
    """
    here, there = tour.at[np.uint64(k)], tour.at[np.uint64(end)]
    slope, passed = here.slope - there.slope, shift
    if there.warps > here.warps:
        slope, passed = here.slope, min(shift, 0.0)
    elif there.waits > here.waits:
        slope, passed = here.slope, 0.0
    return there.time + passed, max(0.0, there.penalty - here.penalty + slope * shift)


@inner
def gain_bound(machine: MachineTables, tour: Tour, splice: Splice) -> float:
    """Return an upper bound on the splice's gain, in O(incoming orders).

    The first order of each piece is timed exactly, and the rest of the piece is shifted as one
    block.
    """
    before, after, end = splice.first - 1, splice.stop, tour.totals.length + 1
    start, old = tour.at[np.uint64(before)], tour.at[np.uint64(after)]
    gain = old.penalty - start.penalty - _net_income(tour, before, after)
    clock, last = start.time, tour.order[np.uint64(before)]
    for piece in range(3):
        k, stop = splice.pieces[2 * piece], splice.pieces[2 * piece + 1]
        while k < stop:
            clock, net = _append(machine, tour, clock, last, tour.order[np.uint64(k)])
            gain += net
            if stop <= end:
                clock, paid = _shifted(tour, k, stop - 1, clock - tour.at[np.uint64(k)].time)
                gain += _net_income(tour, k, stop - 1) - paid
                k = stop - 1
            last, k = tour.order[np.uint64(k)], k + 1
    clock, net = _append(machine, tour, clock, last, tour.order[np.uint64(after)])
    delay = max(old.slope * (clock - old.time), old.penalty - tour.at[np.uint64(end)].penalty)
    if clock > old.latest:
        delay = max(delay, tour.state.warp_penalty * (clock - old.latest))
    return gain + net - delay


@inner
def exact_gain(machine: MachineTables, tour: Tour, splice: Splice, floor: float) -> float:
    """Return the splice's gain, or −NEVER once the gain cannot exceed `floor`.

    The orders are timed one by one, until their times rejoin the old times.
    """
    before, after, end = splice.first - 1, splice.stop, tour.totals.length + 1
    start, owed = tour.at[np.uint64(before)], tour.at[np.uint64(end)].penalty
    gain = owed - start.penalty - _net_income(tour, before, after)
    clock, last = start.time, tour.order[np.uint64(before)]
    for piece in range(3):
        k, stop = splice.pieces[2 * piece], splice.pieces[2 * piece + 1]
        while k < stop:
            clock, net = _append(machine, tour, clock, last, tour.order[np.uint64(k)])
            gain += net
            if stop <= end:
                gain += _net_income(tour, k, stop - 1)
                for later in range(np.uint64(k + 1), np.uint64(stop)):
                    order = machine.orders[tour.order[later]]
                    clock, paid = arrive(order, tour.state, clock, tour.at[later].setup)
                    gain -= paid
                k = stop - 1
            last, k = tour.order[np.uint64(k)], k + 1
    clock, net = _append(machine, tour, clock, last, tour.order[np.uint64(after)])
    gain += net
    for position in range(np.uint64(after), np.uint64(end)):
        old, following = tour.at[position], position + np.uint64(1)
        shift, rest = clock - old.time, owed - old.penalty
        if shift == 0 or (shift < 0 and old.slope == 0):
            return gain - rest
        least = max(rest + old.slope * shift, tour.state.warp_penalty * (clock - old.latest))
        if gain - least <= floor:
            return -NEVER
        order = machine.orders[tour.order[following]]
        clock, paid = arrive(order, tour.state, clock, tour.at[following].setup)
        gain -= paid
    return gain


@kernel
def apply(tables: Tables, tours: Tours, splice: Splice) -> None:
    """Make the splice, in O(length). Its incoming orders are no longer rejected."""
    tour, buffer, count = tour_of(tours, splice.m), tours.buffer[0], 0
    for piece in range(3):
        for k in range(splice.pieces[2 * piece], splice.pieces[2 * piece + 1]):
            buffer[count] = j = tour.order[k]
            count += 1
            if tours.place[j].machine == REJECTED:
                _accept(tours, j)
    growth, end = count - (splice.stop - splice.first), tour.totals.length + 1
    if growth:
        for step in range(end + 1 - splice.stop):
            k = end - step if growth > 0 else splice.stop + step
            source, target = np.uint64(k), np.uint64(k + growth)
            tour.order[target], tour.at[target] = tour.order[source], tour.at[source]
            tours.place[tour.order[target]].position = target
    for k in range(count):
        tour.order[splice.first + k] = buffer[k]
    tour.totals.length += growth
    refresh(tables, tours, splice.m, index(splice.first), splice.stop + growth)


@inner
def _accept(tours: Tours, j: int) -> None:
    state, position = tours.state[0], tours.place[j].position
    state.rejected -= 1
    tours.rejected[position] = last = tours.rejected[state.rejected]
    tours.place[last].position = position
