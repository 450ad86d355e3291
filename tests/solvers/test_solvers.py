"""One behaviour from every solver, whatever each would do left to itself."""

import math
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import product
from types import SimpleNamespace

import linopy
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from oas.errors import InputError, LicenceError, OasWarning, SolverError
from oas.solvers import SOLVERS, Settings, backend, process, run_solver

pytestmark = pytest.mark.parametrize("solver", SOLVERS)

ITEMS = pd.Index(list("abcdefgh"), name="item")
SIZE = xr.DataArray([23.0, 31, 29, 44, 53, 38, 63, 85], [ITEMS])
WORTH = xr.DataArray([92.0, 57, 49, 68, 60, 43, 67, 84], [ITEMS])
ROOM = 150
PACKINGS = np.array([x for x in product((0, 1), repeat=8) if SIZE.values @ x <= ROOM])
BEST = (PACKINGS @ WORTH.values).max()


def new_knapsack(worth=WORTH, sense="max", mask=None, scaling=1):
    model = linopy.Model()
    x = model.add_variables(coords=[ITEMS], name="x", binary=True, mask=mask).fillna(0)
    model.add_constraints((x * SIZE).sum() <= ROOM, name="room")
    model.add_objective((x * worth).sum(), sense=sense, scaling=scaling)
    return model


@cache
def knapsack():
    """Return the plain knapsack, for the tests that do not change it."""
    return new_knapsack()


@cache
def market_split(with_slack):
    """Return a tiny model that no solver finishes, and its one known perfect solution.

    With slack, any choice is feasible and the optimum is 0. Without, none is ever found.
    """
    rng = np.random.default_rng(0)
    rows, columns = pd.RangeIndex(7, name="row"), pd.RangeIndex(60, name="column")
    share = xr.DataArray(rng.integers(0, 100, (7, 60)), [rows, columns])
    hidden = xr.DataArray(rng.integers(0, 2, 60), [columns])
    model = linopy.Model()
    x = model.add_variables(coords=[columns], name="x", binary=True)
    slack = model.add_variables(0, np.inf if with_slack else 0, [rows], name="slack")
    model.add_constraints((x * share).sum("column") + slack == (hidden * share).sum("column"))
    model.add_objective(-slack.sum(), sense="max")
    return model, hidden


def test_finds_the_optimum_and_labels_it(solver):
    model = knapsack()
    outcome = run_solver(model, solver, Settings())
    assert outcome[:3] == ("optimal", pytest.approx(BEST), pytest.approx(BEST))
    assert (outcome.values["x"] * WORTH).sum() == pytest.approx(BEST)
    assert not outcome.interrupted
    assert model.status == "initialized"


def test_a_minimum_has_a_lower_bound(solver):
    bounds = []
    outcome = run_solver(new_knapsack(-WORTH, "min"), solver, Settings(), on_bound=bounds.append)
    assert outcome[:3] == ("optimal", pytest.approx(-BEST), pytest.approx(-BEST))
    assert bounds == sorted(bounds)


def test_the_default_gap_is_too_loose_to_call_optimal(solver):
    worth = WORTH + 1e6
    outcome = run_solver(new_knapsack(worth), solver, Settings())
    assert outcome.bound == pytest.approx((PACKINGS @ worth.values).max(), abs=0.01)


@pytest.mark.parametrize(("unit", "scaling"), [(1e-10, 1), (1e10, 1), (1, 8)])
def test_the_size_of_the_objective_does_not_matter(solver, unit, scaling):
    outcome = run_solver(new_knapsack(WORTH * unit, scaling=scaling), solver, Settings())
    assert outcome.objective / unit == pytest.approx(BEST)
    assert outcome.bound / unit == pytest.approx(BEST)


def test_the_relaxation_has_its_own_value_for_a_bound(solver):
    model = knapsack()
    outcome = run_solver(model, solver, Settings(relax=True))
    fractional = 92 + 57 + 49 + 68 + 60 * 23 / 53
    assert outcome[:3] == ("optimal", pytest.approx(fractional), pytest.approx(fractional))
    assert list(model.binaries) == ["x"]


@pytest.mark.parametrize("relax", [False, True])
def test_infeasible(solver, relax):
    model = knapsack().copy()
    model.add_constraints(model.variables["x"].sum() >= 6)
    outcome = run_solver(model, solver, Settings(relax=relax))
    assert (outcome.status, outcome.bound, outcome.values) == ("infeasible", -math.inf, None)


@pytest.mark.parametrize("integer", [False, True])
def test_unbounded_is_not_infeasible(solver, integer):
    model = linopy.Model()
    x = model.add_variables(0, name="x", integer=integer)
    model.add_constraints(x >= 1)
    model.add_objective(1 * x, sense="max")
    with pytest.raises(SolverError, match=r"(?i)unbounded"):
        run_solver(model, solver, Settings())


def test_a_row_whose_variables_are_all_masked_still_counts(solver):
    model = new_knapsack(mask=SIZE < 60)
    row = model.variables["x"].fillna(0)
    model.add_constraints(row <= 1, name="harmless")
    outcome = run_solver(model, solver, Settings())
    assert outcome.status == "optimal"
    assert outcome.values["x"].sel(item=["g", "h"]).values.tolist() == [0, 0]

    model.add_constraints(row >= 1.0 * (SIZE > 80), name="impossible")
    assert run_solver(model, solver, Settings()).status == "infeasible"


@pytest.mark.parametrize("limit", ["time", "nodes"])
def test_a_limit_with_no_incumbent_is_unknown(solver, limit):
    model, _ = market_split(with_slack=False)
    no_time = {"highs": "time_limit", "cplex": "timelimit", "gurobi": "TimeLimit"}[solver]
    given = {"options": {no_time: 0}} if limit == "time" else {"node_limit": 1}
    outcome = run_solver(model, solver, Settings(threads=1, **given))
    assert (outcome.status, outcome.values) == ("unknown", None)
    assert math.isnan(outcome.objective)
    assert outcome.bound >= 0


def test_the_time_limit_ends_a_run_and_keeps_the_incumbent(solver, monkeypatch):
    def skip_to_the_end(_):
        monkeypatch.setattr(backend, "time", SimpleNamespace(time=lambda: math.inf))

    model, _ = market_split(with_slack=True)
    settings = Settings(time_limit=1e6, threads=1)
    outcome = run_solver(model, solver, settings, on_incumbent=skip_to_the_end)
    assert (outcome.status, outcome.interrupted) == ("feasible", False)


def test_no_time_at_all_still_gives_a_valid_bound(solver):
    outcome = run_solver(knapsack(), solver, Settings(time_limit=0))
    assert outcome.status == "unknown"
    assert outcome.bound >= BEST


@pytest.mark.parametrize("given", [60, 55])
def test_a_partial_start_is_matched_by_label_and_completed(solver, given):
    model, hidden = market_split(with_slack=True)
    start = {"x": hidden[:given][::-1]}
    outcome = run_solver(model, solver, Settings(threads=1, node_limit=5), start=start)
    assert outcome[:2] == ("optimal", pytest.approx(0, abs=1e-6))


@pytest.mark.parametrize("items", [["h"], ["g", "h", "e"]])
def test_a_poor_or_impossible_start_does_not_touch_the_bound(solver, items):
    bounds = []
    start = {"x": xr.ones_like(SIZE).sel(item=items)}
    outcome = run_solver(knapsack(), solver, Settings(), start=start, on_bound=bounds.append)
    assert min(bounds) == pytest.approx(BEST) == outcome.objective


def test_progress_is_live_and_can_stop_the_run(solver):
    found = []
    outcome = run_solver(
        market_split(with_slack=True)[0],
        solver,
        Settings(threads=1),
        on_incumbent=lambda values: found.append(-float(values["slack"].sum())),
        should_stop=lambda: len(found) >= 2,
    )
    assert found == sorted(found)
    assert outcome[:2] == ("feasible", pytest.approx(found[-1]))
    assert outcome.bound >= -1e-6
    assert not outcome.interrupted


def test_ctrl_c_keeps_the_incumbent(solver):
    model, _ = market_split(with_slack=True)
    outcome = run_solver(
        model,
        solver,
        Settings(threads=1, node_limit=1_000),
        on_incumbent=lambda _: signal.raise_signal(signal.SIGINT),
    )
    assert (outcome.status, outcome.interrupted) == ("feasible", True)
    assert -outcome.values["slack"].sum() == pytest.approx(outcome.objective)


def test_an_error_in_a_callback_reaches_the_caller(solver):
    with pytest.raises(ZeroDivisionError):
        run_solver(knapsack(), solver, Settings(), on_incumbent=lambda _: 1 / 0)


def test_silent_without_muting_anyone_else(solver, capfd, caplog):
    def speak(_):
        thread = threading.Thread(target=os.write, args=(1, b"."))
        thread.start()
        thread.join()

    # Any option gives the solver a process that shares this one's stderr.
    option = {"highs": "presolve", "cplex": "emphasis.mip", "gurobi": "MIPFocus"}[solver]
    settings = Settings(options={option: "off"})
    assert run_solver(knapsack(), solver, settings, on_incumbent=speak).status == "optimal"
    out, err = capfd.readouterr()
    assert (set(out), err, caplog.records) == ({"."}, "", [])


def test_threads_may_differ_between_runs_and_runs_may_overlap(solver):
    def objective(threads):
        return run_solver(knapsack(), solver, Settings(threads=threads)).objective

    assert [objective(threads) for threads in (1, 2, 1)] == pytest.approx([BEST] * 3)
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(objective, (1, 2))) == pytest.approx([BEST] * 2)


def test_own_options_take_effect_from_text(solver):
    nodes = {"highs": "mip_max_nodes", "cplex": "mip.limits.nodes", "gurobi": "nodelimit"}[solver]
    model, _ = market_split(with_slack=False)
    assert run_solver(model, solver, Settings(options={nodes: "1"})).status == "unknown"


@pytest.mark.parametrize("relax", [False, True])
def test_a_cutoff_is_a_bound_and_no_proof(solver, relax):
    name = {"highs": "objective_bound", "cplex": "mip.tolerances.uppercutoff", "gurobi": "Cutoff"}
    settings = Settings(options={name[solver]: -1000}, relax=relax)
    outcome = run_solver(knapsack(), solver, settings, start={"x": 1.0 * (SIZE < 25)})
    assert outcome.status != "infeasible"
    assert outcome.bound >= BEST


def test_a_limit_of_the_solvers_own_keeps_the_incumbent_and_the_bound(solver):
    options = {
        "highs": {"mip_max_improving_sols": 1},
        "cplex": {"mip.limits.treememory": 0.01},
        "gurobi": {"WorkLimit": 0.01},
    }[solver]
    model, _ = market_split(with_slack=True)
    outcome = run_solver(model, solver, Settings(threads=1, options=options))
    assert outcome.status == "feasible"
    assert outcome.objective < 0 <= outcome.bound + 1e-6


def test_a_solver_that_dies_leaves_its_incumbent(solver):
    def kill(_):
        for child in list(process._pool._lent):
            child.kill()

    with pytest.warns(OasWarning, match="died.*best solution until then is kept"):
        outcome = run_solver(
            market_split(with_slack=True)[0], solver, Settings(threads=1), on_incumbent=kill
        )
    assert outcome.status == "feasible"


@pytest.mark.parametrize(("sense", "unit"), [("max", 1), ("min", -1), ("max", 1e7)])
def test_an_lp_has_the_duals_that_linopy_gives(solver, sense, unit):
    model = linopy.Model()
    x = model.add_variables(0, 9 * abs(unit), [ITEMS], name="x")
    model.add_constraints((x * SIZE).sum() <= ROOM * abs(unit), name="room", scaling=4)
    model.add_constraints(x <= abs(unit), name="each", mask=SIZE < 60)
    model.add_constraints(x.sel(item="h") >= 0.25 * abs(unit), name="some")
    model.add_constraints(1e-5 * x.sel(item="g") == 1e-6 * abs(unit), name="exact")
    model.add_objective((x * WORTH * unit).sum(), sense=sense, scaling=2)
    duals = run_solver(model, solver, Settings()).duals
    assert duals["room"] == pytest.approx(68 / 44 * unit)
    model.solve("highs", io_api="direct", output_flag=False)
    for name, constraint in model.constraints.items():
        np.testing.assert_allclose(duals[name], constraint.dual, atol=1e-9)
    assert duals["each"]["item"].values.tolist() == list(ITEMS)


def test_only_a_relaxed_mip_has_duals(solver):
    assert run_solver(knapsack(), solver, Settings()).duals is None
    duals = run_solver(knapsack(), solver, Settings(relax=True)).duals
    assert duals["room"] == pytest.approx(60 / 53)


def test_an_unknown_option_is_refused(solver):
    with pytest.raises(InputError, match=f"{solver} has no option 'speed'"):
        run_solver(knapsack(), solver, Settings(options={"speed": "11"}))


def test_a_large_model_is_solved_silently_or_refused_with_advice(solver, capfd):
    model = linopy.Model()
    x = model.add_variables(0, 1, [pd.RangeIndex(10_001, name="i")], name="x")
    model.add_constraints(x.sum() <= 7)
    model.add_objective(x.sum(), sense="max")
    try:
        assert run_solver(model, solver, Settings()).objective == pytest.approx(7)
    except LicenceError as error:
        assert solver != "highs"
        assert "10,001 variables" in str(error)
        assert "use the solver highs" in str(error)
    assert capfd.readouterr() == ("", "")
