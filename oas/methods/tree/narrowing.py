"""Changing a node's networks, and drawing the consequences. Each step returns its nominal work."""

from collections.abc import Sequence

import numpy as np

from oas.methods.compiled.incumbent import Incumbent
from oas.methods.network.arcs import narrow
from oas.methods.network.grid import MOST_ARCS, MOST_STATES, Grid
from oas.methods.network.memory import with_memory
from oas.methods.network.paths import price_total
from oas.methods.tree.branching import pressure
from oas.methods.tree.costs import ARC_SECONDS, CALL_SECONDS
from oas.methods.tree.cycles import memories, obeying
from oas.methods.tree.node import Node

# Memory may multiply a network's arcs by this at one go, or add this many.
MOST_GROWTH, SPARE_ARCS = 2, 20_000
# A vertex is numbered in 16 bits.
MOST_VERTICES = 1 << 16


def apply_masks(
    incumbent: Incumbent, grids: Sequence[Grid], node: Node, masks: Sequence[np.ndarray]
) -> float:
    """Keep the lanes of the masks that the node's rules allow."""
    n, work = len(node.required), CALL_SECONDS + 2 * ARC_SECONDS * node.size
    node.networks = [
        narrow(grid, node.networks[g].arcs, masks[g], node.rules.of(g))
        for g, grid in enumerate(grids)
    ]
    late = np.zeros((len(incumbent.problem.orders), n), bool)
    for group, grid, network in zip(incumbent.groups, grids, node.networks, strict=True):
        due = grid.orders["due"][:-1] - grid.lag
        late[group] = (network.latest >= 0) & (network.latest + grid.spread > due)
    possible = node.possible
    most = price_total(incumbent.problem.revenue[possible])
    node.bound = -np.inf if (node.required & ~possible).any() else min(node.bound, most)
    node.step = incumbent.revenue_step(late)
    return work


def forbid_circles(incumbent: Incumbent, grids: Sequence[Grid], node: Node) -> float:
    """Give the paths a memory against the circles of the node's solution; 0 if there is no room."""
    if (mix := node.mix) is None:
        return 0.0
    work, dearness, node.networks = 0.0, pressure(incumbent.problem, node), list(node.networks)
    for g, (grid, network) in enumerate(zip(grids, node.networks, strict=True)):
        room = min(MOST_GROWTH * network.size + SPARE_ARCS, MOST_ARCS // len(grids))
        states = 2 * MOST_STATES // len(grids)
        vertices = min(MOST_VERTICES, max(len(grid.orders), states // grid.width))
        for memory in memories(mix, g, grid, network, dearness):
            if arcs := with_memory(grid, network.arcs, memory, room, vertices):
                node.networks[g] = narrow(grid, arcs, arcs.mask, node.rules.of(g))
                node.mix = obeying(node.mix or mix, g, grid, memory)
                work += 20 * CALL_SECONDS + 8 * ARC_SECONDS * node.networks[g].size
                break
    return work
