"""Blending two schedules of the priced shop: one that meets the user's rows, and one that does not.

At the right prices both are about as good as any, and the best plan lies between them. No price
leads there, so the orders on which they differ are decided by lot, and `auto` plans the rest.
"""

import math
from collections.abc import Iterator

import numpy as np

from oas.methods.own.aside import StandIn
from oas.methods.own.effort import Claim, Effort
from oas.methods.own.tables import Problem
from oas.methods.own.tariff import Tariff
from oas.model.schedule import Sequences, evaluate
from oas.model.shop import Shop

# The share of the searches' time that one blend may take.
BLEND_SHARE = 0.025


class Blender:
    """Blends the best two of the schedules that the tariff has seen."""

    def __init__(
        self, tariff: Tariff, problem: Problem, effort: Effort, rng: np.random.Generator
    ) -> None:
        self._tariff, self._effort, self._rng = tariff, effort, rng
        self._stand_in = StandIn(problem, effort, rng)
        self.claim = Claim(best=3.0, fading=0.8)

    def steps(self) -> Iterator[float]:
        """Yield the seconds of each stretch of work, until the effort is spent."""
        effort, tracker = self._effort, self._effort.tracker
        while not effort.is_spent:
            if not (blend := self.blend()):
                yield effort.slice(BLEND_SHARE)  # It stands back until there is a pair.
                continue
            before, (shop, hint) = tracker.objective, blend
            yield from self._stand_in.solve(shop, BLEND_SHARE, hint)
            self.claim.record(tracker.objective > before)

    def blend(self) -> tuple[Shop, Sequences] | None:
        """Return the priced shop with some orders decided, and a schedule to start from."""
        tariff, shop = self._tariff, self._tariff.shop()
        seen = sorted((evaluate(shop, each) for each in tariff.seen), key=lambda x: -x.objective)
        excess = [tariff.excess(each.sequences)[tariff.pricing.plain] for each in seen]
        breaks = [bool((each > 0).any()) for each in excess]
        if len(set(breaks)) < 2:
            return None
        good, bad = breaks.index(False), breaks.index(True)
        differ = self._rng.permutation(np.setxor1d(seen[good].order, seen[bad].order))
        if len(differ) < 2:
            return None
        # If each of these orders did its equal part, this share of them would just meet the rows.
        rows = excess[bad] > 0
        share = (excess[bad][rows] / (excess[bad] - excess[good])[rows]).max()
        count = min(math.ceil(share * len(differ)), len(differ) - 1)
        accepts = np.isin(differ, seen[good].order) == (np.arange(len(differ)) < count)
        required, excluded = shop.required.copy(), shop.excluded.copy()
        required[differ[accepts]] = excluded[differ[~accepts]] = True
        return shop._replace(required=required, excluded=excluded), seen[good].sequences
