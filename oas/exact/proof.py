"""The tasks that bound the revenue. Each yields nominal seconds of work as it goes."""

from collections.abc import Iterator

import numpy as np

from oas.exact.branching import choose_split
from oas.exact.capacity import bound_by_capacity
from oas.exact.grid import Grid, choose_grid
from oas.exact.network import all_arcs, narrow, no_rules
from oas.exact.node import Node
from oas.exact.relaxation import Relaxation
from oas.exact.time_prices import price_time
from oas.exact.tree import Tree
from oas.exact.twins import close_twin_arcs
from oas.search.ledger import Ledger
import os
K=lambda n,d: float(os.environ.get(n,d))

MEMORY = 1 << 30
WAIT = 0.01
WIDEST = 1 << 20


def plant_root(ledger: Ledger, grid: Grid, prices: np.ndarray) -> Node:
    """Return the node that holds every schedule."""
    problem, rules = ledger.problem, no_rules(ledger.problem.n)
    arcs = all_arcs(grid)
    close_twin_arcs(problem, grid, arcs)
    network = narrow(grid, arcs, arcs.mask, rules)
    return Node(np.inf, network, rules, problem.required[:-1], prices)


class Proof:
    """What the bounding tasks share. One thread runs `lead`, and any number run `branch`."""

    def __init__(self, ledger: Ledger, memory: int = MEMORY) -> None:
        self.ledger, self.memory = ledger, memory
        self.time_bound = np.inf
        self.grid: Grid | None = None
        self.tree: Tree | None = None
        self.has_network = True

    def lead(self) -> Iterator[float]:
        """Bound the root, open the tree, and then search the root's labels ever more widely."""
        ledger = self.ledger
        prices = yield from price_time(ledger)
        self.time_bound = ledger.bound
        grid = self.grid = choose_grid(ledger.problem)
        if grid is None:
            self.has_network = False
            return
        root, relaxation = plant_root(ledger, grid, prices), Relaxation(ledger, grid)
        yield 3e-8 * root.network.size
        for tolerance, width in ((0.2, 8), (K("RT",0.01), 64)):
            yield from relaxation.descend(root, tolerance, 10 * len(prices) + 100, lambda: ledger.tighten(root.bound))
            if not relaxation.is_closed(root):
                yield from relaxation.search(root, width, self.memory // 2)
        yield relaxation.shrink(root)
        tree = self.tree = Tree(ledger, root, self.memory // 4)
        tree.publish()
        while width < WIDEST and not relaxation.is_closed(root):
            width *= 4
            yield relaxation.shrink(root)
            steps = relaxation.search(root, width, self.memory // 2)
            finding = yield from steps
            tree.publish()
            if finding.bound == np.inf:
                return

    def branch(self, threads: int) -> Iterator[float]:
        """Work on the tree's nodes, as one of `threads`."""
        while self.tree is None or self.grid is None:
            if not self.has_network:
                return
            yield WAIT
        tree, relaxation = self.tree, Relaxation(self.ledger, self.grid)
        memory = self.memory // 4 // threads
        while not tree.is_exhausted:
            node = tree.take()
            if node is None:
                yield WAIT
                continue
            if node.depth:
                yield from relaxation.descend(node, K("NT",0.015), int(K("NP",500)), tree.publish)
            width = int(K("W",8))
            choice = None
            while not relaxation.is_closed(node) and width <= WIDEST:
                finding = yield from relaxation.search(node, width, memory)
                choice = choose_split(node, self.grid, self.ledger.problem)
                if choice or finding.bound == np.inf:
                    break
                width *= 8
            tree.finish(node, choice if choice and not relaxation.is_closed(node) else ())

    def capacity(self) -> Iterator[float]:
        """Solve the capacity relaxation, once the quicker bounds have had their chance."""
        yield 0.5
        ledger = self.ledger
        while self.time_bound - ledger.value > ledger.scale or self.time_bound - ledger.bound > 0.4*ledger.scale:
            yield 0.1
        if ledger.problem.n <= 500:
            yield bound_by_capacity(ledger)
