"""The Lagrangian subproblem, a longest path by dynamic programming; and reduced-cost arc fixing.

The constraint that each order runs at most once is relaxed: a path may repeat an order, and pays
the order's multiplier at each visit. The machines then decouple, and identical machines take the
same path. A schedule is a path for each machine and pays each multiplier at most once, so the
longest paths plus the sum of the multipliers bound its value. Only a required order, which always
pays, may have a negative multiplier.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from oas.methods.compiled.kernel import index, inner, kernel
from oas.methods.compiled.timing import earned, setup_cost
from oas.methods.network.arcs import AMONG_SHORT, INTO_SHORT, ONWARD, SEGMENTS, Arcs, Network
from oas.methods.network.grid import Grid
from oas.methods.network.simd import (
    LANES,
    LOWEST,
    STRIDE,
    above,
    best_from_here,
    best_until_here,
    counting,
    find,
    larger,
    load,
    minus,
    not_below,
    plus,
    raised,
    span,
    store,
    times,
)

# The tables are aligned to this many bytes, so that a block's lanes lie in one cache line.
CACHE_LINE = 64


class PathTables(NamedTuple):
    """The dynamic programme's flat tables, which hold only in blocks where the vertex is alive.

    By state, `rest` is the cost-to-go: the most that a path can gain after the state. `with_order`
    is `rest` plus what the state's own order gains. `arrival` is the most that a path gains on the
    way to the state. `block` is scratch space for one block of each vertex.
    """

    rest: np.ndarray
    with_order: np.ndarray
    arrival: np.ndarray
    block: np.ndarray
    multiplier: np.ndarray


def new_tables(grid: Grid, vertices: int, precision: type = np.float64) -> PathTables:
    """Allocate tables. Single precision is twice as quick, but must never give a bound."""

    def aligned(size: int) -> np.ndarray:
        array: np.ndarray = np.zeros(size + CACHE_LINE, precision)
        return array[-array.ctypes.data % CACHE_LINE // array.itemsize :][:size]

    rest, with_order, arrival = (aligned(vertices * grid.width) for _ in range(3))
    return PathTables(
        rest, with_order, arrival, aligned(vertices * LANES), np.zeros(len(grid.orders))
    )


@kernel
def multiplier_sum(multipliers: np.ndarray) -> float:
    """Return the sum of the multipliers, plus a margin for what rounding can take from a path."""
    total = 0.0
    for k in range(len(multipliers)):
        total += multipliers[k] + 1e-14 * abs(multipliers[k])
    return total


@inner
def with_gain(orders: np.ndarray, multipliers: np.ndarray, j: int, cell: int, lanes: Any) -> Any:
    """Add what order j earns in each cell of the block, less its multiplier."""
    order = orders[j]
    lanes = plus(lanes, order.revenue - multipliers[j])
    if cell + LANES - 1 > order.due:
        lanes = minus(lanes, times(larger(counting(lanes, cell - order.due), 0.0), order.weight))
    return lanes


@inner
def less_cost(grid: Grid, arcs: Arcs, arc: int, lanes: Any) -> Any:
    """Take off what the arc's setup costs."""
    if grid.costly:
        return minus(lanes, grid.cost[arcs.order[arcs.tail[arc]], arcs.order[arcs.head[arc]]])
    return lanes


@inner
def store_states(grid: Grid, network: Network, tables: PathTables, listed: int) -> None:
    """Let the vertices of one list of `alive` wait within their block, and store their states."""
    cell = listed // 2 * LANES
    for k in range(network.alive_from[listed], network.alive_from[listed + 1]):
        v = network.alive[k]
        best, row = best_from_here(load(tables.block, v * LANES)), v * grid.width + cell
        store(tables.block, v * LANES, best)
        store(tables.rest, row, best)
        store(
            tables.with_order,
            row,
            with_gain(grid.orders, tables.multiplier, network.arcs.order[v], cell, best),
        )


@inner
def relax_backwards(grid: Grid, arcs: Arcs, tables: PathTables, segment: int) -> bool:
    """Relax each arc of a segment backwards in time, and say whether any state improved."""
    gained = 0
    for arc in range(arcs.start[segment], arcs.start[segment + 1]):
        tail = arcs.tail[arc] * LANES
        held, offered = load(tables.block, tail), load(tables.with_order, arcs.place[arc])
        best = raised(held, less_cost(grid, arcs, arc, offered), arcs.mask[arc])
        store(tables.block, tail, best)
        gained |= above(best, held)
    return gained != 0


@inner
def relax_without_costs(arcs: Arcs, tables: PathTables, segment: int) -> None:
    """Relax a segment whose setups cost nothing. A pass spends most of its time here."""
    for arc in range(arcs.start[segment], arcs.start[segment + 1]):
        tail, offered = arcs.tail[arc] * LANES, load(tables.with_order, arcs.place[arc])
        store(tables.block, tail, raised(load(tables.block, tail), offered, arcs.mask[arc]))


@inner
def carry_over(network: Network, tables: PathTables, block: int, lane: int) -> None:
    """Begin a block with the value that each vertex had in one lane of the previous block."""
    for k in range(network.alive_from[2 * block], network.alive_from[2 * block + 2]):
        at = network.alive[k] * LANES
        store(tables.block, at, tables.block[np.uint64(at + lane)])


@kernel
def longest_path(
    grid: Grid, network: Network, tables: PathTables, multipliers: np.ndarray
) -> float:
    """Fill `rest` and `with_order` backwards in time, and return the longest path's gain.

    O(arcs + states).
    """
    arcs, n = network.arcs, len(multipliers)
    for j in range(n):
        tables.multiplier[j] = multipliers[j]
    for v in range(len(arcs.order)):
        store(tables.block, v * LANES, 0.0)
    for block in range(grid.blocks - 1, -1, -1):
        carry_over(network, tables, block, 0)
        if grid.costly:
            relax_backwards(grid, arcs, tables, block * SEGMENTS + ONWARD)
        else:
            relax_without_costs(arcs, tables, block * SEGMENTS + ONWARD)
        while True:
            store_states(grid, network, tables, 2 * block)
            if not relax_backwards(grid, arcs, tables, block * SEGMENTS + AMONG_SHORT):
                break
        relax_backwards(grid, arcs, tables, block * SEGMENTS + INTO_SHORT)
        store_states(grid, network, tables, 2 * block + 1)
    return tables.rest[n * grid.width]


@kernel
def trace(
    grid: Grid,
    network: Network,
    tables: PathTables,
    copies: int,
    subgradient: np.ndarray,
    path: np.ndarray,
) -> float:
    """Follow a longest path, and write as many of its orders and cells to `path` as fit.

    Subtracts the visits of `copies` such paths from the subgradient, and returns what the paths
    earn.
    """
    arcs, last, now, length, revenue = network.arcs, len(subgradient), 0, 0, 0.0
    rest, arc, block = tables.rest[last * grid.width], 0, 0
    while rest > 0 and arc < arcs.start[-1]:
        skipped = find(arcs.tail, arc, last)
        arc += skipped
        if skipped == STRIDE or arc >= arcs.start[-1]:
            continue
        while arcs.start[(block + 1) * SEGMENTS] <= arc:
            block += 1
        offered = less_cost(grid, arcs, arc, load(tables.with_order, arcs.place[arc]))
        lanes = not_below(offered, rest) & arcs.mask[arc] & span(now - block * LANES, LANES)
        if not lanes:
            arc += 1
            continue
        i, j = arcs.order[last], arcs.order[arcs.head[arc]]
        last, now = index(arcs.head[arc]), block * LANES + LOWEST[lanes] + grid.steps[i, j]
        revenue += earned(grid.orders[j], now) - setup_cost(grid, i, j)
        subgradient[j] -= copies
        if length < path.shape[1]:
            path[0, length], path[1, length] = j, now
            length += 1
        block = now // LANES
        rest, arc = tables.rest[last * grid.width + now], index(arcs.start[block * SEGMENTS])
    for k in range(length, path.shape[1]):
        path[0, k] = -1
    return copies * revenue


@inner
def forward_states(grid: Grid, network: Network, tables: PathTables, listed: int) -> None:
    """Set the most that a path gains up to each state of a block, for one list of `alive`."""
    cell = listed // 2 * LANES
    for k in range(network.alive_from[listed], network.alive_from[listed + 1]):
        v = network.alive[k]
        arrival = load(tables.arrival, v * grid.width + cell)
        arrival = with_gain(grid.orders, tables.multiplier, network.arcs.order[v], cell, arrival)
        best = best_until_here(larger(arrival, load(tables.block, v * LANES)))
        store(tables.block, v * LANES, best)


@inner
def relax_forwards(
    grid: Grid, arcs: Arcs, tables: PathTables, segment: int, floor: float, mask: np.ndarray
) -> bool:
    """Relax the lanes of a segment that lie on a path above `floor`. Say whether any improved."""
    gained = 0
    for arc in range(arcs.start[segment], arcs.start[segment + 1]):
        place = arcs.place[arc]
        offered = less_cost(grid, arcs, arc, load(tables.block, arcs.tail[arc] * LANES))
        mask[arc] = above(plus(offered, load(tables.with_order, place)), floor) & arcs.mask[arc]
        if mask[arc]:
            held = load(tables.arrival, place)
            best = raised(held, offered, mask[arc])
            store(tables.arrival, place, best)
            gained |= above(best, held)
    return gained != 0


@kernel
def eliminate(
    grid: Grid, network: Network, tables: PathTables, floor: float, mask: np.ndarray
) -> None:
    """Write to `mask` the lanes that lie on a path longer than `floor`. O(arcs + states).

    This is reduced-cost arc fixing: the longest path through a lane bounds every schedule that uses
    the lane. It needs the tables that `longest_path` has filled.
    """
    arcs, n = network.arcs, len(tables.multiplier) - 1
    for v in range(len(arcs.order)):
        store(tables.block, v * LANES, 0.0 if v == n else -np.inf)
        for block in range(network.earliest[v] // LANES, network.alive_until[v] // LANES + 1):
            store(tables.arrival, v * grid.width + block * LANES, -np.inf)
    for block in range(grid.blocks):
        carry_over(network, tables, block, LANES - 1)
        forward_states(grid, network, tables, 2 * block + 1)
        relax_forwards(grid, arcs, tables, block * SEGMENTS + INTO_SHORT, floor, mask)
        while True:
            forward_states(grid, network, tables, 2 * block)
            if not relax_forwards(grid, arcs, tables, block * SEGMENTS + AMONG_SHORT, floor, mask):
                break
        relax_forwards(grid, arcs, tables, block * SEGMENTS + ONWARD, floor, mask)


class Subproblems:
    """The subproblem of each group of `sizes` identical machines, and its last pass."""

    def __init__(self, grids: Sequence[Grid], sizes: np.ndarray, precision: type) -> None:
        self.grids, self.sizes, self.precision = grids, sizes, precision
        self.n = len(grids[0].orders) - 1
        self.tables = [new_tables(grid, self.n + 1, precision) for grid in grids]
        self._lengths = np.zeros(len(grids))

    @property
    def length(self) -> float:
        """What all the machines' paths gain."""
        return float(self.sizes @ self._lengths)

    def find(self, networks: Sequence[Network], multipliers: np.ndarray) -> None:
        """Find a longest path through each network."""
        for g, network in enumerate(networks):
            if len(self.tables[g].block) < LANES * (vertices := len(network.alive_until)):
                self.tables[g] = new_tables(self.grids[g], vertices + vertices // 2, self.precision)
            self._lengths[g] = longest_path(
                self.grids[g], network, self.tables[g], multipliers[: self.n]
            )

    def bound(
        self, networks: Sequence[Network], multipliers: np.ndarray, subgradient: np.ndarray
    ) -> float:
        """Find the paths, and return their gains plus `multipliers` · `subgradient`."""
        self.find(networks, multipliers)
        return self.length + multiplier_sum(multipliers * subgradient)

    def trace(
        self, networks: Sequence[Network], subgradient: np.ndarray, paths: np.ndarray
    ) -> float:
        """Write the paths, subtract their visits from `subgradient`, and return what they earn."""
        revenue, subgradient = 0.0, subgradient[: self.n]
        for g, network in enumerate(networks):
            revenue += trace(
                self.grids[g], network, self.tables[g], self.sizes[g], subgradient, paths[g]
            )
        return revenue

    def masks(self, networks: Sequence[Network], gap: float) -> list[np.ndarray]:
        """Return the lanes of the paths that are less than `gap` short of the longest."""
        masks = [np.empty(network.size, np.uint8) for network in networks]
        for g, mask in enumerate(masks):
            eliminate(self.grids[g], networks[g], self.tables[g], self._lengths[g] - gap, mask)
        return masks
