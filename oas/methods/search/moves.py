"""Moves, and the test that makes a move if it gains enough."""

from typing import NamedTuple

import numpy as np

from oas.methods.compiled.kernel import inner
from oas.methods.compiled.problem import NEVER
from oas.methods.search.splice import (
    Splice,
    apply,
    exact_gain,
    exchange,
    gain_bound,
    no_splice,
    swap_blocks,
)
from oas.methods.search.tables import Tables, machine_of
from oas.methods.search.tour import REJECTED, Tours, tour_of


class Side(NamedTuple):
    """Tour m gives up its positions first … stop − 1, and puts what it gets before `slot`.

    If m is `REJECTED`, the positions are those of the rejected orders, and `slot` is not used.
    """

    m: int
    first: int
    stop: int
    slot: int


class Move(NamedTuple):
    """Two sides give each other a block of orders. Either block may be empty.

    `theirs` is always a tour. If `ours` is the same tour, the blocks change places, and neither
    slot is used. Every change that the search makes is such a move.
    """

    ours: Side
    theirs: Side


@inner
def no_move() -> Move:
    """Return a move that changes nothing, and that `try_move` never makes."""
    return Move(Side(0, 1, 1, 1), Side(0, 1, 1, 1))


@inner
def rejection(block: Side) -> Move:
    """Return the move that rejects a block of a tour."""
    return Move(Side(REJECTED, 0, 0, 0), block)


@inner
def _send(tables: Tables, tours: Tours, side: Side, to: int) -> bool:
    """Make a side's block the incoming orders of tour `to`, and say whether it may go there."""
    row = tours.rejected if side.m == REJECTED else tours.order[np.uint64(side.m)]
    for k in range(np.uint64(side.stop - side.first)):
        j = row[np.uint64(side.first) + k]
        if to == REJECTED:
            if tables.orders[0, j].required:
                return False
        elif tables.orders[np.uint64(to), j].usable:
            tours.order[np.uint64(to), np.uint64(tours.at.shape[1]) + k] = j
        else:
            return False
    return True


@inner
def _splices(tables: Tables, tours: Tours, move: Move) -> tuple[Splice, Splice]:
    """Return the move as splices. The first is `no_splice()` if the move is not allowed."""
    ours, theirs = move
    if ours.m == theirs.m:
        return swap_blocks(ours.m, ours.first, ours.stop, theirs.first, theirs.stop), no_splice()
    if not (_send(tables, tours, theirs, ours.m) and _send(tables, tours, ours, theirs.m)):
        return no_splice(), no_splice()
    given, taken = ours.stop - ours.first, theirs.stop - theirs.first
    there = exchange(tours, theirs.m, given, theirs.slot, theirs.first, theirs.stop)
    if ours.m == REJECTED:
        return there, no_splice()
    return there, exchange(tours, ours.m, taken, ours.slot, ours.first, ours.stop)


@inner
def try_move(tables: Tables, tours: Tours, move: Move, floor: float) -> float:
    """Make a move if it gains more than `floor`. Return the gain, or else −NEVER."""
    one, other = _splices(tables, tours, move)
    if not one.first:
        return -NEVER
    # The loops let both splices share one inlined copy of each evaluation.
    count, gain, bound = 2 if other.first else 1, 0.0, 0.0
    for k in range(count):
        splice = other if k else one
        bound = gain_bound(machine_of(tables, splice.m), tour_of(tours, splice.m), splice)
        gain += bound
    if gain <= floor:
        return -NEVER
    # `bound` is now that of the last splice, and says how much the first one must gain.
    gain = 0.0
    for k in range(count):
        splice, needed = other if k else one, floor - gain - (bound if k + 1 < count else 0.0)
        exact = exact_gain(machine_of(tables, splice.m), tour_of(tours, splice.m), splice, needed)
        if exact <= needed:
            return -NEVER
        gain += exact
    if move.ours.m == REJECTED:
        _reject(tours, move.theirs)
    for k in range(count):
        apply(tables, tours, other if k else one)
    return gain


@inner
def _reject(tours: Tours, side: Side) -> None:
    state = tours.state[0]
    for k in range(side.first, side.stop):
        tours.rejected[state.rejected] = j = tours.order[side.m, k]
        tours.place[j].machine, tours.place[j].position = REJECTED, state.rejected
        state.rejected += 1
