"""Limits on sums over the accepted orders, which are priced into the bound beside the orders.

A fractional solution can take half an order to use up the last of the time. A schedule cannot. One
that beats the best must accept a whole unit more revenue, before any lateness; and the tree may
limit how many orders it accepts.
"""

from typing import NamedTuple

import numpy as np

from oas.methods.compiled.incumbent import Incumbent
from oas.methods.network.completion import Credit
from oas.methods.tree.node import Node

REVENUE, FEWEST, MOST = -3, -2, -1
TALLIES = 3
# A forfeit below this share of an order's worth is what tuning has left undone.
NOISE = 1e-3


class Tallies(NamedTuple):
    """weight[k] · accepted ≥ least[k], for the revenue in `unit`s, the count, and minus the count.

    A node's prices are the orders', and then a price of 0 or more for each tally. A schedule that
    keeps to the tallies loses nothing by being paid for its surplus in each. So running an order
    earns it a credit, and the order's price may be negative by as much.
    """

    weight: np.ndarray
    least: np.ndarray
    unit: float

    @classmethod
    def of(cls, incumbent: Incumbent, node: Node) -> "Tallies":
        """Return the limits on those of a node's schedules that beat the best."""
        revenue, ones = incumbent.problem.revenue, np.ones(incumbent.problem.n)
        unit = 2.0 ** round(np.log2(incumbent.stakes.order))
        weight = np.array([revenue / unit, ones, -ones]) * node.possible
        least = np.array([incumbent.least_revenue(node.step) / unit, node.fewest, -node.most])
        return cls(weight, np.maximum(least, np.minimum(weight, 0).sum(axis=1)), unit)

    @property
    def slope(self) -> np.ndarray:
        """What a unit of each price adds to the bound, beside its effect on the paths."""
        return np.append(np.ones(self.weight.shape[1]), self.weight.sum(axis=1) - self.least)

    def credit(self, prices: np.ndarray) -> Credit:
        """Return what the bound holds at these prices, beside the paths."""
        return Credit(
            forfeits=prices[:-TALLIES] + prices[-TALLIES:] @ self.weight,
            debt=float(prices[-TALLIES:] @ self.least),
            lean=int(np.sign(prices[FEWEST] - prices[MOST])),
        )

    def admissible(self, node: Node) -> np.ndarray:
        """Return the node's prices, moved as little as makes them valid with these tallies."""
        prices = node.prices.copy()
        lowest = np.where(node.required, -np.inf, -prices[-TALLIES:] @ self.weight)
        prices[:-TALLIES] = np.maximum(prices[:-TALLIES] * node.possible, lowest)
        return prices

    def magnified(self, prices: np.ndarray, factor: float, required: np.ndarray) -> np.ndarray:
        """Return prices at which a path gains `factor` times as much from each order.

        Revenue has to count that much more too, if an optional order is still worth running.
        """
        dearer = factor * prices
        dearer[:-TALLIES] -= (factor - 1) * self.unit * self.weight[REVENUE]
        wanted = self.credit(prices).forfeits[~required] > NOISE * self.unit
        dearer[REVENUE] = (
            dearer[REVENUE] + (factor - 1) * self.unit if wanted.any() else prices[REVENUE]
        )
        return dearer
