"""Moves, and making those that pay.

A `Move` changes one tour, and may trade an order with the rejected ones. A `Trade` swaps two
blocks, either of which may be empty, between two tours.
"""

from typing import NamedTuple

from oas.methods.compiled.kernel import inner, kernel
from oas.methods.compiled.problem import NEVER, Machine, Problem, machine_of
from oas.methods.search.splice import Splice, apply, exact_gain, host, most_gain
from oas.methods.search.tour import Tour, Tours, tour_of

NOBODY = -1


class Move(NamedTuple):
    """A splice that accepts rejected[accepts] as its guest, and rejects the order at `rejects`."""

    splice: Splice
    accepts: int
    rejects: int


class Trade(NamedTuple):
    """Positions first … stop − 1 of tour m, for other_first … other_stop − 1 of tour `other`."""

    m: int
    first: int
    stop: int
    other: int
    other_first: int
    other_stop: int


@inner
def reorder(splice: Splice) -> Move:
    """Return the move that keeps the same orders."""
    return Move(splice, NOBODY, NOBODY)


@inner
def invite(tours: Tours, tour: Tour, rejected: int) -> int:
    """Make one of the rejected orders the tour's guest, and return it."""
    tour.order[len(tour.at)] = j = tours.rejected[rejected]
    return j


@inner
def try_move(
    problem: Problem, tours: Tours, m: int, machine: Machine, tour: Tour, move: Move, floor: float
) -> float:
    """Make a move on tour m if it gains more than `floor`. Return the gain, or else −NEVER."""
    guest = tour.order[len(tour.at) if move.accepts != NOBODY else 0]
    leaving = tour.order[max(move.rejects, 0)]
    revenue = machine.orders[guest].revenue - machine.orders[leaving].revenue
    if not move.splice.first or most_gain(machine, tour, move.splice) <= floor - revenue:
        return -NEVER
    gain = revenue + exact_gain(problem, tours, m, move.splice, floor - revenue)
    if gain <= floor:
        return -NEVER
    apply(problem, tours, m, move.splice)
    state = tour.state
    state.value += revenue
    if move.rejects != NOBODY:
        tours.rejected[state.rejected] = leaving
        state.rejected += 1
    if move.accepts != NOBODY:
        state.rejected -= 1
        tours.rejected[move.accepts] = tours.rejected[state.rejected]
    return gain


@kernel
def try_trade(problem: Problem, tours: Tours, trade: Trade, floor: float) -> float:
    """Make a trade if it gains more than `floor`. Return the gain, or else −NEVER."""
    ours, theirs = tour_of(tours, trade.m), tour_of(tours, trade.other)
    machine, other_machine = machine_of(problem, trade.m), machine_of(problem, trade.other)
    given, taken = trade.stop - trade.first, trade.other_stop - trade.other_first
    for k in range(given):
        theirs.order[len(theirs.at) + k] = j = ours.order[trade.first + k]
        if not other_machine.orders[j].usable:
            return -NEVER
    for k in range(taken):
        ours.order[len(ours.at) + k] = j = theirs.order[trade.other_first + k]
        if not machine.orders[j].usable:
            return -NEVER
    here = host(ours, trade.first, trade.stop, taken)
    there = host(theirs, trade.other_first, trade.other_stop, given)
    hoped = most_gain(other_machine, theirs, there)
    if given + taken == 0 or most_gain(machine, ours, here) + hoped <= floor:
        return -NEVER
    gain = exact_gain(problem, tours, trade.m, here, floor - hoped)
    if gain > -NEVER:
        gain += exact_gain(problem, tours, trade.other, there, floor - gain)
    if gain <= floor:
        return -NEVER
    apply(problem, tours, trade.m, here)
    apply(problem, tours, trade.other, there)
    return gain
