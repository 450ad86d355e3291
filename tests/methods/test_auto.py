"""`auto` on the shop's problem, against exhaustive search."""

import math

import numpy as np
import pytest
from hypothesis import given, settings

import oas
from oas.methods.compiled.extensions import Extension
from tests.support import optimum, shops


def assert_proved(instance):
    solution, best = oas.solve(instance, threads=1), optimum(instance)
    assert solution["status"] == ("optimal" if best > -math.inf else "infeasible")
    assert float(solution["objective"].fillna(-math.inf)) == pytest.approx(best)
    assert oas.verify(solution)


@settings(max_examples=150)
@given(shops(max_orders=6))
def test_small_shops_with_each_extension_on_and_off(instance):
    assert_proved(instance)


@settings(max_examples=15)
@given(shops(min_orders=7, max_orders=8))
def test_shops_of_up_to_eight_orders(instance):
    assert_proved(instance)


@pytest.mark.parametrize("revenue", [1e6, 1e11])
def test_vast_fixed_revenue_hides_no_poor_plan(revenue):
    backlog = oas.generate(12, kind="backlog", tau=0.7, time_unit="quarters", seed=2)
    paid = backlog.assign(revenue=backlog["revenue"] + revenue).drop_attrs()
    lateness = [
        float((plan["tardiness"] * plan["weight"]).sum())
        for plan in map(oas.solve, (backlog, paid))
    ]
    assert lateness[0] == lateness[1] > 0


@pytest.mark.parametrize("method", ["auto", "search"])
def test_vast_fixed_revenue_does_not_count_towards_the_gap_at_which_to_stop(method):
    backlog = oas.generate(7, kind="backlog", tau=0.7, seed=2)
    paid = backlog.assign(revenue=backlog["revenue"] + 1e6).drop_attrs()
    plan = oas.solve(paid, method, gap=0.01, threads=1)
    lateness = float((plan["tardiness"] * plan["weight"]).sum())
    assert lateness <= -optimum(backlog) / 0.99
    assert plan.attrs["stopped_by"] != "gap" or plan["bound"] - plan["objective"] <= 0.01 * lateness


def test_the_only_way_through_forbidden_changeovers_is_found():
    way = np.random.default_rng(0).permutation(30)
    setup = np.full((31, 30), np.inf)
    setup[np.append(0, way[:-1] + 1), way] = 1
    solution = oas.solve(oas.from_arrays(processing=[1] * 30, due=[0] * 30, setup=setup))
    assert oas.sequence(solution) == [str(order + 1) for order in way]


def test_an_extension_that_the_proof_has_not_declared_is_searched_and_not_proved(monkeypatch):
    monkeypatch.setattr("oas.methods.branch_and_bound.driver.VALID_WITH", ~Extension.MACHINES)
    instance = oas.from_arrays(processing=[2] * 3, due=[2] * 3, revenue=[1, 2, 3], machine=2)
    solution = oas.solve(instance, gap=0.2)
    assert (solution["status"], solution["objective"], solution["bound"]) == ("feasible", 5, 6)
