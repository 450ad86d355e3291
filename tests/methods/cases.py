"""Small reduced problems with their optimum, for the tests of bounds and pruning rules."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from hypothesis import assume
from hypothesis import strategies as st

from oas.methods.compiled.incumbent import Incumbent
from tests.support import KINDS, incumbent_of, instances, schedules

SEEDS = st.integers(0, 2**32)
# From exact, or nearly, to so coarse that arcs are shorter than a cell.
CELLS = st.sampled_from([1.0, 1.0, 2.0, 4.0, 32.0])


class Case(NamedTuple):
    instance: xr.Dataset
    incumbent: Incumbent
    ranked: list  # (revenue, sequence, completions), best first.

    @property
    def problem(self):
        return self.incumbent.problem

    @property
    def best(self):
        """The optimum, in the reduced problem's terms."""
        return self.ranked[0][0] - self.incumbent.reduction.head_revenue

    def cell(self, length):
        return length if self.problem.whole else length / 2

    def offer_runner_up(self):
        """Make the best schedule short of the optimum the incumbent: the hardest cutoff to pass."""
        for value, run, _ in self.ranked:
            if value < self.ranked[0][0] - 1e-6:
                assert self.incumbent.tracker.offer([run])
                return


@st.composite
def cases(draw, min_orders=2, max_orders=7, kinds=KINDS):
    instance = draw(instances(min_orders, max_orders, draw(st.booleans()), kinds))
    incumbent = incumbent_of(instance)
    assume(incumbent is not None)
    ranked = sorted(schedules(instance), reverse=True)
    assume(ranked)
    return Case(instance, incumbent, ranked)


def random_prices(problem, seed):
    """Return valid prices: only a required order's may be negative."""
    prices = np.random.default_rng(seed).uniform(-0.3, 1.2, problem.n) * problem.revenue[:-1]
    return np.where(problem.required[:-1], prices, prices.clip(0))
