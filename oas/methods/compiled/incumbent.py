"""The incumbent and the best bound, in the terms of the presolved problem.

Objective granularity: where a number divides the objective of every schedule, a bound is rounded
down to a multiple of that number, and a node is pruned unless it can gain a whole multiple.
"""

import math
from functools import cache

import numpy as np

from oas.methods.compiled.extensions import Extension
from oas.methods.compiled.presolve import Presolved, presolve
from oas.methods.compiled.problem import alike_machines
from oas.methods.compiled.scales import scales_of
from oas.methods.compiled.units import common_unit
from oas.methods.options import Options
from oas.methods.tracker import Tracker
from oas.model.building import from_arrays
from oas.model.schedule import Sequences
from oas.model.shop import Shop
from oas.model.verdict import proof_tolerance

# Rounding can add this share to a sum that a kernel builds up.
KERNEL_NOISE = 1e-12
# Rounding can add this share to a single subtraction, such as that of the offset.
OFFSET_NOISE = 4e-16
# A bound is rounded down only where the granularity is this many times the rounding noise.
CLEAR_GRANULARITY = 4
# The granularity divides every revenue, rejection penalty, setup cost and weight on every machine.
ROUNDING_VALID_WITH = (
    Extension.NO_DEADLINE
    | Extension.SETUP_COST
    | Extension.FORBIDDEN_SETUP
    | Extension.REJECTION_PENALTY
    | Extension.MACHINES
    | Extension.BARRED_ORDER
    | Extension.OWN_DATES
)


class Incumbent:
    """Passes schedules and bounds between a presolved problem and the tracker.

    Attributes
    ----------
    groups, sizes
        The machines, in groups of identical ones, and the number of machines in each group.
    noise
        More than rounding can add to a sum of revenues, and far less than a proof may leave open.
    """

    def __init__(self, presolved: Presolved, tracker: Tracker) -> None:
        self.presolved, self.tracker, self.extensions = presolved, tracker, presolved.extensions
        self.problem = problem = presolved.problem
        self.scales, self.groups = scales_of(problem), alike_machines(problem)
        self.sizes = np.array([len(group) for group in self.groups])
        self.noise = max(
            KERNEL_NOISE * (float(problem.revenue.sum()) or 1.0),
            OFFSET_NOISE * abs(presolved.offset),
        )
        orders = problem.orders[:, :-1]
        lateness = np.maximum(orders["deadline"] - orders["due"], 0) * orders["usable"]
        losses = np.minimum(orders["revenue"] - orders["weight"] * lateness, 0).min(axis=0).sum()
        losses -= problem.n * problem.cost.max(initial=0)
        # This value lies safely below that of every schedule. A bound this low means infeasibility.
        self._below_all = 1.001 * float(losses) - self.scales.order_worth
        amounts = [problem.revenue, problem.cost]
        self._money_unit = common_unit(amounts) if any(map(np.any, amounts)) else 0.0
        self._revenue_unit = common_unit([problem.revenue]) or 0.0
        self._granularity = self.objective_granularity(lateness > 0)

    @classmethod
    def of(cls, tracker: Tracker) -> "Incumbent | None":
        """Presolve the tracker's shop. If that proves infeasibility, record it and return None."""
        if presolved := presolve(tracker.shop):
            return cls(presolved, tracker)
        tracker.tighten(-math.inf)
        return None

    @property
    def value(self) -> float:
        """What the best schedule earns, or less than any schedule can if there is none yet."""
        return max(self.tracker.objective - self.presolved.offset, self._below_all)

    @property
    def loss(self) -> float:
        """How far the best schedule falls short of earning every order's revenue."""
        return float(self.problem.revenue.sum()) - self.value

    @property
    def bound(self) -> float:
        """The best bound."""
        return self.tracker.bound - self.presolved.offset

    @property
    def sequences(self) -> list[np.ndarray]:
        """The best schedule. Until there is one, this is the hint, which need not be valid."""
        best = self.tracker.best
        return self.presolved.contract(best.sequences if best else self.tracker.hint)

    def objective_granularity(self, late: np.ndarray) -> float:
        """Return a number that divides the objective of every schedule, or 0 if none is known.

        The number holds for the schedules in which order j is late on machine m only if late[m, j].
        """
        orders = self.problem.orders[:, :-1][late]
        orders = orders[orders["weight"] > 0]
        whole = self.problem.whole and (orders["due"] == orders["due"].round()).all()
        if self._money_unit is None or self.extensions not in ROUNDING_VALID_WITH:
            return 0.0
        if len(orders) and not whole:
            return 0.0
        return common_unit([np.array([self._money_unit]), orders["weight"]]) or 0.0

    def cutoff(self, granularity: float = 0.0) -> float:
        """Return the value that a bound must exceed to leave room for a better schedule."""
        granularity, value = granularity or self._granularity, self.value
        noise = self.noise_at(value)
        if granularity <= CLEAR_GRANULARITY * noise:
            return value + noise
        return max(
            value + noise, (math.floor((value + noise) / granularity) + 1) * granularity - noise
        )

    @property
    def near_enough(self) -> float:
        """Half the tolerance of a proof. A node whose bound is this near needs no more work."""
        tracker = self.tracker
        return (
            proof_tolerance(tracker.objective, tracker.fixed_revenue) / 2 if tracker.best else 0.0
        )

    def least_revenue(self, granularity: float = 0.0) -> float:
        """Return the least revenue, before lateness and costs, that a better schedule accepts."""
        cutoff, unit = self.cutoff(granularity), self._revenue_unit
        if unit <= CLEAR_GRANULARITY * self.noise or self.extensions not in ROUNDING_VALID_WITH:
            return cutoff - self.noise
        return (math.floor(cutoff / unit) + 1) * unit - self.noise

    def round_down(self, bound: float, granularity: float = 0.0) -> float:
        """Round a bound down to a multiple of the granularity."""
        granularity, noise = granularity or self._granularity, self.noise_at(bound)
        return (
            bound
            if granularity <= CLEAR_GRANULARITY * noise
            else math.floor((bound + noise) / granularity) * granularity
        )

    def offer(self, sequences: Sequences) -> bool:
        """Hand a schedule to the tracker, and say whether it is the new best."""
        return self.tracker.offer(self.presolved.expand(sequences))

    def tighten(self, bound: float) -> None:
        """Record that no schedule earns more than the larger of `bound` and the incumbent."""
        objective = self.tracker.objective
        bound = self.round_down(bound)
        if bound <= max(objective - self.presolved.offset, self._below_all) + self.noise:
            self.tracker.tighten(objective)
        else:
            self.tracker.tighten(bound + self.presolved.offset)

    def noise_at(self, value: float) -> float:
        """Return the rounding noise in `value`, which lateness may make far larger than revenue."""
        return max(self.noise, KERNEL_NOISE * abs(value))


def smallest_incumbent() -> Incumbent:
    """Return a problem of two identical orders, on which the warm-ups call the kernels."""
    incumbent = Incumbent.of(Tracker(_smallest_shop(), Options()))
    assert incumbent is not None
    return incumbent


@cache
def _smallest_shop() -> Shop:
    return Shop.of(from_arrays(processing=[1, 1], due=[2, 2], revenue=[1, 1]))
