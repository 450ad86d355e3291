"""A node's Lagrangian relaxation: its bound, reduced-cost fixing, cycle elimination and labelling.

As in successive sublimation dynamic programming (Tanaka and Araki 2013), each gain in the bound
removes arcs, and a smaller network leaves room to forbid more cycles.
"""

from collections.abc import Callable, Generator, Sequence
from dataclasses import replace

import numpy as np

from oas.methods.branch_and_bound.branching import pressure
from oas.methods.branch_and_bound.dual_solver import DualSolver
from oas.methods.branch_and_bound.node import Node
from oas.methods.branch_and_bound.objective_cut import ObjectiveCut
from oas.methods.compiled.incumbent import Incumbent
from oas.methods.labelling.completion_bounds import (
    CompletionBounds,
    completion_bounds,
    costs_to_go_of,
)
from oas.methods.labelling.guide import BeamGuide, new_guide
from oas.methods.labelling.labels import BeamSettings, LabelResult, search_labels
from oas.methods.network.arcs import restrict_network
from oas.methods.network.core import cheap_pairs, core_of
from oas.methods.network.grid import MOST_ARCS, MOST_STATES, Grid
from oas.methods.network.longest_path import Subproblems, multiplier_sum
from oas.methods.network.ng_routes import add_ng_memory, ng_feasible, propose_ng_memories
from oas.methods.network.work import ARC_SECONDS, CALL_SECONDS, pass_seconds

# The multipliers are final once the whole network's bound is within this many tolerances of the
# core's.
AGREEMENT = 3
# Arcs are eliminated each time that the gap has shrunk to this share.
ELIMINATE_AT = 0.6
# Arc fixing is repeated with the value of machine time multiplied by each of these factors.
SCALE_FACTORS = (2, 4, 10)
# The next factor is tried only if the gap, divided by the factor, has shrunk to this share.
SCALING_PAYS = 0.95
# More cycles are forbidden as long as each round closes this share of the gap.
NG_PAYS = 0.03
# A round of cycle elimination is undone if it closes less than this share of the gap.
NG_WASTED = 0.008
# One round of cycle elimination may multiply a network's arcs by this factor.
MOST_GROWTH = 2
# One round of cycle elimination may add this many further arcs, however small the network is.
SPARE_ARCS = 20_000
# A beam search on more cells than this is narrowed in proportion, so that it takes no longer.
BEAM_CELLS = 8_000
# A vertex is numbered in 16 bits.
MOST_VERTICES = 1 << 16


class LagrangianRelaxation:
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
        self.subproblems = Subproblems(grids, incumbent.sizes, np.float64)
        self.dual = DualSolver(incumbent, grids, self.subproblems)

    def gap(self, node: Node) -> float:
        """Return how far the node's bound must still fall before the node can be pruned."""
        proving = self.incumbent.value + self.incumbent.near_enough
        return node.bound - max(self.incumbent.cutoff(node.granularity), proving)

    def bound(self, node: Node) -> tuple[float, ObjectiveCut]:
        """Return the bound at the node's multipliers, and its objective cut. Fill the tables."""
        objective_cut = ObjectiveCut.of(self.incumbent, node)
        node.multipliers = objective_cut.admissible(node)
        bound = self.subproblems.bound(node.networks, node.multipliers, objective_cut.subgradient)
        return bound, objective_cut

    def optimise(self, node: Node, tolerance: float) -> Generator[float, None, None]:
        """Optimise the multipliers until the node is pruned or `tolerance` of its gap is left.

        Each round computes the bound on the whole networks, and then runs the bundle method on
        their cores.
        """
        incumbent, dual = self.incumbent, self.dual
        masks = [network.arcs.mask for network in node.networks]
        yield apply_masks(incumbent, self.grids, node, masks)
        dual.begin(node)
        node.core = pairs = self._cheap_pairs(node)
        node.scaled_multipliers, expected, shrunk_at = None, -np.inf, self.gap(node)
        while self.gap(node) > 0:
            node.dual_value, objective_cut, paths = dual.bound(node)
            node.bound = min(node.bound, node.dual_value)
            self.on_bound()
            for group_pairs, (path, _) in zip(pairs, paths, strict=True):
                path = path[path >= 0]
                group_pairs[path[:-1], path[1:]] = True
            precision = dual.precision(node.bound, incumbent.cutoff(node.granularity), tolerance)
            done = node.dual_value - expected <= AGREEMENT * precision or dual.passes_left <= 0
            yield CALL_SECONDS + pass_seconds(node.networks)
            if done or self.gap(node) < ELIMINATE_AT * shrunk_at:
                shrunk_at = self.gap(node)
                yield self._eliminate(node, node.dual_value, objective_cut)
            if done or self.gap(node) <= 0:
                return
            yield CALL_SECONDS + ARC_SECONDS * node.size
            # If a path was too long to store, its later pairs cannot join the core, so its group
            # uses the whole network.
            cores = [
                core_of(
                    grid,
                    node.networks[g],
                    node.restrictions.of(g),
                    pairs[g] | (paths[g, 0, -1] >= 0),
                )
                for g, grid in enumerate(self.grids)
            ]
            expected = yield from dual.optimise(node, cores, tolerance)

    def eliminate_scaled(self, node: Node) -> Generator[float, None, None]:
        """Repeat the arc fixing with multipliers that put a higher value on machine time.

        Any multipliers give a valid bound. The scaled ones give a weaker bound, but they punish
        wasted time so much more that they can remove further arcs.
        """
        optimised = node.multipliers
        least_gap = node.dual_value - self.incumbent.cutoff(node.granularity)
        for factor in SCALE_FACTORS:
            if self.gap(node) <= 0:
                break
            node.multipliers = ObjectiveCut.of(self.incumbent, node).scaled_up(
                optimised, factor, node.required
            )
            bound, objective_cut = self.bound(node)
            node.bound = min(node.bound, bound)
            gap = bound - self.incumbent.cutoff(node.granularity)
            yield CALL_SECONDS + pass_seconds(node.networks)
            if gap / factor > SCALING_PAYS * least_gap:
                break
            node.scaled_multipliers, least_gap = node.multipliers, gap / factor
            yield self._eliminate(node, bound, objective_cut)
        node.multipliers = optimised

    def eliminate_cycles(self, node: Node, tolerance: float) -> Generator[float, None, bool]:
        """Forbid the paths' cycles while that lowers the bound, and say whether any round did."""
        paid = False
        while (gap := self.gap(node)) > 0:
            before = replace(node)
            if not (work := forbid_cycles(self.incumbent, self.grids, node)):
                break
            yield work
            yield from self.optimise(node, tolerance)
            gain = (before.dual_value - node.dual_value) / gap
            if gain < NG_WASTED and self.gap(node) > 0:
                node.networks = before.networks
                node.fractional = before.fractional
                node.multipliers = before.multipliers
                node.dual_value = before.dual_value
            if gain < NG_PAYS:
                break
            paid = True
        return paid

    def eliminate_arcs(self, node: Node) -> float:
        """Repeat the reduced-cost fixing with the present incumbent, and return the work."""
        return pass_seconds(node.networks) + self._eliminate(node, *self.bound(node))

    def search(self, node: Node, settings: BeamSettings) -> Generator[float, None, LabelResult]:
        """Run the labelling on the node, offer its schedule, and lower the node's bound."""
        incumbent = self.incumbent
        bounds, guide = yield from self.prepare_labelling(node, settings.guided)
        cutoff = incumbent.cutoff(node.granularity)
        if not settings.exact and (cells := len(bounds.closed)) > BEAM_CELLS:
            settings = settings._replace(width=1 + settings.width * BEAM_CELLS // cells)
        found = yield from search_labels(incumbent.problem, bounds, guide, cutoff, settings)
        if found.sequences is not None:
            incumbent.offer(found.sequences)
        node.bound = min(node.bound, max(found.bound, found.value))
        return found

    def prepare_labelling(
        self, node: Node, guided: bool
    ) -> Generator[float, None, tuple[CompletionBounds, BeamGuide]]:
        """Return the completion bounds and the guide for labelling on the node."""
        scaled_node = (
            node
            if node.scaled_multipliers is None
            else replace(node, multipliers=node.scaled_multipliers)
        )
        rejection_terms = self.bound(scaled_node)[1].rejection_terms(scaled_node.multipliers)
        costs_to_go = costs_to_go_of(node.networks, self.subproblems.tables, self.grids)
        bounds = completion_bounds(
            self.incumbent.groups, self.grids, costs_to_go, node.required, rejection_terms
        )
        guide = new_guide(bounds, node.fractional.visits() if guided and node.fractional else None)
        yield 5 * CALL_SECONDS + pass_seconds(node.networks) + ARC_SECONDS * bounds.rest.size
        return bounds, guide

    def _eliminate(self, node: Node, bound: float, objective_cut: ObjectiveCut) -> float:
        """Fix orders and arcs by reduced cost, given the `bound` that is now in the tables.

        A schedule that rejects an order earns at most the bound less the order's reduced cost. An
        order is therefore required if that value cannot beat the incumbent.
        """
        cutoff = self.incumbent.cutoff(node.granularity)
        if node.bound <= cutoff:
            return 0.0
        reduced_costs = objective_cut.rejection_terms(node.multipliers).reduced_costs
        node.required = node.required | (bound - reduced_costs <= cutoff)
        # One machine can fall short of its longest path by no more than the whole gap.
        masks = self.subproblems.masks(node.networks, bound - cutoff)
        work = pass_seconds(node.networks)
        return 2 * work + apply_masks(self.incumbent, self.grids, node, masks)

    def _cheap_pairs(self, node: Node) -> np.ndarray:
        """Return the pairs that begin the core: the cheap ones, and those of the node's parent."""
        problem, time_value = self.incumbent.problem, self.incumbent.scales.time
        both = zip(self.incumbent.groups, node.networks, strict=True)
        pairs = np.array(
            [cheap_pairs(problem.machine(g[0]), network, time_value) for g, network in both]
        )
        return pairs if node.core is None else pairs | node.core


def apply_masks(
    incumbent: Incumbent, grids: Sequence[Grid], node: Node, masks: Sequence[np.ndarray]
) -> float:
    """Keep the lanes of the masks that the node's restrictions allow, and return the work.

    The smaller networks may also lower the node's bound, and coarsen its objective granularity.
    """
    n, work = len(node.required), CALL_SECONDS + 2 * ARC_SECONDS * node.size
    node.networks = [
        restrict_network(grid, node.networks[g].arcs, masks[g], node.restrictions.of(g))
        for g, grid in enumerate(grids)
    ]
    late = np.zeros((len(incumbent.problem.orders), n), bool)
    for group, grid, network in zip(incumbent.groups, grids, node.networks, strict=True):
        due = grid.orders["due"][:-1] - grid.lag
        late[group] = (network.latest >= 0) & (network.latest + grid.spread > due)
    possible = node.possible
    most = multiplier_sum(incumbent.problem.revenue[possible])
    node.bound = -np.inf if (node.required & ~possible).any() else min(node.bound, most)
    node.granularity = incumbent.objective_granularity(late)
    return work


def forbid_cycles(incumbent: Incumbent, grids: Sequence[Grid], node: Node) -> float:
    """Add ng-memory against the cycles of the node's solution. Return the work, or 0 if none."""
    if (fractional := node.fractional) is None:
        return 0.0
    work, pressures, node.networks = 0.0, pressure(incumbent.problem, node), list(node.networks)
    for g, (grid, network) in enumerate(zip(grids, node.networks, strict=True)):
        room = min(MOST_GROWTH * network.size + SPARE_ARCS, MOST_ARCS // len(grids))
        states = 2 * MOST_STATES // len(grids)
        vertices = min(MOST_VERTICES, max(len(grid.orders), states // grid.width))
        for ng in propose_ng_memories(fractional, g, grid, network, pressures):
            if arcs := add_ng_memory(grid, network.arcs, ng, room, vertices):
                node.networks[g] = restrict_network(grid, arcs, arcs.mask, node.restrictions.of(g))
                node.fractional = ng_feasible(node.fractional or fractional, g, grid, ng)
                work += 20 * CALL_SECONDS + 8 * ARC_SECONDS * node.networks[g].size
                break
    return work
