"""Passes over a node's networks, at given prices.

With each order priced, the machines part ways: each takes a longest path through its own network,
and alike machines take the same one. The bound is those paths and the sum of the prices.
"""

from collections.abc import Sequence

import numpy as np

from oas.methods.network.arcs import Network
from oas.methods.network.grid import Grid
from oas.methods.network.lanes import LANES
from oas.methods.network.paths import eliminate, longest_path, new_tables, price_total, trace


class Passes:
    """The tables of each group of `sizes` alike machines, which hold the paths last found."""

    def __init__(self, grids: Sequence[Grid], sizes: np.ndarray, precision: type) -> None:
        self.grids, self.sizes, self.precision = grids, sizes, precision
        self.n = len(grids[0].orders) - 1
        self.tables = [new_tables(grid, self.n + 1, precision) for grid in grids]
        self._lengths = np.zeros(len(grids))

    @property
    def length(self) -> float:
        """What all the machines' paths gain."""
        return float(self.sizes @ self._lengths)

    def find(self, networks: Sequence[Network], prices: np.ndarray) -> None:
        """Find a longest path through each network."""
        for g, network in enumerate(networks):
            if len(self.tables[g].block) < LANES * (vertices := len(network.busy)):
                self.tables[g] = new_tables(self.grids[g], vertices + vertices // 2, self.precision)
            self._lengths[g] = longest_path(
                self.grids[g], network, self.tables[g], prices[: self.n]
            )

    def bound(self, networks: Sequence[Network], prices: np.ndarray, slope: np.ndarray) -> float:
        """Find the paths, and return their gains plus `prices` · `slope`."""
        self.find(networks, prices)
        return self.length + price_total(prices * slope)

    def trace(self, networks: Sequence[Network], slope: np.ndarray, paths: np.ndarray) -> float:
        """Write the paths, take their visits off `slope`, and return what they earn."""
        revenue, slope = 0.0, slope[: self.n]
        for g, network in enumerate(networks):
            revenue += trace(self.grids[g], network, self.tables[g], self.sizes[g], slope, paths[g])
        return revenue

    def masks(self, networks: Sequence[Network], gap: float) -> list[np.ndarray]:
        """Return the lanes of the paths that are less than `gap` short of the longest."""
        masks = [np.empty(network.size, np.uint8) for network in networks]
        for g, mask in enumerate(masks):
            eliminate(self.grids[g], networks[g], self.tables[g], self._lengths[g] - gap, mask)
        return masks
