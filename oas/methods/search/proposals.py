"""The annealing's neighbourhoods. A proposal draws one move, mostly after a short greedy scan.

Most moves take the block around a random order to a *target*: the position of one of the order's
neighbours, or a position at a suitable time on a machine that can run the order. The kind of move
says what happens at the target. A proposal does not value its move.
"""

from enum import IntEnum
from typing import Any

import numpy as np

from oas.methods.compiled.kernel import index, inner
from oas.methods.compiled.problem import NEVER
from oas.methods.search.blocks import (
    TIE_BREAK,
    Extent,
    beside_neighbour,
    best_slot,
    block_at,
    position_near,
    quick_machine,
    rejected_batch,
    weakest,
)
from oas.methods.search.moves import Move, Side, no_move, rejection
from oas.methods.search.random_numbers import between, mostly_small, reach, uniform
from oas.methods.search.tables import Tables, arc, machine_of
from oas.methods.search.tour import REJECTED, Tours, tour_of


class Kind(IntEnum):
    """The kinds of move. The kinds from INSERT on begin with a block of rejected orders."""

    OR_3_OPT = 0  # Two adjacent blocks change places, cut where the setups are cheap.
    DROP = 1  # A weak block is rejected.
    RELOCATE = 2  # The block goes to a good slot near the target.
    SWAP = 3  # The block changes places with the block at the target.
    SWAP_STAR = 4  # Two blocks change machines, and each goes to a good slot.
    CROSS_EXCHANGE = 5  # The block changes places with as much work on another machine.
    INSERT = 6  # The block is accepted, in a good slot near the target.
    REPLACE = 7  # The block is accepted in place of the block at the target.
    EXCHANGE = 8  # The block is accepted in a good slot, and a weak block nearby is rejected.


# The odds of each kind of move.
KIND_ODDS = {
    Kind.OR_3_OPT: 4,
    Kind.DROP: 1,
    Kind.RELOCATE: 7,
    Kind.SWAP: 2,
    Kind.SWAP_STAR: 3,
    Kind.CROSS_EXCHANGE: 6,
    Kind.INSERT: 1,
    Kind.REPLACE: 1,
    Kind.EXCHANGE: 2,
}
# The odds of each extent of a block.
EXTENT_ODDS = {Extent.ORDER: 9, Extent.BATCH: 6, Extent.HEAD: 1, Extent.TAIL: 2}
# The odds that the target is a neighbour's position, and that it is chosen by time.
BESIDE_ODDS = {True: 1, False: 1}
# A target that is chosen by time lies within about this many positions of that time.
WIDE_SPREAD = 40
# This spread takes its place where two machines trade blocks, which must run at about one time.
NARROW_SPREAD = 3
# This share of the relocations by time aim at the order's due date, and not at its present time.
TO_DUE_DATE = 0.7
# A block goes to the best slot within at most this many positions of a neighbour.
NARROW_SCAN = 4
# A block goes to the best slot within at most this many positions of any other target.
WIDE_SCAN = 10
# Or-3-opt is not used with fewer families than this for each order, since moves of batches then do
# its work better.
FEW_FAMILIES = 2 / 3
# Or-3-opt compares at most this many places for its second cut.
SECOND_CUTS = 12
# In a cross-exchange, a unit of difference in work is as bad as this much setup time.
IMBALANCE = 0.5

STYLE = np.dtype([("kind", np.uint8), ("extent", np.uint8), ("beside", np.bool_)], align=True)


def styles_of(tables: Tables) -> np.ndarray:
    """Return a roulette wheel of `STYLE` records, of the kinds that suit the problem."""
    barred = set()
    if tables.orders["required"][0, :-1].all():
        barred |= {Kind.DROP, Kind.INSERT, Kind.REPLACE, Kind.EXCHANGE}
    if len(tables.orders) == 1:
        barred |= {Kind.SWAP_STAR, Kind.CROSS_EXCHANGE}
    if tables.family.max() < FEW_FAMILIES * tables.n:
        barred |= {Kind.OR_3_OPT}
    kinds = {kind: odds for kind, odds in KIND_ODDS.items() if kind not in barred}
    choices = [np.repeat([*odds], [*odds.values()]) for odds in (kinds, EXTENT_ODDS, BESIDE_ODDS)]
    wheel = np.zeros([len(choice) for choice in choices], STYLE)
    wheel["kind"], wheel["extent"], wheel["beside"] = np.meshgrid(*choices, indexing="ij")
    return wheel.ravel()


@inner
def propose(tables: Tables, tours: Tours, style: Any) -> Move:
    """Draw a move of one `STYLE`. It is `no_move()` if none was found."""
    state, kind, extent = tours.state[0], index(style.kind), index(style.extent)
    if kind < Kind.INSERT:
        j: Any = np.uint32(between(state, 0, tables.n - 1))
    else:
        j = tours.rejected[np.uint64(between(state, 0, state.rejected - 1))]
    m, k = index(tours.place[j].machine), index(tours.place[j].position)
    if (m == REJECTED) != (kind >= Kind.INSERT):
        return no_move()
    if kind == Kind.OR_3_OPT:
        return _or_3_opt(tables, tours, m, k)
    if kind == Kind.DROP:
        k = weakest(machine_of(tables, m), tour_of(tours, m), 1, tours.totals[m].length)
    cheap = uniform(state) ** 2 * tables.typical_arc
    block = Side(m, k, k + 1, k) if m == REJECTED else block_at(tours, m, k, extent, cheap)
    if kind == Kind.DROP:
        return rejection(block)

    to, target = _target(tables, tours, style, j, block)
    length = tours.totals[np.uint64(to)].length
    if m == REJECTED and extent != Extent.ORDER:
        block = rejected_batch(tables, tours, j, to, cheap)
    alone = kind == Kind.RELOCATE or kind == Kind.INSERT or length == 0
    if not alone and (kind == Kind.SWAP or kind == Kind.REPLACE or to == m):
        return Move(block, block_at(tours, to, min(target, length), extent, cheap))
    if kind == Kind.CROSS_EXCHANGE:
        return Move(block, _counterpart(tables, tours, block, to, target))

    span = mostly_small(state, NARROW_SCAN if style.beside else WIDE_SCAN)
    slot = best_slot(tables, tours, block, to, target, span, alone and to != m)
    if alone:
        return Move(block, Side(to, slot, slot, slot))
    return _displace(tables, tours, block, to, slot, extent, cheap)


@inner
def _displace(
    tables: Tables, tours: Tours, block: Side, to: int, slot: int, extent: int, cheap: float
) -> Move:
    """Put a block before `slot` of tour `to`, and send a block nearby to where it came from."""
    state, m, length = tours.state[0], block.m, tours.totals[np.uint64(to)].length
    span = reach(state, length if m == REJECTED else WIDE_SCAN)
    low, high = max(1, slot - span), min(length, slot + span)
    if m == REJECTED:
        k = weakest(machine_of(tables, to), tour_of(tours, to), low, high)
    else:
        k = between(state, low, high)
        if not tables.orders[np.uint64(m), tours.order[np.uint64(to), np.uint64(k)]].usable:
            return no_move()
    other, back = block_at(tours, to, k, extent, cheap), block.first
    if m != REJECTED:
        back = best_slot(tables, tours, other, m, back, mostly_small(state, WIDE_SCAN), False)
    return Move(Side(m, block.first, block.stop, back), Side(to, other.first, other.stop, slot))


@inner
def _target(tables: Tables, tours: Tours, style: Any, j: int, block: Side) -> tuple[int, int]:
    """Draw the machine and the position to which order j takes its block."""
    if style.beside:
        to, k = beside_neighbour(tables, tours, j)
        if to != REJECTED and tables.orders[np.uint64(to), j].usable:
            return to, k
    to, relocates = quick_machine(tables, tours, j), style.kind == Kind.RELOCATE
    machine, tour = machine_of(tables, to), tour_of(tours, to)
    if block.m == REJECTED or (relocates and uniform(tour.state) < TO_DUE_DATE):
        time = machine.orders[j].due
    else:
        time = tours.at[np.uint64(block.m), np.uint64(block.first - 1)].time
    trades = not (relocates or block.m == REJECTED or block.m == to)
    return to, position_near(machine, tour, j, time, NARROW_SPREAD if trades else WIDE_SPREAD)


@inner
def _or_3_opt(tables: Tables, tours: Tours, m: int, a: int) -> Move:
    """Draw an exchange of two adjacent blocks of tour m.

    The first cut removes a long setup. The second and the third are chosen greedily, for short new
    setups.
    """
    machine, tour = machine_of(tables, m), tour_of(tours, m)
    order, state, length = tour.order, tour.state, tour.totals.length
    other = between(state, 1, length)
    if tour.at[np.uint64(other)].arc > tour.at[np.uint64(a)].arc:
        a = other
    if a == length:
        return no_move()
    low = min(a + reach(state, length), length)
    high = min(low + between(state, 0, SECOND_CUTS - 1), length)
    b, least, last, first = low, NEVER, order[np.uint64(a - 1)], order[np.uint64(a)]
    for k in range(np.uint64(low), np.uint64(high + 1)):
        cost = arc(machine, last, order[k]) - tour.at[k].arc
        if cost < least:
            b, least = index(k), cost
    c, least, last = b + 1, NEVER, order[np.uint64(b - 1)]
    for k in range(np.uint64(b + 1), np.uint64(min(b + reach(state, length), length + 1) + 1)):
        cost = arc(machine, order[k - np.uint64(1)], first) + arc(machine, last, order[k])
        if cost - tour.at[k].arc < least:
            c, least = index(k), cost - tour.at[k].arc
    return Move(Side(m, a, b, a), Side(m, b, c, b))


@inner
def _counterpart(tables: Tables, tours: Tours, block: Side, m: int, target: int) -> Side:
    """Return a block of tour m that takes about as long as `block`, with cheap cuts."""
    machine, tour, source = machine_of(tables, m), tour_of(tours, m), tour_of(tours, block.m)
    order, end = tour.order, tour.totals.length + 1
    before, last = np.uint64(block.first - 1), np.uint64(block.stop - 1)
    previous, head = source.order[before], source.order[before + np.uint64(1)]
    tail, following = source.order[last], source.order[last + np.uint64(1)]

    first, least, span = target, NEVER, mostly_small(tour.state, NARROW_SCAN)
    for k in range(np.uint64(max(1, target - span)), np.uint64(min(target + span, end) + 1)):
        cost = arc(machine, order[k - np.uint64(1)], head) + arc(machine, previous, order[k])
        cost += TIE_BREAK * abs(index(k) - target) - tour.at[k].arc
        if cost < least:
            first, least = index(k), cost

    until = tour.at[np.uint64(first - 1)].time + (source.at[last].time - source.at[before].time)
    stop, least = first, NEVER
    for k in range(np.uint64(first + 1), np.uint64(end + 1)):
        excess = tour.at[k - np.uint64(1)].time - until
        cost = arc(machine, order[k - np.uint64(1)], following) + arc(machine, tail, order[k])
        cost += IMBALANCE * abs(excess) - tour.at[k].arc
        if cost < least:
            stop, least = index(k), cost
        if excess > 0:
            break
    return Side(m, first, stop, first)
