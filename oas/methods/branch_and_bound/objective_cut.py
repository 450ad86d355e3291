"""An objective cut on the accepted revenue, which is dualised beside the orders' constraints.

Lateness and setup costs only take from the accepted revenue, so a better schedule accepts more
revenue than the incumbent's value. Revenues are multiples of a common unit, so a Chvátal-Gomory
rounding raises that threshold to the next multiple. The cut removes fractional solutions that
accept part of an order to use up the last of the time.
"""

from typing import NamedTuple

import numpy as np

from oas.methods.branch_and_bound.node import Node
from oas.methods.compiled.incumbent import Incumbent
from oas.methods.labelling.completion_bounds import RejectionTerms

# A reduced cost below this share of the worth of an order is treated as 0.
NOISE = 1e-3


class ObjectiveCut(NamedTuple):
    """The inequality weight · accepted ≥ least, where both sides count revenue in `unit`s.

    The cut's multiplier is the last of a node's multipliers, and is never negative. Dualising the
    cut adds that multiplier times an order's weight to the order's reduced cost. An optional
    order's own multiplier may therefore be negative by as much.
    """

    weight: np.ndarray
    least: float
    unit: float

    @classmethod
    def of(cls, incumbent: Incumbent, node: Node) -> "ObjectiveCut":
        """Return the cut that holds for those of a node's schedules that beat the incumbent."""
        unit = 2.0 ** round(np.log2(incumbent.scales.order_worth))
        weight = incumbent.problem.revenue / unit * node.possible
        least = max(incumbent.least_revenue(node.granularity) / unit, np.minimum(weight, 0).sum())
        return cls(weight, least, unit)

    @property
    def subgradient(self) -> np.ndarray:
        """What a unit of each multiplier adds to the bound, beside its effect on the paths."""
        return np.append(np.ones(len(self.weight)), self.weight.sum() - self.least)

    def rejection_terms(self, multipliers: np.ndarray) -> RejectionTerms:
        """Return the terms of the bound at these multipliers, beside its paths."""
        return RejectionTerms(
            multipliers[:-1] + multipliers[-1] * self.weight,
            constant=float(multipliers[-1] * self.least),
        )

    def admissible(self, node: Node) -> np.ndarray:
        """Return the node's multipliers, projected onto those that are valid with this cut."""
        multipliers = node.multipliers.copy()
        multipliers[-1] = max(multipliers[-1], 0.0)
        lowest = np.where(node.required, -np.inf, -multipliers[-1] * self.weight)
        multipliers[:-1] = np.maximum(multipliers[:-1] * node.possible, lowest)
        return multipliers

    def scaled_up(self, multipliers: np.ndarray, factor: float, required: np.ndarray) -> np.ndarray:
        """Return multipliers at which a path gains `factor` times as much from each order.

        The cut's multiplier is scaled too if some optional order has a positive reduced cost.
        """
        scaled = factor * multipliers - (factor - 1) * self.unit * np.append(self.weight, -1)
        reduced_costs = self.rejection_terms(multipliers).reduced_costs
        if not (reduced_costs[~required] > NOISE * self.unit).any():
            scaled[-1] = multipliers[-1]
        return scaled
