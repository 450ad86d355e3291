"""A fractional solution: the paths that the bundle method mixes to run each order about once."""

from typing import NamedTuple

import numpy as np

from oas.methods.network.arcs import Rules
from oas.methods.network.outlook import Flow


class Mix(NamedTuple):
    """The cuts that make up a fractional solution. Each has a path for every group of machines.

    Cut k has the share weight[k] and earns revenue[k]. paths[k, g, 0] are the orders of group g,
    padded with −1, and paths[k, g, 1] their cells. A path with no padding may have been cut short.
    Group g has sizes[g] machines.
    """

    weight: np.ndarray
    revenue: np.ndarray
    paths: np.ndarray
    sizes: np.ndarray

    def flow(self) -> Flow:
        """Return every visit of every path."""
        orders, cells = self.paths[:, :, 0], self.paths[:, :, 1]
        cut, group, place = visit = np.nonzero(orders >= 0)
        before = np.where(place > 0, orders[cut, group, place - 1], -1)
        share = self.weight[cut] * self.sizes[group]
        return Flow(cut, share, group, before, orders[visit], cells[visit])

    def runs(self, n: int) -> np.ndarray:
        """Return how often each cut runs each of the n orders."""
        flow, cuts = self.flow(), len(self.weight)
        return np.bincount(flow.cut * n + flow.order, self.sizes[flow.group], cuts * n).reshape(
            -1, n
        )

    def within(self, rules: Rules) -> "Mix":
        """Return the cuts whose paths are whole, and keep to the rules."""
        cut, _, group, before, order, cell = self.flow()
        timely = (rules.first[group, order] <= cell) & (cell <= rules.last[group, order])
        kept = self.paths[:, :, 0, -1].max(axis=1) < 0
        kept[cut[~(timely & rules.allowed[group, before, order])]] = False
        return self.only(kept)

    def only(self, kept: np.ndarray) -> "Mix":
        """Return some of the cuts."""
        return Mix(self.weight[kept], self.revenue[kept], self.paths[kept], self.sizes)


def new_paths(cuts: int, n: int, sizes: np.ndarray) -> np.ndarray:
    """Allocate the `paths` of some cuts, with room for well over a machine's share of n orders."""
    return np.zeros((cuts, len(sizes), 2, 4 * n // (sizes.sum() + 1) + 8), np.int32)
