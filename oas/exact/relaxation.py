"""Lowering a node's Lagrangian bound, and shrinking its network as the bound falls."""

from collections.abc import Callable, Generator, Iterator

import numpy as np

from oas.exact.bundle import EMPTY, advance, mixed_cuts, new_bundle, restart
from oas.exact.grid import Grid
from oas.exact.labels import Finding, search_labels, survey
from oas.exact.network import narrow
from oas.exact.node import Mix, Node
from oas.exact.paths import completion_bounds, eliminate, new_tables, trace
from oas.search.ledger import Ledger
import os
K=lambda n,d: float(os.environ.get(n,d))
TS=K("TS",.3); GROW=K("GROW",.1)

class Relaxation:
    """One thread's workspace for bounding nodes. Its generators yield nominal seconds of work."""

    def __init__(self, ledger: Ledger, grid: Grid) -> None:
        self.ledger, self.grid = ledger, grid
        self.n = ledger.problem.n
        self.tables = new_tables(grid)
        self.bundle = new_bundle(self.n)
        self.paths = np.zeros((len(self.bundle.constant), 2, 2 * self.n + 8), np.int32)
        self.passes = 0

    def is_closed(self, node: Node) -> bool:
        """Say whether the node is known to hold no schedule that beats the best one."""
        return node.bound <= self.ledger.cutoff(node.step)

    def descend(
        self, node: Node, tolerance: float, passes: int, on_bound: Callable[[], None]
    ) -> Iterator[float]:
        """Improve the node's prices until it closes, or little of its gap is left to gain.

        `tolerance` is that share of the gap, and `passes` limits the passes over the network.
        """
        grid, bundle, tables, state = self.grid, self.bundle, self.tables, self.bundle.state[0]
        yield self._narrow(node, node.network.arcs.mask)
        self._load(node)
        shrunk_at, since = np.inf, 0
        for done in range(passes):
            if self.is_closed(node):
                return
            bound = completion_bounds(grid, node.network, tables, bundle.trial)
            self.ledger.passes = getattr(self.ledger,"passes",0)+ 1
            if bound < node.bound:
                node.bound = bound
                on_bound()
            trace(grid, node.network, tables, bundle, self.paths)
            pivots = advance(bundle, bound)
            yield self._pass_cost(node) + 2e-9 * pivots * self.n**2
            gap = node.bound - self.ledger.cutoff(node.step)
            left = state["error"] + TS * self.ledger.scale * state["residual"]**.5
            if state["error"] + state["step"] * state["residual"] < GROW * left:
                state["step"] = min(1.5 * state["step"], state["longest_step"])
            if left + state["value"] - node.bound < tolerance * gap or left < self.ledger.noise:
                break
            since += 1
            if 0 < gap < 0.6 * shrunk_at and since >= 12:
                shrunk_at, since = gap, 0
                self._save(node)
                yield self.shrink(node)
                self._resume(node)
        self._save(node)
        yield self.shrink(node)

    def shrink(self, node: Node) -> float:
        """Drop the arcs, and require the orders, that the node's prices decide; return the work."""
        if self.is_closed(node):
            return 0.0
        cutoff = self.ledger.cutoff(node.step)
        bound = completion_bounds(self.grid, node.network, self.tables, node.prices)
        # A schedule without order j does not pay its price, so it earns at most bound − price.
        node.required = node.required | (bound - node.prices <= cutoff)
        mask = np.empty(node.network.size, np.uint8)
        eliminate(self.grid, node.network, self.tables, cutoff - node.prices.sum(), mask)
        return 3 * self._pass_cost(node) + self._narrow(node, mask)

    def search(self, node: Node, width: int, memory: int) -> Generator[float, None, Finding]:
        """Run the label search on the node, hand in what it finds, and lower the node's bound."""
        completion_bounds(self.grid, node.network, self.tables, node.prices)
        outlook = survey(self.grid, node.network, self.tables, node.required)
        yield 2e-4 + self._pass_cost(node) + 2e-8 * outlook.rest.size
        cutoff = self.ledger.cutoff(node.step)
        finding = yield from search_labels(
            self.ledger.problem, self.grid, outlook, cutoff, width, memory
        )
        if finding.sequence is not None:
            self.ledger.offer(finding.sequence)
        node.bound = min(node.bound, max(finding.bound, finding.value))
        return finding

    def _pass_cost(self, node: Node) -> float:
        network = node.network
        states = np.maximum(network.busy - network.earliest, 0).sum()
        return 4e-5 + 4e-9 * network.size + 2e-9 * float(states)

    def _narrow(self, node: Node, mask: np.ndarray) -> float:
        """Apply `mask` and the node's windows to its network, and draw the consequences."""
        work = 1e-4 + 1.5e-8 * node.network.size
        node.network = narrow(self.grid, node.network.arcs, mask, node.rules)
        latest = node.network.latest[:-1]
        if (node.required & (latest < 0)).any():
            node.bound = -np.inf
        node.prices = np.where(latest < 0, 0.0, node.prices)
        late = (latest >= 0) & (latest + self.grid.spread > self.grid.due[:-1] - self.grid.lag)
        node.step = self.ledger.revenue_step(late)
        return work

    def _load(self, node: Node) -> None:
        bundle, n = self.bundle, self.n
        bundle.constant[:] = EMPTY
        if node.mix is not None:
            mix = node.mix.within(node.rules)
            rows = slice(n, n + len(mix.weight))
            bundle.constant[rows], bundle.slope[rows] = mix.revenue, 1 - mix.runs(n)
            self.paths[rows], bundle.used[rows] = mix.paths, bundle.state[0]["clock"]
        restart(bundle, node.prices, node.required, K("T0",0.05) * self.ledger.scale)

    def _resume(self, node: Node) -> None:
        """Go on in a smaller network, without the cuts of paths that may have left it."""
        bundle = self.bundle
        heights = bundle.constant + bundle.slope @ bundle.centre
        bundle.constant[heights <= self.ledger.cutoff(node.step)] = EMPTY
        restart(bundle, node.prices, node.required, bundle.state[0]["step"])

    def _save(self, node: Node) -> None:
        bundle = self.bundle
        rows, weight = mixed_cuts(bundle)
        node.prices = bundle.centre.copy()
        node.mix = Mix(weight, bundle.constant[rows], self.paths[rows])
