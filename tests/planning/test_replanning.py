import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import oas
from oas.model.decisions import restrict
from tests.support import instances, optimum


def shop(**changes):
    columns = {
        "order": ["a", "b", "c"],
        "processing": [2, 2, 2],
        "due": [2, 4, 6],
        "deadline": [2, 8, 6],
        "revenue": [9, 8, 3],
    }
    return oas.from_arrays(**columns | changes)


@pytest.mark.parametrize("method", ["auto", "search", "bk", "bk-strong", "rosb"])
def test_a_warm_start_is_never_lost_to_the_time_limit(method):
    instance = oas.generate(40, seed=2)
    plan = oas.solve(instance, gap=0.01)
    again = oas.solve(instance, method, warm_start=plan, time_limit=1e-6)
    assert again["objective"] >= plan["objective"] - 1e-9


def test_changes_are_reported_by_label():
    plan = oas.solve(shop())
    rush = shop(
        order=["rush", "b", "c"], processing=[5, 2, 2], due=[5, 4, 6], deadline=[5, 8, 6]
    ).isel(order=[2, 0, 1])
    solution = oas.solve(rush, warm_start=plan, require="rush")
    changes = dict(zip(solution["order"].values, solution["change"].values, strict=True))
    assert changes == {"rush": "newly accepted", "b": "now late", "c": "dropped"}
    assert json.loads(solution.attrs["removed_orders"]) == ["a"]
    assert "removed_orders" not in oas.solve(solution).attrs


def test_an_unchanged_plan_reports_nothing():
    plan = oas.solve(shop())
    for start in (plan, oas.sequence(plan)):
        assert set(oas.solve(shop(), warm_start=start)["change"].values) == {""}


@given(instances(2, 6, restricted=True), st.permutations(range(1, 9)))
def test_any_warm_start_leaves_the_optimum(instance, labels):
    solution = oas.solve(instance, warm_start=labels)
    assert float(solution["objective"].fillna(-math.inf)) == pytest.approx(optimum(instance))


@given(instances(3, 6))
def test_arguments_restrict_as_variables_do(instance):
    decisions = {"require": "1", "reject": [2], "freeze": ["3"]}
    solution = oas.solve(instance, **decisions)
    best = optimum(restrict(instance, **decisions))
    assert float(solution["objective"].fillna(-math.inf)) == pytest.approx(best)
    if best > -math.inf:
        run = oas.sequence(solution)
        assert run[0] == "3" and "1" in run and "2" not in run


def test_an_optional_order_bridges_to_a_required_one():
    setup = [[0, 50], [0, 0], [0, 0]]
    instance = oas.from_arrays(processing=[1, 1], due=[9, 9], revenue=[0, 1], setup=setup)
    assert oas.sequence(oas.solve(instance, require="2")) == ["1", "2"]


def test_a_warm_start_that_cannot_be_meant_is_named(tmp_path):
    with pytest.raises(oas.InputError, match="not a single solution"):
        oas.solve(shop(), warm_start=shop())
    with pytest.raises(oas.InputError, match=r"oas\.read"):
        oas.solve(shop(), warm_start=tmp_path / "plan.nc")
    with pytest.warns(oas.OasWarning, match="matched by label"):
        oas.solve(shop(), warm_start=["x"])
