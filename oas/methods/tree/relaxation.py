"""Lowering a node's Lagrangian bound, and shrinking its networks as the bound falls."""

from collections.abc import Callable, Generator, Sequence
from dataclasses import replace

import numpy as np

from oas.methods.compiled.incumbent import Incumbent
from oas.methods.network.completion import CompletionBounds, for_labels, remainders_of
from oas.methods.network.grid import Grid
from oas.methods.network.labels import Effort, LabelResult, search_labels
from oas.methods.network.outlook import Outlook, new_outlook
from oas.methods.tree.core import cheap_pairs, core_of
from oas.methods.tree.costs import ARC_SECONDS, CALL_SECONDS, pass_seconds
from oas.methods.tree.narrowing import apply_masks, forbid_circles
from oas.methods.tree.node import Node
from oas.methods.tree.passes import Passes
from oas.methods.tree.quota import Quota
from oas.methods.tree.tuning import Tuner

# A round is the last if the whole network is within this many tolerances of what the core promised.
AGREEMENT = 3
# Arcs are eliminated once the gap has shrunk to this share.
ELIMINATE_AT = 0.6
# Time is made this many times dearer, for as long as the gap then buys at most this share of the
# time that it did.
MAGNIFICATIONS, SHARPER = (2, 4, 10), 0.95
# Circles are forbidden while a round closes this share of the gap; below the second, it is undone.
MEMORY_PAYS, MEMORY_WASTED = 0.03, 0.008


class Relaxation:
    """One thread's workspace for bounding nodes. Its generators yield nominal seconds of work.

    `on_bound` is called whenever a node's bound may have fallen.
    """

    def __init__(
        self,
        incumbent: Incumbent,
        grids: Sequence[Grid],
        on_bound: Callable[[], None] = lambda: None,
    ) -> None:
        self.incumbent, self.grids, self.on_bound = incumbent, grids, on_bound
        self.passes = Passes(grids, incumbent.sizes, np.float64)
        self.tuner = Tuner(incumbent, grids, self.passes)

    def gap(self, node: Node) -> float:
        """Return how far the node's bound must fall, to no longer stand in the way of a proof."""
        proving = self.incumbent.value + self.incumbent.near_enough
        return node.bound - max(self.incumbent.cutoff(node.step), proving)

    def bound(self, node: Node) -> tuple[float, Quota]:
        """Return the bound at the node's prices, and its quota. The paths stay in the tables."""
        quota = Quota.of(self.incumbent, node)
        node.prices = quota.admissible(node)
        return self.passes.bound(node.networks, node.prices, quota.slope), quota

    def descend(self, node: Node, tolerance: float) -> Generator[float, None, None]:
        """Improve the node's prices until it closes, or has `tolerance` of its gap left to gain.

        Each round takes the bound over the whole networks, and then tunes the prices on their core.
        """
        incumbent, tuner = self.incumbent, self.tuner
        yield apply_masks(incumbent, self.grids, node, [own.arcs.mask for own in node.networks])
        tuner.begin(node)
        node.core = pairs = self._cheap_pairs(node)
        node.sharp, expected, shrunk_at = None, -np.inf, self.gap(node)
        while self.gap(node) > 0:
            node.reached, quota, paths = tuner.bound(node)
            node.bound = min(node.bound, node.reached)
            self.on_bound()
            for own, (path, _) in zip(pairs, paths, strict=True):
                path = path[path >= 0]
                own[path[:-1], path[1:]] = True
            precision = tuner.precision(node.bound, incumbent.cutoff(node.step), tolerance)
            done = node.reached - expected <= AGREEMENT * precision or tuner.passes_left <= 0
            yield CALL_SECONDS + pass_seconds(node.networks)
            if done or self.gap(node) < ELIMINATE_AT * shrunk_at:
                shrunk_at = self.gap(node)
                yield self._eliminate(node, node.reached, quota)
            if done or self.gap(node) <= 0:
                return
            yield CALL_SECONDS + ARC_SECONDS * node.size
            # A path that was too long to write down has pairs that the core may never get.
            cores = [
                core_of(grid, node.networks[g], node.rules.of(g), pairs[g] | (paths[g, 0, -1] >= 0))
                for g, grid in enumerate(self.grids)
            ]
            expected = yield from tuner.tune(node, cores, tolerance)

    def sharpen(self, node: Node) -> Generator[float, None, None]:
        """Eliminate arcs at higher prices of time, where the gap pays for less waste of it."""
        tuned, sharpest = node.prices, node.reached - self.incumbent.cutoff(node.step)
        for factor in MAGNIFICATIONS:
            if self.gap(node) <= 0:
                break
            node.prices = Quota.of(self.incumbent, node).magnified(tuned, factor, node.required)
            bound, quota = self.bound(node)
            node.bound, gap = min(node.bound, bound), bound - self.incumbent.cutoff(node.step)
            yield CALL_SECONDS + pass_seconds(node.networks)
            if gap / factor > SHARPER * sharpest:
                break
            node.sharp, sharpest = node.prices, gap / factor
            yield self._eliminate(node, bound, quota)
        node.prices = tuned

    def remember(self, node: Node, tolerance: float) -> Generator[float, None, bool]:
        """Forbid the paths' circles for as long as that pays, and say whether it did at all."""
        paid = False
        while (gap := self.gap(node)) > 0:
            before = replace(node)
            if not (work := forbid_circles(self.incumbent, self.grids, node)):
                break
            yield work
            yield from self.descend(node, tolerance)
            gain = (before.reached - node.reached) / gap
            if gain < MEMORY_WASTED and self.gap(node) > 0:
                node.networks, node.mix, node.prices = before.networks, before.mix, before.prices
                node.reached = before.reached
            if gain < MEMORY_PAYS:
                break
            paid = True
        return paid

    def shrink(self, node: Node) -> float:
        """Drop what a better schedule has ruled out since the node was bounded; return the work."""
        return pass_seconds(node.networks) + self._eliminate(node, *self.bound(node))

    def search(self, node: Node, effort: Effort) -> Generator[float, None, LabelResult]:
        """Run the label search on the node, hand in what it finds, and lower the node's bound."""
        incumbent = self.incumbent
        ahead, outlook = yield from self.look_ahead(node, effort.guided)
        cutoff = incumbent.cutoff(node.step)
        found = yield from search_labels(incumbent.problem, ahead, outlook, cutoff, effort)
        if found.sequences is not None:
            incumbent.offer(found.sequences)
        node.bound = min(node.bound, max(found.bound, found.value))
        return found

    def look_ahead(
        self, node: Node, guided: bool
    ) -> Generator[float, None, tuple[CompletionBounds, Outlook]]:
        """Return what a label search on the node needs to know of the rest of a schedule."""
        priced = node if node.sharp is None else replace(node, prices=node.sharp)
        credit = self.bound(priced)[1].credit(priced.prices)
        remainders = remainders_of(node.networks, self.passes.tables, self.grids)
        ahead = for_labels(self.incumbent.groups, self.grids, remainders, node.required, credit)
        outlook = new_outlook(ahead, node.mix.flow() if guided and node.mix else None)
        yield 5 * CALL_SECONDS + pass_seconds(node.networks) + ARC_SECONDS * ahead.rest.size
        return ahead, outlook

    def _eliminate(self, node: Node, bound: float, quota: Quota) -> float:
        """Drop the arcs, and require the orders, that the `bound` now in the tables decides."""
        cutoff = self.incumbent.cutoff(node.step)
        if node.bound <= cutoff:
            return 0.0
        node.required = node.required | (bound - quota.credit(node.prices).forfeits <= cutoff)
        # One machine can fall short of its longest path by no more than the whole gap.
        masks, work = self.passes.masks(node.networks, bound - cutoff), pass_seconds(node.networks)
        return 2 * work + apply_masks(self.incumbent, self.grids, node, masks)

    def _cheap_pairs(self, node: Node) -> np.ndarray:
        """Return the pairs that begin the core: the cheap ones, and those of the node's parent."""
        problem, price = self.incumbent.problem, self.incumbent.stakes.time
        both = zip(self.incumbent.groups, node.networks, strict=True)
        pairs = np.array(
            [cheap_pairs(problem.machine(g[0]), network, price) for g, network in both]
        )
        return pairs if node.core is None else pairs | node.core
