"""Sifting many good schedules of the priced shop for those that meet the user's rows.

Often the best plan under a limit is not the priced shop's best at any price, but it is not far
behind. So a list of the runners-up holds plans that no round of `auto` ends with.
"""

import time
from collections.abc import Iterator

import numpy as np

from oas.methods.branch_and_bound.k_best import list_schedules
from oas.methods.own.annealing import Annealer
from oas.methods.own.effort import Claim, Effort
from oas.methods.own.tables import Problem
from oas.methods.own.tariff import Tariff
from oas.model.schedule import Sequences, evaluate

# The most schedules in a list.
MOST_LISTED = 500
# The labels in a cell at first and at most, and the factor by which they grow.
FIRST_WIDTH, WIDEST, GROWTH = 50, 5_000, 1.5
# Shares of the searches' time. Lists widen while they take less than the first, and sifting is
# given up once one takes the second.
USUAL_SHARE, LONGEST_SHARE = 0.03, 0.1
# A list reaches so many stakes below what a better plan must earn, and twice as far after an empty
# one. Beyond the second, sifting is given up.
DEPTH, DEEPEST = 0.3, 10.0


class Sifter:
    """Makes ever wider lists, and moves the prices after each."""

    def __init__(
        self, tariff: Tariff, problem: Problem, effort: Effort, rng: np.random.Generator
    ) -> None:
        self._tariff, self._stake, self._effort = tariff, problem.stake, effort
        self._annealer = Annealer(problem, effort, rng)
        self.claim = Claim(best=3.0, fading=0.85)

    def steps(self) -> Iterator[float]:
        """Yield the seconds of each stretch of work, until the effort is spent or lists fail."""
        effort, tracker, width, depth = self._effort, self._effort.tracker, FIRST_WIDTH, DEPTH
        while not effort.is_spent and depth <= DEEPEST:
            began, before = time.perf_counter(), tracker.objective
            if (listed := self._list(width, depth)) is None:
                break
            if listed:
                best = self._annealer.best_of(listed)
                self._tariff.move(listed[0])
            yield (seconds := effort.spend_since(began))
            if listed:
                yield from self._annealer.finish(evaluate(tracker.shop, best))
            self.claim.record(tracker.objective > before)
            depth = DEPTH if len(listed) == MOST_LISTED else depth if listed else 2 * depth
            if seconds < effort.slice(USUAL_SHARE):
                width = min(round(GROWTH * width), WIDEST)
        self.claim.best = 0.0

    def _list(self, width: int, depth: float) -> list[Sequences] | None:
        """Return schedules that may beat the best plan, or None if that takes too long."""
        tariff, effort = self._tariff, self._effort
        least = tariff.pricing.needed(tariff.prices, effort.tracker.objective) - depth * self._stake
        steps = list_schedules(tariff.shop(), least, MOST_LISTED, width)
        return effort.complete(steps, LONGEST_SHARE)
