import numpy as np
import pytest
import xarray as xr

import oas
from oas.model.calendar import Calendar
from oas.model.sweeps import without_padding
from tests.plans import plan, plan_on_machines, three_orders

FILLS = [{}, {"fill_value": {"accepted": False, "earned": 0.0, "position": 0}}]


def on_machines(names, runs):
    instance = three_orders().expand_dims(machine=names)
    shared = {name: three_orders()[name] for name in ("revenue", "setup")}
    return plan_on_machines(instance.assign(shared), runs)


SCENARIOS = {
    "plain": plan(three_orders()),
    "fewer orders": plan(three_orders().drop_sel(order="A"), [0]),
    "costs": plan(three_orders().assign(setup_cost=2, rejection_penalty=1, available=0)),
    "required": plan(three_orders().assign(required=("order", [0, 1, 0]))),
    "two machines": on_machines(["M", "N"], [[0], [1]]),
    "three machines": on_machines(["L", "M", "N"], [[1], [], [0]]),
}


def slices(*solutions, **join):
    sweep = xr.concat(solutions, "run", data_vars="all", join="outer", **join)
    return [sweep.isel(run=run) for run in range(len(solutions))]


@pytest.mark.parametrize("fill", FILLS)
def test_each_slice_verifies_and_exports_as_the_plan_that_it_was(fill, tmp_path):
    for name, entry in zip(SCENARIOS, slices(*SCENARIOS.values(), **fill), strict=True):
        assert oas.verify(entry), name
        oas.export(entry, tmp_path / "slice.csv")
        oas.export(SCENARIOS[name], tmp_path / "own.csv")
        assert (tmp_path / "slice.csv").read_text() == (tmp_path / "own.csv").read_text(), name
    oas.export(slices(*SCENARIOS.values(), **fill)[1], tmp_path / "slice.nc")
    assert oas.read(tmp_path / "slice.nc")["order"].values.tolist() == ["B", "C"]


def test_a_slice_with_another_calendar_is_refused_until_it_has_its_own(tmp_path):
    nights = three_orders().assign_attrs(Calendar.parse("2027-03-05", shifts="18:00-24:00").attrs)
    first, second = slices(plan(three_orders(dated=True)), plan(nights))
    assert oas.verify(first)
    with pytest.raises(oas.InputError, match="assign_attrs"):
        oas.export(second, tmp_path / "plan.csv")
    with pytest.raises(oas.errors.VerificationError, match="assign_attrs"):
        oas.verify(second)
    oas.export(second.assign_attrs(nights.attrs), tmp_path / "plan.csv")
    assert "1,A,2027-03-05 18:00:00" in (tmp_path / "plan.csv").read_text()


def test_an_undated_slice_takes_no_dates_from_the_first_plan(tmp_path):
    _, undated = slices(plan(three_orders(dated=True)), plan(three_orders()))
    assert oas.verify(undated)
    oas.export(undated, tmp_path / "plan.csv")
    assert "2027" not in (tmp_path / "plan.csv").read_text()


def test_damage_is_not_taken_for_padding():
    solution = plan(three_orders())
    xr.testing.assert_identical(without_padding(solution), solution)
    blanked = solution.assign({x: solution[x] * [np.nan, 1, 1] for x in ("due", "processing")})
    with pytest.raises(oas.InputError, match="a number is needed"):
        oas.verify(blanked)
    with pytest.raises(oas.errors.VerificationError, match="position"):
        oas.verify(solution.assign(position=solution["position"] * [1, 1.25, 1]))
