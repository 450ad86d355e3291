"""Small presolved problems with their optimum, for the tests of bounds and pruning rules."""

import itertools
import random
from functools import cache
from typing import NamedTuple

import numpy as np
import xarray as xr
from hypothesis import assume
from hypothesis import strategies as st

from oas.methods.compiled.incumbent import Incumbent
from oas.methods.network.arcs import restrict_network
from oas.methods.network.grid import make_grids
from oas.methods.network.ng_routes import NgMemory, add_ng_memory
from oas.methods.options import Options
from oas.methods.tracker import Tracker
from oas.model.shop import Shop
from tests.support import EXTENSIONS, KINDS, random_instance, random_shop, shop_schedules

SEEDS = st.integers(0, 2**32)
# From exact, or nearly, to so coarse that arcs are shorter than a cell.
CELLS = st.sampled_from([1.0, 1.0, 2.0, 4.0, 32.0])


class Case(NamedTuple):
    instance: xr.Dataset
    incumbent: Incumbent
    ranked: list  # (objective, sequences, completions), best first.

    @property
    def problem(self):
        return self.incumbent.problem

    @property
    def best(self):
        """The optimum, in the presolved problem's terms."""
        return self.ranked[0][0] - self.incumbent.presolved.offset

    def cell(self, length):
        return length if self.problem.whole else length / 2

    def grids(self, length):
        return make_grids(self.problem, self.incumbent.groups, self.cell(length))

    def offer_runner_up(self):
        """Make the best schedule short of the optimum the incumbent: the hardest cutoff to pass."""
        for value, runs, _ in self.ranked:
            if value < self.ranked[0][0] - 1e-6:
                assert self.incumbent.tracker.offer(runs)
                return


@cache
def _enumerated(seed, min_orders, max_orders, kinds, machines):
    """Return the paper's problem, or a shop with each extension on or off, with its schedules."""
    rng = random.Random(seed)
    kind, restricted = rng.choice(kinds), rng.random() < 0.4
    if seed % 3 == 0:
        n = rng.randint(min_orders, max_orders)
        instance = random_instance(seed, n, kind, rng.random() < 0.5, restricted)
    else:
        # With no deadlines, or with several machines, the schedules are many more.
        count = rng.choice(machines)
        n = rng.randint(min(min_orders, 5), min(max_orders, 6 if count == 1 else 5))
        extensions = [name for name in EXTENSIONS if rng.random() < 0.4]
        instance = random_shop(seed, n, kind, count, extensions, restricted)
    return instance, Shop.of(instance), sorted(shop_schedules(instance), reverse=True)


@st.composite
def cases(draw, min_orders=2, max_orders=7, kinds=KINDS, machines=(1, 1, 2, 3)):
    """Draw from a few hundred instances, which tests share since enumerating is the slow part."""
    seed = draw(st.sampled_from(range(400)))
    instance, shop, ranked = _enumerated(seed, min_orders, max_orders, kinds, machines)
    assume(ranked)
    incumbent = Incumbent.of(Tracker(shop, Options()))
    assume(incumbent.problem.n)
    return Case(instance, incumbent, ranked)


def random_multipliers(problem, seed):
    """Return valid multipliers: only a required order's may be negative."""
    shares = np.random.default_rng(seed).uniform(-0.3, 1.2, problem.n)
    return np.where(problem.required, 20 * (shares - 0.8), (shares * problem.revenue).clip(0))


def random_ng_memory(grid, seed):
    """Return a memory in which most orders are remembered through most others, most of the time."""
    rng, rows = np.random.default_rng(seed), len(grid.orders)
    own = (1 << np.arange(rows)) * (rng.random(rows) < 0.8)
    own[-1] = 0
    through, during = (
        np.bitwise_or(*rng.integers(1 << rows, size=(2, k))) for k in (rows, grid.blocks)
    )
    return NgMemory(own, through & ~own, during)


def remembering(node, grids, seed):
    """Give each of a node's networks a random memory, twice over."""
    for turn, (g, grid) in itertools.product(range(2), enumerate(grids)):
        arcs = add_ng_memory(
            grid, node.networks[g].arcs, random_ng_memory(grid, seed + turn), 1 << 20, 2_000
        )
        node.networks[g] = restrict_network(grid, arcs, arcs.mask, node.restrictions.of(g))


def weigh_the_objective_cut(node, seed):
    """Give the objective cut a multiplier, and lower the orders' multipliers as that allows."""
    rng = np.random.default_rng(seed)
    node.multipliers[-1] = rng.uniform(0, 20)
    node.multipliers[:-1] -= rng.uniform(0, 20)
