"""The method `auto`: the local search and the branch and bound, sharing each thread's time.

A task's share of a thread is relative to a share of 1 for processing the tree's nodes.
"""

from collections import deque

import numpy as np

from oas.methods import local_search
from oas.methods.bounds.candidate_lists import CandidateRelaxation, gather_candidate_rest
from oas.methods.bounds.families import exact, smoothed
from oas.methods.bounds.families.grouping import Grouping
from oas.methods.bounds.families.network import Events, family_network
from oas.methods.bounds.machine_time import bound_by_machine_time
from oas.methods.bounds.time_indexed import longest_pseudo_schedule, new_time_indexed
from oas.methods.branch_and_bound.driver import BranchAndBound, root_node
from oas.methods.branch_and_bound.lagrangian import LagrangianRelaxation
from oas.methods.compiled.incumbent import Incumbent
from oas.methods.compiled.tasks import Task
from oas.methods.labelling.labels import BeamSettings
from oas.methods.network.grid import make_grids
from oas.methods.network.ng_routes import NgMemory, add_ng_memory
from oas.methods.search.strategy import Search
from oas.methods.tracker import Tracker

# The local search has this share until the tree is open.
SEARCH_BEFORE_TREE = 1.0
# The local search has this share while the gap is narrow, since the tree's beam searches then find
# most of the better schedules.
SEARCH_BESIDE_TREE = 0.3
# A gap is narrow if it is below both this share of the value and the worth of one order. A wider
# gap is seldom closed, so the local search's share grows with the square of the gap.
NARROW_GAP = 0.025
# The local search never has more than this share.
SEARCH_AT_MOST = 6.0
# The root has this share for each thread, since every thread waits for the root.
ROOT_BEFORE_TREE = 2.0
# Once the tree is open, the root's ever wider beam searches have this share while they pay.
WIDENING_THAT_PAYS = 1.0
# The root's beam searches have this share once they gain little.
WIDENING_THAT_STALLS = 0.2
# On a large book with families, the bounds after the family bound have this share until they show
# that they suit the book.
UNSUITED = 0.08
# This share takes the place of UNSUITED where the network fits in memory, on one thread and on
# several. Given time, the network's ng-routes can beat the family bound by far.
UNSUITED_NETWORK = (0.25, 3.0)
# A bound suits the book if it beats the family bound, and leaves at most this share of the loss.
SUITED_GAP = 0.4


def _warm_up_bounds(incumbent: Incumbent) -> None:
    deque(bound_by_machine_time(incumbent), 0)
    problem, multipliers = incumbent.problem, np.zeros(incumbent.problem.n)
    longest_pseudo_schedule(
        new_time_indexed(problem.machine(0), 1.0, copies=1), multipliers, multipliers.copy()
    )


def _warm_up_family_bound(incumbent: Incumbent) -> None:
    grouping = Grouping(np.zeros(incumbent.problem.n, np.int64), *np.zeros((3, 1), np.int64))
    network = family_network(incumbent.problem.machine(0), grouping)
    rewards = np.zeros((2, Events.of(grouping).nothing + 1))
    deque(exact.longest_path(network, rewards, row_span=1.0, cell=1.0), 0)
    work = smoothed.new_workspace([net := smoothed.smoothed_network(network, 1.0, 1.0)])
    smoothed.smoothed_longest_path(net, work, rewards, 1.0, 1.0, 1.0)
    smoothed.count_events(net, work, 1.0, 1, rewards)


def _warm_up_network(incumbent: Incumbent) -> None:
    grids = make_grids(incumbent.problem, incumbent.groups, 1.0)
    root = root_node(incumbent, grids, np.zeros(incumbent.problem.n))
    relaxation = LagrangianRelaxation(incumbent, grids)
    for passes in (relaxation.dual.single, relaxation.subproblems):
        passes.find(root.networks, root.multipliers)
        passes.trace(root.networks, root.multipliers.copy(), relaxation.dual.paths[0])
    passes.masks(root.networks, 1.0)
    ng = NgMemory(*np.zeros((3, incumbent.problem.n + 1 + grids[0].blocks), np.int64))
    add_ng_memory(grids[0], root.networks[0].arcs, ng, 0, incumbent.problem.n + 1)


def _warm_up_candidate_lists(incumbent: Incumbent) -> None:
    root = CandidateRelaxation(incumbent, make_grids(incumbent.problem, incumbent.groups, 1.0))
    deque(root.optimise(multipliers := np.zeros(incumbent.problem.n), passes=1), 0)
    root.bound(multipliers)
    gather_candidate_rest(root.double[0], np.zeros((root.grids[0].width, incumbent.problem.n + 1)))


def _warm_up_labelling(incumbent: Incumbent) -> None:
    grids = make_grids(incumbent.problem, incumbent.groups, 1.0)
    root = root_node(incumbent, grids, np.zeros(incumbent.problem.n))
    deque(
        LagrangianRelaxation(incumbent, grids).search(root, BeamSettings(width=1, memory=1 << 20)),
        0,
    )


WARM_UPS = (
    *local_search.WARM_UPS,
    _warm_up_network,
    _warm_up_labelling,
    _warm_up_bounds,
    _warm_up_candidate_lists,
    _warm_up_family_bound,
)


def run(tracker: Tracker) -> None:
    """Search and prove until the tracker says stop."""
    local_search.run_tasks(tracker, _tasks)


def _tasks(incumbent: Incumbent, search: Search) -> list[list[Task]]:
    options, driver = incumbent.tracker.options, BranchAndBound(incumbent)

    def search_share() -> float:
        if driver.tree is None:
            return SEARCH_BEFORE_TREE
        narrow = (
            min(incumbent.scales.order_worth, NARROW_GAP * abs(incumbent.value)) + incumbent.noise
        )
        gap = (incumbent.bound - incumbent.value) / narrow
        return min(SEARCH_BESIDE_TREE * max(1.0, gap) ** 2, SEARCH_AT_MOST)

    def later_bounds_suit() -> bool:
        if driver.family_bound is None:
            return True
        close_enough = incumbent.value + SUITED_GAP * incumbent.loss
        return incumbent.bound < min(driver.family_bound, close_enough)

    def root_share() -> float:
        if not later_bounds_suit():
            return UNSUITED_NETWORK[options.cores > 1] if driver.has_network else UNSUITED
        if driver.tree is None:
            return ROOT_BEFORE_TREE * options.cores
        return WIDENING_THAT_PAYS if driver.widening_pays else WIDENING_THAT_STALLS

    threads = [
        [
            Task(search.steps(thread), search_share),
            Task(driver.process_nodes(thread, options.cores)),
        ]
        for thread in range(options.cores)
    ]
    threads[0].append(Task(driver.solve_root(), root_share))
    return threads
