"""Rounds of `auto` on the shop in which the user's rows have a price.

Each gives a bound, and a schedule built with the rows in mind, which the annealing finishes. That
reaches plans which no series of small moves does, such as those with few changes of colour.
"""

import time
from collections.abc import Iterator

import numpy as np

from oas.methods.compiled.tasks import Task, in_turns
from oas.methods.own.annealing import Annealer
from oas.methods.own.aside import solve_aside
from oas.methods.own.choosing import Chooser
from oas.methods.own.effort import Claim, Effort
from oas.methods.own.pricing import Pricing
from oas.methods.own.tables import Problem
from oas.methods.own.tuning import tune_prices
from oas.model.schedule import Schedule

# Shares of the searches' time: for tuning the prices, and for the first and the longest round.
TUNING_SHARE, FIRST_SHARE, LONGEST_SHARE = 0.06, 0.02, 0.08
# The first round's share where the user has only an objective, so that the shop is the model.
SOLE_SHARE = 0.7
# Rounds grow by this factor.
GROWTH = 1.15
# The share of rounds that start from the best plan. The others may find another kind of plan.
WARM_SHARE = 0.3
# After a round that leaves a gap of so many stakes, bounds are given up and the search runs alone.
WIDE_GAP = 2.0
# While prices move, a round was worth its time if it ends within so many stakes of the best plan.
NEAR = 0.7
# A price rises by a factor where its row is broken, and falls where it is met. The logarithm of
# that is this at first and at least; and grows, or shrinks on turning back, by these factors.
FIRST_PACE, LEAST_PACE, QUICKER, SLOWER = 0.4, 0.1, 1.3, 0.6
# The least price of a broken row, as a share of the stake.
LEAST_PRICE = 0.02


class Repricer:
    """Tunes the prices, and then moves them after each round towards meeting the rows."""

    def __init__(
        self, pricing: Pricing, problem: Problem, effort: Effort, rng: np.random.Generator
    ) -> None:
        self._pricing, self._stake, self._effort, self._rng = pricing, problem.stake, effort, rng
        self._annealer = Annealer(problem, effort, rng)
        self._chooser = Chooser(pricing, problem, effort, rng)
        self._pace, self._claim = np.zeros(len(pricing.plain)), Claim(best=3.0, fading=0.7)
        self._tasks: list[Task] = []

    def share(self) -> float:
        """Return the present claim on the thread, of the rounds and the choices together."""
        return sum(task.share() for task in self._tasks) or self._claim.share()

    def steps(self) -> Iterator[float]:
        """Yield the seconds of each stretch of work, until the effort is spent."""
        effort, pricing = self._effort, self._pricing
        prices = yield from tune_prices(pricing, self._stake, effort.slice(TUNING_SHARE))
        self._tasks.append(Task(self._rounds(prices.rows), self._claim.share))
        if prices.rows[~pricing.on_sequence].any() and not effort.tracker.judge.changes.objective:
            self._tasks.append(Task(self._chooser.steps(prices), self._chooser.claim.share))
        yield from in_turns(self._tasks)

    def _rounds(self, prices: np.ndarray) -> Iterator[float]:
        effort, pricing, tracker = self._effort, self._pricing, self._effort.tracker
        share, method = FIRST_SHARE if len(tracker.judge.rules.rhs) else SOLE_SHARE, "auto"
        while not effort.is_spent:
            began, before = time.perf_counter(), tracker.objective
            hint = effort.start.sequences if self._rng.random() < WARM_SHARE else tracker.shop.heads
            auto = solve_aside(effort, pricing.shop(prices), method, share, hint, self._rng)
            tracker.tighten(pricing.bound(prices, auto.bound))
            yield effort.spend_since(began)
            if auto.bound - auto.objective > WIDE_GAP * self._stake:
                method = "search"
            is_near = False
            if auto.best:
                score = yield from self._annealer.finish(auto.best)
                earlier, prices = prices, self._moved(prices, auto.best)
                is_near = score > before - NEAR * self._stake and (prices != earlier).any()
            self._claim.record(is_near or tracker.objective > before)
            share = min(GROWTH * share, LONGEST_SHARE)

    def _moved(self, prices: np.ndarray, schedule: Schedule) -> np.ndarray:
        pricing = self._pricing
        is_broken = pricing.used_by(schedule.sequences) > pricing.response(prices)[1]
        # The rows that tie orders to the user's variables are too many to learn of in a few rounds.
        way = np.where(is_broken, 1, -1) * (pricing.plain | pricing.on_sequence)
        pace = np.abs(self._pace) * np.where(way * self._pace > 0, QUICKER, SLOWER)
        self._pace = way * np.where(self._pace == 0, FIRST_PACE, pace.clip(LEAST_PACE, 1))
        return np.maximum(prices * np.exp(self._pace), LEAST_PRICE * self._stake * (way > 0))
