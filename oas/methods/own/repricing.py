"""Rounds of `auto` on the shop in which the user's rows have a price.

Each gives a bound, and a schedule built with the rows in mind, which the annealing finishes. That
reaches plans which no series of small moves does, such as those with few changes of colour.
"""

from collections.abc import Iterator

import numpy as np

from oas.methods.own.aside import StandIn
from oas.methods.own.effort import Claim, Effort
from oas.methods.own.tables import Problem
from oas.methods.own.tariff import Tariff
from oas.methods.tracker import Tracker

# Shares of the searches' time: for the first and the longest round.
FIRST_SHARE, LONGEST_SHARE = 0.02, 0.08
# The first round's share where the user has only an objective, so that the shop is the model.
SOLE_SHARE = 0.7
# Rounds grow by this factor.
GROWTH = 1.15
# The share of rounds that start from the best plan. The others may find another kind of plan.
WARM_SHARE = 0.3
# A short round that leaves a gap of so many stakes is followed by one with this share. If that does
# too, bounds are given up and the search runs alone.
WIDE_GAP, SECOND_SHARE = 2.0, 0.06
# While prices move, a round was worth its time if it ends within so many stakes of the best plan.
NEAR = 0.7


class Repricer:
    """Solves the priced shop again and again, and moves the prices after each round."""

    def __init__(
        self, tariff: Tariff, problem: Problem, effort: Effort, rng: np.random.Generator
    ) -> None:
        self._tariff, self._stake, self._effort, self._rng = tariff, problem.stake, effort, rng
        self._stand_in = StandIn(problem, effort, rng)
        self.claim = Claim(best=3.0, fading=0.7)

    def steps(self) -> Iterator[float]:
        """Yield the seconds of each stretch of work, while there is effort and more to learn."""
        effort, tracker = self._effort, self._effort.tracker
        share, method = FIRST_SHARE if len(tracker.judge.rules.rhs) else SOLE_SHARE, "auto"
        while not effort.is_spent:
            before, prices, shop = tracker.objective, self._tariff.prices, self._tariff.shop()
            hint = effort.start.sequences if self._rng.random() < WARM_SHARE else tracker.shop.heads
            auto = yield from self._stand_in.solve(shop, share, hint, method, self._learn)
            has_moved = (self._tariff.prices != prices).any()
            if auto.stopped_by == "proof" and not has_moved:
                break  # Another round would solve the same shop again.
            is_near = self._stand_in.finished > before - NEAR * self._stake
            self.claim.record((is_near and has_moved) or tracker.objective > before)
            if method == "search" or auto.bound - auto.objective <= WIDE_GAP * self._stake:
                share = min(GROWTH * share, LONGEST_SHARE)
            elif share < SECOND_SHARE:
                share = SECOND_SHARE
            else:
                share, method = FIRST_SHARE, "search"
        self.claim.best = 0.0

    def _learn(self, auto: Tracker) -> None:
        tariff = self._tariff
        self._effort.tracker.tighten(tariff.pricing.bound(tariff.prices, auto.bound))
        if auto.best:
            tariff.move(auto.best.sequences)
