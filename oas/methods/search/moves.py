"""Proposals for the local search. Each scans a short stretch of the tour for cheap setups."""

import numpy as np

from oas.methods.compiled.kernel import inner
from oas.methods.compiled.problem import NEVER, Problem
from oas.methods.search.tour import Move, Tour

LONGEST_SCAN = 48


@inner
def uniform(tour: Tour) -> float:
    """Return a random number in [0, 1), by xorshift*."""
    state = tour.state[0]
    bits = state.random
    bits ^= bits >> np.uint64(12)
    bits ^= bits << np.uint64(25)
    bits ^= bits >> np.uint64(27)
    state.random = bits
    return np.int64((bits * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(11)) * 2.0**-53


@inner
def between(tour: Tour, low: int, high: int) -> int:
    """Return a random whole number from `low` to `high`."""
    return low + int(uniform(tour) * (high - low + 1))


@inner
def reach(tour: Tour) -> int:
    """Return a random distance in positions, most often a short one."""
    share = uniform(tour)
    return 1 + int(share * share * min(LONGEST_SCAN, tour.state[0].length))


@inner
def no_move() -> Move:
    """Return the proposal that stands for none."""
    return Move(0, 0, (0, 0, 0, 0, 0, 0), 0, 0)


@inner
def swap_blocks(problem: Problem, tour: Tour) -> Move:
    """Propose or-3-opt: blocks a … b − 1 and b … c − 1 change places, and neither is reversed."""
    order, setup, length = tour.order, problem.setup, tour.state[0].length
    if length < 2:
        return no_move()
    a = between(tour, 1, length - 1)
    other = between(tour, 1, length - 1)
    if excess(problem, tour, other) > excess(problem, tour, a):
        a = other
    low = min(a + reach(tour), length)
    b, least = low, NEVER
    for k in range(low, min(low + between(tour, 0, 11), length) + 1):
        cost = setup[order[a - 1], order[k]] - (tour.setups[k] - tour.setups[k - 1])
        if cost < least:
            b, least = k, cost
    c, least = b + 1, NEVER
    for k in range(b + 1, min(b + reach(tour), length + 1) + 1):
        cost = setup[order[k - 1], order[a]] + setup[order[b - 1], order[k]]
        cost -= tour.setups[k] - tour.setups[k - 1]
        if cost < least:
            c, least = k, cost
    return Move(a, c, (b, c, a, b, 0, 0), 0, 0)


@inner
def excess(problem: Problem, tour: Tour, k: int) -> float:
    """Return how far the setup at position k is above the least that its order can have."""
    return tour.setups[k] - tour.setups[k - 1] - problem.least_setup[tour.order[k]]


@inner
def swap_orders(tour: Tour) -> Move:
    """Propose that two nearby orders change places."""
    length = tour.state[0].length
    if length < 2:
        return no_move()
    a = between(tour, 1, length - 1)
    b = min(a + reach(tour), length)
    return Move(a, b + 1, (b, b + 1, a + 1, b, a, a + 1), 0, 0)


@inner
def first_after(tour: Tour, time: float) -> int:
    """Return the first position that ends after `time`, or the end, by bisection."""
    low, high = 1, tour.state[0].length + 1
    while low < high:
        middle = (low + high) >> 1
        if tour.time[middle] > time:
            high = middle
        else:
            low = middle + 1
    return low


@inner
def best_slot(problem: Problem, tour: Tour, source: int, replace: int, crowding: float) -> int:
    """Return a good position before which, or with `replace` = 1 at which, to put an order.

    The order is the one at `source`. `crowding` is the share of the warp pushed onto later orders
    that counts: it is 0 when the same move makes room elsewhere. Returns 0 if there is no place.
    """
    state, j = tour.state[0], tour.order[source]
    high = min(first_after(tour, problem.deadline[j]), state.length + 1 - replace)
    low = max(1, min(first_after(tour, problem.release[j]) - 1, high))
    span = 3 + reach(tour)
    if high - low > span:
        low = max(low, min(between(tour, low - span // 2, high - span // 2), high - span))
        high = low + span
    slot, least = 0, NEVER
    for k in range(low, high + 1):
        last, here, following = tour.order[k - 1], tour.order[k], tour.order[k + replace]
        if j in (last, here) or (replace and problem.required[here]):
            continue
        end = max(tour.time[k - 1], problem.release[j]) + problem.setup[last, j]
        end += problem.processing[j]
        then = max(end, problem.release[following]) + problem.setup[j, following]
        then += problem.processing[following]
        cost = state.setup_price * (then - tour.time[k + replace])
        cost += min(problem.weight[j], state.warp_price) * max(0.0, end - problem.due[j])
        warp = max(0.0, end - problem.deadline[j])
        warp += max(crowding * (then - tour.latest[k + replace]), 0.0)
        warp += (1 - crowding) * max(then - tour.limit[following], 0.0)
        cost += state.warp_price * warp + replace * problem.revenue[here]
        if cost < least:
            slot, least = k, cost
    return slot


@inner
def weakest(problem: Problem, tour: Tour, low: int, high: int) -> int:
    """Return the position, of a few drawn from low … high, whose order earns least for its time."""
    chosen, least = 0, NEVER
    for _ in range(between(tour, 1, 8)):
        k = between(tour, low, high)
        j = tour.order[k]
        freed = problem.processing[j] + tour.setups[k + 1] - tour.setups[k - 1]
        freed -= problem.setup[tour.order[k - 1], tour.order[k + 1]]
        loss = problem.revenue[j] - tour.state[0].setup_price * freed
        loss -= tour.penalty[k] - tour.penalty[k - 1]
        if loss < least and not problem.required[j]:
            chosen, least = k, loss
    return chosen


@inner
def transfer(source: int, slot: int, hole: int, added: int, dropped: int) -> Move:
    """Return the move that puts the order at `source` before `slot`, and closes up `hole`."""
    if slot <= hole:
        return Move(slot, hole + 1, (source, source + 1, slot, hole, 0, 0), added, dropped)
    return Move(hole, slot, (hole + 1, slot, source, source + 1, 0, 0), added, dropped)


@inner
def propose(problem: Problem, tour: Tour) -> Move:
    """Return a random move, whose `first` is 0 if none was found."""
    length, draw = tour.state[0].length, uniform(tour)
    if draw < 0.45:
        return swap_blocks(problem, tour)
    if draw < 0.52:
        return swap_orders(tour)
    if draw < 0.60:
        hole = weakest(problem, tour, 1, length) if length else 0
        return Move(hole, hole + 1, (0, 0, 0, 0, 0, 0), 0, hole)
    relocate, insert, exchange = draw < 0.75, 0.75 <= draw < 0.81, draw >= 0.88
    if length == (0 if relocate else problem.n):
        return no_move()
    source = between(tour, 1, length) if relocate else between(tour, length + 2, problem.n + 1)
    replace = not (relocate or insert or exchange)
    slot = best_slot(problem, tour, source, int(replace), 0.0 if relocate or exchange else 1.0)
    if slot == 0:
        return no_move()
    if relocate:
        return transfer(source, slot, source, 0, 0)
    if insert or length == 0:
        return Move(slot, slot, (source, source + 1, 0, 0, 0, 0), source, 0)
    hole = slot
    if exchange:
        span = 2 * reach(tour)
        hole = weakest(problem, tour, max(1, slot - span), min(length, slot + span))
    return transfer(source, slot, hole, source, hole) if hole else no_move()
