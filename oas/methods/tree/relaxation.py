"""Lowering a node's Lagrangian bound, and shrinking its network as the bound falls."""

import math
from collections.abc import Callable, Generator, Iterator

import numpy as np

from oas.methods.bounds.bundle import EMPTY, advance, mixed_cuts, new_bundle, restart
from oas.methods.compiled.incumbent import Incumbent
from oas.methods.network.arcs import Network, narrow
from oas.methods.network.completion import for_labels
from oas.methods.network.grid import Grid
from oas.methods.network.labels import Finding, search_labels
from oas.methods.network.paths import completion_bounds, eliminate, new_tables, price_total, trace
from oas.methods.tree.core import cheap_pairs, core_of
from oas.methods.tree.node import Mix, Node

# In typical revenues: the bundle method's first step, and how far prices may yet have to move.
FIRST_STEP, RADIUS = 0.05, 0.3


class Relaxation:
    """One thread's workspace for bounding nodes. Its generators yield nominal seconds of work."""

    def __init__(self, incumbent: Incumbent, grid: Grid) -> None:
        self.incumbent, self.grid = incumbent, grid
        self.n = incumbent.problem.n
        self.tables = new_tables(grid)
        self.bundle = new_bundle(self.n)
        self.paths = np.zeros((len(self.bundle.constant), 2, 2 * self.n + 8), np.int32)
        self._passes_left = 0

    def gap(self, node: Node) -> float:
        """Return how far the node's bound must fall to show that it holds no better schedule."""
        return node.bound - self.incumbent.cutoff(node.step)

    def descend(
        self, node: Node, tolerance: float, on_bound: Callable[[], None]
    ) -> Iterator[float]:
        """Improve the node's prices until it closes, or has `tolerance` of its gap left to gain.

        Each round takes the bound over the whole network, and then tunes the prices on its core.
        """
        yield self._narrow(node, node.network.arcs.mask)
        self._load(node)
        bundle, state, scale = self.bundle, self.bundle.state[0], self.incumbent.scale
        pairs = cheap_pairs(self.incumbent.problem, node.network)
        node.core = pairs = pairs if node.core is None else pairs | node.core
        step, expected, shrunk_at = FIRST_STEP * scale, -np.inf, self.gap(node)
        self._passes_left = 10 * self.n + 200
        while self.gap(node) > 0:
            restart(bundle, node.prices, node.required, step)
            bound = self._evaluate(node.network)
            node.bound = min(node.bound, bound)
            on_bound()
            path = self.paths[state["slot"], 0]
            path = path[path >= 0]
            pairs[path[:-1], path[1:]] = True
            done = self._passes_left <= 0 or bound - expected <= 3 * tolerance * self.gap(node)
            yield _pass_cost(node.network)
            if done or self.gap(node) < 0.6 * shrunk_at:
                shrunk_at = self.gap(node)
                yield self._eliminate(node, bound)
            if done or self.gap(node) <= 0:
                return
            # A path that can no longer beat the cutoff may have left the network.
            heights = bundle.constant + bundle.slope @ node.prices
            bundle.constant[heights <= self.incumbent.cutoff(node.step)] = EMPTY
            restart(bundle, node.prices, node.required, step)
            yield 2e-4 + 5e-9 * node.network.size
            settled = yield from self._tune(node, core_of(self.grid, node, pairs), tolerance)
            step, expected = min(state["step"], scale), state["value"] if settled else -np.inf

    def shrink(self, node: Node) -> float:
        """Drop what a better schedule has ruled out since the node was bounded; return the work."""
        bound = completion_bounds(self.grid, node.network, self.tables, node.prices)
        return _pass_cost(node.network) + self._eliminate(node, bound)

    def search(self, node: Node, width: int, memory: int) -> Generator[float, None, Finding]:
        """Run the label search on the node, hand in what it finds, and lower the node's bound."""
        incumbent = self.incumbent
        completion_bounds(self.grid, node.network, self.tables, node.prices)
        ahead = for_labels(self.grid, node.network, self.tables, node.required)
        yield 2e-4 + _pass_cost(node.network) + 2e-8 * ahead.rest.size
        cutoff = incumbent.cutoff(node.step)
        finding = yield from search_labels(
            incumbent.problem, self.grid, ahead, cutoff, width, memory
        )
        if finding.sequence is not None:
            incumbent.offer(finding.sequence)
        node.bound = min(node.bound, max(finding.bound, finding.value))
        return finding

    def _evaluate(self, network: Network) -> float:
        """Return the bound at the bundle's trial prices, and write its cut."""
        self._passes_left -= 1
        bound = completion_bounds(self.grid, network, self.tables, self.bundle.trial)
        trace(self.grid, network, self.tables, self.bundle, self.paths)
        return bound

    def _tune(self, node: Node, core: Network, tolerance: float) -> Generator[float, None, bool]:
        """Run the bundle method on the core, and say whether it settled.

        It also stops at the cutoff, and after a fall that makes elimination worth a round.
        """
        bundle, state, incumbent = self.bundle, self.bundle.state[0], self.incumbent
        cutoff, work, settled = incumbent.cutoff(node.step), _pass_cost(core), False
        for done in range(max(1, self._passes_left)):
            pivots = advance(bundle, self._evaluate(core))
            yield work + 1.5e-9 * pivots * self.n**2
            gap = state["value"] - cutoff
            left = state["error"] + RADIUS * incumbent.scale * math.sqrt(state["residual"])
            settled = left < max(tolerance * gap, incumbent.noise)
            if settled or gap <= 0 or (done >= 20 and gap < 0.4 * (node.bound - cutoff)):
                break
            # Where the function is nearly flat, short steps would look like convergence.
            if state["error"] + state["step"] * state["residual"] < 0.1 * left:
                state["step"] = min(1.5 * state["step"], state["longest_step"])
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
        mask = np.empty(node.network.size, np.uint8)
        eliminate(self.grid, node.network, self.tables, cutoff - price_total(node.prices), mask)
        return 3 * _pass_cost(node.network) + self._narrow(node, mask)

    def _narrow(self, node: Node, mask: np.ndarray) -> float:
        """Apply `mask` and the node's rules to its network, and draw the consequences."""
        grid, work = self.grid, 2e-4 + 1e-8 * node.network.size
        node.network = narrow(grid, node.network.arcs, mask, node.rules)
        latest = node.network.latest[:-1]
        if (node.required & (latest < 0)).any():
            node.bound = -np.inf
        node.prices = np.where(latest < 0, 0.0, node.prices)
        late = (latest >= 0) & (latest + grid.spread > grid.due[:-1] - grid.lag)
        node.step = self.incumbent.revenue_step(late)
        return work

    def _load(self, node: Node) -> None:
        """Fill the bundle with the cuts of the parent's paths that are still allowed."""
        bundle, n = self.bundle, self.n
        bundle.constant[:] = EMPTY
        if node.mix is not None:
            mix = node.mix.within(node.rules)
            rows = slice(n, n + len(mix.weight))
            bundle.constant[rows], bundle.slope[rows] = mix.revenue, 1 - mix.runs(n)
            self.paths[rows], bundle.used[rows] = mix.paths, bundle.state[0]["clock"]


def _pass_cost(network: Network) -> float:
    states = np.maximum(network.busy - network.earliest, 0).sum()
    return 8e-5 + 5e-9 * network.size + 2e-9 * float(states)
