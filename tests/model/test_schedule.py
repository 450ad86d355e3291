"""The evaluator and the solution, with every extension, against exhaustive search."""

from itertools import permutations

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings

import oas
from oas.model.decisions import restrict
from oas.model.reasons import can_run, earliest_completions
from oas.model.schedule import evaluate
from oas.model.shop import Shop
from tests.plans import plan_on_machines
from tests.support import optimum, shop_schedules, shops


def arrangements(n, machines):
    """Yield every way to give some of n orders to the machines, in some sequence."""
    if not machines:
        yield ()
        return
    for rest in arrangements(n, machines - 1):
        free = set(range(n)).difference(*rest)
        for length in range(len(free) + 1):
            yield from ((*rest, run) for run in permutations(free, length))


@given(shops(max_orders=4, machines=(1, 2)))
def test_the_evaluator_allows_and_values_exactly_the_valid_schedules(instance):
    shop = Shop.of(instance)
    found = [evaluate(shop, runs) for runs in arrangements(*shop.processing.shape[::-1])]
    valid = {schedule.sequences: schedule.objective for schedule in found if not schedule.faults}
    assert valid == pytest.approx({runs: value for value, runs, _ in shop_schedules(instance)})
    assert optimum(instance) == pytest.approx(max(valid.values(), default=-np.inf))


@given(shops(max_orders=4))
def test_no_order_completes_before_its_earliest(instance):
    earliest = earliest_completions(Shop.of(instance))
    assert (can_run(Shop.of(instance)) == np.isfinite(earliest)).all()
    for _, runs, times in shop_schedules(instance):
        for machine, (run, ends) in enumerate(zip(runs, times, strict=True)):
            assert (earliest[machine, list(run)] <= np.array(ends) + 1e-9).all()


@settings(max_examples=25)
@given(shops(max_orders=4))
def test_a_solution_verifies_and_survives_a_file(tmp_path_factory, instance):
    value, runs, _ = max(shop_schedules(instance), default=(np.nan, None, None))
    solution, path = plan_on_machines(instance, runs), tmp_path_factory.mktemp("nc") / "plan.nc"
    assert float(solution["objective"]) == pytest.approx(value, nan_ok=True)
    assert float(solution["earned"].sum()) == pytest.approx(np.nan_to_num(value))
    oas.write(solution, path)
    xr.testing.assert_equal(oas.read(path), solution)
    assert oas.verify(oas.read(path))


def presses():
    return oas.from_arrays(
        order="abc",
        machine=["P", "Q"],
        processing=[[2, 3, 4], [1, np.nan, 2]],
        due=[9, 9, 9],
        revenue=[5, 6, 7],
        available=[0, 1],
    )


def test_a_plan_says_which_machine_runs_what():
    solution = plan_on_machines(presses(), [[1], [2, 0]])
    assert solution["assigned"].values.tolist() == ["Q", "P", "Q"]
    assert solution["position"].values.tolist() == [2, 1, 1]
    assert solution["completion"].values.tolist() == [4, 3, 3]
    assert solution["X"].dims == ("machine", "predecessor", "order")
    assert "machine" not in solution["setup"].dims
    assert oas.sequence(solution) == ["b", "c", "a"]
    assert oas.sequence(solution, machine="Q") == ["c", "a"]
    with pytest.raises(oas.InputError, match="no machine 'R'; its machines are 'P', 'Q'"):
        oas.sequence(solution, machine="R")


def test_an_order_on_the_wrong_machine_does_not_verify():
    solution = plan_on_machines(presses(), [[1], [2, 0]])
    solution["assigned"][1] = "Q"
    with pytest.raises(oas.VerificationError, match="'b' cannot run on machine 'Q'"):
        oas.verify(solution)


def test_a_frozen_order_leads_its_machine_which_may_be_named():
    free, pinned = (Shop.of(restrict(presses(), freeze=chosen)) for chosen in ("c", {"Q": "c"}))
    assert not evaluate(free, [[2, 1], [0]]).faults
    assert evaluate(free, [[1, 2], [0]]).faults
    assert evaluate(pinned, [[2, 1], [0]]).faults
    assert not evaluate(pinned, [[1], [2, 0]]).faults


def test_each_machine_counts_its_own_hours():
    instance = presses().assign_attrs(time_origin="2027-03-01", time_unit="hours")
    instance["machine_shifts"] = ("machine", ["daily 6-8", "daily 10-18"])
    ends = plan_on_machines(instance, [[1], [2]])["completion_at"].values[1:]
    assert ends.astype("datetime64[h]").astype(str).tolist() == ["2027-03-02T07", "2027-03-01T13"]


def test_one_machine_is_no_dimension():
    instance = oas.validate(presses().sel(machine=["Q"]))
    assert "machine" not in instance.dims
    assert plan_on_machines(instance, [[0]])["reason"][1] == "no machine can run it"


@pytest.mark.parametrize(
    ("goal", "revenue", "best"), [(None, None, -3), ("lateness", [9, 9], -3), ("count", [9, 1], 1)]
)
def test_goals(goal, revenue, best):
    assert (
        optimum(oas.from_arrays(processing=[4, 3], due=[4, 4], revenue=revenue, goal=goal)) == best
    )


def test_weights_and_deadlines_that_may_not_be_meant_are_pointed_out():
    with pytest.warns(oas.OasWarning, match="a weight but no deadline"):
        assert oas.from_arrays(processing=[1], due=[2], revenue=[3], weight=[1])["deadline"] == 2
    with pytest.warns(oas.OasWarning, match="lateness costs nothing for '1'"):
        assert (
            oas.from_arrays(processing=[1], due=[2], revenue=[3], deadline=[np.inf])["weight"] == 0
        )


def test_fixed_revenue_hides_no_poor_plan():
    instance = oas.from_arrays(
        processing=[9, 1],
        due=[0, 0],
        deadline=[99, 99],
        revenue=[1e9, 1e9],
        weight=[1, 1],
        required=[1, 1],
    )
    solution = plan_on_machines(instance, [[0, 1]], bound=2e9 - 11)
    assert solution["status"] == "feasible"
    assert solution["gap"] > 0
    assert oas.verify(solution)


def test_the_gap_of_a_negative_objective_is_at_most_whole():
    backlog = oas.from_arrays(processing=[9, 1], due=[0, 0])
    assert plan_on_machines(backlog, [[0, 1]], bound=-9.5)["gap"] == 0.5
    assert plan_on_machines(backlog, [[0, 1]])["gap"] == 1
