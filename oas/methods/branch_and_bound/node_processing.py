"""Node processing: one thread bounds each node, runs the labelling on it, and branches."""

from collections.abc import Generator, Iterator
from typing import TypeVar

import numpy as np

from oas.methods.branch_and_bound.branching import split_acceptance, split_sequence
from oas.methods.branch_and_bound.lagrangian import LagrangianRelaxation
from oas.methods.branch_and_bound.node import Node
from oas.methods.branch_and_bound.tree import Tree
from oas.methods.labelling.labels import BeamSettings
from oas.methods.network.work import WAIT

Result = TypeVar("Result")

# A node's multipliers are optimised until this share of its gap is left to gain. A lower tolerance
# gives fewer nodes, but slower ones.
TOLERANCE = 0.04
# This tolerance applies after a round of cycle elimination.
NG_TOLERANCE = 0.015
# A guided beam search, which looks for a schedule, has at least this width.
GUIDED_WIDTH = 24
# Guided beam searches may take this share of the time that is spent on bounds.
GUIDED_SHARE = 0.3
# An exact labelling, which tries to close a node, keeps at least this many labels in a cell.
EXACT_WIDTH = 1_500
# Exact labellings may take this share of the time that is spent on bounds.
EXACT_SHARE = 0.3
# A labelling that closes its node has its time refunded. An exact one also earns this many nominal
# seconds.
REWARD = 0.3
# A node whose orders are still undecided gets a beam search only if this many nominal seconds are
# in the budget.
LEAST_BUDGET = 0.15
# Where there is nothing to branch on, each labelling is this many times as wide as the last.
GROWTH = 8
# A series of ever wider labellings, at the root or on a node with no branching, ends at this width.
WIDEST = 1 << 20
# Where cycle elimination did not pay, it is next tried this many levels further down.
NG_PAUSE = 3


class TimeBudget:
    """The nominal seconds that one kind of labelling may still take, and its next width.

    The widths follow the ruler sequence, 1, 2, 1, 4, 1, 2, 1, 8 … times the least width. Like
    Luby's sequence of restarts, it gives each width about the same total time.
    """

    def __init__(self, width: int, share: float) -> None:
        self.width, self.share, self.seconds, self._searches = width, share, 0.0, 0

    def next_width(self) -> int:
        """Return the width of one more search."""
        self._searches += 1
        return self.width * (self._searches & -self._searches)


class NodeProcessor:
    """Processes nodes with `memory` bytes for labels. Its generators yield nominal seconds."""

    def __init__(self, tree: Tree, memory: int) -> None:
        self.tree, self.memory, self.problem = tree, memory, tree.incumbent.problem
        self.relaxation = LagrangianRelaxation(tree.incumbent, tree.grids, tree.publish)
        self.guided = TimeBudget(GUIDED_WIDTH, GUIDED_SHARE)
        self.exact = TimeBudget(EXACT_WIDTH, EXACT_SHARE)

    def process_nodes(self) -> Iterator[float]:
        """Work until no node is left."""
        while not self.tree.is_exhausted:
            if (node := self.tree.take()) is None:
                yield WAIT
                continue
            while node:
                children, dive = yield from self._process(node)
                node = self.tree.finish(node, children if self._is_open(node) else (), dive)

    def _process(self, node: Node) -> Generator[float, None, tuple[tuple[Node, ...], bool]]:
        """Return the node's children, and whether to dive into the first child.

        The search dives only after branching on assignment or sequence.
        """
        if node.dual_value == np.inf:
            yield from self._bound(node)
        if (
            self._is_open(node)
            and node.fractional
            and (children := split_acceptance(self.problem, node, node.fractional))
        ):
            yield from self._search(node, self.guided, LEAST_BUDGET)
            return children, False
        if self._is_open(node) and node.depth >= node.ng_depth:
            paid = yield from self._earning_budget(
                self.relaxation.eliminate_cycles(node, NG_TOLERANCE)
            )
            yield from self.relaxation.eliminate_scaled(node)
            node.ng_depth = node.depth + (1 if paid else NG_PAUSE)
        yield from self._search(node, self.guided)
        yield from self._search(node, self.exact)
        if self._is_open(node) and node.fractional:
            if children := split_acceptance(self.problem, node, node.fractional):
                return children, False
            gap = self.relaxation.gap(node)
            if children := split_sequence(
                self.problem, self.tree.grids, node, node.fractional, gap
            ):
                return children, True
        yield from self._exhaust(node)
        return (), False

    def _bound(self, node: Node) -> Iterator[float]:
        if self._is_open(node):
            yield from self._earning_budget(self.relaxation.optimise(node, TOLERANCE))
            yield from self._earning_budget(self.relaxation.eliminate_scaled(node))

    def _search(self, node: Node, budget: TimeBudget, least_budget: float = 0.0) -> Iterator[float]:
        """Run one kind of labelling, if its budget allows."""
        if self._is_open(node) and budget.seconds >= least_budget:
            guided, seconds = budget is self.guided, budget.seconds
            settings = BeamSettings(
                budget.next_width(), self.memory, guided=guided, exact=not guided
            )
            for work in self.relaxation.search(node, settings):
                budget.seconds -= work
                yield work
            if not self._is_open(node):
                budget.seconds = seconds + REWARD * (not guided)

    def _exhaust(self, node: Node) -> Iterator[float]:
        """Run ever wider labellings, which alone can close a node with nothing to branch on."""
        width = GUIDED_WIDTH
        while self._is_open(node) and width <= WIDEST:
            found = yield from self.relaxation.search(node, BeamSettings(width, self.memory))
            if found.bound == np.inf:
                break
            width *= GROWTH

    def _earning_budget(
        self, steps: Generator[float, None, Result]
    ) -> Generator[float, None, Result]:
        """Do some work on the bounds, and add a share of that work to each labelling's budget."""
        while True:
            try:
                work = next(steps)
            except StopIteration as done:
                return done.value
            for budget in (self.guided, self.exact):
                budget.seconds += budget.share * work
            yield work

    def _is_open(self, node: Node) -> bool:
        return self.relaxation.gap(node) > 0
