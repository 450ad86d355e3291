"""Every bound against exhaustive search, at any multipliers and on any grids."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import oas
from oas.methods.bounds import time_indexed
from oas.methods.bounds.machine_time import (
    bound_by_machine_time,
    machine_time_bound,
    new_machine_time,
)
from oas.methods.bounds.smith import smith_bound
from oas.methods.bounds.time_indexed import (
    bound_by_time_index,
    longest_pseudo_schedule,
    new_time_indexed,
)
from oas.methods.branch_and_bound.driver import root_node
from oas.methods.branch_and_bound.lagrangian import LagrangianRelaxation
from oas.methods.compiled import incumbent as rounding
from oas.methods.compiled.extensions import Extension
from oas.methods.network.grid import make_grids
from tests.methods.cases import CELLS, SEEDS, cases, random_multipliers
from tests.support import finish, incumbent_of

SLACK = 1e-8


@settings(max_examples=200)
@given(cases(), SEEDS, st.sampled_from([1, 3, 8]))
def test_any_time_multipliers_bound_the_optimum(case, seed, periods):
    relaxed = new_machine_time(case.incumbent, periods)
    multipliers, others = np.random.default_rng(seed).uniform(
        0, 30, (2, periods * len(relaxed.sizes))
    )
    subgradient = np.zeros(len(multipliers))
    bound = machine_time_bound(relaxed, multipliers, subgradient)
    assert bound >= case.best - SLACK
    assert (
        machine_time_bound(relaxed, others, subgradient.copy())
        >= bound + subgradient @ (others - multipliers) - SLACK
    )


@settings(max_examples=200)
@given(cases())
def test_smiths_rule_bounds_the_optimum(case):
    assert smith_bound(case.incumbent) >= case.best - SLACK


def test_smiths_rule_proves_a_long_overdue_backlog():
    processing, weight, due = np.random.default_rng(0).integers(1, 50, (3, 600))
    solution = oas.solve(oas.from_arrays(processing=processing, weight=weight, due=-due))
    ratio = np.argsort(-weight / processing)
    assert solution["status"] == "optimal"
    assert -solution["objective"] == weight[ratio] @ (processing[ratio].cumsum() + due[ratio])


@settings(max_examples=200)
@given(cases())
def test_tuned_time_multipliers_and_the_time_indexed_bound_bound_the_optimum(case):
    seen = []
    case.incumbent.tighten = seen.append
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(time_indexed, "ROUNDS", (60,))
        finish(bound_by_time_index(case.incumbent, finish(bound_by_machine_time(case.incumbent))))
    assert min(seen) >= case.best - SLACK


@settings(max_examples=200)
@given(cases(), SEEDS, CELLS, st.sampled_from([2, 200]))
def test_the_time_indexed_bound_is_above_the_network_which_is_above_the_optimum(
    case, seed, cell, kinds
):
    grids, multipliers = case.grids(cell), random_multipliers(case.problem, seed)
    root = root_node(case.incumbent, grids, multipliers)
    bound, filled = LagrangianRelaxation(case.incumbent, grids).bound(root)[0], multipliers.sum()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(time_indexed, "MOST_KINDS", kinds)
        for group in case.incumbent.groups:
            own = new_time_indexed(case.problem.machine(group[0]), case.cell(cell), len(group))
            filled += longest_pseudo_schedule(own, multipliers, np.zeros(len(multipliers)))
    assert filled + SLACK >= bound >= case.best - SLACK


@settings(max_examples=300)
@given(cases(), CELLS)
def test_the_tuned_network_bounds_the_optimum(case, cell):
    grids = case.grids(cell)
    root = root_node(case.incumbent, grids, np.zeros(case.problem.n))
    finish(LagrangianRelaxation(case.incumbent, grids).optimise(root, 1e-4))
    assert root.bound >= case.best - SLACK


def test_tuning_closes_most_of_the_gap():
    incumbent = incumbent_of(oas.generate(12, tau=0.7, R=0.5, seed=3))
    best = float(oas.solve(oas.generate(12, tau=0.7, R=0.5, seed=3)).objective)
    grids = make_grids(incumbent.problem, [[0]], 1.0)
    root, bounds = root_node(incumbent, grids, np.zeros(incumbent.problem.n)), []
    finish(
        LagrangianRelaxation(incumbent, grids, lambda: bounds.append(root.bound)).optimise(
            root, 1e-4
        )
    )
    assert 0 <= bounds[-1] - best + SLACK < 0.1 * (bounds[0] - best)


@settings(max_examples=200)
@given(cases(), SEEDS)
def test_the_granularity_divides_every_revenue(case, seed):
    incumbent, problem = case.incumbent, case.problem
    late = np.random.default_rng(seed).random(problem.orders[:, :-1].shape) < 0.3
    step, shop, presolved = (
        incumbent.objective_granularity(late),
        incumbent.tracker.shop,
        incumbent.presolved,
    )
    assume(step > 0)
    latest = shop.due + 1e-11
    latest[:, presolved.kept] = np.where(late, np.inf, latest[:, presolved.kept])
    latest[:, [order for head in shop.heads for order in head]] = np.inf
    for value, runs, times in case.ranked[::-1][:: 1 + len(case.ranked) // 100]:
        if all((times[m] <= latest[m, list(run)]).all() for m, run in enumerate(runs)):
            own = value - presolved.offset
            assert incumbent.round_down(own, step) == pytest.approx(own, abs=SLACK)
            if own > incumbent.value + SLACK:
                assert own > incumbent.cutoff(step)
                assert incumbent.tracker.offer(runs)
    assert incumbent.round_down(math.inf, step) == math.inf


@settings(max_examples=200)
@given(cases(), SEEDS)
def test_a_better_schedule_accepts_the_least_revenue(case, seed):
    incumbent = case.incumbent
    assert incumbent.tracker.offer(case.ranked[seed % min(20, len(case.ranked))][1])
    for value, runs, _ in case.ranked[:20]:
        if value > incumbent.tracker.objective + SLACK:
            accepted = np.concatenate(incumbent.presolved.contract(runs))
            assert case.problem.revenue[accepted].sum() >= incumbent.least_revenue()


def test_the_least_revenue_is_a_whole_unit_more_although_lateness_is_not():
    numbers = {"processing": [3, 3], "due": [3, 5], "deadline": [9, 9], "weight": [0.01, 0.3]}
    incumbent = incumbent_of(oas.from_arrays(**numbers, revenue=[4, 6]))
    assert incumbent.offer([[1]])
    assert (incumbent.cutoff(), incumbent.least_revenue()) == pytest.approx((6, 8))


def test_a_rule_is_off_for_an_extension_that_it_has_not_declared(monkeypatch):
    instance = oas.from_arrays(processing=[1], due=[2], revenue=[6], setup_cost=[[2], [0]])
    assert incumbent_of(instance).round_down(5.0) == 4
    monkeypatch.setattr(rounding, "ROUNDING_VALID_WITH", ~Extension.SETUP_COST)
    assert incumbent_of(instance).round_down(5.0) == 5


def test_counting_in_periods_makes_no_order_late_that_is_just_in_time():
    for length, periods in itertools.product(range(1_000, 1_040), (3, 7)):
        times = {"processing": [length, 7_919], "due": [length, 99_999], "weight": [1_000, 1]}
        relaxed = new_machine_time(incumbent_of(oas.from_arrays(**times)), periods)
        assert machine_time_bound(relaxed, np.zeros(periods), np.zeros(periods)) >= 0


def _root_and_relaxation():
    incumbent = incumbent_of(oas.generate(40, tau=0.3, R=0.5, seed=3))
    grids = make_grids(incumbent.problem, [[0]], 1.0)
    return root_node(incumbent, grids, np.zeros(40)), LagrangianRelaxation(incumbent, grids)


def test_tuning_settles_though_its_paths_are_too_long_to_write_down():
    (root, whole), (other, cut_short) = _root_and_relaxation(), _root_and_relaxation()
    finish(whole.optimise(root, 1e-3))
    cut_short.dual.paths = cut_short.dual.paths[..., :1].copy()
    finish(cut_short.optimise(other, 1e-3))
    assert cut_short.dual.passes_left > 0
    assert other.bound == pytest.approx(root.bound, abs=1.0)


def test_tuning_settles_where_single_precision_alone_is_below_the_cutoff():
    root, relaxation = _root_and_relaxation()
    finish(relaxation.optimise(root, 1e-6))
    cutoff, dual, trace = root.bound - 1e-6, relaxation.dual, relaxation.dual.single.trace
    relaxation.incumbent.cutoff = lambda _: cutoff
    dual.single.trace = lambda *arguments: trace(*arguments) - 1e-5
    finish(relaxation.optimise(root, 0.04))
    assert dual.passes_left > 500
