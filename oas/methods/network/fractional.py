"""A fractional solution: the convex combination of paths that the bundle method's weights give.

It is the solution of the Dantzig-Wolfe master problem, so it runs each order about once at most.
"""

from typing import NamedTuple

import numpy as np

from oas.methods.network.arcs import Restrictions


class Visits(NamedTuple):
    """Every visit of a fractional solution's paths to an order, with one entry for each visit.

    On the path of `cut` for `group`, `order` follows `before` and completes in `cell`. `share` is
    the number of machines, usually a fraction, that take this path.
    """

    cut: np.ndarray
    share: np.ndarray
    group: np.ndarray
    before: np.ndarray  # −1 for the start.
    order: np.ndarray
    cell: np.ndarray


class FractionalSolution(NamedTuple):
    """The active cuts of the bundle. Each cut has a path for every group of identical machines.

    Cut k has the weight weight[k] and earns revenue[k]. paths[k, g, 0] lists the orders of group g,
    padded with −1, and paths[k, g, 1] lists their completion cells. A path with no padding may have
    been truncated. Group g has sizes[g] machines.
    """

    weight: np.ndarray
    revenue: np.ndarray
    paths: np.ndarray
    sizes: np.ndarray

    def visits(self) -> Visits:
        """Return every visit of every path."""
        orders, cells = self.paths[:, :, 0], self.paths[:, :, 1]
        cut, group, place = visit = np.nonzero(orders >= 0)
        before = np.where(place > 0, orders[cut, group, place - 1], -1)
        share = self.weight[cut] * self.sizes[group]
        return Visits(cut, share, group, before, orders[visit], cells[visit])

    def visit_counts(self, n: int) -> np.ndarray:
        """Return how often each cut runs each of the n orders."""
        visits, cuts = self.visits(), len(self.weight)
        return np.bincount(
            visits.cut * n + visits.order, self.sizes[visits.group], cuts * n
        ).reshape(-1, n)

    def within(self, restrictions: Restrictions) -> "FractionalSolution":
        """Return the cuts whose paths are complete and obey the restrictions."""
        cut, _, group, before, order, cell = self.visits()
        timely = (restrictions.first[group, order] <= cell) & (
            cell <= restrictions.last[group, order]
        )
        kept = self.paths[:, :, 0, -1].max(axis=1) < 0
        kept[cut[~(timely & restrictions.allowed[group, before, order])]] = False
        return self.only(kept)

    def only(self, kept: np.ndarray) -> "FractionalSolution":
        """Return some of the cuts."""
        return FractionalSolution(
            self.weight[kept], self.revenue[kept], self.paths[kept], self.sizes
        )


def new_paths(cuts: int, n: int, sizes: np.ndarray) -> np.ndarray:
    """Allocate the `paths` of some cuts, with room for well over a machine's share of n orders."""
    return np.zeros((cuts, len(sizes), 2, 4 * n // (sizes.sum() + 1) + 8), np.int32)
