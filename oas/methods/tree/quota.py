"""The revenue that a better schedule must accept, which is priced into the bound beside the orders.

A fractional solution can take half an order to use up the last of the time. A schedule cannot. One
that beats the best must accept a whole unit more revenue, before any lateness.
"""

from typing import NamedTuple

import numpy as np

from oas.methods.compiled.incumbent import Incumbent
from oas.methods.network.completion import Credit
from oas.methods.tree.node import Node

# A forfeit below this share of an order's worth is what tuning has left undone.
NOISE = 1e-3


class Quota(NamedTuple):
    """weight · accepted ≥ least, where both count revenue in `unit`s.

    A node's prices are the orders', and then one of 0 or more for the quota. A schedule that meets
    it loses nothing by being paid for its surplus. So running an order earns it a credit, and the
    order's price may be negative by as much.
    """

    weight: np.ndarray
    least: float
    unit: float

    @classmethod
    def of(cls, incumbent: Incumbent, node: Node) -> "Quota":
        """Return the quota of those of a node's schedules that beat the best."""
        unit = 2.0 ** round(np.log2(incumbent.stakes.order))
        weight = incumbent.problem.revenue / unit * node.possible
        least = max(incumbent.least_revenue(node.step) / unit, np.minimum(weight, 0).sum())
        return cls(weight, least, unit)

    @property
    def slope(self) -> np.ndarray:
        """What a unit of each price adds to the bound, beside its effect on the paths."""
        return np.append(np.ones(len(self.weight)), self.weight.sum() - self.least)

    def credit(self, prices: np.ndarray) -> Credit:
        """Return what the bound holds at these prices, beside the paths."""
        return Credit(prices[:-1] + prices[-1] * self.weight, debt=float(prices[-1] * self.least))

    def admissible(self, node: Node) -> np.ndarray:
        """Return the node's prices, moved as little as makes them valid with this quota."""
        prices = node.prices.copy()
        lowest = np.where(node.required, -np.inf, -prices[-1] * self.weight)
        prices[:-1] = np.maximum(prices[:-1] * node.possible, lowest)
        return prices

    def magnified(self, prices: np.ndarray, factor: float, required: np.ndarray) -> np.ndarray:
        """Return prices at which a path gains `factor` times as much from each order.

        Revenue has to count that much more too, if an optional order is still worth running.
        """
        dearer = factor * prices - (factor - 1) * self.unit * np.append(self.weight, -1)
        if not (self.credit(prices).forfeits[~required] > NOISE * self.unit).any():
            dearer[-1] = prices[-1]
        return dearer
