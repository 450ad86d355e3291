"""The searches that hand the work to `auto`, each on its own."""

from collections import deque
from itertools import cycle, islice

import numpy as np
import pytest
import xarray as xr

import oas
from benchmarks.recipe_cases import model_of, page_functions
from oas.methods.own.decomposition import choose_and_sequence, free_orders
from oas.methods.own.lagrangian_heuristic import Multipliers, k_best_rounds, lagrangian_rounds
from oas.methods.own.lagrangian_relaxation import estimate_dual
from oas.methods.own.portfolio import searches_with_auto
from oas.methods.own.search_state import AdaptiveShare, SearchState
from oas.methods.own.subproblem import SubproblemSolver
from oas.methods.own.time_windows import TimeWindows
from oas.methods.own.tracking import OwnTracker
from oas.model.schedule import evaluate
from oas.model.shop import Shop
from tests.methods.own.test_lagrangian_relaxation import (
    best_score,
    random_model,
    relaxed,
    three_orders,
)
from tests.support import finish, random_shop, shop_schedules


def searching(model):
    working, form, relaxation = relaxed(model)
    tracker = OwnTracker(working)
    tracker.offer(working.shop.heads)
    state = SearchState(
        tracker, tracker.best or evaluate(working.shop, working.shop.heads), reserve=0
    )
    state.count_moves = lambda _: None  # Its patience would go by the clock.
    return relaxation, form, state, np.random.default_rng(0)


def rounds(search, multipliers, form, state, rng):
    return search(multipliers, SubproblemSolver(form, state, rng), AdaptiveShare())


@pytest.mark.parametrize("machines", [1, 2])
def test_an_own_objective_on_arcs_is_proved_by_auto_alone(machines):
    instance = oas.generate(14, machines=machines, seed=1)
    cost = xr.DataArray(
        np.random.default_rng(0).integers(0, 6, (15, 14)), dims=("predecessor", "order")
    )
    cost = cost.assign_coords(predecessor=instance.predecessor, order=instance.order)
    model = oas.build_model(instance)
    paid = page_functions()["on_arcs"](model, cost).sum()
    model.add_objective(paid - model.variables["R"].sum(), sense="min", overwrite=True)
    relaxation, form, state, rng = searching(model)
    deque(islice(searches_with_auto(relaxation, form, state, rng).steps, 50), 0)
    assert state.tracker.status == "optimal"
    best = oas.solve(instance.assign(setup_cost=cost))["objective"]
    assert state.tracker.objective == pytest.approx(float(best))


def test_a_subproblem_may_begin_as_the_time_runs_out():
    model = oas.build_model(three_orders())
    model.add_constraints(model.variables["Y"].sum() <= 2)
    _, form, state, rng = searching(model)
    solved = finish(SubproblemSolver(form, state, rng).solve(state.tracker.shop, 0, [[0, 1]]))
    assert solved.objective >= 17


def test_choices_alone_reach_the_best_set_of_whole_orders(monkeypatch):
    monkeypatch.setattr("oas.methods.own.annealing.runs.REPAIR_SHARE", 0)
    instance = random_shop(2, 7, "tight", 1, [])
    number = list(islice(cycle(range(4)), 7))
    best = max(
        value
        for value, (run,), _ in shop_schedules(instance)
        if sorted(run) == [j for j in range(7) if number[j] in {number[i] for i in run}]
    )
    assert 0 < best < oas.solve(instance)["objective"]
    relaxation, form, state, rng = searching(model_of("all_or_none", instance, {"number": number}))
    dual, solver = finish(estimate_dual(relaxation, seconds=1)), SubproblemSolver(form, state, rng)
    for _ in islice(choose_and_sequence(relaxation, dual, solver, AdaptiveShare()), 40):
        if state.tracker.objective == pytest.approx(best):
            break
    assert state.tracker.objective == pytest.approx(best)


def test_an_order_is_free_unless_rows_with_no_arc_tie_or_decide_it():
    instance = oas.generate(7, seed=1)
    model = model_of("all_or_none", instance, {"number": [0, 1, 0, 2, 3, 4, 5]})
    model.add_constraints(model.variables["R"].isel(order=[3, 4]).sum() <= 9)
    model.add_constraints(model.variables["X"].sum() <= 5)
    model.add_constraints(model.variables["Y"].isel(order=5) >= 1)
    _, _, state, _ = searching(model)
    assert np.flatnonzero(free_orders(state)).tolist() == [1, 6]


def test_a_subproblem_stops_once_it_cannot_earn_what_is_needed():
    model = oas.build_model(oas.generate(60, seed=1))
    model.add_constraints(model.variables["Y"].sum() <= 2)
    _, form, state, rng = searching(model)
    shop, solver = state.tracker.shop, SubproblemSolver(form, state, rng)
    solved = finish(solver.solve(shop, 1, shop.heads, cutoff=shop.revenue.sum()))
    assert solved.stopped_by is None


def test_a_shop_whose_multipliers_stay_is_solved_only_once(monkeypatch):
    monkeypatch.setattr("oas.methods.own.annealing.runs.REPAIR_SHARE", 0)
    instance = random_shop(2, 7, "tight", 1, [])
    model = model_of("all_or_none", instance, {"number": list(islice(cycle(range(4)), 7))})
    relaxation, form, state, rng = searching(model)
    multipliers = Multipliers(relaxation, np.zeros(len(relaxation.has_arcs)))
    assert len(list(islice(rounds(lagrangian_rounds, multipliers, form, state, rng), 5))) == 1
    assert not state.is_over


@pytest.mark.parametrize("machines", [1, 2])
def test_any_schedule_within_the_windows_keeps_a_before_b(machines, monkeypatch):
    monkeypatch.setattr("oas.methods.own.annealing.runs.REPAIR_SHARE", 0)
    instance = oas.generate(14, machines=machines, tau=0.1, R=0.9, release=False, seed=2)
    shop, pairs = Shop.of(instance), [[3, 9], [9, 1], [12, 0]]
    _, form, state, rng = searching(model_of("before", instance, {"pairs": pairs}))
    assert state.offer([[12, 3, 9], [0, 1]] if machines > 1 else [[12, 3, 0, 9]])
    plan, windows, scores = state.tracker.plan, TimeWindows(form, state.tracker.working.rows), []
    solver = SubproblemSolver(form, state, rng)
    for _ in range(5):
        solved = finish(
            solver.solve(windows.around(plan, shop, rng), 1e-4, [[]] * machines, "search")
        )
        begin, end = (
            dict(zip(solved.best.order, x, strict=True))
            for x in (solved.best.setup_start, solved.best.completion)
        )
        assert all(end[a] <= begin[b] for a, b in pairs if a in end and b in end)
        scores.append(solved.objective)
    assert state.tracker.objective >= max(scores) > plan.score


def knapsack():
    """Return a model whose best plan, orders 2 and 3, no multiplier on its limit makes the best."""
    instance = oas.from_arrays(processing=[1] * 4, due=[9] * 4, revenue=[13, 10, 10, 1])
    return model_of("material", instance, {"need": [6, 5, 5, 4], "stock": 10})


def test_a_multiplier_closes_in_on_where_its_limit_is_just_met():
    relaxation, _, _, _ = searching(knapsack())
    multipliers = Multipliers(relaxation, np.array([0.3]))
    for _ in range(12):
        multipliers.update([np.flatnonzero(multipliers.shop().revenue > 0).tolist()])
    assert 13 - multipliers.shop().revenue[0] == pytest.approx(6 * 2, rel=0.08)


def test_a_list_holds_the_plan_that_no_multiplier_makes_the_best(monkeypatch):
    monkeypatch.setattr("oas.methods.own.annealing.runs.REPAIR_SHARE", 0)
    relaxation, form, state, rng = searching(knapsack())
    multipliers = Multipliers(relaxation, finish(estimate_dual(relaxation, 1)).multipliers)
    next(rounds(k_best_rounds, multipliers, form, state, rng))
    assert state.tracker.objective == 20


def test_lists_reach_the_best_plan_under_random_rows(monkeypatch):
    monkeypatch.setattr("oas.methods.own.annealing.runs.REPAIR_SHARE", 0)
    reached = []
    for seed in range(16):
        model, schedules = random_model(seed)
        relaxation, form, state, rng = searching(model) if model else [None] * 4
        if not relaxation:
            continue
        multipliers = Multipliers(relaxation, finish(estimate_dual(relaxation, 0.1)).multipliers)
        deque(islice(rounds(k_best_rounds, multipliers, form, state, rng), 5), 0)
        short = best_score(state.tracker.working, schedules) - state.tracker.objective
        assert short > -1e-6, seed
        reached.append(short < 1e-6)
    assert sum(reached) >= 14


def test_enumeration_is_given_up_where_a_list_takes_too_long(monkeypatch):
    monkeypatch.setattr("oas.methods.own.lagrangian_heuristic.SLOW_SHARE", 0)
    relaxation, form, state, rng = searching(knapsack())
    assert not list(rounds(k_best_rounds, Multipliers(relaxation, np.ones(1)), form, state, rng))
