"""Choosing the orders with the user's solver, and leaving their sequence to `auto`.

Where rows tie the fates of orders together, a better plan is several changes away, and then needs
a closer packing than a passing visit by the annealing finds. An order that is tied to no other is
left to `auto`, which fills the gaps with such orders.
"""

import time
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from oas.methods.own.aside import StandIn
from oas.methods.own.effort import Claim, Effort
from oas.methods.own.judge import Judge, Plan
from oas.methods.own.pricing import Pricing
from oas.methods.own.tables import Problem
from oas.methods.own.tuning import Prices
from oas.model.verdict import proof_tolerance
from oas.solvers import Settings
from oas.solvers.program import Program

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
        effort, tracker, pricing = self._effort, self._effort.tracker, self._pricing
        charged, is_free = prices.rows * pricing.on_sequence, self.free_orders()
        shop = pricing.shop(charged)
        while not effort.is_spent:
            began, before = time.perf_counter(), tracker.objective
            chosen = self._choose(tracker.plan, prices.time) if tracker.plan else None
            yield effort.spend_since(began)
            if chosen is not None and (key := chosen[~is_free].tobytes()) not in self._settled:
                decided = shop._replace(required=chosen & ~is_free, excluded=~chosen & ~is_free)
                hint, needs = effort.start.sequences, pricing.needed(charged, before)
                auto = yield from self._stand_in.solve(decided, CHOICE_SHARE, hint, needs=needs)
                if auto.stopped_by == "proof" or auto.bound <= needs:
                    self._settled.add(key)
            self.claim.record(tracker.objective > before)

    def free_orders(self) -> np.ndarray:
        """Say which orders the rows with no arc leave open, whatever becomes of the others."""
        judge = self._effort.tracker.judge
        alone = ~_tied_orders(judge)
        most, fewest = (self._cheapest(judge.without_arcs, sign * alone) for sign in (-1, 1))
        return np.zeros_like(alone) if most is None or fewest is None else alone & most & ~fewest

    def _choose(self, plan: Plan, worth: np.ndarray) -> np.ndarray | None:
        """Return orders that meet the rows with no arc, score enough, and take the least time."""
        effort, judge = self._effort, self._effort.tracker.judge
        program = judge.without_arcs
        aim = self._rng.uniform(0, AMBITION / (1 + self.claim.failures))
        least = 2 * proof_tolerance(plan.score, judge.fixed)
        more = max(aim * (effort.tracker.bound - plan.score), least)
        enough = program.cost @ plan.point - more / abs(judge.translation.objective(1.0))
        costs = worth / (worth.max() or 1.0) * self._rng.lognormal(0, NOISE, len(worth))
        return self._cheapest(program.at_most(enough), costs)

    def _cheapest(self, program: Program, costs: np.ndarray) -> np.ndarray | None:
        """Return the orders that a program accepts, if each has a cost and nothing else has."""
        effort, judge = self._effort, self._effort.tracker.judge
        cost, columns = np.zeros(len(program.cost)), judge.translation.columns("Y")
        cost[columns] = costs
        settings = Settings(effort.slice(CHOICE_SHARE), threads=1)
        found = judge.try_part(program._replace(cost=cost), settings, effort.tracker.should_stop)
        return None if found is None or found.point is None else found.point[columns] > 0.5


def _tied_orders(judge: Judge) -> np.ndarray:
    """Say which orders are tied to another, by a row with no arc or by a chain of such rows."""
    terms = abs(judge.rules.matrix)
    terms = terms[terms @ judge.is_arc == 0]
    _, part = connected_components(sparse.block_array([[None, terms.T], [terms, None]]))
    order = judge.rules.columns.order
    part, order = np.unique([part[: len(order)][order >= 0], order[order >= 0]], axis=1)
    return np.isin(np.arange(len(judge.shop.labels)), order[np.bincount(part)[part] > 1])
