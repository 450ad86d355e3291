"""The tasks of the branch and bound: the root's bounds, and then the nodes of the tree."""

from collections.abc import Generator, Iterator

import numpy as np

from oas.methods.bounds.candidate_lists import bound_by_candidate_lists
from oas.methods.bounds.families.relaxation import family_relaxation
from oas.methods.bounds.machine_time import bound_by_machine_time
from oas.methods.bounds.smith import smith_bound
from oas.methods.bounds.time_indexed import bound_by_time_index
from oas.methods.branch_and_bound.lagrangian import LagrangianRelaxation
from oas.methods.branch_and_bound.node import Node
from oas.methods.branch_and_bound.node_processing import WIDEST, NodeProcessor
from oas.methods.branch_and_bound.tree import Tree
from oas.methods.compiled.extensions import Extension
from oas.methods.compiled.incumbent import Incumbent
from oas.methods.labelling.labels import BeamSettings
from oas.methods.network import dominance
from oas.methods.network.arcs import all_arcs, restrict_network, unrestricted
from oas.methods.network.grid import FEW_ORDERS, Grid, arc_count, choose_grids
from oas.methods.network.refinement import finer_grids
from oas.methods.network.work import ARC_SECONDS, WAIT

# The network, the labelling, the objective cut and the Lagrangian bounds in `bounds` hold for
# these extensions. Check all of them before adding an extension here.
VALID_WITH = (
    Extension.NO_DEADLINE
    | Extension.SETUP_COST
    | Extension.FORBIDDEN_SETUP
    | Extension.REJECTION_PENALTY
    | Extension.MACHINES
    | Extension.BARRED_ORDER
    | Extension.OWN_DATES
)
# The labels and the open nodes may take this many bytes together.
MEMORY = 1 << 30
# The root's multipliers are first optimised until this share of the gap is left to gain.
ROUGH_TOLERANCE = 0.2
# The root's multipliers are finally optimised until this share of the gap is left to gain.
TOLERANCE = 0.015
# The beam search on the root's first multipliers has this width.
ROUGH_WIDTH = 8
# The beam search on the root's final multipliers has this width.
ROOT_WIDTH = 64
# Each further beam search at the root is this many times as wide as the last.
ROOT_GROWTH = 4
# Within the tree, machine time keeps at least this share of the value that it has at the root.
CHEAPEST_TIME = 0.7
# Widening the root's beam counts as paying while each search leaves at most this share of the gap.
WIDENING_PAYS = 0.85
# Above this many orders, the bounds for large instances come before the network is built.
LARGE_ORDERS = 150
# On a book with families, the family bound comes first if the network has more arcs than this.
FAMILY_ARCS = 4_000_000
# The family bound may take this share of the time limit, on one thread and on several.
FAMILY_SHARE = (0.2, 0.55)
# Where the family bound only provides starting multipliers, its stages have this many passes.
STARTING_PASSES = 25


def root_node(incumbent: Incumbent, grids: list[Grid], multipliers: np.ndarray) -> Node:
    """Return the root, whose networks hold the paths of some optimal schedule."""
    problem = incumbent.problem
    restrictions = unrestricted(len(grids), incumbent.problem.n)
    networks = []
    for g, (group, grid) in enumerate(zip(incumbent.groups, grids, strict=True)):
        arcs = all_arcs(grid)
        if incumbent.extensions in dominance.VALID_WITH:
            dominance.close_twin_arcs(problem.machine(group[0]), grid, arcs)
        networks.append(restrict_network(grid, arcs, arcs.mask, restrictions.of(g)))
    return Node(np.inf, networks, restrictions, problem.required, np.append(multipliers, 0.0))


class BranchAndBound:
    """What the bounding tasks share. Labels and nodes may take `memory` bytes.

    One thread runs `solve_root`, and any number run `process_nodes`. Each yields nominal seconds.
    """

    def __init__(self, incumbent: Incumbent, memory: int = MEMORY) -> None:
        self.incumbent, self.memory = incumbent, memory
        self.tree: Tree | None = None
        self.widening_pays = True
        # On a large book with families, this holds the best bound once the family relaxation has
        # run or been skipped. `auto` judges the later bounds against it.
        self.family_bound: float | None = None
        self.has_network = True

    def solve_root(self) -> Iterator[float]:
        """Bound the root, open the tree, and then run ever wider beam searches at the root."""
        incumbent = self.incumbent
        if incumbent.extensions not in VALID_WITH:
            self.has_network = False
            return
        incumbent.tighten(smith_bound(incumbent))
        yield WAIT / 100
        multipliers = yield from bound_by_machine_time(incumbent)
        grids = choose_grids(incumbent.problem, incumbent.groups)
        self.has_network, prizes = grids is not None, None
        if grids is None or arc_count(grids) > FAMILY_ARCS:
            prizes = yield from self._bound_by_families()
        if prizes is not None:
            multipliers = incumbent.problem.revenue - prizes
        if incumbent.problem.n > LARGE_ORDERS and (grids is None or prizes is None):
            multipliers = yield from bound_by_time_index(incumbent, multipliers)
            multipliers = yield from bound_by_candidate_lists(
                incumbent, multipliers, self.memory, bool(grids)
            )
        if grids is None:
            return
        relaxation, root = yield from self._bound_root(grids, multipliers)
        tree = self.tree = Tree(incumbent, list(relaxation.grids), root, self.memory // 4)
        tree.publish()
        width = ROOT_WIDTH
        while width < WIDEST and (gap := relaxation.gap(root)) > 0:
            width *= ROOT_GROWTH
            settings = BeamSettings(width, self.memory // 2, guided=not self.widening_pays)
            found = yield from relaxation.search(root, settings)
            tree.publish()
            if found.bound == np.inf:
                return
            self.widening_pays = relaxation.gap(root) < WIDENING_PAYS * gap
            yield relaxation.eliminate_arcs(root)

    def process_nodes(self, thread: int, threads: int) -> Iterator[float]:
        """Process nodes as number `thread` of `threads`, if there is memory for this thread."""
        while self.tree is None:
            if not self.has_network:
                return
            yield WAIT
        tree = self.tree
        states = sum(
            grid.width * len(network.alive_until)
            for grid, network in zip(tree.grids, tree.root.networks, strict=True)
        )
        # A further thread needs about three copies of the networks, and 32 bytes for each state.
        if thread * (3 * tree.root.nbytes + 32 * states) <= self.memory:
            yield from NodeProcessor(tree, self.memory // 4 // threads).process_nodes()

    def _bound_by_families(self) -> Generator[float, None, np.ndarray | None]:
        """Return the family bound's prizes, or None if there are no families or too little time.

        With few orders, the network will give the stronger bound, and needs only a rough start.
        """
        incumbent, options = self.incumbent, self.incumbent.tracker.options
        if (relaxation := family_relaxation(incumbent)) is None:
            return None
        few, prizes = incumbent.problem.n <= FEW_ORDERS, None
        if passes := relaxation.passes_within(FAMILY_SHARE[options.cores > 1] * options.time_limit):
            prizes = yield from relaxation.optimise(min(passes, STARTING_PASSES) if few else passes)
        self.family_bound = None if few else incumbent.bound
        return prizes

    def _bound_root(
        self, grids: list[Grid], multipliers: np.ndarray
    ) -> Generator[float, None, tuple[LagrangianRelaxation, Node]]:
        """Return the root with its final multipliers, and the relaxation on its final grids."""
        incumbent, problem = self.incumbent, self.incumbent.problem

        def publish() -> None:
            incumbent.tighten(root.bound)

        root = root_node(incumbent, grids, multipliers)
        relaxation = LagrangianRelaxation(incumbent, grids, publish)
        yield 12 * ARC_SECONDS * root.size
        # A narrow beam on rough multipliers often finds the schedule that lets arcs be eliminated.
        rough = BeamSettings(ROUGH_WIDTH, self.memory // 2)
        fine = BeamSettings(ROOT_WIDTH, self.memory // 2, guided=True)
        for tolerance, settings in ((ROUGH_TOLERANCE, rough), (TOLERANCE, fine)):
            yield from relaxation.optimise(root, tolerance)
            if relaxation.gap(root) > 0:
                yield from relaxation.search(root, settings)
        yield relaxation.eliminate_arcs(root)
        machines = [problem.machine(group[0]) for group in incumbent.groups]
        while relaxation.gap(root) > 0 and (
            finer := finer_grids(machines, relaxation.grids, root.networks)
        ):
            coarse, root = root, root_node(incumbent, finer, root.multipliers[:-1])
            root.bound, root.multipliers = coarse.bound, coarse.multipliers
            root.required, root.core = coarse.required, coarse.core
            relaxation = LagrangianRelaxation(incumbent, finer, publish)
            yield 12 * ARC_SECONDS * root.size
            yield relaxation.eliminate_arcs(root)
            yield from relaxation.optimise(root, TOLERANCE)
        yield from relaxation.eliminate_cycles(root, TOLERANCE)
        yield from relaxation.eliminate_scaled(root)
        revenue = problem.revenue
        root.multiplier_cap = revenue - CHEAPEST_TIME * (revenue - root.multipliers[:-1])
        return relaxation, root
