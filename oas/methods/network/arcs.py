"""The network of (vertex, cell) states, stored as lists of the arcs that are not yet eliminated.

A vertex stands for the order that ran last. Vertices 0 … n are the orders and the start, and
`ng_routes` adds copies of them. A *block* is LANES consecutive cells. An arc is stored once for
each block, with a mask of the cells, or *lanes*, in which it may depart.
"""

from typing import NamedTuple

import numpy as np

from oas.methods.compiled.kernel import index, inner, kernel
from oas.methods.network.grid import Grid
from oas.methods.network.simd import HIGHEST, LANES, LOWEST, STRIDE, span

# A cell after every real cell.
NOWHERE = 1 << 30
# A block's arcs are sorted into three segments. An order is short if an arc into it can arrive in
# the block from which it departs. Such arcs are INTO_SHORT, or AMONG_SHORT if their tail is short
# too. Only the latter can follow one another within a block. All other arcs are ONWARD.
INTO_SHORT, AMONG_SHORT, ONWARD, SEGMENTS = range(4)


class Arcs(NamedTuple):
    """Each arc leads from vertex `tail` to `head`, and departs in the cells that `mask` marks.

    `place` is the state in which lane 0 arrives, as an index into a flat table of states. Segment s
    of block b begins at start[b · SEGMENTS + s]. order[v] is the order that vertex v stands for.
    """

    start: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    place: np.ndarray
    mask: np.ndarray
    order: np.ndarray


class Network(NamedTuple):
    """The arcs, and the cells in which each vertex, order and pair of orders is in use.

    Attributes
    ----------
    earliest, alive_until
        Vertex v is *alive*, which is to say that it can be the last, between these two cells.
    latest, departure
        Order j completes by latest[j], and i → j departs by departure[i, j]; −1 means never.
    alive_from, alive
        List 2b has the short vertices that are alive in block b, and list 2b + 1 the others.
        List k is alive[alive_from[k] : alive_from[k + 1]].
    """

    arcs: Arcs
    earliest: np.ndarray
    alive_until: np.ndarray
    latest: np.ndarray
    departure: np.ndarray
    alive_from: np.ndarray
    alive: np.ndarray

    @property
    def size(self) -> int:
        """The number of arcs."""
        return int(self.arcs.start[-1])

    @property
    def nbytes(self) -> int:
        """The memory that the network holds."""
        return sum(array.nbytes for array in (*self.arcs, *self[1:]))


class Restrictions(NamedTuple):
    """Branching decisions: j completes in cells first[j] … last[j], after i only if allowed[i, j].

    A node's restrictions have one more axis in front, for the groups of identical machines.
    """

    first: np.ndarray
    last: np.ndarray
    allowed: np.ndarray

    def of(self, group: int) -> "Restrictions":
        """Return the restrictions of one group of machines."""
        return Restrictions(*(array[group] for array in self))


def unrestricted(groups: int, n: int) -> Restrictions:
    """Return restrictions that forbid nothing."""
    first = np.zeros((groups, n), np.int32)
    return Restrictions(
        first=first, last=first + NOWHERE, allowed=np.ones((groups, n + 1, n), bool)
    )


def new_arcs(grid: Grid, size: int, order: np.ndarray) -> Arcs:
    """Allocate room for `size` arcs, and a few more for `find` to read."""
    arrays = (np.empty(size + STRIDE, kind) for kind in (np.uint16, np.uint16, np.uint32, np.uint8))
    return Arcs(np.zeros(grid.blocks * SEGMENTS + 1, np.uint32), *arrays, order)  # type: ignore[call-arg]


def all_arcs(grid: Grid) -> Arcs:
    """Return every arc that the grid allows."""
    blocks = (grid.last // LANES - grid.first // LANES + 1)[grid.first <= grid.last]
    arcs = new_arcs(grid, int(blocks.sum()), np.arange(len(grid.orders), dtype=np.uint16))
    lay_arcs(grid, arcs, arcs.start[1:], False)
    np.cumsum(arcs.start, out=arcs.start)
    lay_arcs(grid, arcs, arcs.start.copy(), True)
    return arcs


def restrict_network(
    grid: Grid, arcs: Arcs, mask: np.ndarray, restrictions: Restrictions
) -> Network:
    """Return the network of the lanes in `mask` that obey the restrictions."""
    n, vertices, none = grid.steps.shape[1], len(arcs.order), np.zeros(0, np.uint32)
    network = Network(
        new_arcs(grid, int(np.count_nonzero(mask[: arcs.start[-1]])), arcs.order),
        earliest=np.full(vertices, NOWHERE, np.int32),
        alive_until=np.full(vertices, -1, np.int32),
        latest=np.full(n, -1, np.int32),
        departure=np.full((n + 1, n), -1, np.int32),
        alive_from=np.zeros(2 * grid.blocks + 1, np.uint32),
        alive=none,
    )
    network.earliest[n] = network.alive_until[n] = 0
    network = network._replace(
        alive=np.empty(copy_arcs(grid, arcs._replace(mask=mask), restrictions, network), np.uint32)
    )
    list_alive(grid, network)
    return network


@inner
def write_arc(grid: Grid, arcs: Arcs, arc: int, tail: int, head: int, end: int, mask: int) -> None:
    """Write an arc whose lane 0 arrives in cell `end`."""
    arcs.tail[arc], arcs.head[arc], arcs.mask[arc] = tail, head, mask
    arcs.place[arc] = head * grid.width + end


@kernel
def lay_arcs(grid: Grid, arcs: Arcs, cursor: np.ndarray, write: bool) -> None:
    """Advance each segment's cursor past its arcs, and write the arcs if `write` is true."""
    for j in range(grid.steps.shape[1]):
        for i in range(grid.steps.shape[0]):
            first, last, steps = grid.first[i, j], grid.last[i, j], grid.steps[i, j]
            kind = ONWARD if steps >= LANES else AMONG_SHORT if grid.short[i] else INTO_SHORT
            for block in range(first // LANES, last // LANES + 1 if first <= last else 0):
                cell, arc = block * LANES, index(cursor[block * SEGMENTS + kind])
                cursor[block * SEGMENTS + kind] += 1
                if write:
                    write_arc(grid, arcs, arc, i, j, cell + steps, span(first - cell, last - cell))


@kernel
def copy_arcs(grid: Grid, arcs: Arcs, restrictions: Restrictions, network: Network) -> int:
    """Fill `network` with the lanes that obey the restrictions, in O(arcs).

    Returns the length that the network's array `alive` needs.
    """
    kept, count = network.arcs, np.uint64(0)
    for segment in range(len(arcs.start) - 1):
        cell = segment // SEGMENTS * LANES
        for arc in range(arcs.start[segment], arcs.start[segment + 1]):
            tail, head, mask = arcs.tail[arc], arcs.head[arc], np.uint64(arcs.mask[arc])
            i, j = arcs.order[tail], arcs.order[head]
            if not (mask and restrictions.allowed[i, j]):
                continue
            end = cell + grid.steps[i, j]
            if end < restrictions.first[j] or restrictions.last[j] < end + LANES:
                mask &= np.uint64(span(restrictions.first[j] - end, restrictions.last[j] - end))
            if mask:
                write_arc(grid, kept, count, tail, head, end, mask)  # type: ignore[arg-type]
                count += np.uint64(1)
                leaves, arrives = cell + HIGHEST[mask], end + HIGHEST[mask]
                network.earliest[head] = min(network.earliest[head], end + LOWEST[mask])
                network.alive_until[head] = max(network.alive_until[head], arrives)
                network.alive_until[tail] = max(network.alive_until[tail], leaves)
                network.latest[j] = max(network.latest[j], arrives)
                network.departure[i, j] = max(network.departure[i, j], leaves)
        kept.start[segment + 1] = count
    states = 0
    for v in range(len(network.alive_until)):
        states += max(0, network.alive_until[v] // LANES - network.earliest[v] // LANES + 1)
    return states


@kernel
def list_alive(grid: Grid, network: Network) -> None:
    """List the vertices that are alive in each block, in O(states)."""
    ends = network.alive_from[1:]
    for write in (False, True):
        for v in range(len(network.alive_until)):
            kind = 0 if grid.short[network.arcs.order[v]] else 1
            for block in range(network.earliest[v] // LANES, network.alive_until[v] // LANES + 1):
                if write:
                    network.alive[ends[2 * block + kind]] = v
                ends[2 * block + kind] += 1
        # Turn each list's count into its beginning, which the writing then moves to its end.
        total = 0
        for k in range(0 if write else len(ends)):
            ends[k], total = total, total + ends[k]
