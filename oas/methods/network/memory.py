"""Giving paths a memory, so that they cannot run an order again soon after.

A path remembers an order for as long as it then runs only certain others, within a stretch of
time, and cannot run an order that it remembers. No schedule runs an order twice, so each keeps its
path. A vertex gets a copy for each set of orders that can be remembered there. These are the
ng-routes of Baldacci, Mingozzi and Roberti, limited in time and added only where paths do circle.
"""

from typing import NamedTuple

import numpy as np

from oas.methods.compiled.kernel import index, inner, kernel
from oas.methods.network.arcs import AMONG_SHORT, NOWHERE, SEGMENTS, Arcs, new_arcs, write_arc
from oas.methods.network.grid import Grid
from oas.methods.network.lanes import HIGHEST, LANES, LOWEST, STRIDE, span

# A copy of a vertex: what it remembers, the cells in which it is reached, and the next copy.
COPY = np.dtype([("bits", np.int64), ("first", np.int32), ("last", np.int32), ("next", np.int64)])


class Memory(NamedTuple):
    """Order j sets the bit own[j], if it has one.

    The bits of through[j] & during[b] outlast an arc that leaves block b to run order j.
    """

    own: np.ndarray
    through: np.ndarray
    during: np.ndarray


class Copies(NamedTuple):
    """The new vertices, in a linked list from newest[v] for each old vertex v, and their count."""

    copy: np.ndarray
    newest: np.ndarray
    made: np.ndarray


def with_memory(
    grid: Grid, arcs: Arcs, memory: Memory, most_arcs: int, vertices: int
) -> Arcs | None:
    """Return the arcs among the copies of the vertices, or None if they are too many."""
    n, split = len(grid.orders) - 1, new_arcs(grid, most_arcs, np.zeros(vertices, np.uint16))
    copies = Copies(np.empty(vertices, COPY), np.full(len(arcs.order), -1), np.array([n + 1]))
    split.order[: n + 1] = copies.newest[: n + 1] = np.arange(n + 1)
    copies.copy[:n], copies.copy[n] = (0, NOWHERE, -1, -1), (0, 0, 0, -1)
    if not split_vertices(grid, arcs, memory, copies, split):
        return None
    return split._replace(order=split.order[: copies.made[0]].copy())


@inner
def copy_of(copies: Copies, old: int, bits: int) -> int:
    """Return the copy of a vertex that remembers `bits`, made if need be; −1 if none fits."""
    v = copies.newest[old]
    while v >= 0 and copies.copy[v].bits != bits:
        v = copies.copy[v].next
    if v < 0 and copies.made[0] < len(copies.copy):
        v, copy = copies.made[0], copies.copy[copies.made[0]]
        copy.bits, copy.first, copy.last, copy.next = bits, NOWHERE, -1, copies.newest[old]
        copies.newest[old] = v
        copies.made[0] += 1
    return v


@kernel
def split_vertices(grid: Grid, arcs: Arcs, memory: Memory, copies: Copies, split: Arcs) -> bool:
    """Write the arcs of each copy that a schedule can reach, and say whether there was room.

    A schedule leaves a vertex as it arrives, or on the next order's release, but for rounding.
    """
    segment = 0
    while segment < len(arcs.start) - 1:
        block, count, grown = segment // SEGMENTS, index(split.start[segment]), False
        cell = block * LANES
        for arc in range(arcs.start[segment], arcs.start[segment + 1]):
            i, j = arcs.order[arcs.tail[arc]], arcs.order[arcs.head[arc]]
            release, end = int(grid.orders[j].release / grid.cell), cell + grid.steps[i, j]
            following = copies.newest[arcs.tail[arc]]
            while following >= 0:
                tail, left = following, copies.copy[following]
                following, latest = left.next, max(left.last, release) + grid.spread
                if left.first >= cell + LANES or latest < cell or left.bits & memory.own[j]:
                    continue
                mask = arcs.mask[arc] & span(left.first - cell, latest - cell)
                if not mask:
                    continue
                bits = (left.bits | memory.own[i]) & memory.through[j] & memory.during[block]
                head = copy_of(copies, arcs.head[arc], bits)
                if head < 0 or count + STRIDE == len(split.mask):
                    return False
                write_arc(grid, split, count, tail, head, end, mask)
                count, split.order[head], reached = count + 1, j, copies.copy[head]
                first, last = end + LOWEST[mask], end + HIGHEST[mask]
                grown |= first < reached.first or reached.last < min(last, cell + LANES - 1)
                reached.first, reached.last = min(reached.first, first), max(reached.last, last)
        # Arcs among short orders can open one another, so they are written until none is new.
        if not (grown and segment % SEGMENTS == AMONG_SHORT):
            segment += 1
            split.start[segment] = count
    return True
