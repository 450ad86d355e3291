"""Rounds of `auto` on the shop in which the user's rows have a price.

Each gives a bound, and a schedule built with the rows in mind, which the annealing finishes. That
reaches plans which no series of small moves does, such as those with few changes of colour.
"""

from collections.abc import Iterator

import numpy as np

from oas.methods.own.aside import StandIn
from oas.methods.own.effort import Claim, Effort
from oas.methods.own.pricing import Pricing
from oas.methods.own.tables import Problem
from oas.model.schedule import Schedule
from oas.model.shop import Shop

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
# A price rises by a factor where its row is broken, and falls where it is met. The logarithm of
# that is this at first and at least; and grows, or shrinks on turning back, by these factors.
FIRST_PACE, LEAST_PACE, QUICKER, SLOWER = 0.4, 0.1, 1.3, 0.6
# The least price of a broken row, as a share of the stake.
LEAST_PRICE = 0.02


class Repricer:
    """Moves the prices after each round, towards meeting the rows."""

    def __init__(
        self,
        pricing: Pricing,
        problem: Problem,
        effort: Effort,
        rng: np.random.Generator,
        prices: np.ndarray,
    ) -> None:
        self._pricing, self._stake, self._effort, self._rng = pricing, problem.stake, effort, rng
        self._stand_in = StandIn(problem, effort, rng)
        self._prices, self._pace = prices, np.zeros(len(prices))
        self.claim = Claim(best=3.0, fading=0.7)

    def shop(self) -> Shop:
        """Return the shop at the present prices."""
        return self._pricing.shop(self._prices)

    def steps(self) -> Iterator[float]:
        """Yield the seconds of each stretch of work, until the effort is spent."""
        effort, tracker = self._effort, self._effort.tracker
        share, method = FIRST_SHARE if len(tracker.judge.rules.rhs) else SOLE_SHARE, "auto"
        while not effort.is_spent:
            before, prices = tracker.objective, self._prices
            hint = effort.start.sequences if self._rng.random() < WARM_SHARE else tracker.shop.heads
            auto = yield from self._stand_in.solve(self.shop(), share, hint, method, self._tighten)
            if auto.best:
                self._move_prices(auto.best)
            is_near = self._stand_in.finished > before - NEAR * self._stake
            has_moved = (self._prices != prices).any()
            self.claim.record((is_near and has_moved) or tracker.objective > before)
            if method == "search" or auto.bound - auto.objective <= WIDE_GAP * self._stake:
                share = min(GROWTH * share, LONGEST_SHARE)
            elif share < SECOND_SHARE:
                share = SECOND_SHARE
            else:
                share, method = FIRST_SHARE, "search"

    def _tighten(self, earned: float) -> None:
        self._effort.tracker.tighten(self._pricing.bound(self._prices, earned))

    def _move_prices(self, schedule: Schedule) -> None:
        pricing, prices = self._pricing, self._prices
        is_broken = pricing.used_by(schedule.sequences) > pricing.response(prices)[1]
        # The rows that tie orders to the user's variables are too many to learn of in a few rounds.
        way = np.where(is_broken, 1, -1) * (pricing.plain | pricing.on_sequence)
        pace = np.abs(self._pace) * np.where(way * self._pace > 0, QUICKER, SLOWER)
        self._pace = way * np.where(self._pace == 0, FIRST_PACE, pace.clip(LEAST_PACE, 1))
        least = LEAST_PRICE * self._stake * (way > 0)
        self._prices = np.maximum(prices * np.exp(self._pace), least)
