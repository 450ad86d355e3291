"""The user's rows on completions, as release dates and deadlines around the best plan.

Each row's room is shared out among the orders that it names. While each keeps to its share, the row
is met, and `auto` is free to change all the rest. That is no relaxation, so it gives no bound.
"""

from collections.abc import Callable, Iterator

import numpy as np

from oas.methods.own.aside import StandIn
from oas.methods.own.effort import Claim, Effort
from oas.methods.own.judge import Plan
from oas.methods.own.tables import Problem
from oas.methods.own.walk import COMPLETION, KINDS
from oas.model.shop import Shop

# The shares of the searches' time for the first solve and the longest, and how solves grow.
FIRST_SHARE, LONGEST_SHARE, GROWTH = 0.035, 0.08, 1.1
# The orders of a row trade room, by up to about so many orders' length.
DRIFT = 1.0
# A floor on a completion is a release date that depends on the setup. In this share of the solves
# a longer setup is assumed than the plan has, and the judge adds any wait that this leaves out.
HOPEFUL_SHARE = 0.6


class Windows:
    """Solves the shop again and again, each time with other shares."""

    def __init__(self, problem: Problem, effort: Effort, rng: np.random.Generator) -> None:
        self._problem, self._effort, self._rng = problem, effort, rng
        self._stand_in = StandIn(problem, effort, rng)
        self._terms = problem.on_arcs[:, COMPLETION :: len(KINDS)]
        self._is_named = np.zeros(len(effort.tracker.shop.labels) + 1, bool)
        self._is_named[self._terms.tocoo().col % len(self._is_named)] = True
        self.claim = Claim(best=3.0, fading=0.75)

    @property
    def has_rows(self) -> bool:
        """Whether any row holds a completion."""
        return self._terms.nnz > 0

    def steps(self, shop: Callable[[], Shop]) -> Iterator[float]:
        """Yield the seconds of each stretch of work, on the shop as it is priced at the time."""
        effort, tracker, share = self._effort, self._effort.tracker, FIRST_SHARE
        while not effort.is_spent:
            if not (plan := tracker.plan) or effort.start is effort.guide:
                yield effort.slice(share)  # It stands back until there is a real plan.
                continue
            narrowed = self.around(plan, shop())
            yield from self._stand_in.solve(narrowed, share, plan.schedule.sequences)
            self.claim.record(tracker.objective > plan.score)
            share = min(GROWTH * share, LONGEST_SHARE)

    def around(self, plan: Plan, shop: Shop) -> Shop:
        """Return the shop with dates that keep the rows met.

        A rejected order has no share, so one that a row names stays out unless it has a floor.
        """
        earliest, latest = self._shares(plan)
        is_out = self._is_named[:-1].copy()
        is_out[plan.schedule.order] = False
        soonest, safe = self._problem.begins
        earliest = np.where(is_out, safe, earliest)
        if self._rng.random() < HOPEFUL_SHARE:
            earliest -= self._rng.random() * (earliest - soonest).clip(0, safe - soonest)
        if unit := self._problem.unit:  # A common unit makes `auto`'s bounds exact.
            earliest, latest = ((x / unit).round() * unit for x in (earliest, latest))
        return shop._replace(
            release=np.maximum(shop.release, earliest),
            deadline=np.minimum(shop.deadline, latest),
            excluded=shop.excluded | (is_out & (safe == 0).all(axis=0)),
        )

    def _shares(self, plan: Plan) -> tuple[np.ndarray, np.ndarray]:
        """Return the earliest setup and the latest completion that each order's shares allow."""
        schedule, problem, rules = plan.schedule, self._problem, self._effort.tracker.judge.rules
        arcs = np.ravel_multi_index(schedule.arcs, problem.tables.arcs.shape)
        terms = self._terms[:, arcs].tocoo()
        row, entry, is_latest = terms.row, terms.col, terms.data > 0
        trade = self._rng.normal(0, self._rng.uniform(0, DRIFT) * problem.busy * np.abs(terms.data))
        room = (rules.rhs - rules.matrix @ plan.point)[row] - np.bincount(row, trade)[row]
        shift = (room / np.bincount(row)[row] + trade) / terms.data
        times = np.where(is_latest, schedule.completion[entry], schedule.setup_start[entry]) + shift
        count, order = len(self._effort.tracker.shop.labels), schedule.order[entry]
        earliest, latest = np.zeros(count), np.full(count, np.inf)
        np.maximum.at(earliest, order[~is_latest], times[~is_latest])
        np.minimum.at(latest, order[is_latest], times[is_latest])
        return earliest, latest
