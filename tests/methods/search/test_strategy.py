from itertools import islice, pairwise, product

import numpy as np
import pytest

import oas
from oas.methods.options import Options
from oas.methods.search.cooling import HEATING, Cooling
from oas.methods.search.strategy import LEGS, Search, _Worker
from oas.methods.search.tables import changeover, machine_of
from oas.methods.search.tour import current_sequences
from oas.methods.tracker import Tracker
from tests.support import incumbent_of


def search_of(instance, **options):
    incumbent = incumbent_of(instance)
    incumbent.tracker.options = Options(**options)
    return Search(incumbent)


@pytest.fixture
def clock(monkeypatch):
    """Return a list whose only item is the time that every tracker reads."""
    now = [0.0]
    monkeypatch.setattr(Tracker, "elapsed", property(lambda _: now[0]))
    return now


def test_the_tables_by_family_hold_every_setup():
    search = search_of(oas.generate(24, kind="presses", machines=2, families=5, setup_costs=True))
    problem, tables = search.incumbent.problem, search.tables
    assert tables.setup.shape[1] == 6
    for m, last, j in product(range(2), range(problem.n + 1), range(problem.n + 1)):
        whole = problem.machine(m)
        expected = whole.setup[last, j], whole.cost[last, j]
        assert last == j or changeover(machine_of(tables, m), last, j) == expected


@pytest.mark.parametrize("guess", [1e-3, 1e3])
def test_heating_finds_one_temperature_from_any_guess(guess):
    cooling = Cooling(guess, loss_an_order=2.0)
    for _ in range(100):
        cooling.observe(0.0, moves=10**6, uphill=round(5_000 * cooling.hot))
    assert cooling.hot == pytest.approx(3.0, rel=0.01)
    cooling.observe(HEATING, moves=10**6, uphill=0)
    temperatures = [cooling.temperature(progress) for progress in np.linspace(HEATING, 1, 50)]
    assert temperatures[0] == pytest.approx(3.0, rel=0.01)
    assert all(earlier > later for earlier, later in pairwise(temperatures))


def test_the_runs_that_count_moves_are_repeatable():
    def plan():
        search = search_of(oas.generate(40, kind="lines", machines=2), time_limit=np.inf)
        assert len(list(islice(search.steps(0), 30))) == 30
        return search.incumbent.tracker.best.sequences

    assert plan() == plan()


def test_the_last_run_is_cold_at_the_time_limit(clock, monkeypatch):
    search = search_of(oas.generate(40, kind="lines", machines=2), time_limit=0.01)
    worker, temperatures = _Worker(search, 0), []
    run = worker.annealer.run
    monkeypatch.setattr(worker.annealer, "run", lambda *x: temperatures.append(x[1]) or run(*x))
    steps = worker.runs()
    for clock[0] in (0.0, 0.005, 0.00995):
        next(steps)
    assert temperatures[0] > temperatures[1] > temperatures[2]
    assert temperatures[2] == search.last_run.cooling.temperature(1.0)
    assert search.incumbent.value == pytest.approx(worker.annealer.tours.state["best_value"][0])


def test_a_thread_continues_from_the_tours_of_a_better_one(clock, monkeypatch):
    search = search_of(oas.generate(40, kind="lines", machines=2), time_limit=0.01)
    workers = [_Worker(search, thread) for thread in range(2)]
    steps = [worker.runs() for worker in workers]
    for step in steps:
        next(step)
    values = [worker.annealer.tours.state["value"][0] for worker in workers]
    worse, better = np.argsort(values)
    expected, loaded = current_sequences(workers[better].annealer.tours), []
    for worker in workers:
        monkeypatch.setattr(worker, "_load", loaded.append)
    clock[0] = 0.01 * 1.5 / LEGS
    next(steps[better])
    next(steps[worse])
    assert [[run.tolist() for run in runs] for runs in loaded] == [[x.tolist() for x in expected]]
