"""First-improvement descent over the relocate, swap, drop, insert and replace neighbourhoods."""

from collections.abc import Iterator, Sequence

import numpy as np

from oas.methods.compiled.kernel import index, kernel
from oas.methods.compiled.problem import NEVER, Problem, machine_of
from oas.methods.search.moves import (
    NOBODY,
    Move,
    Side,
    Trade,
    bring_in,
    reorder,
    try_move,
    try_trade,
)
from oas.methods.search.splice import exchange, relocate, swap_orders
from oas.methods.search.tour import PROHIBITIVE, Tours, load_tours, record, tour_of

# The nominal seconds of trying one order in one place, in every neighbourhood.
PLACE_SECONDS = 8e-8
# The kernel returns to Python after trying about this many places.
SLICE = 50_000


def descend(
    problem: Problem,
    tours: Tours,
    start: Sequence[np.ndarray],
    least_gain: float,
    places: int = SLICE,
) -> Iterator[float]:
    """Improve the sequences `start` until no move gains `least_gain`. Yield nominal seconds."""
    load_exactly(problem, tours, start)
    size, unchanged, first = max(1, places // max(problem.n, 1)), 0, 0
    while unchanged < problem.n:
        count = min(size, problem.n - first)
        made = improve_orders(problem, tours, first, first + count, least_gain)
        unchanged, first = 0 if made else unchanged + count, (first + count) % problem.n
        yield PLACE_SECONDS * problem.n * (count + made)


def load_exactly(problem: Problem, tours: Tours, start: Sequence[np.ndarray]) -> None:
    """Load the tours with no surrogate penalties, so that a move's gain is its true gain."""
    tours.state["setup_penalty"], tours.state["tie_penalty"] = 0.0, 0.0
    tours.state["warp_penalty"] = PROHIBITIVE
    load_tours(problem, tours, start)
    record(problem, tours)


@kernel
def attempt(problem: Problem, tours: Tours, m: int, move: Move, least_gain: float) -> bool:
    """Make a move on tour m if it gains more than `least_gain`, and say whether it did."""
    machine, tour = machine_of(problem, m), tour_of(tours, m)
    return try_move(problem, tours, m, machine, tour, move, least_gain) > -NEVER


@kernel
def improve_position(problem: Problem, tours: Tours, m: int, k: int, least_gain: float) -> bool:
    """Make the first improving move of the order at position k of tour m. O(n)."""
    tour = tour_of(tours, m)
    optional = not problem.orders[m, tour.order[k]].required
    if optional and attempt(
        problem, tours, m, Move(exchange(tour, 0, k, k, k + 1), NOBODY, k), least_gain
    ):
        return True
    for other in range(len(tours.totals)):
        end = tours.totals[other].length + 1
        for slot in range(1, end + 1):
            if other != m:
                for stop in range(slot, min(slot + 1, end) + 1):
                    trade = Trade(Side(m, k, k + 1, k), Side(other, slot, stop, slot))
                    if try_trade(problem, tours, trade, least_gain) > -NEVER:
                        return True
            elif not k <= slot <= k + 1:
                if attempt(problem, tours, m, reorder(relocate(k, slot)), least_gain):
                    return True
                swap = reorder(swap_orders(k, slot))
                if k < slot < end and attempt(problem, tours, m, swap, least_gain):
                    return True
    return False


@kernel
def accept(problem: Problem, tours: Tours, rejected: int, most_out: int, least_gain: float) -> bool:
    """Insert a rejected order at the last position where that improves the schedule. O(n).

    If `most_out` is 1, the order may also replace the order at that position.
    """
    for m in range(len(tours.totals)):
        tour = tour_of(tours, m)
        order, end = problem.orders[m, bring_in(tours, tour, rejected)], tour.totals.length + 1
        for slot in range(end, 0, -1):
            for out in range(most_out + 1 if tour.at[slot - 1].time < order.deadline else 0):
                if out and (slot == end or problem.orders[m, tour.order[slot]].required):
                    continue
                move = Move(
                    exchange(tour, 1, slot, slot, slot + out), rejected, slot if out else NOBODY
                )
                if attempt(problem, tours, m, move, least_gain):
                    return True
    return False


@kernel
def improve_orders(problem: Problem, tours: Tours, first: int, stop: int, least_gain: float) -> int:
    """Try the orders first … stop − 1, counted along the tours and then among the rejected."""
    made = 0
    for number in range(first, stop):
        m, k = 0, number
        while m < len(tours.totals) and k >= tours.totals[m].length:
            m, k = m + 1, k - tours.totals[m].length
        if m < len(tours.totals):
            made += improve_position(problem, tours, m, k + 1, least_gain)
        else:
            made += accept(problem, tours, k, index(1), least_gain)
    if made:
        record(problem, tours)
    return made
