"""The core of a network: the few pairs of orders that its longest paths are likely to use.

Prices are tuned on the core, whose passes are quick. Only a pass over the whole network gives a
bound, and the pairs that it uses join the core.
"""

import numpy as np

from oas.methods.compiled.problem import Problem
from oas.methods.network.arcs import Network, narrow
from oas.methods.network.grid import Grid
from oas.methods.tree.node import Node

NEIGHBOURS = 6
SMALL = 8_000


def cheap_pairs(problem: Problem, network: Network) -> np.ndarray:
    """Return each order's cheapest open ways in and out, and every way from the start."""
    open_, rank = network.departure >= 0, min(NEIGHBOURS, problem.n) - 1
    excess = np.where(open_, problem.setup[:, :-1] - problem.least_setup[:-1], np.inf)
    pairs = excess <= np.partition(excess, rank, axis=0)[rank]
    pairs |= excess <= np.partition(excess, rank, axis=1)[:, [rank]]
    pairs[-1] = True
    return pairs & open_


def core_of(grid: Grid, node: Node, pairs: np.ndarray) -> Network:
    """Return the node's network cut down to `pairs`, or all of it where that saves little."""
    network = node.network
    if network.size < SMALL or pairs.sum() > 0.6 * (network.departure >= 0).sum():
        return network
    return narrow(grid, network.arcs, network.arcs.mask, node.rules._replace(allowed=pairs))
