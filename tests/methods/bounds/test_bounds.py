"""Every bound against exhaustive search, at any prices and on any grid."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import oas
from oas.errors import LicenceError, OasWarning, SolverError
from oas.methods.bounds import capacity
from oas.methods.bounds.bundle import new_bundle
from oas.methods.bounds.capacity import bound_by_capacity, capacity_bound
from oas.methods.bounds.time_prices import buy_time, price_time
from oas.methods.network import filling
from oas.methods.network.filling import fill_time, new_filling, price_filling
from oas.methods.network.grid import make_grid
from oas.methods.network.paths import completion_bounds, new_tables
from oas.methods.tree.proof import plant_root
from oas.methods.tree.relaxation import Relaxation
from tests.methods.cases import CELLS, SEEDS, cases, random_prices
from tests.support import finish, incumbent_of, schedules

SLACK = 1e-8


@settings(max_examples=200)
@given(cases(), SEEDS, st.sampled_from([1, 3, 8]))
def test_any_time_prices_bound_the_optimum(case, seed, count):
    problem, bundle = case.problem, new_bundle(count)
    period = problem.deadline[:-1].max() / count
    bundle.trial[:] = np.random.default_rng(seed).uniform(0, 30, count)
    bundle.state["slot"] = count
    bound = buy_time(problem, bundle, period, np.zeros(count + 1), np.zeros(problem.n))
    assert bound >= case.best - SLACK
    assert bundle.constant[count] + bundle.slope[count] @ bundle.trial == pytest.approx(bound)


@settings(max_examples=200)
@given(cases())
def test_tuned_time_prices_and_filling_bound_the_optimum(case):
    seen = []
    case.incumbent.tighten = seen.append
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(filling, "ROUNDS", (60,))
        finish(price_filling(case.incumbent, finish(price_time(case.incumbent))))
    assert min(seen) >= case.best - SLACK


@settings(max_examples=200)
@given(cases(), SEEDS, CELLS, st.sampled_from([2, 200]))
def test_filling_is_above_the_network_which_is_above_the_optimum(case, seed, cell, kinds):
    grid, prices = make_grid(case.problem, case.cell(cell)), random_prices(case.problem, seed)
    network = plant_root(case.incumbent, grid, prices).network
    bound = completion_bounds(grid, network, new_tables(grid), prices)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(filling, "MOST_KINDS", kinds)
        filled = fill_time(grid, new_filling(grid), prices, np.zeros(len(prices)))
    assert filled + SLACK >= bound >= case.best - SLACK


@settings(max_examples=300)
@given(cases(), CELLS)
def test_the_tuned_network_bounds_the_optimum(case, cell):
    grid = make_grid(case.problem, case.cell(cell))
    root = plant_root(case.incumbent, grid, np.zeros(case.problem.n))
    finish(Relaxation(case.incumbent, grid).descend(root, 1e-4, lambda: None))
    assert root.bound >= case.best - SLACK


def test_tuning_closes_most_of_the_gap():
    incumbent = incumbent_of(oas.generate(12, tau=0.7, R=0.5, seed=3))
    best = float(oas.solve(oas.generate(12, tau=0.7, R=0.5, seed=3)).objective)
    grid = make_grid(incumbent.problem, 1.0)
    root, bounds = plant_root(incumbent, grid, np.zeros(incumbent.problem.n)), []
    finish(Relaxation(incumbent, grid).descend(root, 1e-4, lambda: bounds.append(root.bound)))
    assert 0 <= bounds[-1] - best + SLACK < 0.1 * (bounds[0] - best)


@settings(max_examples=50)
@given(cases(), st.sampled_from([6, 2_000]))
def test_the_capacity_relaxation_bounds_the_optimum(case, options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(capacity, "MOST_OPTIONS", options)
        assert capacity_bound(case.incumbent, "highs", {}) >= case.best - SLACK


def crowded():
    return incumbent_of(oas.from_arrays(processing=[3, 3, 3], due=[7, 7, 7], revenue=[5, 4, 3]))


@pytest.mark.parametrize("solver", ["highs", "gurobi", "cplex"])
def test_the_capacity_relaxation_is_exact_without_setups(solver):
    assert capacity_bound(crowded(), solver, {}) == 9


def test_a_licence_that_is_too_small_falls_back_on_highs():
    incumbent = incumbent_of(oas.generate(100, tau=0.3, R=0.3, window=3, seed=1), solver="cplex")
    incumbent.tracker.should_stop = itertools.chain([False] * 50, itertools.repeat(True)).__next__
    with pytest.raises(LicenceError):
        capacity_bound(incumbent, "cplex", {})
    with pytest.warns(OasWarning, match="too big for this licence of cplex, so highs"):
        bound_by_capacity(incumbent)


def test_a_failing_solver_costs_only_its_bound(monkeypatch):
    def fail(*_, **__):
        raise SolverError("it crashed")

    monkeypatch.setattr(capacity, "run_solver", fail)
    incumbent = crowded()
    with pytest.warns(OasWarning, match="skipped: it crashed"):
        bound_by_capacity(incumbent)
    assert incumbent.bound == 12


@settings(max_examples=200)
@given(cases(), SEEDS)
def test_the_revenue_step_divides_every_revenue(case, seed):
    incumbent, problem = case.incumbent, case.problem
    late = np.random.default_rng(seed).random(problem.n) < 0.3
    step, due = incumbent.revenue_step(late), case.instance["due"].values
    assume(step > 0)
    may_be_late = {*incumbent.reduction.kept[late], *incumbent.reduction.head}
    for value, run, times in schedules(case.instance):
        if all(
            j in may_be_late or time <= due[j] + 1e-11 for j, time in zip(run, times, strict=True)
        ):
            own = value - incumbent.reduction.head_revenue
            assert incumbent.round_down(own, step) == pytest.approx(own, abs=SLACK)
            if own > incumbent.value + SLACK:
                assert own > incumbent.cutoff(step)
                assert incumbent.tracker.offer([run])
    assert incumbent.round_down(math.inf, step) == math.inf
