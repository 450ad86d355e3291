import math
import threading

import numpy as np
import pytest
from hypothesis import assume, given, settings

import oas
from oas.methods.compiled.problem import reduce_problem
from oas.methods.compiled.tasks import Task, run_threads, take_turns
from oas.methods.compiled.units import common_unit
from oas.methods.search.annealing import Cooling, best_sequence, cool
from oas.methods.search.polish import insert_profitable, trim_setups
from oas.methods.search.rounds import start_greedily
from oas.methods.search.stretch import cut_out, improve_stretch
from oas.methods.search.tour import new_tour
from oas.model.decisions import restrict
from oas.model.schedule import evaluate
from oas.model.shop import Shop
from tests.methods.cases import SEEDS, cases
from tests.support import finish, incumbent_of, instances, optimum, schedules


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
@given(instances(max_orders=6, restricted=True))
def test_the_reduction_drops_only_what_no_schedule_uses(instance):
    reduction = reduce_problem(Shop.of(restrict(instance)))
    if reduction is None:
        assert optimum(instance) == -math.inf
    for _, run, _ in schedules(instance):
        assert tuple(*reduction.expand(reduction.contract([run]))) == run


@given(cases(), SEEDS)
def test_annealing_knows_what_its_best_sequence_earns(case, seed):
    incumbent, tour = case.incumbent, new_tour(case.problem, seed)
    finish(cool(case.problem, tour, incumbent.sequence, Cooling(20_000, 5.0, 0.05, 0.05)))
    assume(tour.state["best_value"][0] > -math.inf)
    assert sorted(tour.order) == [*range(case.problem.n + 1), case.problem.n]
    assert incumbent.offer(best_sequence(tour))
    assert incumbent.value == pytest.approx(tour.state["best_value"][0])


@settings(max_examples=40)
@given(instances(max_orders=7))
def test_the_search_alone_finds_small_optima(instance):
    solution = oas.solve(instance, "search", threads=1)
    assert float(solution["objective"]) == pytest.approx(optimum(instance))


@settings(max_examples=200)
@given(cases(), SEEDS)
def test_no_profitable_insertion_is_left(case, seed):
    tracker = case.incumbent.tracker
    assert tracker.offer([case.ranked[seed % len(case.ranked)][1]])
    insert_profitable(case.incumbent)
    run = tracker.best.order.tolist()
    for order in set(range(len(tracker.shop.labels))) - set(run):
        for slot in range(len(run) + 1):
            longer = evaluate(tracker.shop, [[*run[:slot], order, *run[slot:]]])
            assert longer.faults or longer.objective <= tracker.objective + 1e-8


@settings(max_examples=100)
@given(cases(max_orders=6))
def test_trimming_keeps_the_revenue_and_adds_no_setup(case):
    tracker = case.incumbent.tracker
    tracker.offer([case.ranked[0][1]])
    before = tracker.best.setup_time
    trim_setups(case.incumbent)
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

    take_turns([Task(task("a"), lambda: 3.0), Task(task("b"))], lambda: len(turns) == 400)
    assert turns.count("a") == pytest.approx(300, abs=2)


def test_a_fault_on_another_thread_stops_the_others_and_is_raised():
    def fail():
        yield 1.0
        raise ZeroDivisionError

    threads, tracker = threading.active_count(), incumbent_of(oas.generate(5)).tracker
    with pytest.raises(ZeroDivisionError):
        run_threads([[Task(iter(lambda: 1.0, None))], [Task(fail())]], tracker)
    assert threading.active_count() == threads


@settings(max_examples=150)
@given(cases(min_orders=4), SEEDS)
def test_a_stretch_is_refilled_at_no_cost_to_the_rest(case, seed):
    incumbent, rng = case.incumbent, np.random.default_rng(seed)
    assert incumbent.tracker.offer([case.ranked[seed % len(case.ranked)][1]])
    sequence = incumbent.sequence
    assume(len(sequence))
    first, stop = sorted(rng.integers(len(sequence) + 1, size=2))
    part, orders = cut_out(case.problem, sequence, first, stop, rng)
    assume(part.n)
    tour, start = new_tour(part, seed), np.arange(len(sequence[first : stop + 1]))
    finish(cool(part, tour, start, Cooling(5_000, 5.0, 0.05, 0.05)))
    whole = [*sequence[:first], *orders[best_sequence(tour)], *sequence[stop + 1 :]]
    schedule = evaluate(incumbent.tracker.shop, incumbent.reduction.expand(whole))
    assert schedule.faults == []
    assert schedule.objective >= incumbent.tracker.objective - 1e-8


def test_stretches_improve_a_long_sequence():
    incumbent, rng = incumbent_of(oas.generate(320, seed=1)), np.random.default_rng(0)
    start_greedily(incumbent)
    greedy = incumbent.value
    finish(improve_stretch(incumbent, 100, Cooling(50_000, 0.4, 0.05, 0.1), rng))
    assert incumbent.value > greedy
