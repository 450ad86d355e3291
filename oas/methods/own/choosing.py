"""Choosing the orders with the user's solver, and leaving their sequence to `auto`.

Where rows tie the fates of orders together, a better plan is several changes away, and then needs
a closer packing than a passing visit by the annealing finds.
"""

import time
from collections.abc import Iterator

import numpy as np

from oas.methods.own.aside import StandIn
from oas.methods.own.effort import Claim, Effort
from oas.methods.own.judge import Plan
from oas.methods.own.pricing import Pricing
from oas.methods.own.tables import Problem
from oas.methods.own.tuning import Prices
from oas.model.verdict import proof_tolerance
from oas.solvers import Settings

# A choice aims to close at most this share of the gap, and less after each failure.
AMBITION = 0.6
# What an order's time is worth is varied by about this share, so that choices differ.
NOISE = 0.1
# The share of the searches' time that a choice may take, to be made and to be sequenced.
CHOICE_SHARE = 0.03


class Chooser:
    """Tries choices that would beat the best plan, and that ask little of the machines."""

    def __init__(
        self, pricing: Pricing, problem: Problem, effort: Effort, rng: np.random.Generator
    ) -> None:
        self._pricing, self._effort, self._rng = pricing, effort, rng
        self._stand_in = StandIn(problem, effort, rng)
        self._settled: set[bytes] = set()
        self.claim = Claim(best=2.0, fading=0.8)

    def steps(self, prices: Prices) -> Iterator[float]:
        """Yield the seconds of each try, until the effort is spent."""
        effort, tracker = self._effort, self._effort.tracker
        shop = self._pricing.shop(prices.rows * self._pricing.on_sequence)
        while not effort.is_spent:
            began, before = time.perf_counter(), tracker.objective
            chosen = self._choose(tracker.plan, prices.time) if tracker.plan else None
            yield effort.spend_since(began)
            if chosen is not None and chosen.tobytes() not in self._settled:
                only = shop._replace(required=chosen, excluded=~chosen)
                auto = yield from self._stand_in.solve(only, CHOICE_SHARE, effort.start.sequences)
                if auto.stopped_by == "proof":
                    self._settled.add(chosen.tobytes())
            self.claim.record(tracker.objective > before)

    def _choose(self, plan: Plan, worth: np.ndarray) -> np.ndarray | None:
        """Return orders that meet the rows with no arc, score enough, and take the least time."""
        effort, judge = self._effort, self._effort.tracker.judge
        program, columns = judge.without_arcs, judge.translation.columns("Y")
        aim = self._rng.uniform(0, AMBITION / (1 + self.claim.failures))
        least = 2 * proof_tolerance(plan.score, judge.fixed)
        more = max(aim * (effort.tracker.bound - plan.score), least)
        enough = program.cost @ plan.point - more / abs(judge.translation.objective(1.0))
        cost = np.zeros(len(program.cost))
        cost[columns] = worth / (worth.max() or 1.0) * self._rng.lognormal(0, NOISE, len(columns))
        settings = Settings(effort.slice(CHOICE_SHARE), threads=1)
        program = program.at_most(enough)._replace(cost=cost)
        found = judge.try_part(program, settings, effort.tracker.should_stop)
        return None if found is None or found.point is None else found.point[columns] > 0.5
