"""The bound from Smith's rule (WSPT), for a backlog on one machine.

A required order that is late wherever it runs pays its weight for every unit of time until it
completes. Those orders pay least if they run alone, each for its load, in falling order of weight
over load. The bound is exact if every order is required, released and overdue, and there are no
setups or deadlines.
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
