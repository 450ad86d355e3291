"""The root of a large instance, before or instead of listing its arcs.

Rounds of tuning alternate with label searches, which the round's paths guide. The searches only
look for schedules: every bound comes from a pass in double precision.
"""

import math
from collections import deque
from collections.abc import Generator

import numpy as np

from oas.methods.bounds.subgradient import follow_slopes
from oas.methods.compiled.incumbent import Incumbent
from oas.methods.compiled.problem import typical_length
from oas.methods.network.completion import Credit, Remainders, for_labels
from oas.methods.network.grid import COARSEST, Grid, finest_cell, make_grid
from oas.methods.network.labels import Effort, search_labels
from oas.methods.network.outlook import new_outlook
from oas.methods.network.paths import price_total
from oas.methods.network.shortlist import (
    gather_unlisted,
    longest_unlisted,
    new_unlisted,
    trace_unlisted,
)
from oas.methods.tree.costs import ARC_SECONDS, CALL_SECONDS
from oas.methods.tree.mix import Mix, new_paths

# It may have this many times the states of a listed network, so many orders, and so many pairs of
# them over all its machines.
MORE_STATES, MOST_ORDERS, MOST_PAIRS = 8, 2_500, 25_000_000
# The passes of each round, and the labels that its search keeps in a cell.
ROUNDS = ((200, 4), (400, 16), (800, 32), (1_600, 64))
# So many come before a network that can be listed.
BRIEF_ROUNDS = 2
# Another round follows one that closed this share of the gap.
WORTH_ANOTHER = 0.1
# The rounds may take this share of the time limit, and each search as long as so many passes. A
# round is shortened to fit, down to the third.
SHARE_OF_LIMIT, SEARCH_PASSES, FEWEST_PASSES = 0.5, 170, 60
# The share of a round's paths that guides the search, and the passes between two true bounds.
GUIDING, EXACT_EVERY = 0.7, 40
# Shortlists give about this many arcs in a block, but are no shorter than the second.
BLOCK_ARCS, SHORTEST_LIST = 36_000, 32
# The share of a step by which each visit makes an order dearer for the rest of the path.
TOLL = 0.4
# Nominal seconds: for each pair of orders to begin; and of a pass, for each state and each arc.
PAIR_SECONDS, STATE_SECONDS, LISTED_SECONDS = 3e-8, 2.5e-8, 4e-10


def work_unlisted(
    incumbent: Incumbent, prices: np.ndarray, memory: int, briefly: bool
) -> Generator[float, None, np.ndarray]:
    """Lower the bound and look for schedules while that pays; return the best prices."""
    problem, groups, grids = incumbent.problem, incumbent.groups, []
    cell = finest_cell(problem, (problem.n + 1) * len(groups) // MORE_STATES)
    too_coarse = typical_length(problem) / cell < COARSEST and cell != 1
    if too_coarse or problem.n > MOST_ORDERS or len(groups) * problem.n**2 > MOST_PAIRS:
        return prices
    for group in groups:
        grids.append(make_grid(problem.machine(group[0]), cell))
        yield PAIR_SECONDS * problem.n**2
    root, limit = UnlistedRoot(incumbent, grids), incumbent.tracker.options.time_limit
    affordable = SHARE_OF_LIMIT * limit / root.pass_seconds
    for most, width in ROUNDS[:BRIEF_ROUNDS] if briefly else ROUNDS:
        if (passes := int(min(most, affordable - SEARCH_PASSES))) < min(most, FEWEST_PASSES):
            break
        before, affordable = incumbent.bound, affordable - SEARCH_PASSES - passes
        prices = yield from root.tune(prices, passes)
        gain = yield from root.search(prices, Effort(width, memory, guided=True))
        if gain + before - incumbent.bound < WORTH_ANOTHER * (before - incumbent.value):
            break
    return prices


class UnlistedRoot:
    """A network for each group of alike machines. Its generators yield nominal seconds."""

    def __init__(self, incumbent: Incumbent, grids: list[Grid]) -> None:
        self.incumbent, self.grids, self.sizes = incumbent, grids, incumbent.sizes
        machines = [incumbent.problem.machine(group[0]) for group in incumbent.groups]
        self.quick, self.exact = (
            [new_unlisted(*pair, precision) for pair in zip(machines, grids, strict=True)]
            for precision in (np.float32, np.float64)
        )
        alive = np.concatenate([np.diff(net.alive_from[::2]) for net in self.quick])
        self.listed = max(SHORTEST_LIST, int(BLOCK_ARCS * alive.sum() / (alive @ alive)))
        arcs = alive @ np.minimum(alive, self.listed)
        self.pass_seconds = CALL_SECONDS + STATE_SECONDS * alive.sum() + LISTED_SECONDS * arcs
        self.paths: deque[np.ndarray] = deque()

    def tune(self, prices: np.ndarray, passes: int) -> Generator[float, None, np.ndarray]:
        """Run one round, and return its best prices."""
        self.paths = deque(maxlen=math.ceil(GUIDING * passes))
        required, worth = self.incumbent.problem.required, self.incumbent.stakes.order
        steps = follow_slopes(prices, required, worth, passes, self._rough_bound)
        for done, (_, prices) in enumerate(steps, 1):
            yield self.pass_seconds
            if done % EXACT_EVERY == 0:
                self.incumbent.tighten(self.bound(prices))
                yield 2 * self.pass_seconds
        return prices

    def bound(self, prices: np.ndarray) -> float:
        """Return the bound at these prices. The paths stay in the exact tables."""
        worth = self.incumbent.stakes.order
        lengths = [longest_unlisted(net, prices, self.listed, worth) for net in self.exact]
        return float(self.sizes @ lengths) + price_total(prices)

    def search(self, prices: np.ndarray, effort: Effort) -> Generator[float, None, float]:
        """Run the label search, hand in what it finds, and return how much better that is."""
        incumbent, problem, cuts = self.incumbent, self.incumbent.problem, len(self.paths)
        incumbent.tighten(self.bound(prices))
        yield 2 * self.pass_seconds
        width = max(int(net.latest.max()) for net in self.exact) + 3
        rest = np.zeros((len(self.grids), width, problem.n + 1))
        for net, own in zip(self.exact, rest, strict=True):
            gather_unlisted(net, own)
            yield ARC_SECONDS * own.size
        departure = np.array([np.where(x.first <= x.last, x.last, -1) for x in self.grids])
        remainders, credit = Remainders(np.append(prices, 0.0), rest, departure), Credit(prices)
        ahead = for_labels(incumbent.groups, self.grids, remainders, problem.required, credit)
        mix = Mix(np.full(cuts, 1 / cuts), np.zeros(cuts), np.array(self.paths), self.sizes)
        outlook = new_outlook(ahead, mix.flow())
        yield 3 * ARC_SECONDS * rest.size
        found = yield from search_labels(problem, ahead, outlook, incumbent.cutoff(), effort)
        before = incumbent.value
        if found.sequences is not None:
            incumbent.offer(found.sequences)
        return incumbent.value - before

    def _rough_bound(self, prices: np.ndarray, slope: np.ndarray, step: float) -> float:
        bound = float(prices.sum())
        self.paths.extend(new_paths(1, len(prices), self.sizes))
        for net, size, path in zip(self.quick, self.sizes, self.paths[-1], strict=True):
            bound += size * longest_unlisted(net, prices, self.listed, self.incumbent.stakes.order)
            trace_unlisted(net, size, slope, TOLL * step, path)
        return bound
