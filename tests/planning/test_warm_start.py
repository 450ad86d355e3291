import json
import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import oas
from oas.model.decisions import restrict
from oas.model.shop import Shop
from oas.model.solution import sequences
from oas.planning.warm_start import EarlierPlan
from tests.plans import plan_on_machines
from tests.support import instances, optimum, shops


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


@given(shops(2, 5), st.permutations(range(1, 8)), st.booleans())
def test_so_it_does_on_machines_that_have_come_and_gone(instance, labels, by_machine):
    by_machine &= "machine" in instance.dims
    start = {"B": labels[:3], "gone": labels[3:]} if by_machine else labels
    solution = oas.solve(instance, warm_start=start, threads=1)
    assert float(solution["objective"].fillna(-math.inf)) == pytest.approx(optimum(instance))


@given(shops(1, 6), st.randoms())
def test_a_plan_is_its_own_repair_however_the_shop_is_sorted(instance, random):
    plan = oas.solve(instance, threads=1)
    assume(plan["status"] == "optimal")
    dims = {"order", "machine"} & set(instance.dims)
    shuffled = {
        dim: random.sample(range(size := instance.sizes[dim]), size) for dim in sorted(dims)
    }
    again = oas.solve(instance.isel(shuffled), warm_start=plan, time_limit=1e-9)
    assert again["objective"] >= plan["objective"] - 1e-9


def presses(machine="AB", order="abcd", **changes):
    same = np.ones(len(order))
    columns = {"processing": 2 * same, "due": 20 * same, "revenue": same} | changes
    return oas.from_arrays(**columns, order=order, machine=machine)


def repaired(instance, start):
    shop = Shop.of(instance)
    runs = EarlierPlan.of(start, instance).repaired(shop)
    return ["".join(shop.labels[order] for order in run) for run in runs]


@pytest.mark.parametrize(
    ("today", "runs"),
    [
        pytest.param(presses("BA"), ["cd", "ba"], id="sorted otherwise"),
        pytest.param(presses("ABC"), ["ba", "cd", ""], id="one has come"),
        pytest.param(presses("AC"), ["ba", "cd"], id="one is replaced"),
        pytest.param(presses("B"), ["cdba"], id="one has gone"),
        pytest.param(presses(None), ["bcad"], id="one is left, with no name"),
        pytest.param(presses(processing=[[2, np.nan, 2, 2], [2] * 4]), ["a", "cdb"], id="barred"),
        pytest.param(presses(order="abcde", revenue=None), ["bae", "cd"], id="a new backlog order"),
    ],
)
def test_orders_stay_on_their_machines_and_the_homeless_find_one(today, runs):
    assert repaired(today, plan_on_machines(presses(), [[1, 0], [2, 3]])) == runs


def test_a_list_is_dealt_out_and_a_mapping_is_kept():
    assert repaired(presses(), list("dcba")) == ["db", "ca"]
    assert repaired(presses(), {"B": list("dcb"), "A": list("ba")}) == ["a", "dcb"]
    with pytest.warns(oas.OasWarning, match="machines are matched by label"):
        assert repaired(presses(), {"C": list("ab")}) == ["a", "b"]


def test_a_frozen_order_stays_where_the_warm_start_had_it_and_is_otherwise_free():
    instance = presses(order="ab", processing=[[2, 2], [1, 9]], due=[2, 2])
    assert sequences(oas.solve(instance, freeze="a")) == {"A": ["b"], "B": ["a"]}
    for told in ({"freeze": "a", "warm_start": {"A": ["a"]}}, {"freeze": {"A": ["a"]}}):
        solution = oas.solve(instance, **told)
        assert sequences(solution) == {"A": ["a"], "B": []}
        assert solution["frozen_on"].values.tolist() == ["A", ""]
        assert oas.verify(solution)
    assert oas.solve(instance, freeze={"B": "a"}, warm_start={"A": ["a"]})["objective"] == 2


def test_a_frozen_order_is_free_if_its_machine_can_no_longer_run_it():
    instance = presses(order="a", processing=[[np.nan], [1]])
    assert oas.sequence(oas.solve(instance, freeze="a", warm_start={"A": "a"}), "B") == ["a"]


@pytest.mark.parametrize(
    ("before", "after", "moved"),
    [
        pytest.param({"A": "abc"}, {"A": "abc"}, "", id="the same"),
        pytest.param({"A": "abc"}, {"A": "acb"}, "bc", id="swapped"),
        pytest.param({"A": "abc"}, {"A": "cab"}, "a", id="to come first is no move"),
        pytest.param({"A": "abc"}, {"A": "adbc"}, "", id="after a new order"),
        pytest.param({"A": "axb"}, {"A": "ab"}, "", id="after one that has left the book"),
        pytest.param({"A": "abc"}, {"A": "ac"}, "c", id="after one that is dropped"),
        pytest.param({"A": "ab", "B": "c"}, {"B": "ab", "A": "c"}, "abc", id="other machines"),
        pytest.param({"A": "a", "gone": "bc"}, {"A": "a", "B": "bc"}, "bc", id="a machine is gone"),
    ],
)
def test_what_counts_as_moved(before, after, moved):
    before, after = ({m: list(run) for m, run in runs.items()} for runs in (before, after))
    others = set("abcd").difference(*after.values())
    solution = oas.solve(presses(), warm_start=before, freeze=after, reject=others)
    assert "".join(solution["order"].values[solution["change"] == "moved"]) == moved


def test_a_move_is_the_least_of_the_changes_and_a_plain_list_names_no_machine():
    solution = oas.solve(shop(deadline=[9] * 3), warm_start=list("abc"), freeze=list("acb"))
    assert solution["change"].values.tolist() == ["", "now late", "moved"]
    solution = oas.solve(presses(), warm_start=list("abcd"), freeze={"B": list("dcba")})
    assert set(solution["change"].values) == {""}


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
