"""The Lagrangian bound against exhaustive search."""

from functools import cache
from itertools import product

import numpy as np
import pytest

import oas
from benchmarks.recipe_cases import model_of
from oas.formulations import FORMULATIONS
from oas.formulations.record import read_record
from oas.methods.options import Options
from oas.methods.own.arc_form import arc_form_of
from oas.methods.own.lagrangian_relaxation import RowRelaxation, estimate_dual
from oas.methods.own.working_model import WorkingModel
from oas.methods.running import run_method
from oas.methods.tracker import Tracker
from oas.model.schedule import evaluate
from oas.model.shop import Shop
from tests.methods.own.test_recipes import score
from tests.support import EXTENSIONS, KINDS, finish, random_shop, shop_schedules


def relaxed(model):
    working = WorkingModel(model, read_record(model), Options(time_limit=np.inf, threads=1))
    form = arc_form_of(working)
    return working, form, form and RowRelaxation.of(working, form)


def bound_at(working, relaxation, multipliers):
    auto = Tracker(relaxation.shop(multipliers), working.options)
    run_method(auto, working.shop.heads)
    return relaxation.bound(multipliers, auto.bound)


@cache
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
    plain = WorkingModel(model, record, Options())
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


def best_score(working, schedules):
    rows, scores = working.rows, []
    for schedule, spare in product(schedules, range(3)):
        point = working.encoded(schedule)
        point[working.own] = spare
        if (rows.matrix @ point <= rows.rhs).all():
            own = working.score(working.program.cost @ point)
            scores.append(own if working.changes.objective else schedule.objective)
    return max(scores)


@pytest.mark.parametrize("first", range(0, 30, 15))
def test_no_plan_scores_more_than_the_lagrangian_shop_allows(first):
    tight = 0
    for seed in range(first, first + 15):
        model, schedules = random_model(seed)
        working, form, relaxation = relaxed(model) if model else (None, None, None)
        if not relaxation:
            continue
        best, rng = best_score(working, schedules), np.random.default_rng(seed)
        tuned = finish(estimate_dual(relaxation, seconds=0.1)).multipliers
        trials = [tuned, 0 * tuned, *rng.exponential(form.order_worth, (2, len(tuned)))]
        bounds = [bound_at(working, relaxation, multipliers) for multipliers in trials]
        assert min(bounds) >= best, seed
        tight += min(bounds) < best + 1e-3
    assert tight >= 3


def test_floors_on_completions_tighten_the_bound_and_keep_it_valid():
    tighter = 0
    for seed in range(16):
        kind = ("tight", "decimal", "real", "bridges")[seed % 4]
        instance = random_shop(seed, 4, kind, 1 + seed % 3 // 2, ["unlike"])
        shop, rng = Shop.of(instance), np.random.default_rng(seed)
        date = np.choose(rng.integers(0, 3, 4), [0 * shop.due[0], shop.due[0], shop.deadline[0]])
        terms = {"date": date.tolist()}
        found = list(shop_schedules(instance))
        scores = (score("not_before", terms, shop, runs) for _, runs, _ in found)
        # With room for every wait from the start, the model need not be built a second time.
        model = model_of("not_before", instance, terms, horizon=1e3)
        if relaxation := (parts := relaxed(model))[2]:
            bound = bound_at(parts[0], relaxation, np.zeros(len(relaxation.has_arcs)))
            assert bound >= max(x for x in scores if x is not None), seed
            tighter += bound < max(found)[0] - 1e-3
    assert tighter >= 3


def three_orders(**more):
    data = {"processing": [2, 2, 2], "due": [2, 4, 6], "revenue": [9, 8, 7], "weight": [1, 1, 1]}
    return oas.from_arrays(**data | more, deadline=[20, 20, 20])


@pytest.mark.parametrize("name", ["Z", "T"])
def test_what_a_wait_can_help_is_not_dualised(name):
    model = oas.build_model(three_orders())
    later = model.variables[name].fillna(0).sum()
    model.add_constraints(later >= 20)
    assert not relaxed(model)[2].differs_from_shop
    model.add_constraints(model.variables["Y"].sum() <= 2)
    assert len(relaxed(model)[2].has_arcs) == 1
    model.add_objective(later, sense="max", overwrite=True)
    assert relaxed(model)[2] is None


def test_an_overdue_order_costs_the_bound_no_strength():
    model = oas.build_model(three_orders(due=[-2, 4, 6]))
    model.add_constraints(model.variables["Y"].sum() <= 2)
    working, _, relaxation = relaxed(model)
    assert bound_at(working, relaxation, np.array([6.0])) == pytest.approx(15, abs=1e-4)


def test_a_loosened_formulation_has_no_relaxation():
    model = oas.build_model(three_orders())
    model.add_constraints(model.variables["Y"].sum() <= 2)
    model.remove_constraints("eq2_one_first")
    assert relaxed(model)[2] is None


@pytest.mark.parametrize(("multiplier", "bound"), [(7.2, 9.8), (8, np.inf)])
def test_a_variable_with_no_bound_limits_its_rows_multiplier(multiplier, bound):
    model = oas.build_model(three_orders())
    extra = model.add_variables(0, name="extra")
    model.add_constraints(model.variables["Y"].sum() - extra <= 1)
    model.add_objective(model.variables["R"].sum() - 7.5 * extra, sense="max", overwrite=True)
    working, _, relaxation = relaxed(model)
    assert bound_at(working, relaxation, np.array([multiplier])) == pytest.approx(bound, abs=1e-4)


def test_frozen_orders_and_a_large_fixed_sum_are_in_the_bound():
    model = oas.build_model(three_orders(revenue=[1e9, 8, 7]), freeze=["1"])
    model.add_constraints(model.variables["Y"].sum() <= 2)
    working, _, relaxation = relaxed(model)
    multipliers = finish(estimate_dual(relaxation, seconds=1)).multipliers
    assert 0 <= bound_at(working, relaxation, multipliers) - (1e9 + 8) < 0.01
