"""The priced shop's bound against exhaustive search."""

from itertools import product

import numpy as np
import pytest

import oas
from benchmarks.recipe_cases import model_of
from oas.formulations import FORMULATIONS
from oas.formulations.record import read_record
from oas.methods.options import Options
from oas.methods.own.judge import Judge
from oas.methods.own.pricing import Pricing
from oas.methods.own.tables import problem_of
from oas.methods.own.tuning import tune_prices
from oas.methods.running import run_method
from oas.methods.tracker import Tracker
from oas.model.schedule import evaluate
from oas.model.shop import Shop
from tests.methods.own.test_recipes import score
from tests.support import EXTENSIONS, KINDS, finish, random_shop, shop_schedules


def priced(model):
    judge = Judge(model, read_record(model), Options(time_limit=np.inf, threads=1))
    problem = problem_of(judge)
    return judge, problem, problem and Pricing.of(judge, problem)


def bound_at(judge, pricing, prices):
    auto = Tracker(pricing.shop(prices), judge.options)
    run_method(auto, judge.shop.heads)
    return pricing.bound(prices, auto.bound)


def random_model(seed):
    """Return a small shop's model with random rows that one schedule meets, and its schedules."""
    rng = np.random.default_rng(seed)
    extensions = [name for name in EXTENSIONS if rng.random() < 0.35]
    instance = random_shop(seed, 4, KINDS[seed % len(KINDS)], 1 + seed % 2, extensions)
    model = oas.build_model(instance, list(FORMULATIONS)[seed % 3])
    record, runs = read_record(model), [runs for _, runs, _ in shop_schedules(instance)]
    schedules = [evaluate(record.shop, each) for each in runs]
    if not schedules:
        return None, []
    plain = Judge(model, record, Options())
    met = plain.translation.values(plain.encoded(schedules[rng.integers(len(schedules))]))
    spare = model.add_variables(0, 2, name="spare", integer=True)

    def terms(name, least=-3, most=3):
        variable = model.variables[name]
        factors = variable.labels.copy(data=rng.integers(least, most + 1, variable.shape))
        return (variable.fillna(0) * factors).sum(), float((met[name] * factors).sum())

    signs = {"T": (0, 3), "R": (-3, 0)}  # Other signs, and other variables, call for waits.
    for name in [*rng.choice(["X", "Y", "T", "R", "X_end"], 2, replace=False), "Y"]:
        side, value = terms(name, *signs.get(name, ()))
        model.add_constraints(side - int(rng.integers(0, 3)) * spare <= value + 1e-6)
    if seed % 5 < 3:
        revenue = int(seed % 5 > 0) * model.variables["R"].sum()
        objective = revenue + terms("X")[0] + int(rng.integers(-2, 2)) * spare
        sign, sense = (1, "max") if seed % 4 else (-1, "min")
        model.add_objective(sign * objective, sense=sense, overwrite=True)
    return model, schedules


def best_score(judge, schedules):
    rules, scores = judge.rules, []
    for schedule, spare in product(schedules, range(3)):
        point = judge.encoded(schedule)
        point[judge.own] = spare
        if (rules.matrix @ point <= rules.rhs).all():
            own = judge.score(judge.translation.program.cost @ point)
            scores.append(own if judge.changes.objective else schedule.objective)
    return max(scores)


@pytest.mark.parametrize("first", range(0, 60, 15))
def test_no_plan_scores_more_than_the_priced_shop_allows(first):
    tight = 0
    for seed in range(first, first + 15):
        model, schedules = random_model(seed)
        judge, problem, pricing = priced(model) if model else (None, None, None)
        if not pricing:
            continue
        best, rng = best_score(judge, schedules), np.random.default_rng(seed)
        tuned = finish(tune_prices(pricing, problem.stake, seconds=0.1)).rows
        trials = [tuned, 0 * tuned, *rng.exponential(problem.stake, (2, len(tuned)))]
        bounds = [bound_at(judge, pricing, prices) for prices in trials]
        assert min(bounds) >= best, seed
        tight += min(bounds) < best + 1e-3
    assert tight >= 3


def test_floors_on_completions_tighten_the_bound_and_keep_it_valid():
    tighter = 0
    for seed in range(24):
        kind = ("tight", "decimal", "real", "bridges")[seed % 4]
        instance = random_shop(seed, 4, kind, 1 + seed % 3 // 2, ["unlike"])
        shop, rng = Shop.of(instance), np.random.default_rng(seed)
        date = np.choose(rng.integers(0, 3, 4), [0 * shop.due[0], shop.due[0], shop.deadline[0]])
        terms = {"date": date.tolist()}
        found = list(shop_schedules(instance))
        scores = (score("not_before", terms, shop, runs) for _, runs, _ in found)
        if pricing := (parts := priced(model_of("not_before", instance, terms)))[2]:
            bound = bound_at(parts[0], pricing, np.zeros(len(pricing.plain)))
            assert bound >= max(x for x in scores if x is not None), seed
            tighter += bound < max(found)[0] - 1e-3
    assert tighter >= 3


def three_orders(**more):
    data = {"processing": [2, 2, 2], "due": [2, 4, 6], "revenue": [9, 8, 7], "weight": [1, 1, 1]}
    return oas.from_arrays(**data | more, deadline=[20, 20, 20])


@pytest.mark.parametrize("name", ["Z", "T"])
def test_what_a_wait_can_help_has_no_price(name):
    model = oas.build_model(three_orders())
    later = model.variables[name].fillna(0).sum()
    model.add_constraints(later >= 20)
    assert not priced(model)[2].adds_to_auto
    model.add_constraints(model.variables["Y"].sum() <= 2)
    assert len(priced(model)[2].plain) == 1
    model.add_objective(later, sense="max", overwrite=True)
    assert priced(model)[2] is None


def test_an_overdue_order_costs_the_bound_no_strength():
    model = oas.build_model(three_orders(due=[-2, 4, 6]))
    model.add_constraints(model.variables["Y"].sum() <= 2)
    judge, _, pricing = priced(model)
    assert bound_at(judge, pricing, np.array([6.0])) == pytest.approx(15, abs=1e-4)


def test_a_loosened_formulation_has_no_prices():
    model = oas.build_model(three_orders())
    model.add_constraints(model.variables["Y"].sum() <= 2)
    model.remove_constraints("eq2_one_first")
    assert priced(model)[2] is None


@pytest.mark.parametrize(("price", "bound"), [(7.2, 9.8), (8, np.inf)])
def test_a_variable_with_no_bound_limits_its_rows_price(price, bound):
    model = oas.build_model(three_orders())
    extra = model.add_variables(0, name="extra")
    model.add_constraints(model.variables["Y"].sum() - extra <= 1)
    model.add_objective(model.variables["R"].sum() - 7.5 * extra, sense="max", overwrite=True)
    judge, _, pricing = priced(model)
    assert bound_at(judge, pricing, np.array([price])) == pytest.approx(bound, abs=1e-4)


def test_frozen_orders_and_a_large_fixed_sum_are_in_the_bound():
    model = oas.build_model(three_orders(revenue=[1e9, 8, 7]), freeze=["1"])
    model.add_constraints(model.variables["Y"].sum() <= 2)
    judge, problem, pricing = priced(model)
    prices = finish(tune_prices(pricing, problem.stake, seconds=1)).rows
    assert 0 <= bound_at(judge, pricing, prices) - (1e9 + 8) < 0.01
