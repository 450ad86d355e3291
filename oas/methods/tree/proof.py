"""The tasks that bound the revenue. Each yields nominal seconds of work as it goes."""

from collections.abc import Iterator

import numpy as np

from oas.methods.bounds import capacity
from oas.methods.bounds.smith import smith_bound
from oas.methods.bounds.time_prices import price_time
from oas.methods.compiled.extensions import Extension
from oas.methods.compiled.incumbent import Incumbent
from oas.methods.network import twins
from oas.methods.network.arcs import all_arcs, narrow, no_rules
from oas.methods.network.filling import price_filling
from oas.methods.network.grid import Grid, choose_grids
from oas.methods.network.labels import Effort
from oas.methods.tree.costs import ARC_SECONDS, WAIT
from oas.methods.tree.explorer import WIDEST, Explorer
from oas.methods.tree.node import Node
from oas.methods.tree.queue import Tree
from oas.methods.tree.relaxation import Relaxation
from oas.methods.tree.unlisted import work_unlisted

# The network's paths and the label search follow every one of these.
VALID_WITH = (
    Extension.NO_DEADLINE
    | Extension.SETUP_COST
    | Extension.FORBIDDEN_SETUP
    | Extension.REJECTION_PENALTY
    | Extension.MACHINES
    | Extension.BARRED_ORDER
    | Extension.OWN_DATES
)
MEMORY = 1 << 30
# The share of its gap that the root's prices may leave, at first and in the end.
ROUGH_TOLERANCE, TOLERANCE = 0.2, 0.015
# Labels kept in a cell at the root: on rough prices, and on fine ones; and how that then grows.
ROUGH_WIDTH, ROOT_WIDTH, ROOT_GROWTH = 8, 64, 4
# In the tree, time is priced at no less than this share of the root's price.
CHEAPEST_TIME = 0.7
# Widening at the root pays while each search leaves at most this share of the gap.
WIDENING_PAYS = 0.85
# Above these many orders, filling comes before the network, and the MILP is too slow to help.
FILLING_ORDERS, CAPACITY_ORDERS = 150, 400
# The MILP waits this long for the quicker bounds, and needs this long to load linopy.
CAPACITY_DELAY, CAPACITY_LOADING = 0.3, 1.0


def plant_root(incumbent: Incumbent, grids: list[Grid], prices: np.ndarray) -> Node:
    """Return the node that holds a best schedule."""
    problem, rules, networks = incumbent.problem, no_rules(len(grids), incumbent.problem.n), []
    for g, (group, grid) in enumerate(zip(incumbent.groups, grids, strict=True)):
        arcs = all_arcs(grid)
        if incumbent.extensions in twins.VALID_WITH:
            twins.close_twin_arcs(problem.machine(group[0]), grid, arcs)
        networks.append(narrow(grid, arcs, arcs.mask, rules.of(g)))
    return Node(np.inf, networks, rules, problem.required, np.append(prices, 0.0))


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
        if incumbent.extensions not in VALID_WITH:
            self._has_network = False
            return
        incumbent.tighten(smith_bound(incumbent))
        yield WAIT / 100
        prices = yield from price_time(incumbent)
        self._time_bound = incumbent.bound
        grids = choose_grids(incumbent.problem, incumbent.groups)
        if incumbent.problem.n > FILLING_ORDERS:
            prices = yield from price_filling(incumbent, prices)
            prices = yield from work_unlisted(incumbent, prices, self.memory, bool(grids))
        if grids is None:
            self._has_network = False
            return
        root = plant_root(incumbent, grids, prices)
        relaxation = Relaxation(incumbent, grids, lambda: incumbent.tighten(root.bound))
        yield 12 * ARC_SECONDS * root.size
        yield from self._bound_root(relaxation, root)
        tree = self.tree = Tree(incumbent, grids, root, self.memory // 4)
        tree.publish()
        width = ROOT_WIDTH
        while width < WIDEST and (gap := relaxation.gap(root)) > 0:
            width *= ROOT_GROWTH
            effort = Effort(width, self.memory // 2, guided=not self.widening_pays)
            found = yield from relaxation.search(root, effort)
            tree.publish()
            if found.bound == np.inf:
                return
            self.widening_pays = relaxation.gap(root) < WIDENING_PAYS * gap
            yield relaxation.shrink(root)

    def explore(self, thread: int, threads: int) -> Iterator[float]:
        """Work on the tree's nodes as number `thread` of `threads`, if there is memory for it."""
        while self.tree is None:
            if not self._has_network:
                return
            yield WAIT
        tree = self.tree
        states = sum(
            grid.width * len(own.busy)
            for grid, own in zip(tree.grids, tree.root.networks, strict=True)
        )
        if thread * (3 * tree.root.nbytes + 32 * states) <= self.memory:
            yield from Explorer(tree, self.memory // 4 // threads).explore()

    def _bound_root(self, relaxation: Relaxation, root: Node) -> Iterator[float]:
        # A narrow beam on rough prices often finds the schedule that lets arcs be eliminated.
        rough = Effort(ROUGH_WIDTH, self.memory // 2)
        fine = Effort(ROOT_WIDTH, self.memory // 2, guided=True)
        for tolerance, effort in ((ROUGH_TOLERANCE, rough), (TOLERANCE, fine)):
            yield from relaxation.descend(root, tolerance)
            if relaxation.gap(root) > 0:
                yield from relaxation.search(root, effort)
        yield relaxation.shrink(root)
        yield from relaxation.remember(root, TOLERANCE)
        yield from relaxation.sharpen(root)
        revenue = self.incumbent.problem.revenue
        root.ceiling = revenue - CHEAPEST_TIME * (revenue - root.prices[:-1])

    def fit(self) -> Iterator[float]:
        """Solve the capacity relaxation, if the quicker bounds fail and it has a chance.

        It seldom falls more than half a typical revenue below the time prices' bound.
        """
        incumbent, worth = self.incumbent, self.incumbent.stakes.order
        if incumbent.problem.n > CAPACITY_ORDERS or incumbent.extensions not in capacity.VALID_WITH:
            return
        if incumbent.problem.orders["endless"].any():  # Or a deadline beyond all the work.
            return
        yield CAPACITY_DELAY
        while self._time_bound > min(incumbent.value + worth, incumbent.bound + worth / 2):
            yield 10 * WAIT
        if incumbent.tracker.remaining > CAPACITY_LOADING:
            capacity.bound_by_capacity(incumbent)
