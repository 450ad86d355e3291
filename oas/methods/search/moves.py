"""Moves, and the test that makes a move if it gains enough.

A `Move` changes one tour, and may exchange an order with the rejected ones. A `Trade` swaps two
blocks, either of which may be empty, between two tours.
"""

from typing import NamedTuple

from oas.methods.compiled.kernel import inner, kernel
from oas.methods.compiled.problem import NEVER, Machine, Problem, machine_of
from oas.methods.search.splice import Splice, apply, exact_gain, exchange, gain_bound
from oas.methods.search.tour import Tour, Tours, tour_of

NOBODY = -1


class Move(NamedTuple):
    """A splice that may accept the order rejected[accepts] and reject the position `rejects`."""

    splice: Splice
    accepts: int
    rejects: int


class Side(NamedTuple):
    """Tour m gives up positions first … stop − 1, and puts what it gets before `slot`."""

    m: int
    first: int
    stop: int
    slot: int


class Trade(NamedTuple):
    """What two tours give each other."""

    ours: Side
    theirs: Side


@inner
def reorder(splice: Splice) -> Move:
    """Return the move that neither accepts nor rejects an order."""
    return Move(splice, NOBODY, NOBODY)


@inner
def bring_in(tours: Tours, tour: Tour, rejected: int) -> int:
    """Make one of the rejected orders the tour's incoming order, and return it."""
    tour.order[len(tour.at)] = j = tours.rejected[rejected]
    return j


@inner
def try_move(
    problem: Problem, tours: Tours, m: int, machine: Machine, tour: Tour, move: Move, floor: float
) -> float:
    """Make a move on tour m if it gains more than `floor`. Return the gain, or else −NEVER."""
    incoming = tour.order[len(tour.at) if move.accepts != NOBODY else 0]
    leaving = tour.order[max(move.rejects, 0)]
    revenue = machine.orders[incoming].revenue - machine.orders[leaving].revenue
    slower = machine.orders[incoming].slowness - machine.orders[leaving].slowness
    beside = revenue - tour.state.setup_penalty * slower
    if not move.splice.first or gain_bound(machine, tour, move.splice) <= floor - beside:
        return -NEVER
    gain = beside + exact_gain(problem, tours, m, move.splice, floor - beside)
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


@inner
def _send(problem: Problem, tours: Tours, side: Side, to: int) -> float:
    """Make a side's orders the incoming orders of tour `to`, and return their extra time there."""
    slower = 0.0
    for k in range(side.stop - side.first):
        tours.order[to, tours.at.shape[1] + k] = j = tours.order[side.m, side.first + k]
        if not problem.orders[to, j].usable:
            return NEVER
        slower += problem.orders[to, j].processing - problem.orders[side.m, j].processing
    return slower


@kernel
def try_trade(problem: Problem, tours: Tours, trade: Trade, floor: float) -> float:
    """Make a trade if it gains more than `floor`. Return the gain, or else −NEVER."""
    (m, first, stop, slot), (other, other_first, other_stop, other_slot) = trade
    given, taken = stop - first, other_stop - other_first
    slower = _send(problem, tours, trade.ours, other) + _send(problem, tours, trade.theirs, m)
    if given + taken == 0 or slower >= NEVER or slot == 0 or other_slot == 0:
        return -NEVER
    ours, theirs = tour_of(tours, m), tour_of(tours, other)
    here = exchange(ours, taken, slot, first, stop)
    there = exchange(theirs, given, other_slot, other_first, other_stop)
    gain = -ours.state.setup_penalty * slower
    their_bound = gain_bound(machine_of(problem, other), theirs, there)
    if gain + gain_bound(machine_of(problem, m), ours, here) + their_bound <= floor:
        return -NEVER
    gain += exact_gain(problem, tours, m, here, floor - gain - their_bound)
    if gain + their_bound > floor:
        gain += exact_gain(problem, tours, other, there, floor - gain)
        if gain > floor:
            apply(problem, tours, m, here)
            apply(problem, tours, other, there)
            return gain
    return -NEVER
