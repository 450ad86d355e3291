"""Lowering a node's Lagrangian bound, and shrinking its networks as the bound falls.

With each order priced, the machines part ways: each takes a longest path through its own network,
and alike machines take the same one. The bound is those paths and the sum of the prices.
"""

import math
from collections.abc import Callable, Generator, Iterator, Sequence

import numpy as np

from oas.methods.bounds.bundle import EMPTY, advance, mixed_cuts, new_bundle, restart
from oas.methods.compiled.incumbent import Incumbent
from oas.methods.network.arcs import Network, narrow
from oas.methods.network.completion import for_labels
from oas.methods.network.grid import Grid
from oas.methods.network.labels import LabelResult, search_labels
from oas.methods.network.paths import eliminate, longest_path, new_tables, price_total, trace
from oas.methods.tree.core import cheap_pairs, core_of
from oas.methods.tree.node import Mix, Node

# In the worth of an order: the bundle method's first step, and how far prices may yet have to move.
FIRST_STEP, RADIUS = 0.05, 0.3
# The most passes for a node: so many for each order, and a few more.
PASSES, SPARE_PASSES = 10, 200
# A round is the last if the whole network is within this many tolerances of what the core promised.
AGREEMENT = 3
# Arcs are eliminated once the gap has shrunk to the first share. Tuning pauses for that at the
# second, after some passes. Sooner makes later passes quicker, and costs about three of them.
ELIMINATE_AT, PAUSE_AT, LEAST_PASSES = 0.6, 0.4, 20
# Where a step promises less than this share of what is left to gain, it grows by this factor.
FLAT, LENGTHEN = 0.1, 1.5
# Nominal seconds: of a call from Python, and for each arc, state and entry of the bundle's factor.
CALL_SECONDS, PASS_SECONDS, ARC_SECONDS, STATE_SECONDS, PIVOT_SECONDS = (
    2e-4,
    8e-5,
    5e-9,
    2e-9,
    1.5e-9,
)


class Relaxation:
    """One thread's workspace for bounding nodes. Its generators yield nominal seconds of work."""

    def __init__(self, incumbent: Incumbent, grids: Sequence[Grid]) -> None:
        self.incumbent, self.grids, self.n = incumbent, grids, incumbent.problem.n
        self.sizes = np.array([len(group) for group in incumbent.groups])
        self.tables = [new_tables(grid) for grid in grids]
        self.bundle = new_bundle(self.n)
        visits = 4 * self.n // (self.sizes.sum() + 1) + 8
        self.paths = np.zeros((len(self.bundle.constant), len(grids), 2, visits), np.int32)
        self._lengths = [0.0] * len(grids)
        self._passes_left = 0

    def gap(self, node: Node) -> float:
        """Return how far the node's bound must fall to show that it holds no better schedule."""
        return node.bound - self.incumbent.cutoff(node.step)

    def descend(
        self, node: Node, tolerance: float, on_bound: Callable[[], None]
    ) -> Iterator[float]:
        """Improve the node's prices until it closes, or has `tolerance` of its gap left to gain.

        Each round takes the bound over the whole networks, and then tunes the prices on their core.
        """
        yield self._narrow(node, [network.arcs.mask for network in node.networks])
        self._load(node)
        bundle, state, worth = self.bundle, self.bundle.state[0], self.incumbent.stakes.order
        node.core = pairs = self._cheap_pairs(node)
        step, expected, shrunk_at = FIRST_STEP * worth, -np.inf, self.gap(node)
        self._passes_left = PASSES * self.n + SPARE_PASSES
        while self.gap(node) > 0:
            restart(bundle, node.prices, node.required, step)
            bound = self._evaluate(node.networks)
            node.bound = min(node.bound, bound)
            on_bound()
            for own, (path, _) in zip(pairs, self.paths[state["slot"]], strict=True):
                path = path[path >= 0]
                own[path[:-1], path[1:]] = True
            agreed = bound - expected <= AGREEMENT * tolerance * self.gap(node)
            done = agreed or self._passes_left <= 0
            yield _pass_seconds(node.networks)
            if done or self.gap(node) < ELIMINATE_AT * shrunk_at:
                shrunk_at = self.gap(node)
                yield self._eliminate(node, bound)
            if done or self.gap(node) <= 0:
                return
            # A path that can no longer beat the cutoff may have left the network.
            heights = bundle.constant + bundle.slope @ node.prices
            bundle.constant[heights <= self.incumbent.cutoff(node.step)] = EMPTY
            restart(bundle, node.prices, node.required, step)
            yield CALL_SECONDS + ARC_SECONDS * node.size
            cores = [
                core_of(grid, node.networks[g], node.rules.of(g), pairs[g])
                for g, grid in enumerate(self.grids)
            ]
            settled = yield from self._tune(node, cores, tolerance)
            step, expected = min(state["step"], worth), state["value"] if settled else -np.inf

    def shrink(self, node: Node) -> float:
        """Drop what a better schedule has ruled out since the node was bounded; return the work."""
        bound = self.bound(node.networks, node.prices)
        return _pass_seconds(node.networks) + self._eliminate(node, bound)

    def search(self, node: Node, width: int, memory: int) -> Generator[float, None, LabelResult]:
        """Run the label search on the node, hand in what it finds, and lower the node's bound."""
        incumbent = self.incumbent
        self.bound(node.networks, node.prices)
        ahead = for_labels(incumbent.groups, self.grids, node.networks, self.tables, node.required)
        yield CALL_SECONDS + _pass_seconds(node.networks) + 10 * STATE_SECONDS * ahead.rest.size
        cutoff = incumbent.cutoff(node.step)
        found = yield from search_labels(incumbent.problem, ahead, cutoff, width, memory)
        if found.sequences is not None:
            incumbent.offer(found.sequences)
        node.bound = min(node.bound, max(found.bound, found.value))
        return found

    def bound(self, networks: Sequence[Network], prices: np.ndarray) -> float:
        """Return the bound at these prices, and leave its paths in the tables."""
        bound = price_total(prices)
        for g, (grid, network) in enumerate(zip(self.grids, networks, strict=True)):
            self._lengths[g] = longest_path(grid, network, self.tables[g], prices)
            bound += len(self.incumbent.groups[g]) * self._lengths[g]
        return bound

    def _evaluate(self, networks: Sequence[Network]) -> float:
        """Return the bound at the bundle's trial prices, and write its cut."""
        self._passes_left -= 1
        bundle, slot = self.bundle, self.bundle.state[0]["slot"]
        bound, slope, revenue = self.bound(networks, bundle.trial), bundle.slope[slot], 0.0
        slope.fill(1.0)
        for g, group in enumerate(self.incumbent.groups):
            path = self.paths[slot, g]
            revenue += trace(self.grids[g], networks[g], self.tables[g], len(group), slope, path)
        bundle.constant[slot] = revenue
        return bound

    def _tune(
        self, node: Node, cores: Sequence[Network], tolerance: float
    ) -> Generator[float, None, bool]:
        """Run the bundle method on the cores, and say whether it settled.

        It also stops at the cutoff, and after a fall that makes elimination worth a round.
        """
        bundle, state, incumbent = self.bundle, self.bundle.state[0], self.incumbent
        cutoff, work, settled = incumbent.cutoff(node.step), _pass_seconds(cores), False
        for done in range(max(1, self._passes_left)):
            pivots = advance(bundle, self._evaluate(cores))
            yield work + PIVOT_SECONDS * pivots * self.n**2
            gap = state["value"] - cutoff
            left = state["error"] + RADIUS * incumbent.stakes.order * math.sqrt(state["residual"])
            settled = left < max(tolerance * gap, incumbent.noise)
            fallen = done >= LEAST_PASSES and gap < PAUSE_AT * (node.bound - cutoff)
            if settled or gap <= 0 or fallen:
                break
            # Where the function is nearly flat, short steps would look like convergence.
            if state["error"] + state["step"] * state["residual"] < FLAT * left:
                state["step"] = min(LENGTHEN * state["step"], state["longest_step"])
        rows, weight = mixed_cuts(bundle)
        node.prices = bundle.centre.copy()
        node.mix = Mix(weight, bundle.constant[rows], self.paths[rows])
        return settled

    def _eliminate(self, node: Node, bound: float) -> float:
        """Drop the arcs, and require the orders, that the `bound` now in the tables decides."""
        cutoff = self.incumbent.cutoff(node.step)
        if node.bound <= cutoff:
            return 0.0
        # A schedule without order j does not pay its price, so it earns at most bound − price.
        node.required = node.required | (bound - node.prices <= cutoff)
        masks = [np.empty(network.size, np.uint8) for network in node.networks]
        for g, mask in enumerate(masks):
            # One machine can fall short of its longest path by no more than the whole gap.
            floor = self._lengths[g] - (bound - cutoff)
            eliminate(self.grids[g], node.networks[g], self.tables[g], floor, mask)
        return 3 * _pass_seconds(node.networks) + self._narrow(node, masks)

    def _narrow(self, node: Node, masks: Sequence[np.ndarray]) -> float:
        """Apply the masks and the node's rules to its networks, and draw the consequences."""
        work = CALL_SECONDS + 2 * ARC_SECONDS * node.size
        node.networks = [
            narrow(grid, node.networks[g].arcs, masks[g], node.rules.of(g))
            for g, grid in enumerate(self.grids)
        ]
        possible, late = np.zeros(self.n, bool), np.zeros((self.sizes.sum(), self.n), bool)
        for group, grid, network in zip(
            self.incumbent.groups, self.grids, node.networks, strict=True
        ):
            latest = network.latest[:-1]
            possible |= latest >= 0
            late[group] = (latest >= 0) & (
                latest + grid.spread > grid.orders["due"][:-1] - grid.lag
            )
        if (node.required & ~possible).any():
            node.bound = -np.inf
        node.prices = np.where(possible, node.prices, 0.0)
        node.step = self.incumbent.revenue_step(late)
        return work

    def _cheap_pairs(self, node: Node) -> np.ndarray:
        """Return the pairs that begin the core: the cheap ones, and those of the node's parent."""
        problem, price = self.incumbent.problem, self.incumbent.stakes.time
        both = zip(self.incumbent.groups, node.networks, strict=True)
        pairs = np.array(
            [cheap_pairs(problem.machine(g[0]), network, price) for g, network in both]
        )
        return pairs if node.core is None else pairs | node.core

    def _load(self, node: Node) -> None:
        """Fill the bundle with the cuts of the parent's paths that are still allowed."""
        bundle, n = self.bundle, self.n
        bundle.constant[:] = EMPTY
        if node.mix is not None:
            mix = node.mix.within(node.rules)
            rows = slice(n, n + len(mix.weight))
            bundle.constant[rows], bundle.slope[rows] = mix.revenue, 1 - mix.runs(n, self.sizes)
            self.paths[rows], bundle.used[rows] = mix.paths, bundle.state[0]["clock"]


def _pass_seconds(networks: Sequence[Network]) -> float:
    states = sum(float(np.maximum(own.busy - own.earliest, 0).sum()) for own in networks)
    arcs = sum(network.size for network in networks)
    return PASS_SECONDS * len(networks) + ARC_SECONDS * arcs + STATE_SECONDS * states
