"""The method `search`: the local search alone, on every thread."""

from collections import deque
from collections.abc import Callable

import numpy as np

from oas.methods.compiled.incumbent import Incumbent
from oas.methods.compiled.tasks import Task, run_threads
from oas.methods.search.annealing import AnnealingRun, run_annealing
from oas.methods.search.descent import descend, load_exactly
from oas.methods.search.iterated_local_search import run_ils
from oas.methods.search.polish import improve_simply, insert_profitable, trim_setups
from oas.methods.search.population import Population
from oas.methods.search.strategy import search, start_greedily
from oas.methods.search.tour import new_tours
from oas.methods.tracker import Tracker

# The search ends once the work of this many of its longest runs has brought no better schedule.
FRUITLESS_RUNS = 100


def _warm_up_annealing(incumbent: Incumbent) -> None:
    problem, run = incumbent.problem, AnnealingRun(moves=1, hot=1.0, cold=1.0, setup_penalty=1.0)
    deque(run_annealing(problem, new_tours(problem, 0), incumbent.sequences, run), 0)


def _warm_up_descent(incumbent: Incumbent) -> None:
    incumbent.tracker.offer([[]])
    insert_profitable(incumbent)
    deque(descend(incumbent.problem, new_tours(incumbent.problem, 0), incumbent.sequences, 1.0), 0)


def _warm_up_ils(incumbent: Incumbent) -> None:
    problem, tours = incumbent.problem, new_tours(incumbent.problem, 0)
    load_exactly(problem, tours, [np.arange(problem.n)])
    deque(run_ils(problem, tours, seconds=1e-9, tolerance=0.0, temperature=1.0), 0)


WARM_UPS = (_warm_up_annealing, _warm_up_ils, _warm_up_descent)


def run(tracker: Tracker) -> None:
    """Search until the tracker says stop or nothing better turns up."""

    def tasks(incumbent: Incumbent) -> list[list[Task]]:
        seeds = [(tracker.options.seed, thread) for thread in range(tracker.options.cores)]
        population = Population()
        return [[Task(search(incumbent, population, seed, FRUITLESS_RUNS))] for seed in seeds]

    run_tasks(tracker, tasks)


def run_tasks(tracker: Tracker, tasks: Callable[[Incumbent], list[list[Task]]]) -> None:
    """Presolve, run a list of tasks on each thread, and polish the best schedule."""
    if incumbent := Incumbent.of(tracker):
        incumbent.tighten(incumbent.problem.revenue.sum())
        if incumbent.problem.n:
            start_greedily(incumbent)
            run_threads(tasks(incumbent), tracker)
        trim_setups(incumbent)
        improve_simply(incumbent)
        insert_profitable(incumbent)
