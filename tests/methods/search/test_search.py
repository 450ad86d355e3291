import math
import threading
from itertools import islice, product

import numpy as np
import pytest
from hypothesis import assume, given, settings

import oas
from oas.methods.compiled.presolve import presolve
from oas.methods.compiled.tasks import Task, in_turns, run_threads
from oas.methods.compiled.units import common_unit
from oas.methods.search.annealing import AnnealingRun, run_annealing
from oas.methods.search.decomposition import Segment, improve_subproblem, make_subproblem
from oas.methods.search.descent import descend, load_exactly
from oas.methods.search.polish import insert_profitable, trim_setups
from oas.methods.search.strategy import start_greedily
from oas.methods.search.tour import best_sequences, new_tours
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


@settings(max_examples=150)
@given(cases(), SEEDS)
def test_annealing_knows_what_its_best_schedule_earns(case, seed):
    incumbent, tours = case.incumbent, new_tours(case.problem, seed)
    run = AnnealingRun(
        20_000, hot=5.0, cold=0.05, setup_penalty=0.05, warp_penalty=0.05, time_value=1.0
    )
    finish(run_annealing(case.problem, tours, incumbent.sequences, run))
    assume(tours.state["best_value"][0] > -math.inf)
    held = [
        run[1 : length + 1] for run, length in zip(tours.order, tours.totals["length"], strict=True)
    ]
    everyone = np.concatenate([*held, tours.rejected[: tours.state["rejected"][0]]])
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
    tours = new_tours(case.problem, 0)
    load_exactly(case.problem, tours, incumbent.presolved.contract(runs))
    assume(not tours.state["warped"][0])
    assert incumbent.tracker.offer(runs)
    return incumbent.tracker


@settings(max_examples=200)
@given(cases(), SEEDS)
def test_no_profitable_insertion_is_left(case, seed):
    tracker = some_start(case, seed)
    insert_profitable(case.incumbent)
    rejected = set(range(len(tracker.shop.labels))) - set(tracker.best.order)
    for runs in insertions(tracker.best.sequences, rejected):
        longer = evaluate(tracker.shop, runs)
        assert longer.faults or longer.objective <= tracker.objective + 1e-8


@settings(max_examples=200)
@given(cases(), SEEDS)
def test_no_single_move_or_swap_improves_a_descent(case, seed):
    tracker, incumbent, tours = some_start(case, seed), case.incumbent, new_tours(case.problem, 0)
    finish(descend(case.problem, tours, incumbent.sequences, 1e-9))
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


@settings(max_examples=150)
@given(cases(min_orders=4), SEEDS)
def test_a_subproblem_is_refilled_at_no_cost_to_the_rest(case, seed):
    incumbent, rng, tracker = case.incumbent, np.random.default_rng(seed), some_start(case, seed)
    sequences, tours = incumbent.sequences, new_tours(case.problem, 0)
    load_exactly(case.problem, tours, sequences)
    segments = [
        Segment(m, *sorted(rng.integers(len(run) + 1, size=2))) for m, run in enumerate(sequences)
    ]
    part, orders, start = make_subproblem(
        case.problem, tours, segments[seed % len(segments) :], rng
    )
    assume(part.n)
    refilled = new_tours(part, seed)
    finish(
        run_annealing(
            part, refilled, start, AnnealingRun(5_000, 5.0, 0.05, 0.05, warp_penalty=0.05)
        )
    )
    for (m, first, stop), new in zip(
        segments[seed % len(segments) :], best_sequences(refilled), strict=True
    ):
        sequences[m] = [*sequences[m][:first], *orders[new], *sequences[m][stop + 1 :]]
    schedule = evaluate(tracker.shop, incumbent.presolved.expand(sequences))
    assert schedule.faults == []
    assert schedule.objective >= tracker.objective - 1e-8


@pytest.mark.parametrize("habits", [{}, {"kind": "mixed", "machines": 4}])
def test_subproblems_improve_a_long_schedule(habits):
    incumbent, rng = incumbent_of(oas.generate(320, seed=1, **habits)), np.random.default_rng(0)
    start_greedily(incumbent)
    greedy = incumbent.value
    finish(
        improve_subproblem(
            incumbent, 100, AnnealingRun(50_000, 0.4, 0.05, 0.1, warp_penalty=0.1), rng
        )
    )
    assert incumbent.value > greedy
