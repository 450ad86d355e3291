"""Cycle elimination by dynamic ng-routes (Baldacci, Mingozzi and Roberti 2011).

A path remembers an order for as long as it then runs only certain other orders, and it cannot run
an order that it remembers. No schedule runs an order twice, so every schedule keeps its path. A
vertex gets a copy for each set of orders that can be remembered there.

Memory is added only against the cycles of the fractional solution, and only for the time around
each cycle. Cycles are preferred where the network is thin and machine time is scarce. Where the
network is dense, a forbidden cycle has many substitutes, and its memory takes many arcs.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oas.methods.compiled.kernel import index, inner, kernel
from oas.methods.network.arcs import (
    AMONG_SHORT,
    NOWHERE,
    SEGMENTS,
    Arcs,
    Network,
    new_arcs,
    write_arc,
)
from oas.methods.network.fractional import FractionalSolution
from oas.methods.network.grid import Grid
from oas.methods.network.simd import HIGHEST, LANES, LOWEST, STRIDE, span

# A copy of a vertex: what it remembers, the cells in which it is reached, and the next copy.
COPY = np.dtype([("bits", np.int64), ("first", np.int32), ("last", np.int32), ("next", np.int64)])

# Only cycles of at most this many arcs are forbidden.
LONGEST_CYCLE = 10
# This many cycles are forbidden at once: the first count that fits in memory. The limit is 63.
CYCLE_COUNTS = (30, 10)
# A cycle needs this score, which is about its weight in the solution for each order inside it.
LEAST_SCORE = 0.005
# A cycle's score is divided by this power of the network's relative density around the cycle.
DENSITY_POWER = 1.5
# This is added to the relative density, so that no score is divided by 0.
LEAST_DENSITY = 0.05


class NgMemory(NamedTuple):
    """Running order j sets the bit own[j], which is 0 if no path needs to remember j.

    The bits in through[j] & during[b] survive an arc that departs in block b to run order j.
    """

    own: np.ndarray
    through: np.ndarray
    during: np.ndarray


class Copies(NamedTuple):
    """The new vertices, in a linked list from newest[v] for each old vertex v, and their count."""

    copy: np.ndarray
    newest: np.ndarray
    made: np.ndarray


def add_ng_memory(
    grid: Grid, arcs: Arcs, ng: NgMemory, most_arcs: int, vertices: int
) -> Arcs | None:
    """Return the arcs among the copies of the vertices, or None if they are too many."""
    n, split = len(grid.orders) - 1, new_arcs(grid, most_arcs, np.zeros(vertices, np.uint16))
    copies = Copies(np.empty(vertices, COPY), np.full(len(arcs.order), -1), np.array([n + 1]))
    split.order[: n + 1] = copies.newest[: n + 1] = np.arange(n + 1)
    copies.copy[:n], copies.copy[n] = (0, NOWHERE, -1, -1), (0, 0, 0, -1)
    if not split_vertices(grid, arcs, ng, copies, split):
        return None
    return split._replace(order=split.order[: copies.made[0]].copy())


@inner
def copy_of(copies: Copies, old: int, bits: int) -> int:
    """Return the copy of a vertex that remembers `bits`, or −1 if there is no room to make it."""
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
def split_vertices(grid: Grid, arcs: Arcs, ng: NgMemory, copies: Copies, split: Arcs) -> bool:
    """Write the arcs of each copy that a schedule can reach, and say whether there was room.

    Apart from rounding, a schedule leaves a vertex when it arrives there, or at the next order's
    release.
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
                if left.first >= cell + LANES or latest < cell or left.bits & ng.own[j]:
                    continue
                mask = arcs.mask[arc] & span(left.first - cell, latest - cell)
                if not mask:
                    continue
                bits = (left.bits | ng.own[i]) & ng.through[j] & ng.during[block]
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


class Cycle(NamedTuple):
    """An order that a path runs again, with only the orders `inside` in between."""

    order: int
    inside: frozenset[int]


def propose_ng_memories(
    fractional: FractionalSolution, group: int, grid: Grid, network: Network, pressure: np.ndarray
) -> Iterator[NgMemory]:
    """Yield memories against the best-scoring cycles of one group's paths, the largest first."""
    arcs_before, ranked = network.arcs.start[::SEGMENTS].astype(float), []
    usual = network.size / max(1, int(np.count_nonzero(np.diff(arcs_before))))
    for cycle, (share, first, last) in _cycles(fractional, group).items():
        begin, end = max(0, first) // LANES, min(last // LANES + 1, grid.blocks)
        density = (arcs_before[end] - arcs_before[begin]) / (end - begin) / usual + LEAST_DENSITY
        score = pressure[cycle.order] * share / len(cycle.inside) / density**DENSITY_POWER
        if score >= LEAST_SCORE:
            ranked.append((score, cycle, slice(begin, end)))
    ranked.sort(key=lambda entry: -entry[0])

    rows = len(grid.orders)
    for count in sorted({min(most, len(ranked)) for most in CYCLE_COUNTS} - {0}, reverse=True):
        ng = NgMemory(*(np.zeros(size, np.int64) for size in (rows, rows, grid.blocks)))
        for rank, (_, (order, inside), blocks) in enumerate(ranked[:count]):
            bit = ng.own[order] = ng.own[order] or 1 << rank
            ng.through[list(inside)] |= bit
            ng.during[blocks] |= bit
        yield ng


def ng_feasible(
    fractional: FractionalSolution, group: int, grid: Grid, ng: NgMemory
) -> FractionalSolution:
    """Return the cuts whose path for one group runs no order that the path remembers."""
    orders, cells = fractional.paths[:, group, 0], fractional.paths[:, group, 1]
    blocks = (cells[:, 1:] - grid.steps[orders[:, :-1], orders[:, 1:]]) // LANES
    lasting = ng.through[orders[:, 1:]] & ng.during.take(blocks, mode="clip")
    own = ng.own[orders]
    bits = np.zeros(len(orders), np.int64)
    kept = np.ones(len(orders), bool)
    for place in range(1, (orders >= 0).sum(axis=1).max(initial=0)):
        kept &= bits & own[:, place] == 0
        bits = (bits | own[:, place - 1]) & lasting[:, place - 1]
    return fractional.only(kept)


def _cycles(fractional: FractionalSolution, group: int) -> dict[Cycle, tuple[float, int, int]]:
    """Return each cycle's weight, and the cells in which it runs, widened by its own length."""
    orders, cells = fractional.paths[:, group, 0], fractional.paths[:, group, 1]
    cycles: dict[Cycle, tuple[float, int, int]] = {}
    unmatched = orders >= 0
    for length in range(2, min(LONGEST_CYCLE + 1, orders.shape[1])):
        again = (orders[:, :-length] == orders[:, length:]) & unmatched[:, :-length]
        unmatched[:, :-length] &= ~again
        for cut, place in np.argwhere(again).tolist():
            order, *inside = orders[cut, place : place + length].tolist()
            begin, end = cells[cut, place : place + length + 1 : length].tolist()
            cycle = Cycle(order, frozenset(inside))
            share, first, last = cycles.get(cycle, (0.0, begin, end))
            first, last = min(first, 2 * begin - end), max(last, 2 * end - begin)
            cycles[cycle] = share + fractional.weight[cut], first, last
    return cycles
