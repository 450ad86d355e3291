import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import oas
from tests.support import ROOT, indices, instances, optimum, schedules


def best(instance, keep):
    return max((value for value, run, _ in schedules(instance) if keep(run)), default=-math.inf)


def earliest(instance, plan, x):
    others = set(indices(plan)) - {x}
    promised = np.fmax(plan["completion"].values, instance["due"].values)
    free = instance.copy(deep=True)
    free["deadline"][x] = 1e6
    if "excluded" in free:
        free["excluded"][x] = False
    return min(
        times[run.index(x)]
        for _, run, times in schedules(free)
        if {x, *others} <= set(run)
        and all(times[run.index(j)] <= promised[j] + 1e-9 for j in others)
    )


def check(instance, x, **options):
    plan = oas.solve(instance)
    result = oas.explain(plan, plan["order"].values[x], **options)
    inside, outside = best(instance, lambda run: x in run), best(instance, lambda run: x not in run)
    assert result["proved"]
    assert result["accepted"] == (x in indices(plan))
    assert result["possible"] == ("yes" if inside > -math.inf else "no")
    expected = {
        "revenue_lost": max(inside, outside) - inside,
        "break_even_revenue": float(instance["revenue"][x]) + outside - inside,
        "earliest_completion": earliest(instance, plan, x),
    }
    for name, value in expected.items():
        value = pytest.approx(value if math.isfinite(value) else math.nan, abs=1e-3, nan_ok=True)
        assert [float(result[name + end]) for end in ("", "_low", "_high")] == [value] * 3, name
    displaced = set(np.flatnonzero(result["displaced"]))
    if inside > -math.inf:
        kept = set(indices(plan)) - displaced
        same = best(instance, lambda run: {x, *kept} <= set(run) and not displaced & set(run))
        assert same == pytest.approx(inside, abs=1e-3)


@settings(max_examples=100)
@given(instances(1, 6), st.integers(0, 99))
def test_explain_matches_enumeration(instance, pick):
    check(instance, pick % instance.sizes["order"])


@given(instances(2, 6, restricted=True), st.integers(0, 99))
def test_explain_keeps_the_planners_other_decisions(instance, pick):
    x = pick % instance.sizes["order"]
    instance["required"][x] = instance["excluded"][x] = False
    assume(optimum(instance) > -math.inf)
    check(instance, x)


@settings(max_examples=3)
@given(instances(4, 4, kinds=("bridges",)))
@pytest.mark.parametrize(
    ("method", "solver"), [("bk", "cplex"), ("bk-strong", "highs"), ("rosb", "gurobi")]
)
def test_explain_under_the_formulations(method, solver, instance):
    check(instance, 1, method=method, solver=solver)


def test_an_unproved_answer_is_a_range_around_the_truth():
    instance = oas.generate(12, tau=0.7, seed=3)
    plan = oas.solve(instance)
    order = plan["order"][~plan["accepted"]].values[0]
    truth, rough = oas.explain(plan, order), oas.explain(plan, order, time_limit=1e-9)
    assert truth["proved"] and not rough["proved"]
    for name in ("revenue_lost", "earliest_completion"):
        assert rough[f"{name}_low"] <= truth[name] <= rough[f"{name}_high"].fillna(math.inf)


def test_an_instance_is_solved_first_and_dates_come_back():
    instance = oas.read(ROOT / "data" / "orders.xlsx", start="2027-03-01")
    result = oas.explain(instance, instance["order"].values[0])
    assert result["earliest_completion_at"] > np.datetime64("2027-03-01")


def test_what_cannot_be_explained_is_named():
    instance = oas.from_arrays(processing=[5], due=[1], revenue=[1])
    with pytest.raises(oas.InputError, match="no such order"):
        oas.explain(instance, "2")
    with pytest.raises(oas.InputError, match=r"clash.*'1'"):
        oas.explain(oas.solve(instance, require="1"), "1")
