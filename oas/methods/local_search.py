"""The method `search`: the local search alone, on every thread."""

from collections import deque
from collections.abc import Callable

import numpy as np

from oas.methods.compiled.incumbent import Incumbent
from oas.methods.compiled.tasks import Task, run_threads
from oas.methods.search.annealing import Cooling, cool
from oas.methods.search.descent import descend, load_exactly
from oas.methods.search.kicks import kick_about
from oas.methods.search.polish import improve_simply, insert_profitable, trim_setups
from oas.methods.search.population import Population
from oas.methods.search.rebuilding import rebuild
from oas.methods.search.rounds import search, start_greedily
from oas.methods.search.tour import new_tours
from oas.methods.tracker import Tracker

# With no bound to meet, the search ends once the work of this many long runs brings nothing better.
FRUITLESS_RUNS = 100


def _rehearse_annealing(incumbent: Incumbent) -> None:
    problem, run = incumbent.problem, Cooling(moves=1, hot=1.0, cold=1.0, setup_price=1.0)
    deque(cool(problem, new_tours(problem, 0), incumbent.sequences, run), 0)


def _rehearse_descent(incumbent: Incumbent) -> None:
    incumbent.tracker.offer([[]])
    insert_profitable(incumbent)
    deque(descend(incumbent.problem, new_tours(incumbent.problem, 0), incumbent.sequences, 1.0), 0)


def _rehearse_kicks(incumbent: Incumbent) -> None:
    problem, tours = incumbent.problem, new_tours(incumbent.problem, 0)
    load_exactly(problem, tours, [np.arange(problem.n)])
    deque(kick_about(problem, tours, seconds=1e-9, tolerance=0.0, temperature=1.0), 0)


def _rehearse_rebuilding(incumbent: Incumbent) -> None:
    problem, tours = incumbent.problem, new_tours(incumbent.problem, 0)
    deque(rebuild(problem, tours, incumbent.sequences, incumbent.stakes, 1e-9, 1.0), 0)


REHEARSALS = (_rehearse_annealing, _rehearse_rebuilding, _rehearse_kicks, _rehearse_descent)


def run(tracker: Tracker) -> None:
    """Search until the tracker says stop or nothing better turns up."""

    def tasks(incumbent: Incumbent) -> list[list[Task]]:
        seeds = [(tracker.options.seed, thread) for thread in range(tracker.options.cores)]
        population = Population()
        return [[Task(search(incumbent, population, seed, FRUITLESS_RUNS))] for seed in seeds]

    run_tasks(tracker, tasks)


def run_tasks(tracker: Tracker, tasks: Callable[[Incumbent], list[list[Task]]]) -> None:
    """Reduce the problem, run a list of its tasks on each thread, and polish the result."""
    if incumbent := Incumbent.of(tracker):
        incumbent.tighten(incumbent.problem.revenue.sum())
        if incumbent.problem.n:
            start_greedily(incumbent)
            run_threads(tasks(incumbent), tracker)
        trim_setups(incumbent)
        improve_simply(incumbent)
        insert_profitable(incumbent)
