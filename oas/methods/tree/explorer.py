"""One thread's work on the tree: bounding each node, searching it, and splitting it."""

from collections.abc import Generator, Iterator
from typing import TypeVar

import numpy as np

from oas.methods.network.labels import Effort
from oas.methods.tree.branching import split_acceptance, split_sequence
from oas.methods.tree.costs import WAIT
from oas.methods.tree.node import Node
from oas.methods.tree.queue import Tree
from oas.methods.tree.relaxation import Relaxation

Result = TypeVar("Result")

# The share of its gap that a node's prices may leave. Less gives fewer nodes, each slower.
TOLERANCE, MEMORY_TOLERANCE = 0.04, 0.015
# Label searches that look for a schedule, and those that try to close a node: the least width, and
# the share of time beside that on the bounds.
GUIDED_WIDTH, GUIDED_SHARE = 24, 0.3
WHOLE_WIDTH, WHOLE_SHARE = 1_500, 0.3
# Nominal seconds that a closed node earns the second kind; and that the first must have in hand to
# search a node whose orders are still undecided.
REWARD, IN_HAND = 0.3, 0.15
# Where there is nothing to branch on, the width grows by this factor, up to the second.
GROWTH, WIDEST = 8, 1 << 20
# Where forbidding circles did not pay, it is next tried this many levels further down.
MEMORY_PAUSE = 3


class Allowance:
    """The time that one kind of label search may take, and how wide its next one is.

    The widths go 1, 2, 1, 4, 1, 2, 1, 8 … times the least, so that each gets about the same time.
    """

    def __init__(self, width: int, share: float) -> None:
        self.width, self.share, self.credit, self._searches = width, share, 0.0, 0

    def next_width(self) -> int:
        """Return the width of one more search."""
        self._searches += 1
        return self.width * (self._searches & -self._searches)


class Explorer:
    """Works on a tree's nodes, with `memory` bytes for labels. Generators yield nominal seconds."""

    def __init__(self, tree: Tree, memory: int) -> None:
        self.tree, self.memory, self.problem = tree, memory, tree.incumbent.problem
        self.relaxation = Relaxation(tree.incumbent, tree.grids, tree.publish)
        self.guided = Allowance(GUIDED_WIDTH, GUIDED_SHARE)
        self.whole = Allowance(WHOLE_WIDTH, WHOLE_SHARE)

    def explore(self) -> Iterator[float]:
        """Work until no node is left."""
        while not self.tree.is_exhausted:
            if (node := self.tree.take()) is None:
                yield WAIT
                continue
            while node:
                children, dive = yield from self._work_on(node)
                node = self.tree.finish(node, children if self._is_open(node) else (), dive)

    def _work_on(self, node: Node) -> Generator[float, None, tuple[tuple[Node, ...], bool]]:
        """Return the node's children, and whether only their sequence is in question."""
        if node.reached == np.inf:
            yield from self._bound(node)
        if (
            self._is_open(node)
            and node.mix
            and (children := split_acceptance(self.problem, node, node.mix))
        ):
            yield from self._search(node, self.guided, IN_HAND)
            return children, False
        if self._is_open(node) and node.depth >= node.memory_due:
            paid = yield from self._earning(self.relaxation.remember(node, MEMORY_TOLERANCE))
            yield from self.relaxation.sharpen(node)
            node.memory_due = node.depth + (1 if paid else MEMORY_PAUSE)
        yield from self._search(node, self.guided)
        yield from self._search(node, self.whole)
        if self._is_open(node) and node.mix:
            if children := split_acceptance(self.problem, node, node.mix):
                return children, False
            gap = self.relaxation.gap(node)
            if children := split_sequence(self.problem, self.tree.grids, node, node.mix, gap):
                return children, True
        yield from self._exhaust(node)
        return (), False

    def _bound(self, node: Node) -> Iterator[float]:
        if self._is_open(node):
            yield from self._earning(self.relaxation.descend(node, TOLERANCE))
            yield from self._earning(self.relaxation.sharpen(node))

    def _search(self, node: Node, allowance: Allowance, in_hand: float = 0.0) -> Iterator[float]:
        """Run one kind of label search, if there is time for it."""
        if self._is_open(node) and allowance.credit >= in_hand:
            guided, credit = allowance is self.guided, allowance.credit
            effort = Effort(allowance.next_width(), self.memory, guided=guided, whole=not guided)
            for work in self.relaxation.search(node, effort):
                allowance.credit -= work
                yield work
            if not self._is_open(node):
                allowance.credit = credit + REWARD * (not guided)

    def _exhaust(self, node: Node) -> Iterator[float]:
        """Search ever more widely, which is all that can close a node that has no split."""
        width = GUIDED_WIDTH
        while self._is_open(node) and width <= WIDEST:
            found = yield from self.relaxation.search(node, Effort(width, self.memory))
            if found.bound == np.inf:
                break
            width *= GROWTH

    def _earning(self, steps: Generator[float, None, Result]) -> Generator[float, None, Result]:
        """Do some work on the bounds, which earns the label searches their time."""
        while True:
            try:
                work = next(steps)
            except StopIteration as done:
                return done.value
            for allowance in (self.guided, self.whole):
                allowance.credit += allowance.share * work
            yield work

    def _is_open(self, node: Node) -> bool:
        return self.relaxation.gap(node) > 0
