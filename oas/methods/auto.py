"""The method `auto`: the local search and the proof side by side, each with a share of time."""

from collections import deque

import numpy as np

from oas.methods import local_search
from oas.methods.bounds.time_prices import price_time
from oas.methods.compiled.incumbent import Incumbent
from oas.methods.compiled.tasks import Task
from oas.methods.network.filling import fill_time, new_filling
from oas.methods.network.grid import make_grids
from oas.methods.network.labels import Effort
from oas.methods.network.memory import Memory, with_memory
from oas.methods.network.shortlist import gather_unlisted
from oas.methods.search.population import Population
from oas.methods.search.rounds import search
from oas.methods.tracker import Tracker
from oas.methods.tree.proof import Proof, plant_root
from oas.methods.tree.relaxation import Relaxation
from oas.methods.tree.unlisted import UnlistedRoot

# Shares of a thread, against 1 for its work on the tree's nodes.
# Once the tree is open, its own label searches find most of the better schedules.
SEARCH_BEFORE_TREE, SEARCH_BESIDE_TREE = 1.0, 0.3
# But a gap of more than an order's worth, or this share of the value, is seldom closed, and the
# search gets more as it grows.
NARROW_GAP, SEARCH_AT_MOST = 0.025, 6.0
# Every thread waits for the root, so its share is this for each of them.
ROOT_BEFORE_TREE = 2.0
# A wider label search at the root competes with the tree, and yields once it gains little.
WIDENING_THAT_PAYS, WIDENING_THAT_STALLS = 1.0, 0.2


def _rehearse_bounds(incumbent: Incumbent) -> None:
    deque(price_time(incumbent), 0)
    problem, prices = incumbent.problem, np.zeros(incumbent.problem.n)
    fill_time(new_filling(problem.machine(0), 1.0, copies=1), prices, prices.copy())


def _rehearse_tree(incumbent: Incumbent) -> None:
    grids = make_grids(incumbent.problem, incumbent.groups, 1.0)
    root = plant_root(incumbent, grids, np.zeros(incumbent.problem.n))
    relaxation = Relaxation(incumbent, grids)
    for passes in (relaxation.tuner.quick, relaxation.passes):
        passes.find(root.networks, root.prices)
        passes.trace(root.networks, root.prices.copy(), relaxation.tuner.paths[0])
    passes.masks(root.networks, 1.0)
    memory = Memory(*np.zeros((3, incumbent.problem.n + 1 + grids[0].blocks), np.int64))
    with_memory(grids[0], root.networks[0].arcs, memory, 0, incumbent.problem.n + 1)


def _rehearse_unlisted(incumbent: Incumbent) -> None:
    root = UnlistedRoot(incumbent, make_grids(incumbent.problem, incumbent.groups, 1.0))
    deque(root.tune(prices := np.zeros(incumbent.problem.n), passes=1), 0)
    root.bound(prices)
    gather_unlisted(root.exact[0], np.zeros((root.grids[0].width, incumbent.problem.n + 1)))


def _rehearse_labels(incumbent: Incumbent) -> None:
    grids = make_grids(incumbent.problem, incumbent.groups, 1.0)
    root = plant_root(incumbent, grids, np.zeros(incumbent.problem.n))
    deque(Relaxation(incumbent, grids).search(root, Effort(width=1, memory=1 << 20)), 0)


REHEARSALS = (
    *local_search.REHEARSALS,
    _rehearse_tree,
    _rehearse_labels,
    _rehearse_bounds,
    _rehearse_unlisted,
)


def run(tracker: Tracker) -> None:
    """Search and prove until the tracker says stop."""
    local_search.run_tasks(tracker, _tasks)


def _tasks(incumbent: Incumbent) -> list[list[Task]]:
    options, proof = incumbent.tracker.options, Proof(incumbent)
    population = Population()

    def search_share() -> float:
        if proof.tree is None:
            return SEARCH_BEFORE_TREE
        narrow = min(incumbent.stakes.order, NARROW_GAP * abs(incumbent.value)) + incumbent.noise
        gap = (incumbent.bound - incumbent.value) / narrow
        return min(SEARCH_BESIDE_TREE * max(1.0, gap) ** 2, SEARCH_AT_MOST)

    def root_share() -> float:
        if proof.tree is None:
            return ROOT_BEFORE_TREE * options.cores
        return WIDENING_THAT_PAYS if proof.widening_pays else WIDENING_THAT_STALLS

    threads = [
        [
            Task(search(incumbent, population, (options.seed, thread)), search_share),
            Task(proof.explore(thread, options.cores)),
        ]
        for thread in range(options.cores)
    ]
    threads[0].append(Task(proof.lead(), root_share))
    threads[-1].append(Task(proof.fit()))
    return threads
