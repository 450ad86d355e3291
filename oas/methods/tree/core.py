"""The core of a network: the few pairs of orders that its longest paths are likely to use.

Prices are tuned on the core, whose passes are quick. Only a pass over the whole network gives a
bound, and the pairs that it uses join the core.
"""

import numpy as np

from oas.methods.compiled.problem import Machine
from oas.methods.network.arcs import Network, Rules, narrow
from oas.methods.network.grid import Grid

# Each order brings this many ways in and out. More takes fewer rounds, with slower passes.
NEIGHBOURS = 6
# A core saves too little in a network with fewer arcs, or if it has more of the pairs, than these.
SMALL, MOST_PAIRS = 8_000, 0.6


def cheap_pairs(machine: Machine, network: Network, time_price: float) -> np.ndarray:
    """Return each order's cheapest open ways in and out, and every way from the start."""
    open_, rank = network.departure >= 0, min(NEIGHBOURS, machine.n) - 1
    excess = machine.setup[:, :-1] - machine.orders["least_setup"][:-1]
    if machine.costly:
        excess += machine.cost[:, :-1] / time_price
    excess[~open_] = np.inf
    pairs = excess <= np.partition(excess, rank, axis=0)[rank]
    pairs |= excess <= np.partition(excess, rank, axis=1)[:, [rank]]
    pairs[-1] = True
    return pairs & open_


def core_of(grid: Grid, network: Network, rules: Rules, pairs: np.ndarray) -> Network:
    """Return a network cut down to `pairs`, or all of it where that saves little."""
    if network.size < SMALL or pairs.sum() > MOST_PAIRS * (network.departure >= 0).sum():
        return network
    return narrow(grid, network.arcs, network.arcs.mask, rules._replace(allowed=pairs))
