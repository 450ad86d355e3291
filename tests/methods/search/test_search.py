import math
import threading
from itertools import islice, product

import numpy as np
import pytest
from hypothesis import assume, given, settings

import oas
from oas.methods.compiled.kernel import Mode, kernel_mode
from oas.methods.compiled.presolve import presolve
from oas.methods.compiled.problem import NEVER
from oas.methods.compiled.tasks import Task, in_turns, run_threads
from oas.methods.compiled.units import common_unit
from oas.methods.first_plan import _with_attributes
from oas.methods.search.annealing import Annealer
from oas.methods.search.descent import descend
from oas.methods.search.moves import try_move
from oas.methods.search.polish import insert_profitable, trim_setups
from oas.methods.search.proposals import propose, styles_of
from oas.methods.search.tables import tables_of
from oas.methods.search.tour import best_sequences, current_sequences, load_tours, new_tours
from oas.model.decisions import restrict
from oas.model.schedule import evaluate
from oas.model.shop import Shop
from tests.methods.cases import SEEDS, cases
from tests.support import finish, incumbent_of, optimum, shop_schedules, shops


@pytest.mark.parametrize(
    ("values", "unit"),
    [
        ([3600, 7200, 0], 3600),
        ([0.25, 1.5], 0.25),
        ([0.1, 0.3], 0.1),
        ([1 / 60, 0.5], 1 / 60),
        ([1, math.pi], None),
        ([1, 1 + 1e-9], None),
        ([0, 0], None),
    ],
)
def test_common_unit(values, unit):
    assert common_unit([np.array(values, dtype=float)]) == pytest.approx(unit)


@settings(max_examples=150)
@given(shops(max_orders=4))
def test_presolve_drops_only_what_no_schedule_uses(instance):
    presolved = presolve(Shop.of(restrict(instance)))
    if presolved is None:
        assert optimum(instance) == -math.inf
    for _, runs, _ in shop_schedules(instance):
        assert tuple(map(tuple, presolved.expand(presolved.contract(runs)))) == runs


def tables_for(case):
    return tables_of(case.problem, case.incumbent.scales)


def loaded(tables, sequences, seed=0):
    tours = new_tours(tables, seed)
    load_tours(tables, tours, sequences)
    return tours


@settings(max_examples=150)
@given(cases(), SEEDS)
def test_annealing_knows_what_its_best_schedule_earns(case, seed):
    incumbent, annealer = case.incumbent, Annealer(tables_for(case), seed, least_warp_penalty=0.05)
    tours = annealer.tours
    load_tours(annealer.tables, tours, incumbent.sequences)
    for temperature in (5.0, 0.5, 0.05):
        annealer.run(3_000, temperature, price=0.05)
    assume(tours.state["best_value"][0] > -math.inf)
    rejected = tours.rejected[: tours.state["rejected"][0]]
    everyone = np.concatenate([*current_sequences(tours), rejected])
    assert sorted(everyone) == list(range(case.problem.n))
    assert incumbent.offer(best_sequences(tours))
    assert incumbent.value == pytest.approx(tours.state["best_value"][0])


@settings(max_examples=40)
@given(shops(max_orders=6))
def test_the_search_alone_finds_small_optima(instance):
    solution = oas.solve(instance, "search", threads=1)
    assert float(solution["objective"].fillna(-math.inf)) == pytest.approx(optimum(instance))


def insertions(runs, orders):
    for order, (m, run) in product(orders, enumerate(runs)):
        for slot in range(len(run) + 1):
            yield [*runs[:m], [*run[:slot], order, *run[slot:]], *runs[m + 1 :]]


def neighbours(runs, n):
    """Yield the schedules in which one order is dropped, moved or inserted, or two are swapped."""
    for order in range(n):
        without = [[j for j in run if j != order] for run in runs]
        yield without
        yield from insertions(without, [order])
        for other in range(order):
            yield [[{order: other, other: order}.get(j, j) for j in run] for run in runs]


def some_start(case, seed):
    """Offer any schedule that the presolved problem holds, and return the tracker."""
    incumbent, runs = case.incumbent, case.ranked[seed % len(case.ranked)][1]
    assume(not loaded(tables_for(case), incumbent.presolved.contract(runs)).state["warps"][0])
    assert incumbent.tracker.offer(runs)
    return incumbent.tracker


@settings(max_examples=60)
@given(cases(), SEEDS)
def test_a_proposed_move_gains_what_the_evaluator_says(case, seed):
    tracker, presolved = some_start(case, seed), case.incumbent.presolved
    tables = tables_for(case)
    tours = _with_attributes(loaded(tables, case.incumbent.sequences, seed))
    styles = np.random.default_rng(seed).choice(styles_of(tables), 25).view(np.recarray)
    tables, objective = _with_attributes(tables), tracker.objective
    with kernel_mode(Mode.INTERPRET), np.errstate(all="ignore"):
        for style in styles:
            gain = try_move(tables, tours, propose(tables, tours, style), floor=-1e20)
            if gain > -NEVER:
                after = evaluate(tracker.shop, presolved.expand(current_sequences(tours)))
                assert after.faults == []
                assert after.objective == pytest.approx(objective + gain, abs=1e-6)
                objective = after.objective


@settings(max_examples=200)
@given(cases(), SEEDS)
def test_no_profitable_insertion_is_left(case, seed):
    tracker = some_start(case, seed)
    insert_profitable(case.incumbent, tables_for(case))
    rejected = set(range(len(tracker.shop.labels))) - set(tracker.best.order)
    for runs in insertions(tracker.best.sequences, rejected):
        longer = evaluate(tracker.shop, runs)
        assert longer.faults or longer.objective <= tracker.objective + 1e-8


@settings(max_examples=200)
@given(cases(), SEEDS)
def test_no_single_move_or_swap_improves_a_descent(case, seed):
    tracker, incumbent, tables = some_start(case, seed), case.incumbent, tables_for(case)
    tours = loaded(tables, incumbent.sequences)
    finish(descend(tables, tours, 1e-9))
    incumbent.offer(best_sequences(tours))
    for runs in neighbours(tracker.best.sequences, len(tracker.shop.labels)):
        other = evaluate(tracker.shop, runs)
        assert other.faults or other.objective <= tracker.objective + 1e-8


@settings(max_examples=100)
@given(cases())
def test_trimming_keeps_the_revenue_and_adds_no_setup(case):
    tracker = case.incumbent.tracker
    tracker.offer(case.ranked[0][1])
    before = tracker.best.setup_time
    trim_setups(case.incumbent, tables_for(case))
    assert case.incumbent.value == pytest.approx(case.best)
    assert tracker.best.setup_time <= before


def test_families_are_batched_when_everything_fits():
    family = np.arange(30) % 3
    setup = 5.0 * (np.append(-1, family)[:, None] != family)
    instance = oas.from_arrays(processing=[2] * 30, due=[999] * 30, revenue=[1] * 30, setup=setup)
    solution = oas.solve(instance)
    assert float((solution["start"] - solution["setup_start"]).sum()) == 15


def test_turns_follow_the_shares():
    turns = []

    def task(name):
        while True:
            turns.append(name)
            yield 1.0

    assert sum(islice(in_turns([Task(task("a"), lambda: 3.0), Task(task("b"))]), 400)) == 400
    assert turns.count("a") == pytest.approx(300, abs=2)


def test_a_fault_on_another_thread_stops_the_others_and_is_raised():
    def fail():
        yield 1.0
        raise ZeroDivisionError

    threads, tracker = threading.active_count(), incumbent_of(oas.generate(5)).tracker
    with pytest.raises(ZeroDivisionError):
        run_threads([[Task(iter(lambda: 1.0, None))], [Task(fail())]], tracker)
    assert threading.active_count() == threads
