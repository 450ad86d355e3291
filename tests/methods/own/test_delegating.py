"""The searches that hand the work to `auto`, each on its own."""

from collections import deque
from itertools import cycle, islice

import numpy as np
import pytest
import xarray as xr

import oas
from benchmarks.recipe_cases import model_of, page_functions
from oas.methods.own.aside import StandIn
from oas.methods.own.blending import Blender
from oas.methods.own.choosing import Chooser
from oas.methods.own.delegating import delegate
from oas.methods.own.effort import Effort
from oas.methods.own.repricing import Repricer
from oas.methods.own.sifting import Sifter
from oas.methods.own.tariff import Tariff
from oas.methods.own.tracking import OwnTracker
from oas.methods.own.tuning import tune_prices
from oas.methods.own.windows import Windows
from oas.model.schedule import evaluate
from oas.model.shop import Shop
from tests.methods.own.test_pricing import best_score, priced, random_model, three_orders
from tests.support import finish, random_shop, shop_schedules


def searching(model):
    judge, problem, pricing = priced(model)
    tracker = OwnTracker(judge)
    tracker.offer(judge.shop.heads)
    effort = Effort(tracker, tracker.best or evaluate(judge.shop, judge.shop.heads), reserve=0)
    effort.spend = lambda _: None  # Its patience would go by the clock.
    return pricing, problem, effort, np.random.default_rng(0)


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
    pricing, problem, effort, rng = searching(model)
    deque(islice(delegate(pricing, problem, effort, rng).steps, 50), 0)
    assert effort.tracker.status == "optimal"
    best = oas.solve(instance.assign(setup_cost=cost))["objective"]
    assert effort.tracker.objective == pytest.approx(float(best))


def test_a_solve_aside_may_begin_as_the_time_runs_out():
    model = oas.build_model(three_orders())
    model.add_constraints(model.variables["Y"].sum() <= 2)
    _, problem, effort, rng = searching(model)
    aside = finish(StandIn(problem, effort, rng).solve(effort.tracker.shop, 0, [[0, 1]]))
    assert aside.objective >= 17


def test_choices_alone_reach_the_best_set_of_whole_orders(monkeypatch):
    monkeypatch.setattr("oas.methods.own.annealing.FINISHING_SHARE", 0)
    instance = random_shop(2, 7, "tight", 1, [])
    number = list(islice(cycle(range(4)), 7))
    best = max(
        value
        for value, (run,), _ in shop_schedules(instance)
        if sorted(run) == [j for j in range(7) if number[j] in {number[i] for i in run}]
    )
    assert 0 < best < oas.solve(instance)["objective"]
    pricing, problem, effort, rng = searching(model_of("all_or_none", instance, {"number": number}))
    prices = finish(tune_prices(pricing, problem.stake, seconds=1))
    for _ in islice(Chooser(pricing, problem, effort, rng).steps(prices), 40):
        if effort.tracker.objective == pytest.approx(best):
            break
    assert effort.tracker.objective == pytest.approx(best)


def test_an_order_is_free_unless_rows_with_no_arc_tie_or_decide_it():
    instance = oas.generate(7, seed=1)
    model = model_of("all_or_none", instance, {"number": [0, 1, 0, 2, 3, 4, 5]})
    model.add_constraints(model.variables["R"].isel(order=[3, 4]).sum() <= 9)
    model.add_constraints(model.variables["X"].sum() <= 5)
    model.add_constraints(model.variables["Y"].isel(order=5) >= 1)
    pricing, problem, effort, rng = searching(model)
    assert np.flatnonzero(Chooser(pricing, problem, effort, rng).free_orders()).tolist() == [1, 6]


def test_a_solve_aside_stops_once_it_cannot_earn_what_is_needed():
    model = oas.build_model(oas.generate(60, seed=1))
    model.add_constraints(model.variables["Y"].sum() <= 2)
    _, problem, effort, rng = searching(model)
    shop, stand_in = effort.tracker.shop, StandIn(problem, effort, rng)
    aside = finish(stand_in.solve(shop, 1, shop.heads, needs=shop.revenue.sum()))
    assert aside.stopped_by is None


def test_a_shop_whose_prices_stay_is_solved_only_once(monkeypatch):
    monkeypatch.setattr("oas.methods.own.annealing.FINISHING_SHARE", 0)
    instance = random_shop(2, 7, "tight", 1, [])
    model = model_of("all_or_none", instance, {"number": list(islice(cycle(range(4)), 7))})
    pricing, problem, effort, rng = searching(model)
    tariff = Tariff(pricing, problem.stake, np.zeros(len(pricing.plain)))
    assert len(list(islice(Repricer(tariff, problem, effort, rng).steps(), 5))) == 1
    assert not effort.is_spent


@pytest.mark.parametrize("machines", [1, 2])
def test_any_schedule_within_the_windows_keeps_a_before_b(machines, monkeypatch):
    monkeypatch.setattr("oas.methods.own.annealing.FINISHING_SHARE", 0)
    instance = oas.generate(14, machines=machines, tau=0.1, R=0.9, release=False, seed=2)
    shop, pairs = Shop.of(instance), [[3, 9], [9, 1], [12, 0]]
    _, problem, effort, rng = searching(model_of("before", instance, {"pairs": pairs}))
    assert effort.offer([[12, 3, 9], [0, 1]] if machines > 1 else [[12, 3, 0, 9]])
    plan, windows, scores = effort.tracker.plan, Windows(problem, effort, rng), []
    stand_in = StandIn(problem, effort, rng)
    for _ in range(5):
        aside = finish(stand_in.solve(windows.around(plan, shop), 1e-4, [[]] * machines, "search"))
        begin, end = (
            dict(zip(aside.best.order, x, strict=True))
            for x in (aside.best.setup_start, aside.best.completion)
        )
        assert all(end[a] <= begin[b] for a, b in pairs if a in end and b in end)
        scores.append(aside.objective)
    assert effort.tracker.objective >= max(scores) > plan.score


def knapsack():
    """Return a model whose best plan, orders 2 and 3, no price on its limit makes the best."""
    instance = oas.from_arrays(processing=[1] * 4, due=[9] * 4, revenue=[13, 10, 10, 1])
    return model_of("material", instance, {"need": [6, 5, 5, 4], "stock": 10})


def test_a_price_closes_in_on_where_its_limit_is_just_met():
    pricing, problem, _, _ = searching(knapsack())
    tariff = Tariff(pricing, problem.stake, np.array([0.3]))
    for _ in range(12):
        tariff.move([np.flatnonzero(tariff.shop().revenue > 0).tolist()])
    assert 13 - tariff.shop().revenue[0] == pytest.approx(6 * 2, rel=0.08)


def test_a_list_holds_the_plan_that_no_price_makes_the_best(monkeypatch):
    monkeypatch.setattr("oas.methods.own.annealing.FINISHING_SHARE", 0)
    pricing, problem, effort, rng = searching(knapsack())
    tariff = Tariff(pricing, problem.stake, finish(tune_prices(pricing, problem.stake, 1)).rows)
    next(Sifter(tariff, problem, effort, rng).steps())
    assert effort.tracker.objective == 20


def test_lists_and_blends_reach_the_best_plan_under_random_rows(monkeypatch):
    monkeypatch.setattr("oas.methods.own.annealing.FINISHING_SHARE", 0)
    reached = []
    for seed in range(16):
        model, schedules = random_model(seed)
        if not (model and priced(model)[2]):
            continue
        pricing, problem, effort, rng = searching(model)
        prices = finish(tune_prices(pricing, problem.stake, seconds=0.1)).rows
        tariff = Tariff(pricing, problem.stake, prices)
        for kind in (Sifter, Blender):
            deque(islice(kind(tariff, problem, effort, rng).steps(), 5), 0)
        short = best_score(effort.tracker.judge, schedules) - effort.tracker.objective
        assert short > -1e-6, seed
        reached.append(short < 1e-6)
    assert sum(reached) >= 14


def test_sifting_is_given_up_where_a_list_takes_too_long(monkeypatch):
    monkeypatch.setattr("oas.methods.own.sifting.LONGEST_SHARE", 0)
    pricing, problem, effort, rng = searching(knapsack())
    sifter = Sifter(Tariff(pricing, problem.stake, np.ones(1)), problem, effort, rng)
    assert not list(sifter.steps())
    assert sifter.claim.share() < 1


def test_a_blend_takes_just_enough_from_the_schedule_that_meets_the_limit():
    instance = oas.from_arrays(processing=[1] * 8, due=[9] * 8, revenue=[5] * 8)
    model = model_of("material", instance, {"need": [1] * 8, "stock": 3})
    pricing, problem, effort, rng = searching(model)
    tariff = Tariff(pricing, problem.stake, np.ones(1))
    blender = Blender(tariff, problem, effort, rng)
    tariff.seen.append([[0, 1, 2, 3, 4, 5, 6]])
    assert blender.blend() is None
    tariff.seen.append([[0]])
    shop, _ = blender.blend()
    assert (shop.required.sum(), shop.excluded.sum()) == (2, 4)
    assert np.flatnonzero(shop.required ^ shop.excluded).tolist() == [1, 2, 3, 4, 5, 6]
