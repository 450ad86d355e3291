"""The core: a sparse subnetwork of the pairs of orders that longest paths are likely to use.

The multipliers are optimised on the core, where a pass is quick. Only a pass over the whole network
gives a bound, and the pairs on its path join the core, as in sifting for linear programs.
"""

import numpy as np

from oas.methods.compiled.problem import Machine
from oas.methods.network.arcs import Network, Restrictions, restrict_network
from oas.methods.network.grid import Grid

# The core starts with this many predecessors and successors of each order. A larger core needs
# fewer rounds, but its passes are slower.
NEIGHBOURS = 6
# A network with fewer arcs than this gets no core.
SMALL = 8_000
# A core that holds more than this share of the network's pairs is not worth building.
MOST_PAIRS = 0.6


def cheap_pairs(machine: Machine, network: Network, time_value: float) -> np.ndarray:
    """Mark each order's cheapest predecessors and successors, and every arc from the start."""
    open_, rank = network.departure >= 0, min(NEIGHBOURS, machine.n) - 1
    excess = machine.setup[:, :-1] - machine.orders["least_setup"][:-1]
    if machine.costly:
        excess += machine.cost[:, :-1] / time_value
    excess[~open_] = np.inf
    pairs = excess <= np.partition(excess, rank, axis=0)[rank]
    pairs |= excess <= np.partition(excess, rank, axis=1)[:, [rank]]
    pairs[-1] = True
    return pairs & open_


def core_of(grid: Grid, network: Network, restrictions: Restrictions, pairs: np.ndarray) -> Network:
    """Return the network of the marked `pairs`, or the whole network where that saves little."""
    if network.size < SMALL or pairs.sum() > MOST_PAIRS * (network.departure >= 0).sum():
        return network
    return restrict_network(
        grid, network.arcs, network.arcs.mask, restrictions._replace(allowed=pairs)
    )
