"""What `solve_model` and `solution_from` return, and what may be asked of such a plan."""

import json

import linopy
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import oas
from oas.formulations import FORMULATIONS
from oas.formulations.changes import checksum_of, find_changes
from oas.formulations.record import read_record
from oas.report import wording
from oas.report.plan import Plan
from oas.solvers import SOLVERS

THREE = oas.from_arrays(processing=[1, 1, 1], due=[2, 2, 2], revenue=[10, 9, 3])
# With no release date and no deadline, the published rows and the horizon leave no room to wait.
OPEN = oas.from_arrays(
    processing=[2, 2], due=[4, 40], deadline=[np.inf] * 2, revenue=[7, 7], weight=[1, 0.1]
)
QUIET = {"highs": {"output_flag": False}, "gurobi": {"env": {"OutputFlag": 0}}, "cplex": {}}


def only_one(instance=THREE):
    model = oas.build_model(instance)
    model.add_constraints(model["Y"].sum() <= 1, name="only one")
    return model


def completion(model):
    return model["C"] + 0 if "C" in model.variables else model["Z"].fillna(0).sum("predecessor")


def second_not_before(date, instance=OPEN, formulation="bk", **keywords):
    model = oas.build_model(instance, formulation, **keywords)
    late = (completion(model) - date * model["Y"]).sel(order="2")
    model.add_constraints(late >= 0, name="not before")
    return model


def least_work():
    model = oas.build_model(THREE)
    model.add_constraints(model["R"].sum() >= 9.5, name="enough")
    hours = xr.DataArray([5, 1, 2], [THREE["order"]])
    model.add_objective((model["Y"] * hours).sum(), sense="min", overwrite=True)
    return model


@pytest.fixture(scope="module")
def restricted():
    model = only_one()
    return model, oas.solve_model(model, THREE)


@pytest.fixture(scope="module")
def waiting():
    dated = OPEN.assign_attrs(time_origin="2027-03-01T00:00", time_unit="hours")
    return oas.solve_model(second_not_before(50, dated), dated)


@pytest.mark.filterwarnings("ignore:Coordinates across variables")
def test_own_variables_come_back_labelled_and_clash_with_nothing(tmp_path):
    instance = THREE.assign(family=("order", ["a", "a", "b"]))
    model, families = oas.build_model(instance), pd.Index(["a", "b"], name="family")
    used = model.add_variables(coords=[families], name="used", binary=True)
    start = model.add_variables(coords=[instance.indexes["order"][[2, 0]]], name="start")
    member = xr.DataArray([[1, 1, 0], [0, 0, 1]], [families, instance["order"]])
    model.add_constraints((model["Y"] * member).sum("order") == used)
    model.add_constraints(start == 4 * model["Y"].sel(order=["3", "1"]))
    oas.write(oas.solve_model(model, instance), tmp_path / "plan.nc")
    plan = oas.read(tmp_path / "plan.nc")
    assert oas.verify(plan)
    assert oas.sequence(plan) in (["1", "3"], ["3", "1"])
    assert plan["used"].sel(model_family="b") == model.solution["used"].sel(family="b") == 1
    np.testing.assert_array_equal(plan["model_start"], [4, np.nan, 4])
    assert (model.status, model.termination_condition, model.objective.value) == (
        "ok",
        "optimal",
        13,
    )
    assert np.isnan(model["X"].solution.sel(predecessor="1", order="1"))
    assert set(oas.validate(plan)) == {*instance, "required", "excluded", "frozen"}

    model.add_constraints(model["Y"].sum() == 3)
    assert oas.solve_model(model, instance)["used"].isnull().all()
    assert model.termination_condition == "infeasible"
    assert "solution" not in model["Y"].data


def test_no_own_name_passes_for_a_part_of_the_book(tmp_path):
    model = oas.build_model(THREE)
    for name, dim in (("quantity", "product"), ("crew", "machine")):
        model.add_variables(1, 1, coords=[pd.Index(["x", "y"], name=dim)], name=name)
    plan = oas.solve_model(model, THREE)
    assert plan["quantity"].sel(product="x") == plan["crew"].sel(model_machine="y") == 1
    assert oas.verify(plan)
    oas.export(plan, tmp_path / "plan.csv")
    assert "quantity" not in (tmp_path / "plan.csv").read_text()
    assert oas.quote(plan, processing=1)["earliest_completion"] == 3


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_duals_of_the_relaxation(solver):
    model = oas.build_model(THREE, require="3")
    model.add_constraints(model["Y"].sum() <= 1.5, name="few")
    plan = oas.solve_model(model, THREE, solver, relax=True)
    assert plan["dual_few"] == model.constraints["few"].dual == pytest.approx(10)
    assert plan["dual_required"].notnull().values.tolist() == [False, False, True]
    assert model.solution["Y"].values == pytest.approx([0.5, 0, 1])
    assert oas.verify(plan)


@pytest.mark.parametrize("bare", [False, True])
def test_an_own_objective_is_held_beside_the_revenue(bare, tmp_path):
    model, steps = least_work(), []
    plan = oas.solve_model(model, THREE, bare=bare, on_progress=steps.append)
    figures = {
        name: plan[name].item() for name in ("objective", "own_objective", "bound", "bound_on")
    }
    assert figures == {"objective": 12, "own_objective": 3, "bound": 3, "bound_on": "own_objective"}
    assert model.objective.value == steps[-1].objective == 3
    assert all(step.bound <= 3 for step in steps)
    assert oas.verify(plan)
    with pytest.raises(oas.VerificationError, match="bound 4 is above"):
        oas.verify(plan.assign(bound=4.0))
    oas.export(plan, tmp_path / "plan.json")
    record = json.loads((tmp_path / "plan.json").read_text())
    assert (record["bound"], record["own_bound"]) == (None, 3)
    assert "your objective is 3, with revenue 12" in record["verdict"]
    assert "no schedule has that objective below 3" in record["verdict"]


@pytest.mark.parametrize(
    ("formulation", "bare"), list(zip(FORMULATIONS, (False, True, True), strict=True))
)
def test_an_order_waits_beyond_the_plain_horizon_and_no_other_does(formulation, bare):
    model = second_not_before(50, formulation=formulation)
    plan = oas.solve_model(model, OPEN, bare=bare)
    assert (plan["status"], float(plan["objective"])) == ("optimal", 13)
    assert plan["completion"].values.tolist() == [2, 50]
    assert completion(model).solution.values.tolist() == [2, 50]
    assert find_changes(model, read_record(model)).names == ["not before"]


@pytest.mark.parametrize("formulation", ["bk", "rosb"])
def test_lateness_that_a_row_asks_for_is_real(formulation):
    model = oas.build_model(OPEN, formulation)
    model.add_constraints(model["R"].sel(order="2") <= 2)
    plan = oas.solve_model(model, OPEN)
    assert (plan["status"], float(plan["objective"])) == ("optimal", pytest.approx(9))
    assert plan["tardiness"].values.tolist() == [0, 50]


def test_a_plan_that_waits_is_stored_exported_and_drawn(waiting, tmp_path):
    oas.write(waiting, tmp_path / "plan.nc")
    plan = oas.read(tmp_path / "plan.nc")
    assert oas.verify(plan)
    assert plan["completion_at"].sel(order="2") == np.datetime64("2027-03-03T02:00")
    for suffix in ("csv", "xlsx", "html", "svg"):
        oas.export(plan, tmp_path / f"plan.{suffix}")
    assert "2027-03-03" in (tmp_path / "plan.csv").read_text()
    assert Plan.of(plan).totals["idle_time"] == 46
    with pytest.raises(oas.VerificationError, match="setup_start is not"):
        oas.verify(plan.assign(setup_start=plan["setup_start"].copy(data=[0, 1])))
    with pytest.raises(oas.VerificationError, match="setup_start is not"):
        oas.verify(plan.drop_vars("own_model"))


def test_re_planning_keeps_a_wait_that_is_past_and_says_that_the_constraints_are_gone(waiting):
    with pytest.warns(oas.OasWarning, match="solved with your own constraints"):
        again = oas.solve(waiting, warm_start=waiting, now=49)
    assert again["completion"].values.tolist() == [2, 50]
    assert "own_model" not in again


def test_a_sweep_may_mix_own_and_plain_plans(waiting):
    sweep = xr.concat([oas.solve(oas.validate(waiting)), waiting], "case", data_vars="all")
    assert oas.verify(sweep.isel(case=0)) and oas.verify(sweep.isel(case=1))
    assert oas.explain(sweep.isel(case=0), "1")["proved"]


def test_a_users_column_with_one_of_the_new_names_is_kept():
    instance = THREE.assign(own_model=("order", ["x", "y", "z"]))
    assert oas.solve(instance)["own_model"].values.tolist() == ["x", "y", "z"]
    plan = oas.solve_model(only_one(instance), instance)
    assert plan["input_own_model"].values.tolist() == ["x", "y", "z"]


def test_explain_takes_the_model_and_refuses_without_it(restricted, tmp_path):
    model, plan = restricted
    answer = oas.explain(plan, "3", model=model)
    assert (answer["revenue_lost"], answer["break_even_revenue"], answer["proved"]) == (7, 10, True)
    assert answer["order"][answer["displaced"]].values.tolist() == ["1"]
    assert oas.explain(THREE, "1", model=only_one())["break_even_revenue"] == 9
    oas.write(plan, tmp_path / "plan.nc")
    stored = oas.read(tmp_path / "plan.nc")
    for ask in (lambda: oas.explain(stored, "3"), lambda: oas.quote(stored, processing=1)):
        with pytest.raises(oas.InputError, match="solved with your own constraints"):
            ask()
    with pytest.raises(oas.InputError, match="has been sorted"):
        oas.explain(plan.isel(order=[2, 1, 0]), "3", model=model)
    looser = only_one()
    looser.constraints["only one"].update(rhs=2)
    with pytest.raises(oas.InputError, match="other constraints"):
        oas.explain(stored, "3", model=looser)


def test_the_reports_claim_nothing_of_plans_that_the_model_forbids(restricted):
    plan = Plan.of(restricted[1])
    assert wording.verdict(plan).startswith("Optimal with your own constraints: revenue 10 from 1")
    assert "that meets them" in wording.assurance(plan)
    assert restricted[1]["asking_price"].isnull().all()
    assert plan.shown(["order", "asking_price", "earliest_promise"]) == ["order"]


def test_the_verdicts_with_no_schedule():
    model = only_one()
    relaxed = wording.verdict(Plan.of(oas.solve_model(model, THREE, relax=True)))
    assert "your own constraints: no schedule that meets them earns more than 10 " in relaxed
    model.add_constraints(model["Y"].sum() >= 2, name="two")
    said = wording.assurance(Plan.of(oas.solve_model(model, THREE, bare=True)))
    assert said.startswith("Impossible with your own constraints")
    assert said.endswith("loosen or remove one of 'only one', 'two'.")


def test_a_model_with_nothing_added_is_auto_and_needs_no_solver(monkeypatch):
    monkeypatch.setattr("oas.methods.milp.run_solver", None)
    instance = oas.generate(12, seed=3)
    plan, auto = oas.solve_model(oas.build_model(instance), instance), oas.solve(instance)
    assert (plan["status"], plan["bound"]) == ("optimal", pytest.approx(float(auto["bound"])))
    assert set(plan) == set(auto)
    assert plan["asking_price"].notnull().sum() == (~plan["accepted"]).sum() > 0


def more_time(model):
    for name in ("eq8_deadline", "eq9_tardiness", "eq10_link", "eq10_link_end"):
        model.constraints[name].update(rhs=-5 if name == "eq9_tardiness" else 5)
    for name in ("Z", "Z_end"):
        model[name].update(upper=5)


@pytest.mark.parametrize(
    ("change", "field", "name"),
    [
        (lambda m: m.remove_constraints("eq8_deadline"), "removed", "eq8_deadline"),
        (lambda m: m.constraints["eq8_deadline"].update(rhs=1), "edited", "eq8_deadline"),
        (lambda m: m["Z"].update(upper=9), "loosened", "Z"),
        (lambda m: m["Y"].relax(), "loosened", "Y"),
    ],
)
def test_each_way_to_loosen_the_formulation_is_seen(change, field, name):
    model = oas.build_model(THREE)
    change(model)
    changes = find_changes(model, read_record(model))
    assert getattr(changes, field) == [name]
    assert not changes.only_restrict


@pytest.mark.parametrize(
    ("formulation", "released"),
    [("bk", 4084242389), ("bk-strong", 1288044865), ("rosb", 4102318153)],
)
def test_edited_and_added_rows_have_the_checksum_that_released_plans_hold(formulation, released):
    model = oas.build_model(THREE, formulation)
    for _, constraint in model.constraints.items():
        constraint.update(coeffs=2 * constraint.coeffs)
    # The right-hand side of the added row is -0.0, and a released plan's checksum counts it so.
    first, second = (model["Y"].sel(order=label, drop=True) for label in "12")
    model.add_constraints(first <= second, name="pair")
    assert checksum_of(model, find_changes(model, read_record(model))) == released


def test_a_stored_model_is_unchanged_with_or_without_its_checksums(tmp_path):
    only_one().to_netcdf(tmp_path / "model.nc")
    model = linopy.read_netcdf(tmp_path / "model.nc")
    for parameters in (model.parameters, model.parameters.drop_vars(["checksums", "horizon"])):
        model.parameters = parameters
        assert find_changes(model, read_record(model)).names == ["only one"]


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_linopys_own_solve_is_no_edit(formulation):
    model = oas.build_model(THREE.assign_coords(machine=["A", "B"]), formulation, freeze="1")
    model.solve("highs", **QUIET["highs"])
    assert find_changes(model, read_record(model)).names == []


def test_a_loosened_model_has_its_own_bound_and_no_proof():
    model = oas.build_model(THREE)
    more_time(model)
    with pytest.warns(oas.OasWarning, match="no valid schedule .*after its deadline"):
        plan = oas.solve_model(model, THREE)
    assert (plan["status"], plan["objective"], plan["bound"]) == ("feasible", 19, pytest.approx(22))


def test_a_fixed_variable_only_restricts():
    model = oas.build_model(THREE)
    model["Y"].update(upper=xr.DataArray([0, 1, 1], [THREE["order"]]))
    assert find_changes(model, read_record(model)).only_restrict
    plan = oas.solve_model(model, THREE)
    assert (plan["status"], plan["objective"]) == ("optimal", 12)


def test_a_redefined_revenue_is_an_own_objective():
    model = oas.build_model(THREE)
    model.remove_constraints("eq12_revenue")
    model.add_constraints(model["R"] == model["Y"] * xr.DataArray([1, 2, 3], [THREE["order"]]))
    plan = oas.solve_model(model, THREE)
    assert (plan["status"], plan["own_objective"], plan["objective"]) == ("optimal", 5, 12)


@pytest.mark.parametrize("solver", SOLVERS)
def test_solution_from_linopys_own_solve(solver):
    model = least_work()
    spare = model.add_variables(0, 9, name="spare")
    model.add_constraints(spare + model["Y"].sum() == 9)
    model.solve(solver, **QUIET[solver])
    plan = oas.solution_from(model, THREE)
    assert oas.verify(plan)
    assert (plan["status"], plan["own_objective"], plan["objective"]) == ("optimal", 3, 12)
    assert (plan["spare"], plan.attrs["solver"]) == (7, solver)


def test_solution_from_a_model_with_and_without_room_to_wait():
    model = second_not_before(50)
    model.solve("highs", **QUIET["highs"])
    with pytest.warns(oas.OasWarning, match="build it with horizon=54"):
        assert oas.solution_from(model, OPEN)["status"] == "feasible"
    model = second_not_before(50, horizon=54)
    model.solve("highs", **QUIET["highs"])
    plan = oas.solution_from(model, OPEN)
    assert (plan["status"], plan["completion"].values.tolist()) == ("optimal", [2, 50])


@pytest.mark.parametrize(
    ("start", "big_m", "message"), [(1.8e9, 1, "cannot be believed"), (0, 1e12, "so far apart")]
)
def test_solution_from_takes_no_bound_that_solve_model_would_doubt(start, big_m, message):
    instance = THREE.assign({name: THREE[name] + start for name in ("release", "due", "deadline")})
    model = only_one(instance)
    amount = model.add_variables(0, name="amount")
    model.add_constraints(amount <= big_m * model["Y"].sum())
    model.add_constraints(amount >= model["Y"].sum())
    model.solve("highs", **QUIET["highs"])
    with pytest.warns(oas.OasWarning, match=message):
        plan = oas.solution_from(model, instance)
    assert (plan["status"], plan["bound"]) == ("feasible", 22)


def test_solution_from_refuses_what_is_no_plan_and_believes_no_stale_bound():
    model = only_one()
    with pytest.raises(oas.InputError, match=r"call model\.solve"):
        oas.solution_from(model, THREE)
    model.solve("highs", **QUIET["highs"])
    model.remove_constraints("only one")
    assert oas.solution_from(model, THREE)["status"] == "feasible"
    model.add_constraints(model["Y"].sel(order="1") == 0)
    with pytest.raises(oas.InputError, match="added since it was solved"):
        oas.solution_from(model, THREE)
    model.add_constraints(model["Y"].sum() <= 1.5)
    oas.solve_model(model, THREE, relax=True)
    with pytest.raises(oas.InputError, match="fractional"):
        oas.solution_from(model, THREE)
