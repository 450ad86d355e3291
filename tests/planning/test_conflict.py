import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import oas
from oas.methods.options import Options
from oas.methods.tracker import Tracker
from oas.model.decisions import restrict
from oas.model.shop import Shop
from oas.planning.conflict import find_conflict
from tests.support import EXTENSIONS, instances, optimum, random_shop

TIGHT_SHOPS = st.builds(
    random_shop,
    seed=st.integers(0, 2**32),
    n=st.integers(3, 6),
    kind=st.sampled_from(["tight", "bridges", "integer"]),
    machines=st.integers(1, 3),
    extensions=st.sets(st.sampled_from([name for name in EXTENSIONS if name != "firm"])),
)


def feasible(instance, required):
    return optimum(restrict(instance, require=required)) > -math.inf


@settings(max_examples=100)
@given(
    instances(3, 6, kinds=("bridges", "tight", "families", "real")) | TIGHT_SHOPS, st.integers(0, 2)
)
def test_the_conflict_clashes_and_none_of_it_can_be_left_out(instance, spare):
    required = list(instance["order"].values[spare:])
    solution = oas.solve(instance, require=required, threads=1)
    assert (solution["status"] == "infeasible") == (not feasible(instance, required))
    if solution["status"] == "infeasible":
        conflict = json.loads(solution.attrs["conflict"])
        clash = set(conflict["orders"])
        assert conflict["minimal"] and clash <= set(required)
        assert not feasible(instance, clash)
        assert all(feasible(instance, clash - {label}) for label in clash)


def two_fit():
    return oas.from_arrays(processing=[2, 2, 2, 1], due=[4, 4, 4, 9], revenue=[1] * 4, order="abcd")


@pytest.mark.parametrize("method", ["auto", "bk", "bk-strong", "rosb"])
def test_every_method_names_the_conflict(method):
    solution = oas.solve(two_fit(), method, require=list("abcd"))
    assert solution["status"] == "infeasible"
    assert json.loads(solution.attrs["conflict"]) == {"orders": list("abc"), "minimal": True}


def test_a_frozen_head_that_misses_a_deadline_is_the_conflict():
    solution = oas.solve(two_fit(), freeze=list("abcd"))
    assert json.loads(solution.attrs["conflict"])["orders"] == list("abc")


def test_only_the_head_of_the_machine_that_misses_is_the_conflict():
    instance = two_fit().assign_coords(machine=["A", "B"]).assign(available=("machine", [0, 1]))
    solution = oas.solve(instance, freeze={"A": ["a"], "B": ["b", "c", "d"]})
    assert json.loads(solution.attrs["conflict"])["orders"] == list("bc")


def test_an_order_that_is_frozen_where_it_cannot_run_is_the_conflict():
    instance = oas.from_arrays(processing=[[1, 1], [1, np.nan]], due=[5, 5])
    solution = oas.solve(instance, freeze={"2": ["2"]})
    assert json.loads(solution.attrs["conflict"]) == {"orders": ["2"], "minimal": True}


def test_without_time_the_conflict_is_not_called_minimal():
    shop = Shop.of(restrict(two_fit(), require=list("abcd")))
    assert find_conflict(Tracker(shop, Options(time_limit=1e-9))) == (list("abcd"), False)


def test_running_out_of_time_is_unknown():
    solution = oas.solve(two_fit(), require=list("abc"), time_limit=1e-9)
    assert solution["status"] == "unknown"
    assert np.isnan(solution["objective"])


def test_an_overloaded_order_book_is_proved_infeasible():
    instance = oas.generate(25, tau=0.5, R=0.3, seed=1)
    solution = oas.solve(instance, require=instance["order"], threads=1, time_limit=6)
    assert solution["status"] == "infeasible"
    assert 1 < len(json.loads(solution.attrs["conflict"])["orders"]) < 25
