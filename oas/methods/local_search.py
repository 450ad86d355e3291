"""The method `search`: the local search alone, on every thread."""

from collections.abc import Callable

from oas.methods.compiled.incumbent import Incumbent
from oas.methods.compiled.tasks import Task, run_threads
from oas.methods.greedy import dispatch
from oas.methods.search.annealing import Annealer
from oas.methods.search.polish import improve_simply, insert_profitable, trim_setups
from oas.methods.search.strategy import Search
from oas.methods.search.tables import Tables, tables_of
from oas.methods.search.tour import best_sequences, load_tours, new_tours
from oas.methods.tracker import Tracker

# The search ends once the work of this many of its longest runs has brought no better schedule.
FRUITLESS_RUNS = 100
# The dispatching rule looks ahead by this share of a machine's work.
LOOK_AHEAD = 1 / 20


def _warm_up_annealing(incumbent: Incumbent) -> None:
    annealer = Annealer(tables_of(incumbent.problem, incumbent.scales), seed=0)
    load_tours(annealer.tables, annealer.tours, incumbent.sequences)
    annealer.run(moves=1, temperature=1.0, price=1.0)


def _warm_up_descent(incumbent: Incumbent) -> None:
    incumbent.tracker.offer([[]])
    insert_profitable(incumbent, tables_of(incumbent.problem, incumbent.scales))


WARM_UPS = (_warm_up_annealing, _warm_up_descent)


def run(tracker: Tracker) -> None:
    """Search until the tracker says stop or nothing better turns up."""

    def tasks(_: Incumbent, search: Search) -> list[list[Task]]:
        threads = range(tracker.options.cores)
        return [[Task(search.steps(thread, FRUITLESS_RUNS))] for thread in threads]

    run_tasks(tracker, tasks)


def run_tasks(tracker: Tracker, tasks: Callable[[Incumbent, Search], list[list[Task]]]) -> None:
    """Presolve, run a list of tasks on each thread, and polish the best schedule."""
    if incumbent := Incumbent.of(tracker):
        incumbent.tighten(incumbent.problem.revenue.sum())
        if incumbent.problem.n:
            search = Search(incumbent)
            _start(incumbent, search.tables)
            run_threads(tasks(incumbent, search), tracker)
            for polish in (trim_setups, improve_simply, insert_profitable):
                polish(incumbent, search.tables)


def _start(incumbent: Incumbent, tables: Tables) -> None:
    """Offer the repaired hint and a greedy schedule, so that even a short limit gives a plan."""
    tours, shop = new_tours(tables, 0), incumbent.tracker.shop
    load_tours(tables, tours, incumbent.sequences)
    incumbent.offer(best_sequences(tours))
    incumbent.tracker.offer(dispatch(shop, LOOK_AHEAD * tables.n / len(shop.machines)))
