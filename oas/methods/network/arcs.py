"""The network whose states are (last order, cell), as lists of the arcs that are still open."""

from typing import NamedTuple

import numpy as np

from oas.methods.compiled.kernel import kernel
from oas.methods.network.grid import Grid
from oas.methods.network.lanes import HIGHEST, LANES, LOWEST, span

NOWHERE = 1 << 30


class Arcs(NamedTuple):
    """Each arc runs `order` after `tail`, departing in those cells of its block that `mask` marks.

    `head` is where lane 0 arrives, as an index into a flat table of states. Block b has LANES
    segments, which begin at start[b · LANES …]: first the arcs that arrive in a later block, then
    those that arrive in the same one, a lane at a time from the latest.
    """

    start: np.ndarray
    tail: np.ndarray
    order: np.ndarray
    head: np.ndarray
    mask: np.ndarray


class Network(NamedTuple):
    """Arcs and their extent in cells.

    Order j can complete in earliest[j] … latest[j], and be the last order until busy[j].
    departure[i, j] is the last cell in which i → j can depart. Where none can, these are −1.
    """

    arcs: Arcs
    earliest: np.ndarray
    latest: np.ndarray
    busy: np.ndarray
    departure: np.ndarray

    @property
    def size(self) -> int:
        """The number of arcs."""
        return int(self.arcs.start[-1])

    @property
    def nbytes(self) -> int:
        """The memory that the network holds."""
        return sum(array.nbytes for array in (*self.arcs, self.departure))


class Rules(NamedTuple):
    """Order j completes in cells first[j] … last[j], and follows i only where allowed[i, j].

    A node's rules have one more axis in front, for the groups of alike machines.
    """

    first: np.ndarray
    last: np.ndarray
    allowed: np.ndarray

    def of(self, group: int) -> "Rules":
        """Return one group's rules."""
        return Rules(*(array[group] for array in self))


def no_rules(groups: int, n: int) -> Rules:
    """Return rules that forbid nothing."""
    first = np.zeros((groups, n), np.int32)
    return Rules(first=first, last=first + NOWHERE, allowed=np.ones((groups, n + 1, n), bool))


def all_arcs(grid: Grid) -> Arcs:
    """Return every arc that the grid allows."""
    cursor = np.zeros(grid.blocks * LANES + 1, np.int64)
    lay_arcs(grid, _allocate(grid, 0), cursor[1:])
    np.cumsum(cursor, out=cursor)
    arcs = _allocate(grid, cursor[-1])
    arcs.start[:] = cursor
    lay_arcs(grid, arcs, cursor)
    return arcs


def narrow(grid: Grid, arcs: Arcs, mask: np.ndarray, rules: Rules) -> Network:
    """Return the lanes of `mask` that keep to the rules."""
    n = grid.steps.shape[1]
    network = Network(
        _allocate(grid, int(np.count_nonzero(mask))),
        np.full(n + 1, NOWHERE, np.int32),
        np.full(n + 1, -1, np.int32),
        np.full(n + 1, -1, np.int32),
        np.full((n + 1, n), -1, np.int32),
    )
    copy_arcs(grid, arcs._replace(mask=mask), rules, network)
    network.earliest[n] = network.latest[n] = 0
    np.maximum(network.latest, network.departure.max(axis=1), out=network.busy)
    kept = Arcs(network.arcs.start, *(array[: network.size] for array in network.arcs[1:]))
    return network._replace(arcs=kept)


def _allocate(grid: Grid, size: int) -> Arcs:
    arrays = (np.empty(size, kind) for kind in (np.uint16, np.uint16, np.uint32, np.uint8))
    return Arcs(np.zeros(grid.blocks * LANES + 1, np.uint32), *arrays)


@kernel
def lay_arcs(grid: Grid, arcs: Arcs, cursor: np.ndarray) -> None:
    """Advance each segment's cursor past its arcs, and write them if `arcs` has room."""
    for j in range(grid.steps.shape[1]):
        for i in range(grid.steps.shape[0]):
            first, last, steps = grid.first[i, j], grid.last[i, j], grid.steps[i, j]
            for cell in range(first - first % LANES, last + 1, LANES):
                mask = span(first - cell, last - cell)
                while mask:
                    lanes, segment = mask & span(LANES - steps, LANES), cell
                    if not lanes:
                        lanes, segment = mask & -mask, cell + LANES - 1 - LOWEST[mask]
                    mask ^= lanes
                    arc = cursor[segment]
                    cursor[segment] += 1
                    if len(arcs.mask):
                        arcs.tail[arc], arcs.order[arc], arcs.mask[arc] = i, j, lanes
                        arcs.head[arc] = j * grid.width + cell + steps


@kernel
def copy_arcs(grid: Grid, arcs: Arcs, rules: Rules, network: Network) -> None:
    """Fill `network` with the lanes that keep to the rules, in O(arcs)."""
    kept, count = network.arcs, 0
    for segment in range(len(arcs.start) - 1):
        cell = segment - segment % LANES
        for arc in range(arcs.start[segment], arcs.start[segment + 1]):
            if not arcs.mask[arc]:
                continue
            i, j = arcs.tail[arc], arcs.order[arc]
            arrival = cell + grid.steps[i, j]
            mask = arcs.mask[arc] & span(rules.first[j] - arrival, rules.last[j] - arrival)
            if mask and rules.allowed[i, j]:
                kept.tail[count], kept.order[count] = i, j
                kept.head[count], kept.mask[count] = arcs.head[arc], mask
                count += 1
                network.earliest[j] = min(network.earliest[j], arrival + LOWEST[mask])
                network.latest[j] = max(network.latest[j], arrival + HIGHEST[mask])
                network.departure[i, j] = max(network.departure[i, j], cell + HIGHEST[mask])
        kept.start[segment + 1] = count
