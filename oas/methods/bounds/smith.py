"""A bound for a backlog on one machine, which is exact if all is overdue and nothing has a setup.

A required order that is late wherever it runs pays its weight for all its time until completion.
Those orders pay least if they run alone, at their loads, in Smith's order of weight to load.
"""

import math

import numpy as np

from oas.methods.compiled.extensions import Extension
from oas.methods.compiled.incumbent import Incumbent
from oas.methods.compiled.problem import least_costs, loads

VALID_WITH = (
    Extension.NO_DEADLINE
    | Extension.SETUP_COST
    | Extension.FORBIDDEN_SETUP
    | Extension.REJECTION_PENALTY
    | Extension.BARRED_ORDER
)


def smith_bound(incumbent: Incumbent) -> float:
    """Return the bound, in O(n log n), or infinity where it is not valid."""
    if incumbent.extensions not in VALID_WITH:
        return math.inf
    problem = incumbent.problem
    orders, load = problem.orders[0, :-1], loads(problem)
    late = np.flatnonzero(orders["required"] & (orders["due"] <= load))
    late = late[np.argsort(-orders["weight"][late] / load[late], kind="stable")]
    lateness = orders["weight"][late] * (np.cumsum(load[late]) - orders["due"][late])
    costs = least_costs(problem.machine(0))[:-1][problem.required]
    return math.fsum(np.concatenate([problem.revenue, -lateness, -costs]))
