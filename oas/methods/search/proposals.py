"""The annealing's neighbourhoods. A proposal draws one move, mostly after a short greedy scan."""

from enum import IntEnum

import numpy as np

from oas.methods.compiled.kernel import index, inner, kernel
from oas.methods.compiled.problem import NEVER, Machine, Problem, machine_of
from oas.methods.compiled.timing import completion, setup_cost
from oas.methods.search.moves import NOBODY, Move, Side, Trade, bring_in, reorder
from oas.methods.search.random_numbers import between, mostly_small, reach, uniform
from oas.methods.search.splice import (
    Splice,
    exchange,
    no_splice,
    relocate,
    swap_blocks,
    swap_orders,
)
from oas.methods.search.tour import Tour, Tours, tour_of

# An exchange of blocks compares at most this many places for its second cut.
BLOCK_CUTS = 12
# The order to reject is the weakest of at most this many random ones.
DROP_CANDIDATES = 8
# The order to send to another machine is the best of at most this many random ones.
TRADE_CANDIDATES = 4
# An insertion compares at least this many positions.
LEAST_SLOTS = 4
# A shift moves a block of at most this many orders.
LONGEST_SHIFT = 12
# A trade moves blocks of at most this many orders between machines.
LONGEST_TRADE = 4


class MoveKind(IntEnum):
    """The kinds of move, whose order matters.

    The kinds before DROP only reorder a tour, and those from DROP to EXCHANGE accept or reject
    orders. The kinds from TRANSFER on are between two machines, and those from CROSS_EXCHANGE on
    move blocks. `propose` and `propose_trade` tell the kinds apart by these ranges.
    """

    CHEAP_BLOCKS = 0  # Two neighbouring blocks change places, cut where the setups are cheap.
    SHIFT = 1  # A short block moves, anywhere.
    SWAP = 2  # Two orders change places.
    RELOCATE = 3  # An order moves to a good place in its window.
    DROP = 4  # A weak order is rejected.
    INSERT = 5  # A rejected order comes in.
    REPLACE = 6  # A rejected order takes the place of an accepted one.
    EXCHANGE = 7  # A rejected order comes in, and a weak order nearby is rejected.
    TRANSFER = 8  # An order goes to a good place on another machine.
    SWAP_STAR = 9  # Two orders change machines, and each goes to a good place.
    CROSS_EXCHANGE = 10  # Blocks that run at about the same time change machines.
    TAILS = 11  # Two machines swap all that they run after some time (2-opt*).


@inner
def arc(machine: Machine, tour: Tour, last: int, j: int) -> float:
    """Return a setup's time, with its cost counted as time too."""
    return machine.setup[last, j] + tour.state.time_per_cost * setup_cost(machine, last, j)


@inner
def arc_into(tour: Tour, j: int) -> float:
    """Return `arc` for the setup that an order of the tour has now."""
    return tour.entry[j].setup + tour.state.time_per_cost * tour.entry[j].cost


@inner
def excess(machine: Machine, tour: Tour, k: int) -> float:
    """Return how much the setup at position k exceeds its order's least setup."""
    j = tour.order[np.uint64(k)]
    return arc_into(tour, j) - machine.orders[j].least_setup


@inner
def cheap_blocks(machine: Machine, tour: Tour) -> Splice:
    """Draw an Or-3-opt exchange of two adjacent blocks.

    The first cut removes a long setup. The second and the third are chosen greedily, for short new
    setups.
    """
    order, state, length = tour.order, tour.state, tour.totals.length
    a, other = between(state, 1, length - 1), between(state, 1, length - 1)
    if excess(machine, tour, other) > excess(machine, tour, a):
        a = other
    low = min(a + reach(state, length), length)
    high = min(low + between(state, 0, BLOCK_CUTS - 1), length)
    b, least, last, first = low, NEVER, order[np.uint64(a - 1)], order[np.uint64(a)]
    for k in range(np.uint64(low), np.uint64(high + 1)):
        cost = arc(machine, tour, last, order[k]) - arc_into(tour, order[k])
        if cost < least:
            b, least = index(k), cost
    c, least, last = b + 1, NEVER, order[np.uint64(b - 1)]
    for k in range(np.uint64(b + 1), np.uint64(min(b + reach(state, length), length + 1) + 1)):
        cost = arc(machine, tour, order[k - np.uint64(1)], first) - arc_into(tour, order[k])
        cost += arc(machine, tour, last, order[k])
        if cost < least:
            c, least = index(k), cost
    return swap_blocks(a, b, c)


@inner
def shift(tour: Tour) -> Splice:
    """Draw a move of a short block forwards or backwards, with no regard to setups."""
    state, length = tour.state, tour.totals.length
    size = 1 if uniform(state) < 0.5 else mostly_small(state, min(LONGEST_SHIFT, length - 1))
    distance = mostly_small(state, length - size)
    a = between(state, 1, length + 1 - size - distance)
    return swap_blocks(a, a + (size if uniform(state) < 0.5 else distance), a + size + distance)


@inner
def first_after(tour: Tour, time: float) -> int:
    """Return the first position that ends after `time`, or the end, by bisection."""
    low, high = 1, tour.totals.length + 1
    while low < high:
        middle = (low + high) >> 1
        if tour.at[np.uint64(middle)].time > time:
            high = middle
        else:
            low = middle + 1
    return low


@inner
def best_slot(machine: Machine, tour: Tour, j: int, replace: int, crowding: float) -> int:
    """Return a good position before which to insert order j, or 0 if there is none.

    If `replace` is 1, order j replaces the order at that position. `crowding` is the share of the
    delay to later orders that counts. It is 0 when the same move makes room elsewhere.
    """
    state, order, length = tour.state, machine.orders[j], tour.totals.length
    high = min(first_after(tour, order.deadline), length + 1 - replace)
    low = max(1, min(first_after(tour, order.release) - 1, high))
    span = LEAST_SLOTS - 1 + reach(state, length)
    if high - low > span:
        low = max(low, min(between(state, low - span // 2, high - span // 2), high - span))
        high = low + span
    slot, least, weight = 0, NEVER, min(order.weight, state.warp_penalty)
    for k in range(np.uint64(low), np.uint64(high + 1)):
        before, after = k - np.uint64(1), k + np.uint64(replace)
        last, here, following = tour.order[before], tour.order[k], tour.order[after]
        if j in (last, here) or (replace and machine.orders[here].required):
            continue
        old = tour.at[after]
        end = completion(order, tour.at[before].time, machine.setup[last, j])
        then = completion(machine.orders[following], end, machine.setup[j, following])
        warp = max(0.0, end - order.deadline) + max(crowding * (then - old.latest), 0.0)
        warp += (1 - crowding) * max(then - tour.entry[following].limit, 0.0)
        cost = state.setup_penalty * (then - old.time) + weight * max(0.0, end - order.due)
        cost += state.warp_penalty * warp + replace * machine.orders[here].revenue
        if machine.costly:
            cost += machine.cost[last, j] + machine.cost[j, following]
            cost -= old.costs - tour.at[before].costs
        if cost < least:
            slot, least = index(k), cost
    return slot


@inner
def weakest(machine: Machine, tour: Tour, low: int, high: int) -> int:
    """Draw a few positions from low … high, and return the one that earns least for its time."""
    chosen, least = 0, NEVER
    for _ in range(between(tour.state, 1, DROP_CANDIDATES)):
        k = np.uint64(between(tour.state, low, high))
        before, after = k - np.uint64(1), k + np.uint64(1)
        order = machine.orders[tour.order[k]]
        freed = order.processing + arc_into(tour, tour.order[k]) + arc_into(tour, tour.order[after])
        freed -= arc(machine, tour, tour.order[before], tour.order[after])
        loss = order.revenue - tour.state.setup_penalty * freed
        loss -= tour.at[k].penalty - tour.at[before].penalty
        if loss < least and not order.required:
            chosen, least = index(k), loss
    return chosen


@inner
def propose(machine: Machine, tours: Tours, tour: Tour, kind: int) -> Move:
    """Draw a move of one kind within a tour. Its splice is `no_splice()` if none was found."""
    state, length, nothing = tour.state, tour.totals.length, reorder(no_splice())
    if kind <= MoveKind.RELOCATE and length < 2:
        return nothing
    if kind == MoveKind.CHEAP_BLOCKS:
        return reorder(cheap_blocks(machine, tour))
    if kind == MoveKind.SHIFT:
        return reorder(shift(tour))
    if kind == MoveKind.SWAP:
        a = between(state, 1, length - 1)
        return reorder(swap_orders(a, min(a + reach(state, length), length)))
    slot, source, accepts = 0, 0, NOBODY
    if kind != MoveKind.DROP:
        if kind == MoveKind.RELOCATE:
            source = between(state, 1, length)
            j = tour.order[np.uint64(source)]
        elif state.rejected:
            accepts = between(state, 0, state.rejected - 1)
            j = bring_in(tours, tour, accepts)
        else:
            return nothing
        crowding = 1.0 if kind == MoveKind.INSERT or kind == MoveKind.REPLACE else 0.0
        if machine.orders[j].usable:
            slot = best_slot(machine, tour, j, index(kind == MoveKind.REPLACE), crowding)
        if slot == 0:
            return nothing
        if kind == MoveKind.RELOCATE:
            return reorder(relocate(source, slot))
        if kind == MoveKind.INSERT or length == 0:
            return Move(exchange(tour, 1, slot, slot, slot), accepts, NOBODY)
        if kind == MoveKind.REPLACE:
            return Move(exchange(tour, 1, slot, slot, slot + 1), accepts, slot)
    span = length if kind == MoveKind.DROP else 2 * reach(state, length)
    hole = weakest(machine, tour, max(1, slot - span), min(length, slot + span)) if length else 0
    if hole == 0:
        return nothing
    if kind == MoveKind.DROP:
        return Move(exchange(tour, 0, hole, hole, hole + 1), NOBODY, hole)
    return Move(exchange(tour, 1, slot, hole, hole + 1), accepts, hole)


@inner
def best_to_send(problem: Problem, tour: Tour, m: int, other: int, low: int, high: int) -> int:
    """Draw a few positions from low … high, and return the one that saves most by moving."""
    chosen, most = 0, -NEVER
    for _ in range(between(tour.state, 1, TRADE_CANDIDATES)):
        k = between(tour.state, low, high)
        j = tour.order[np.uint64(k)]
        saved = problem.orders[m, j].processing - problem.orders[other, j].processing
        saved += arc_into(tour, j) + arc_into(tour, tour.order[np.uint64(k + 1)])
        if saved > most:
            chosen, most = k, saved
    return chosen


@kernel
def propose_trade(problem: Problem, tours: Tours, m: int, kind: int) -> Trade:
    """Draw a trade of one kind between tour m and another. A slot is 0 if none was found."""
    state, machines = tours.state[0], len(tours.totals)
    other = (m + between(state, 1, machines - 1)) % machines
    ours, theirs = tour_of(tours, m), tour_of(tours, other)
    end, other_end = ours.totals.length + 1, theirs.totals.length + 1
    if kind >= MoveKind.CROSS_EXCHANGE or end == 1:
        first = between(state, 1, end)
        level = first_after(theirs, ours.at[first - 1].time)
        spread = mostly_small(state, LONGEST_TRADE) - 1
        slot = max(1, min(level + between(state, -spread, spread), other_end))
        if kind == MoveKind.CROSS_EXCHANGE:
            end = min(first + mostly_small(state, LONGEST_TRADE), end)
            other_end = min(slot + mostly_small(state, LONGEST_TRADE + 1) - 1, other_end)
        return Trade(Side(m, first, end, first), Side(other, slot, other_end, slot))
    k = best_to_send(problem, ours, m, other, 1, end - 1)
    crossing = kind == MoveKind.SWAP_STAR and other_end > 1
    slot = best_slot(
        machine_of(problem, other), theirs, ours.order[k], index(0), 0.0 if crossing else 1.0
    )
    if not (crossing and slot):
        return Trade(Side(m, k, k + 1, k), Side(other, slot, slot, slot))
    span = reach(state, other_end)
    hole = best_to_send(
        problem, theirs, other, m, max(1, slot - span), min(other_end - 1, slot + span)
    )
    back = (
        k
        if uniform(state) < 0.5
        else best_slot(machine_of(problem, m), ours, theirs.order[hole], index(0), 0.0)
    )
    return Trade(Side(m, k, k + 1, back), Side(other, hole, hole + 1, slot))
