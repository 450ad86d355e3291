"""The best schedule and bound, as the compiled methods see them: in the reduced problem's terms."""

import math
from functools import cache

import numpy as np

from oas.methods.compiled.extensions import Extension
from oas.methods.compiled.problem import alike_machines
from oas.methods.compiled.reduction import Reduction, reduce_problem
from oas.methods.compiled.stakes import stakes_of
from oas.methods.compiled.units import common_unit
from oas.methods.options import Options
from oas.methods.tracker import Tracker
from oas.model.building import from_arrays
from oas.model.schedule import Sequences
from oas.model.shop import Shop
from oas.model.verdict import proof_tolerance

# Shares of a sum that rounding can add: to one that a kernel builds up, and to one subtraction.
KERNEL_NOISE, OFFSET_NOISE = 1e-12, 4e-16
# Rounding a bound to a step is safe only where the step is this many times the noise.
CLEAR_STEP = 4
# The step divides every revenue, rejection penalty, setup cost and weight, on every machine.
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
    """Passes schedules and bounds between a reduced problem and the tracker.

    Attributes
    ----------
    groups, sizes
        The machines, in groups that are alike; and how many each group has.
    noise
        More than rounding can add to a sum of revenues, and far less than a proof may leave open.
    """

    def __init__(self, reduction: Reduction, tracker: Tracker) -> None:
        self.reduction, self.tracker, self.extensions = reduction, tracker, reduction.extensions
        self.problem = problem = reduction.problem
        self.stakes, self.groups = stakes_of(problem), alike_machines(problem)
        self.sizes = np.array([len(group) for group in self.groups])
        self.noise = max(
            KERNEL_NOISE * (float(problem.revenue.sum()) or 1.0),
            OFFSET_NOISE * abs(reduction.offset),
        )
        orders = problem.orders[:, :-1]
        lateness = np.maximum(orders["deadline"] - orders["due"], 0) * orders["usable"]
        losses = np.minimum(orders["revenue"] - orders["weight"] * lateness, 0).min(axis=0).sum()
        losses -= problem.n * problem.cost.max(initial=0)
        self._below_all = 1.001 * float(losses) - self.stakes.order
        amounts = [problem.revenue, problem.cost]
        self._money_unit = common_unit(amounts) if any(map(np.any, amounts)) else 0.0
        self._revenue_unit = common_unit([problem.revenue]) or 0.0
        self._step = self.revenue_step(lateness > 0)

    @classmethod
    def of(cls, tracker: Tracker) -> "Incumbent | None":
        """Reduce the tracker's shop. Where that proves it infeasible, say so and return None."""
        if reduction := reduce_problem(tracker.shop):
            return cls(reduction, tracker)
        tracker.tighten(-math.inf)
        return None

    @property
    def value(self) -> float:
        """What the best schedule earns, or less than any schedule can if there is none yet."""
        return max(self.tracker.objective - self.reduction.offset, self._below_all)

    @property
    def bound(self) -> float:
        """The best bound."""
        return self.tracker.bound - self.reduction.offset

    @property
    def sequences(self) -> list[np.ndarray]:
        """The best schedule, or until there is one the hint, which need not be valid."""
        best = self.tracker.best
        return self.reduction.contract(best.sequences if best else self.tracker.hint)

    def revenue_step(self, late: np.ndarray) -> float:
        """Return a number that divides what any schedule earns, or 0.

        That is for schedules in which an order is late only on the machines where `late` says so.
        """
        orders = self.problem.orders[:, :-1][late]
        orders = orders[orders["weight"] > 0]
        whole = self.problem.whole and (orders["due"] == orders["due"].round()).all()
        if self._money_unit is None or self.extensions not in ROUNDING_VALID_WITH:
            return 0.0
        if len(orders) and not whole:
            return 0.0
        return common_unit([np.array([self._money_unit]), orders["weight"]]) or 0.0

    def cutoff(self, step: float = 0.0) -> float:
        """Return what a bound must exceed to allow a better revenue that `step` divides."""
        step, value = step or self._step, self.value
        noise = self.noise_at(value)
        if step <= CLEAR_STEP * noise:
            return value + noise
        return max(value + noise, (math.floor((value + noise) / step) + 1) * step - noise)

    @property
    def near_enough(self) -> float:
        """Half of how far above the best schedule a bound may be, and still prove it."""
        tracker = self.tracker
        return (
            proof_tolerance(tracker.objective, tracker.fixed_revenue) / 2 if tracker.best else 0.0
        )

    def least_revenue(self, step: float = 0.0) -> float:
        """Return the least revenue that a schedule above the cutoff accepts, before any losses."""
        cutoff, unit = self.cutoff(step), self._revenue_unit
        if unit <= CLEAR_STEP * self.noise or self.extensions not in ROUNDING_VALID_WITH:
            return cutoff - self.noise
        return (math.floor(cutoff / unit) + 1) * unit - self.noise

    def round_down(self, bound: float, step: float = 0.0) -> float:
        """Return the bound that `bound` implies on revenues that `step` divides."""
        step, noise = step or self._step, self.noise_at(bound)
        return bound if step <= CLEAR_STEP * noise else math.floor((bound + noise) / step) * step

    def offer(self, sequences: Sequences) -> bool:
        """Hand a schedule to the tracker, and say whether it is the new best."""
        return self.tracker.offer(self.reduction.expand(sequences))

    def tighten(self, bound: float) -> None:
        """Record that no schedule earns more than both `bound` and the best one."""
        objective = self.tracker.objective
        bound = self.round_down(bound)
        if bound <= max(objective - self.reduction.offset, self._below_all) + self.noise:
            self.tracker.tighten(objective)
        else:
            self.tracker.tighten(bound + self.reduction.offset)

    def noise_at(self, value: float) -> float:
        """Return the noise in a sum that lateness may have made far larger than any revenue."""
        return max(self.noise, KERNEL_NOISE * abs(value))


def smallest_incumbent() -> Incumbent:
    """Return a problem of two like orders, on which kernels are called to compile them."""
    incumbent = Incumbent.of(Tracker(_smallest_shop(), Options()))
    assert incumbent is not None
    return incumbent


@cache
def _smallest_shop() -> Shop:
    return Shop.of(from_arrays(processing=[1, 1], due=[2, 2], revenue=[1, 1]))
