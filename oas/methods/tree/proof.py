"""The tasks that bound the revenue. Each yields nominal seconds of work as it goes."""

from collections.abc import Iterator

import numpy as np

from oas.methods.bounds.capacity import bound_by_capacity
from oas.methods.bounds.time_prices import price_time
from oas.methods.compiled.incumbent import Incumbent
from oas.methods.compiled.problem import loads
from oas.methods.network.arcs import all_arcs, narrow, no_rules
from oas.methods.network.filling import price_filling
from oas.methods.network.grid import Grid, choose_grid
from oas.methods.network.twins import close_twin_arcs
from oas.methods.tree.branching import branch
from oas.methods.tree.node import Node
from oas.methods.tree.queue import Tree
from oas.methods.tree.relaxation import Relaxation

MEMORY = 1 << 30
WAIT = 0.01
TOLERANCE = 0.015
# Labels kept in a cell: at the root before the tree opens, at a node, and at the very most.
ROOT_WIDTH, NODE_WIDTH, WIDEST = 64, 24, 1 << 20
# Above these many orders, filling comes before the network, and the MILP is too slow to help.
FILLING_ORDERS, CAPACITY_ORDERS = 150, 400


def plant_root(incumbent: Incumbent, grid: Grid, prices: np.ndarray) -> Node:
    """Return the node that holds a best schedule."""
    problem, rules = incumbent.problem, no_rules(incumbent.problem.n)
    arcs = all_arcs(grid)
    close_twin_arcs(problem, grid, arcs)
    network = narrow(grid, arcs, arcs.mask, rules)
    return Node(np.inf, network, rules, problem.required[:-1], prices)


class Proof:
    """What the bounding tasks share, and `memory`, the bytes that labels and nodes may take.

    One thread runs `lead`, one runs `fit`, and any number run `explore`.
    """

    def __init__(self, incumbent: Incumbent, memory: int = MEMORY) -> None:
        self.incumbent, self.memory = incumbent, memory
        self.tree: Tree | None = None
        self.widening_pays = True
        self._time_bound = np.inf
        self._has_network = True

    def lead(self) -> Iterator[float]:
        """Bound the root, open the tree, and then search the root's labels ever more widely."""
        incumbent = self.incumbent
        prices = yield from price_time(incumbent)
        self._time_bound = incumbent.bound
        if incumbent.problem.n > FILLING_ORDERS:
            prices = yield from price_filling(incumbent, prices)
        grid = choose_grid(incumbent.problem)
        if grid is None:
            self._has_network = False
            return
        root, relaxation = plant_root(incumbent, grid, prices), Relaxation(incumbent, grid)
        yield 3e-8 * root.network.size
        # A narrow beam on rough prices often finds the schedule that lets arcs be eliminated.
        for tolerance, width in ((0.2, ROOT_WIDTH // 8), (TOLERANCE, ROOT_WIDTH)):
            yield from relaxation.descend(root, tolerance, lambda: incumbent.tighten(root.bound))
            if relaxation.gap(root) > 0:
                yield from relaxation.search(root, width, self.memory // 2)
        yield relaxation.shrink(root)
        tree = self.tree = Tree(incumbent, grid, root, self.memory // 4)
        tree.publish()
        while width < WIDEST and (gap := relaxation.gap(root)) > 0:
            width *= 4
            finding = yield from relaxation.search(root, width, self.memory // 2)
            tree.publish()
            if finding.bound == np.inf:
                return
            self.widening_pays = relaxation.gap(root) < 0.85 * gap
            yield relaxation.shrink(root)

    def explore(self, thread: int, threads: int) -> Iterator[float]:
        """Work on the tree's nodes as number `thread` of `threads`, if there is memory for it."""
        while self.tree is None:
            if not self._has_network:
                return
            yield WAIT
        tree, sizes = self.tree, loads(self.incumbent.problem)
        footprint = 3 * tree.root.network.nbytes + 32 * tree.grid.width * len(sizes)
        if thread * footprint > self.memory:
            return
        relaxation, memory = Relaxation(self.incumbent, tree.grid), self.memory // 4 // threads
        while not tree.is_exhausted:
            node = tree.take()
            if node is None:
                yield WAIT
                continue
            if node.depth and relaxation.gap(node) > 0:
                yield from relaxation.descend(node, TOLERANCE, tree.publish)
            width, children = NODE_WIDTH, branch(node, tree.grid, sizes)
            # Where there is nothing to branch on, only a wider search can close the node.
            while relaxation.gap(node) > 0 and width <= WIDEST:
                finding = yield from relaxation.search(node, width, memory)
                if children or finding.bound == np.inf:
                    break
                width *= 8
            tree.finish(node, children if relaxation.gap(node) > 0 else ())

    def fit(self) -> Iterator[float]:
        """Solve the capacity relaxation, if the quicker bounds fail and it has a chance.

        It seldom falls more than half a typical revenue below the time prices' bound.
        """
        incumbent = self.incumbent
        yield 0.3
        while self._time_bound > min(
            incumbent.value + incumbent.scale, incumbent.bound + incumbent.scale / 2
        ):
            yield 0.1
        # Loading linopy takes about a second, and cannot be cut short.
        if incumbent.problem.n <= CAPACITY_ORDERS and incumbent.tracker.remaining > 1.0:
            bound_by_capacity(incumbent)
