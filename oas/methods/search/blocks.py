"""Choosing the blocks of orders that a move takes, and the places to which it takes them."""

from enum import IntEnum

import numpy as np

from oas.methods.compiled.kernel import index, inner
from oas.methods.compiled.problem import NEVER
from oas.methods.compiled.timing import completion
from oas.methods.search.moves import Side
from oas.methods.search.random_numbers import between, mostly_small, reach, uniform
from oas.methods.search.tables import MachineTables, Tables, arc, changeover, machine_of
from oas.methods.search.tour import REJECTED, Tour, Tours, tour_of

# The order to reject is the weakest of at most this many random ones.
DROP_CANDIDATES = 8
# Each position between a slot and the target counts as this much setup time, which breaks ties.
TIE_BREAK = 1e-6


class Extent(IntEnum):
    """Which orders move together with a chosen order."""

    ORDER = 0  # The order moves alone.
    BATCH = 1  # Its whole batch moves.
    HEAD = 2  # The orders before it in its batch move too.
    TAIL = 3  # The orders after it in its batch move too.


@inner
def block_at(tours: Tours, m: int, k: int, extent: int, cheap: float) -> Side:
    """Return the block around position k of tour m, as a side that wants its own place filled.

    A batch is a run of orders whose setups are at most `cheap`. A low threshold thus finds a run of
    one colour, and a higher one a run of one mould. A batch is cut off at a random distance.
    """
    tour, first, stop = tour_of(tours, m), k, k + 1
    if extent != Extent.ORDER:
        longest = reach(tour.state, len(tour.at))
        low = k if extent == Extent.TAIL else max(1, k - longest)
        high = k if extent == Extent.HEAD else min(k + longest, tour.totals.length)
        while first > low and tour.at[np.uint64(first)].arc <= cheap:
            first -= 1
        while stop <= high and tour.at[np.uint64(stop)].arc <= cheap:
            stop += 1
    return Side(m, first, stop, first)


@inner
def rejected_batch(tables: Tables, tours: Tours, j: int, m: int, cheap: float) -> Side:
    """Line up the rejected order j and some rejected neighbours, as a batch for machine m."""
    machine, state = machine_of(tables, m), tours.state[0]
    _line_up(tours, j, 0)
    count, last = 1, j
    for k in range(mostly_small(state, tables.neighbours.shape[1])):
        other = tables.neighbours[j, k]
        waiting = tours.place[other].machine == REJECTED and tours.place[other].position >= count
        if waiting and arc(machine, last, other) <= cheap:
            _line_up(tours, other, count)
            count, last = count + 1, other
    return Side(REJECTED, 0, count, 0)


@inner
def _line_up(tours: Tours, j: int, position: int) -> None:
    old, displaced = tours.place[j].position, tours.rejected[position]
    tours.rejected[old], tours.place[displaced].position = displaced, old
    tours.rejected[position], tours.place[j].position = j, position


@inner
def weakest(machine: MachineTables, tour: Tour, low: int, high: int) -> int:
    """Draw a few positions from low … high, and return the one that earns least for its time."""
    chosen, least = low, NEVER
    for _ in range(between(tour.state, 1, DROP_CANDIDATES)):
        k = np.uint64(between(tour.state, low, high))
        before, after = k - np.uint64(1), k + np.uint64(1)
        order, here = machine.orders[tour.order[k]], tour.at[k]
        saved = here.arc + tour.at[after].arc - arc(machine, tour.order[before], tour.order[after])
        earned = order.revenue - (here.penalty - tour.at[before].penalty)
        rate = earned / (order.processing + max(saved, 0.0))
        if rate < least and not order.required:
            chosen, least = index(k), rate
    return chosen


@inner
def beside_neighbour(tables: Tables, tours: Tours, j: int) -> tuple[int, int]:
    """Return the machine and the position of one of order j's neighbours."""
    rank = mostly_small(tours.state[0], tables.neighbours.shape[1]) - 1
    place = tours.place[tables.neighbours[j, np.uint64(rank)]]
    return index(place.machine), index(place.position)


@inner
def quick_machine(tables: Tables, tours: Tours, j: int) -> int:
    """Draw two machines that can run order j, and return the quicker one."""
    state, last = tours.state[0], tables.machines.shape[1] - 1
    one = tables.machines[j, np.uint64(between(state, 0, last))]
    other = tables.machines[j, np.uint64(between(state, 0, last))]
    quicker = tables.orders[other, j].slowness < tables.orders[one, j].slowness
    return index(other if quicker else one)


@inner
def position_near(machine: MachineTables, tour: Tour, j: int, time: float, spread: float) -> int:
    """Draw a position within order j's window, and at most about `spread` positions from `time`."""
    order, length = machine.orders[j], tour.totals.length
    makespan, offset = tour.at[np.uint64(length)].time, 2 * uniform(tour.state) - 1
    time = min(time, makespan) + offset * abs(offset) * makespan * min(1.0, spread / (length + 1))
    if not order.release <= time <= order.deadline:
        time = order.release + uniform(tour.state) * (min(order.deadline, makespan) - order.release)
    low, count = 0, length + 1
    while count > 1:
        half = count >> 1
        low += half * (tour.at[np.uint64(low + half)].time <= time)
        count -= half
    return low + 1


@inner
def best_slot(
    tables: Tables, tours: Tours, block: Side, m: int, k: int, span: int, crowded: bool
) -> int:
    """Return the best position of tour m, within `span` of k, before which to put a block.

    The block is judged by its first order and by the setups at its ends. If the tour is `crowded`,
    the move makes no room in it, so the deadlines of all later orders count.
    """
    machine, tour = machine_of(tables, m), tour_of(tours, m)
    row = tours.rejected if block.m == REJECTED else tours.order[np.uint64(block.m)]
    head, tail = row[np.uint64(block.first)], row[np.uint64(block.stop - 1)]
    state, order = tour.state, machine.orders[head]
    slot, least, weight = k, NEVER, min(order.weight, state.warp_penalty)
    for position in range(max(1, k - span), min(k + span, tour.totals.length + 1) + 1):
        before, here = np.uint64(position - 1), np.uint64(position)
        old, following = tour.at[here], machine.orders[tour.order[here]]
        setup_in, cost_in = changeover(machine, tour.order[before], head)
        setup_out, cost_out = changeover(machine, tail, tour.order[here])
        end = completion(order, tour.at[before].time, setup_in)
        then = completion(following, end, setup_out)
        warp = max(0.0, end - order.deadline)
        warp += max(0.0, then - (old.latest if crowded else following.deadline))
        added_cost = machine.time_per_cost * (cost_in + cost_out) - (old.arc - old.setup)
        delay = then - old.time + added_cost
        late = state.warp_penalty * warp + weight * max(0.0, end - order.due)
        cost = delay * (state.price + old.slope) + late
        cost += TIE_BREAK * state.price * abs(position - k)
        if cost < least and not (block.m == m and block.first <= position <= block.stop):
            slot, least = position, cost
    return slot
