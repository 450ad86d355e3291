"""The tracker, as the compiled methods see it: in the terms of the reduced problem."""

import math

import numpy as np

from oas.methods.compiled.problem import Reduction, reduce_problem
from oas.methods.compiled.units import common_unit
from oas.methods.options import Options
from oas.methods.tracker import Tracker
from oas.model.building import from_arrays
from oas.model.shop import Shop


class Incumbent:
    """Passes sequences and bounds between a reduced problem and the tracker.

    Attributes
    ----------
    scale
        A typical revenue.
    noise
        More than rounding can add to a sum of revenues, and far less than a proof may leave open.
    """

    def __init__(self, reduction: Reduction, tracker: Tracker) -> None:
        self.reduction, self.tracker = reduction, tracker
        self.problem = problem = reduction.problem
        n = problem.n
        paying = problem.revenue[problem.revenue > 0]
        self.scale = float(np.sqrt(paying.mean() * np.median(paying))) if len(paying) else 1.0
        self.noise = 1e-12 * (float(paying.sum()) or 1.0)
        lateness = np.maximum(problem.deadline[:n] - problem.due[:n], 0)
        losses = np.minimum(problem.revenue[:n] - problem.weight[:n] * lateness, 0)
        self._below_all = 1.001 * float(losses.sum()) - self.scale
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
        return max(self.tracker.objective - self.reduction.head_revenue, self._below_all)

    @property
    def bound(self) -> float:
        """The best bound."""
        return self.tracker.bound - self.reduction.head_revenue

    @property
    def sequence(self) -> np.ndarray:
        """The best sequence, or until there is one the hint, which need not be valid."""
        best = self.tracker.best
        return self.reduction.contract(best.sequences if best else self.tracker.hint)

    def revenue_step(self, late: np.ndarray) -> float:
        """Return a number that divides any revenue in which only `late` orders are late, or 0."""
        problem, late = self.problem, np.flatnonzero(late)
        due = problem.due[late]
        if len(late) and not (problem.whole and (due == due.round()).all()):
            return 0.0
        return common_unit([problem.revenue, problem.weight[late]]) or 0.0

    def cutoff(self, step: float = 0.0) -> float:
        """Return what a bound must exceed to allow a better revenue that `step` divides."""
        step, value = step or self._step, self.value
        noise = self._noise_at(value)
        if step <= 4 * noise:
            return value + noise
        return max(value + noise, (math.floor((value + noise) / step) + 1) * step - noise)

    def round_down(self, bound: float, step: float = 0.0) -> float:
        """Return the bound that `bound` implies on revenues that `step` divides."""
        step, noise = step or self._step, self._noise_at(bound)
        return bound if step <= 4 * noise else math.floor((bound + noise) / step) * step

    def offer(self, sequence: np.ndarray) -> bool:
        """Hand a sequence to the tracker, and say whether it is the new best."""
        return self.tracker.offer(self.reduction.expand(sequence))

    def tighten(self, bound: float) -> None:
        """Record that no schedule earns more than both `bound` and the best one."""
        objective = self.tracker.objective
        bound = self.round_down(bound)
        if bound <= max(objective - self.reduction.head_revenue, self._below_all) + self.noise:
            self.tracker.tighten(objective)
        else:
            self.tracker.tighten(bound + self.reduction.head_revenue)

    def _noise_at(self, value: float) -> float:
        """Return the noise in a sum that lateness may have made far larger than any revenue."""
        return max(self.noise, 1e-12 * abs(value))


def smallest_incumbent() -> Incumbent:
    """Return a problem of two like orders, on which kernels are called to compile them."""
    shop = Shop.of(from_arrays(processing=[1, 1], due=[2, 2], revenue=[1, 1]))
    incumbent = Incumbent.of(Tracker(shop, Options()))
    assert incumbent is not None
    return incumbent
