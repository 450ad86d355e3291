import linopy
import numpy as np
import pytest
import xarray as xr

import oas
from oas.formulations import FORMULATIONS
from oas.methods.milp import run
from oas.methods.options import Options
from oas.methods.tracker import Tracker
from oas.model.decisions import restrict
from oas.model.shop import Shop
from oas.solvers import SOLVERS, Outcome
from tests.support import (
    EXTENSIONS,
    optimum,
    random_instance,
    random_shop,
    schedules,
    shop_schedules,
)

EACH_ONCE = list(zip(FORMULATIONS, SOLVERS, strict=True))


@pytest.fixture(scope="module")
def instance():
    return random_instance(5, 5, "wide")


@pytest.fixture(scope="module")
def built(instance):
    return oas.build_model(instance)


@pytest.fixture
def model(built):
    return built.copy()


def assert_best_of(solution, instance, rule):
    best = max(value for value, orders, times in schedules(instance) if rule(orders, times))
    assert best < optimum(instance)
    assert oas.verify(solution)
    assert solution["status"] == "optimal"
    assert solution["objective"].item() == pytest.approx(best)


@pytest.mark.parametrize(("formulation", "solver"), EACH_ONCE)
def test_an_added_constraint_binds_and_the_model_can_be_solved_again(instance, formulation, solver):
    model = oas.build_model(instance, formulation)
    model.add_constraints(model.variables["Y"].sum() <= 2, name="few")
    names = list(model.constraints)
    solution = oas.solve_model(model, instance, solver)
    assert_best_of(solution, instance, lambda orders, _: len(orders) <= 2)
    assert (solution.attrs["method"], solution.attrs["solver"]) == (formulation, solver)
    assert list(model.constraints) == names

    model.remove_constraints("few")
    assert oas.solve_model(model, instance)["objective"] == pytest.approx(optimum(instance))


def test_the_result_is_shaped_like_that_of_solve(instance, model):
    ours, usual = oas.solve_model(model, instance), oas.solve(instance, "bk")
    assert {name: ours[name].dims for name in ours} == {name: usual[name].dims for name in usual}


@pytest.mark.parametrize("formulation", ["bk", "bk-strong"])
def test_the_users_own_variables(instance, formulation):
    model = oas.build_model(instance, formulation)
    makespan = model.add_variables(0, 20, name="C")
    model.add_constraints(model.variables["Z_end"].sum() == makespan)
    solution = oas.solve_model(model, instance)
    assert_best_of(solution, instance, lambda _, times: max(times, default=0) <= 20)


def test_the_empty_schedule_is_not_returned_where_it_is_forbidden():
    instance = oas.from_arrays(processing=[5], due=[1], deadline=[9], revenue=[1], weight=[2])
    model = oas.build_model(instance)
    model.add_constraints(model.variables["Y"].sum() >= 1)
    assert oas.solve_model(model, instance)["objective"] == -7
    assert oas.solve_model(model, instance, time_limit=1e-9)["status"] == "unknown"
    assert oas.solve_model(model, instance, relax=True)["status"] == "unknown"


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_infeasible_model(instance, model, solver):
    model.add_constraints(model.variables["Y"].sum() >= 6)
    solution = oas.solve_model(model, instance, solver)
    assert solution["status"] == "infeasible"
    assert oas.verify(solution)


@pytest.mark.filterwarnings("ignore:Variable .X. has absent slots")
def test_forcing_an_arc_that_was_masked_as_impossible():
    instance = oas.from_arrays(processing=[2, 2], due=[2, 4], revenue=[1, 1])
    model = oas.build_model(instance, "bk-strong")
    model.add_constraints(model.variables["X"].sel(predecessor="2", order="1") == 1)
    assert oas.solve_model(model, instance)["status"] == "infeasible"


def test_what_build_model_was_told_still_applies(instance):
    told = {"ignore_release": True, "require": ["1"], "reject": ["2"], "freeze": ["4"]}
    model = oas.build_model(instance, "bk", **told).copy()
    solution = oas.solve_model(model, instance.isel(order=[4, 2, 0, 1, 3]))
    assert solution["objective"].item() == pytest.approx(optimum(restrict(instance, **told)))
    assert oas.sequence(solution)[0] == "4"
    assert not solution["release"].any()
    assert oas.verify(solution)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda i: i.isel(order=[0, 1, 2, 3]), "only one of them has order '5'"),
        (lambda i: i.assign(revenue=i["revenue"] + 1), "revenue differs"),
        (lambda i: i.assign(setup=i["setup"] + 1), "setup differs"),
        (lambda i: restrict(i, ignore_release=True), "release differs"),
        (lambda i: restrict(i, require="2"), "required differs for order '2'"),
        (lambda i: restrict(i, freeze="2"), "frozen orders differ"),
    ],
)
def test_another_instance_is_refused(instance, built, change, message):
    with pytest.raises(oas.InputError, match=message):
        oas.solve_model(built, change(instance))


@pytest.fixture(scope="module")
def presses():
    return random_shop(5, 4, "wide", 2, set(EXTENSIONS) - {"firm"})


@pytest.mark.parametrize(("formulation", "solver"), EACH_ONCE)
def test_rows_on_y_and_t_read_the_same_on_several_machines(presses, formulation, solver):
    model = oas.build_model(presses, formulation)
    model.add_constraints(model.variables["Y"].sum() <= 2)
    model.add_constraints(model.variables["T"] <= 5)
    due = presses["due"].transpose("machine", "order").values
    best = max(
        value
        for value, runs, times in shop_schedules(presses)
        if sum(map(len, runs)) <= 2
        and all((times[m] <= due[m, list(run)] + 5).all() for m, run in enumerate(runs))
    )
    assert best < optimum(presses)
    assert oas.solve_model(model, presses, solver)["objective"].item() == pytest.approx(best)


def test_machines_and_pinned_orders_are_matched_by_label(presses, tmp_path):
    freeze = {"B": ["2"]}
    oas.build_model(presses, freeze=freeze).to_netcdf(tmp_path / "model.nc")
    model = linopy.read_netcdf(tmp_path / "model.nc")
    solution = oas.solve_model(model, presses.isel(machine=[1, 0]))
    assert solution["objective"].item() == pytest.approx(optimum(restrict(presses, freeze=freeze)))
    assert oas.sequence(solution, "B")[0] == "2"
    with pytest.raises(oas.InputError, match="only one of them has machine 'B'"):
        oas.solve_model(model, presses.sel(machine=["A"]))
    for name in ("available", "setup_cost", "rejection_penalty"):
        with pytest.raises(oas.InputError, match=f"{name} differs"):
            oas.solve_model(model, presses.assign({name: presses[name] + 1}))


def test_linopys_own_solve_gives_the_evaluators_objective(presses):
    model = oas.build_model(presses)
    model.solve("highs", output_flag=False)
    assert model.objective.value == pytest.approx(optimum(presses))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: m.add_objective((m["R"] * m["R"]).sum(), overwrite=True), "quadratic"),
        (lambda m: m.variables.relax(), "pass relax=True"),
        (lambda m: m.remove_variables("T"), "lost its variables 'T'"),
        (lambda m: m.add_variables(1, 2, semi_continuous=True), "semi-continuous"),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_model_that_is_no_longer_this_problem_is_refused(instance, model, change, message):
    change(model)
    with pytest.raises(oas.InputError, match=message):
        oas.solve_model(model, instance)


def test_a_foreign_model_is_refused(instance):
    with pytest.raises(oas.InputError, match=r"oas\.build_model"):
        oas.solve_model(linopy.Model(), instance)


def test_a_model_survives_linopys_own_solve_and_netcdf(instance, model, tmp_path):
    model.solve("highs", output_flag=False)
    assert model.objective.value == pytest.approx(optimum(instance))
    model.to_netcdf(tmp_path / "model.nc")
    solution = oas.solve_model(linopy.read_netcdf(tmp_path / "model.nc"), instance)
    assert solution["objective"].item() == pytest.approx(optimum(instance))


def test_relaxations_bound_the_optimum_and_agree_between_solvers():
    instance = random_instance(1, 6, "tight")
    bounds = {
        formulation: oas.solve(instance, formulation, relax=True)["bound"].item()
        for formulation in FORMULATIONS
    }
    assert optimum(instance) <= bounds["bk-strong"] + 1e-6
    assert bounds["bk-strong"] < bounds["bk"] <= instance["revenue"].sum()
    assert optimum(instance) < bounds["rosb"]
    model = oas.build_model(instance)
    for solver in SOLVERS:
        assert oas.solve_model(model, instance, solver, relax=True)["bound"].item() == (
            pytest.approx(bounds["bk"])
        )


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_the_trackers_schedule_is_the_solvers_start(instance, formulation, monkeypatch):
    _, best, _ = max(schedules(instance))
    tracker = Tracker(Shop.of(instance), Options(method=formulation))
    tracker.offer([best])
    starts = []

    def interrupted_run(model, solver, settings, *, start, **callbacks):
        starts.append(start)
        raise KeyboardInterrupt

    monkeypatch.setattr("oas.methods.milp.run_solver", interrupted_run)
    with pytest.raises(KeyboardInterrupt):
        run(tracker)
    assert starts[0]["R"].sum() == pytest.approx(optimum(instance))


def test_ctrl_c_returns_the_best_so_far():
    instance = random_instance(0, 15)

    def press(progress):
        if progress.objective > 0:
            raise KeyboardInterrupt

    model = oas.build_model(instance)
    solution = oas.solve_model(model, instance, threads=1, bare=True, on_progress=press)
    assert (solution["status"], solution.attrs["stopped_by"]) == ("feasible", "interrupt")
    assert solution["objective"] > 0
    assert oas.verify(solution)


@pytest.mark.parametrize("formulation", ["bk", "rosb"])
def test_a_formulation_reports_only_what_its_solver_found(instance, formulation, monkeypatch):
    nothing = Outcome("unknown", np.nan, np.inf, None)
    monkeypatch.setattr("oas.methods.milp.run_solver", lambda *_, **__: nothing)
    assert oas.sequence(oas.solve(instance, formulation)) == []
    assert (
        oas.sequence(oas.solve_model(oas.build_model(instance, formulation), instance, bare=True))
        == []
    )


def test_a_gap_ends_the_run():
    solution = oas.solve(random_instance(0, 15), "bk-strong", gap=0.3, threads=1)
    assert solution.attrs["stopped_by"] == "gap"
    assert 0 < solution["gap"] <= 0.3


def test_so_it_does_where_the_objective_is_negative():
    instance = random_instance(0, 15)
    instance = instance.assign(rejection_penalty=instance["revenue"], revenue=0.0)
    solution = oas.solve(instance, "bk-strong", gap=0.9, threads=1)
    assert solution.attrs["stopped_by"] == "gap"
    assert solution["objective"] < solution["bound"] < 0


def test_a_relaxation_counts_penalties_and_fixed_revenue(presses):
    model = oas.build_model(presses, require="2")
    bound = oas.solve_model(model, presses, relax=True)["bound"].item()
    model.variables.relax()
    model.solve("highs", output_flag=False)
    assert bound == pytest.approx(model.objective.value)


def test_a_time_limit_leaves_a_schedule_and_a_bound():
    instance = random_instance(0, 100)
    before = instance.copy(deep=True)
    solution = oas.solve(instance, "bk-strong", time_limit=1e-9)
    assert (solution["status"], solution.attrs["stopped_by"]) == ("feasible", "time_limit")
    assert 0 < solution["objective"] < solution["bound"] < np.inf
    xr.testing.assert_identical(instance, before)
