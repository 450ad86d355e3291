"""Bounds and solutions hold for the model as it was written, however far apart its numbers are."""

import math
from functools import cache
from itertools import cycle, product

import linopy
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import oas
from oas.solvers import SOLVERS, Settings, checked_solve, run_solver
from tests.solvers.wide import Extension

ORDERS = pd.Index(list("1234"), name="order")
WORTH = xr.DataArray([10.0, 9, 3, 7], [ORDERS])
LENGTH = xr.DataArray([2.0, 3, 1, 4], [ORDERS])
ROOM = 7
CHOICES = [y for y in product((0, 1), repeat=4) if LENGTH.values @ y <= ROOM]
INSTANCE = oas.from_arrays(processing=LENGTH.values, due=[ROOM] * 4, revenue=WORTH.values)
# Solutions may break a row by a tenth of this share.
LEEWAY = 1e-6


@pytest.fixture(scope="module")
def bk():
    return oas.build_model(INSTANCE)


@cache
def shared_knapsack():
    model = linopy.Model()
    Y = model.add_variables(coords=[ORDERS], name="Y", binary=True)
    model.add_constraints((Y * LENGTH).sum() <= ROOM)
    model.add_objective((Y * WORTH).sum(), sense="max")
    return model


def knapsack():
    model = shared_knapsack().copy()
    return model, model.variables["Y"]


def optimum(extension, leeway=0):
    gains = {y: extension.best(y, leeway) for y in CHOICES}
    values = [WORTH.values @ y + gain for y, gain in gains.items() if gain is not None]
    return max(values, default=-math.inf)


def assert_sound(extension, objective, bound, chosen):
    best = optimum(extension)
    tolerance = 1e-6 * max(1, abs(best)) if best > -math.inf else 0
    assert bound >= best - tolerance
    if not math.isnan(objective):
        assert extension.best(chosen, LEEWAY) is not None
        assert objective <= optimum(extension, LEEWAY) + tolerance


@pytest.mark.filterwarnings("ignore:.*too far apart")
@pytest.mark.parametrize(("first", "solver"), list(zip((0, 20, 40), cycle(SOLVERS))))
def test_run_solver_with_any_own_variable(first, solver):
    settled = 0
    for seed in range(first, first + 20):
        (model, Y), extension = knapsack(), Extension.drawn(seed, 4, priced=seed % 2)
        u = extension.add_to(model, Y)
        if extension.gain:
            model.objective += extension.gain * u
        bounds = []
        outcome = run_solver(model, solver, Settings(threads=1), on_bound=bounds.append)
        chosen = outcome.values and outcome.values["Y"].values
        assert_sound(extension, outcome.objective, min([outcome.bound, *bounds]), chosen)
        settled += outcome.status in ("optimal", "infeasible")
    assert settled >= 18


@pytest.mark.parametrize(("seed", "solver"), list(zip(range(100, 116), cycle(SOLVERS))))
def test_solve_model_with_any_own_variable(bk, seed, solver):
    model, extension = bk.copy(), Extension.drawn(seed, 4, priced=False)
    extension.add_to(model, model.variables["Y"])
    solution = oas.solve_model(model, INSTANCE, solver, threads=1, bare=seed % 4 == 0)
    chosen = np.isin(ORDERS, oas.sequence(solution))
    assert_sound(extension, solution["objective"].item(), solution["bound"].item(), chosen)
    assert solution["status"].item() in ("optimal", "infeasible")


@pytest.mark.parametrize(("upper", "solver"), list(zip((1e12, 1e16, 1e20, 1e30), cycle(SOLVERS))))
def test_a_huge_bound_is_as_good_as_none(bk, upper, solver):
    model = bk.copy()
    count = model.add_variables(0, upper, name="count")
    model.add_constraints(model.variables["Y"].sum() <= count)
    model.add_constraints(count <= 1)
    solution = oas.solve_model(model, INSTANCE, solver)
    assert (solution["status"], oas.sequence(solution)) == ("optimal", ["1"])


@cache
def with_big_m(M):
    """Return a model in which more than one order costs 15, so that the optimum is 10."""
    model, Y = knapsack()
    excess = model.add_variables(0, name="excess")
    paid = model.add_variables(name="paid", binary=True)
    model.add_constraints(Y.sum() - excess <= 1, name="count")
    model.add_constraints(excess <= M * paid, name="link")
    model.add_objective((Y * WORTH).sum() - 15 * paid, overwrite=True, sense="max")
    return model


@pytest.mark.parametrize(("M", "solver"), list(product((1e6, 1e9, 1e14, 1e20), SOLVERS)))
def test_a_big_m_does_not_leak(M, solver):
    outcome = run_solver(with_big_m(M), solver, Settings())
    assert outcome[:3] == ("optimal", 10, pytest.approx(10))


def test_what_cannot_be_settled_is_named_and_not_called_optimal(monkeypatch):
    monkeypatch.setattr(checked_solve, "MOST_RUNS", 1)
    with pytest.warns(oas.OasWarning, match="'link' are too far apart"):
        outcome = run_solver(with_big_m(1e20), "highs", Settings())
    assert outcome.status in ("feasible", "unknown")
    assert outcome.bound >= 10


@pytest.mark.parametrize("integer", [False, True])
def test_a_huge_bound_that_binds_still_does(integer):
    model = linopy.Model()
    x, y = (model.add_variables(0, 1e12, name=name, integer=integer) for name in "xy")
    model.add_constraints(x - y <= 1)
    model.add_objective(x + y, sense="max")
    assert run_solver(model, "highs", Settings())[:2] == ("optimal", 2e12)


def test_completing_a_poor_start_does_not_touch_the_bound_of_highs():
    rng = np.random.default_rng(0)
    resources, items = pd.RangeIndex(3, name="resource"), pd.RangeIndex(20, name="item")
    use = xr.DataArray(rng.integers(1, 99, (3, 20)), [resources, items])
    model = linopy.Model()
    x = model.add_variables(coords=[items], name="x", binary=True)
    model.add_constraints((use * x).sum("item") <= use.sum("item") / 3)
    model.add_objective((rng.integers(1, 99, 20) * x).sum(), sense="max")
    bounds, start = [], {"x": np.where(items < 6, 0, np.nan)}
    outcome = run_solver(model, "highs", Settings(threads=1), start=start, on_bound=bounds.append)
    assert min(bounds) == pytest.approx(outcome.objective)


def test_gains_that_cplex_is_told_to_skip_stay_in_the_bound():
    settings = Settings(options={"mip.tolerances.objdifference": 50})
    outcome = run_solver(knapsack()[0], "cplex", settings, start={"Y": 1.0 * (WORTH == 3)})
    assert outcome.bound >= 22
