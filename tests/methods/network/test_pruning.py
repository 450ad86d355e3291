"""Every pruning rule against exhaustive search: a best schedule must survive."""

import functools

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import oas
from oas.methods.branch_and_bound.driver import root_node
from oas.methods.branch_and_bound.lagrangian import LagrangianRelaxation
from oas.methods.compiled.families import families_of, families_on
from oas.methods.labelling.labels import BeamSettings
from oas.methods.network import core
from oas.methods.network.arcs import all_arcs, restrict_network, unrestricted
from oas.methods.network.dominance import close_twin_arcs
from oas.methods.network.grid import make_grid, make_grids
from oas.methods.network.longest_path import Subproblems
from oas.methods.network.ng_routes import add_ng_memory
from oas.methods.network.refinement import refined
from tests.methods.cases import (
    CELLS,
    SEEDS,
    cases,
    random_multipliers,
    random_ng_memory,
    remembering,
    weigh_the_objective_cut,
)
from tests.support import finish, incumbent_of

SLACK = 1e-8
ROOM = 1 << 24


def open_lanes(grid, arcs):
    """Return the vertex that each open lane leads to, by its tail, order and completion cell."""
    columns = (array[: arcs.start[-1]].tolist() for array in arcs[1:5])
    return {
        (tail, int(arcs.order[head]), place - head * grid.width + lane): head
        for tail, head, place, mask in zip(*columns, strict=True)
        for lane in range(8)
        if mask >> lane & 1
    }


def is_open(path, lanes, start):
    """Say whether the lanes lead along a path of orders and their completion cells."""
    return functools.reduce(lambda tail, step: lanes.get((tail, *step)), path, start) is not None


def path_of(machine, grid, run):
    """Return the cells that the grid promises for one machine's orders, or None if one is late."""
    last, time, cell, lanes = machine.n, 0.0, 0, []
    for j in run.tolist():
        order = machine.orders[j]
        time = max(time, order["release"]) + (machine.setup[last, j] + order["processing"])
        begin = max(cell, int(order["release"] / grid.cell))
        cell = max(int(time / grid.cell), begin + int(grid.steps[last, j]))
        lanes.append((j, cell))
        last = j
        if time > order["deadline"]:
            return None
    return lanes


def paths_of(case, grids, runs):
    """Return the group and the path of each machine."""
    reduced, groups = case.incumbent.presolved.contract(runs), case.incumbent.groups
    return [
        (g, path_of(case.problem.machine(m), grids[g], reduced[m]))
        for g, group in enumerate(groups)
        for m in group
    ]


def surviving_best(case, grids, networks):
    """Return the best schedules of which every path is still open."""
    lanes = [open_lanes(grid, own.arcs) for grid, own in zip(grids, networks, strict=True)]
    return [
        runs
        for value, runs, _ in case.ranked
        if value >= case.ranked[0][0] - SLACK
        if all(
            path is not None and is_open(path, lanes[g], case.problem.n)
            for g, path in paths_of(case, grids, runs)
        )
    ]


@settings(max_examples=150)
@given(cases(), CELLS)
def test_every_schedule_within_the_horizon_has_a_path(case, cell):
    grids = case.grids(cell)
    lanes = [open_lanes(grid, all_arcs(grid)) for grid in grids]
    for _, runs, _ in case.ranked[:: 1 + len(case.ranked) // 200]:
        for g, path in paths_of(case, grids, runs):
            assert len(runs) > 1 if path is None else is_open(path, lanes[g], case.problem.n)


@settings(max_examples=200)
@given(cases(), CELLS, SEEDS)
def test_every_schedule_keeps_its_path_under_any_memory(case, cell, seed):
    grids, lanes = case.grids(cell), []
    for grid in grids:
        arcs = all_arcs(grid)
        for turn in range(2):
            arcs = add_ng_memory(grid, arcs, random_ng_memory(grid, seed + turn), 1 << 20, 2_000)
        lanes.append(open_lanes(grid, arcs))
    for _, runs, _ in case.ranked[:: 1 + len(case.ranked) // 200]:
        for g, path in paths_of(case, grids, runs):
            assert path is None or is_open(path, lanes[g], case.problem.n)


@settings(max_examples=100)
@given(cases(min_orders=3, machines=(1,), kinds=("integer",)), SEEDS)
def test_paths_that_remember_every_order_are_schedules(case, seed):
    (grid,), n = case.grids(1.0), case.problem.n
    assume(grid.spread == 0)
    own = np.append(1 << np.arange(n), 0)
    memory = random_ng_memory(grid, seed)._replace(
        own=own, through=~own, during=np.full(grid.blocks, -1)
    )
    arcs = add_ng_memory(grid, all_arcs(grid), memory, 1 << 20, 2_000)
    network, passes = (
        restrict_network(grid, arcs, arcs.mask, unrestricted(1, n).of(0)),
        Subproblems([grid], np.ones(1, int), np.float64),
    )
    assume(not case.problem.required.any())
    passes.find([network], np.zeros(n))
    assert passes.length == pytest.approx(case.best)


@pytest.mark.parametrize(("arcs", "vertices"), [(50, 2_000), (1 << 20, 9)])
def test_a_memory_that_does_not_fit_is_refused(arcs, vertices):
    grid = make_grid(incumbent_of(oas.generate(8, seed=1)).problem.machine(0), 1.0)
    assert add_ng_memory(grid, all_arcs(grid), random_ng_memory(grid, 0), arcs, vertices) is None


@settings(max_examples=400)
@given(cases(min_orders=4, kinds=("families", "no_setups")), CELLS)
def test_a_best_schedule_survives_the_horizon_and_twin_dominance(case, cell):
    grids = case.grids(cell)
    root = root_node(case.incumbent, grids, np.zeros(case.problem.n))
    assert surviving_best(case, grids, root.networks)


def test_orders_whose_setups_cost_differently_are_no_twins():
    numbers = {"processing": [1] * 3, "due": [9] * 3, "revenue": [5] * 3}
    instance = oas.from_arrays(**numbers, setup_cost=[[0, 0, 1], [0, 0, 1], [0, 0, 1], [0, 0, 0]])
    assert families_of(incumbent_of(instance).problem).tolist() == [0, 0, 1]


def test_families_are_twins_and_lose_arcs():
    problem = incumbent_of(oas.generate(20, families=4, release=False, seed=1)).problem.machine(0)
    grid = make_grid(problem, 1.0)
    arcs = all_arcs(grid)
    before = len(open_lanes(grid, arcs))
    close_twin_arcs(problem, grid, arcs)
    assert len(set(families_on([problem]))) == 4
    assert len(open_lanes(grid, arcs)) < 0.95 * before


@settings(max_examples=300)
@given(cases(), CELLS, st.booleans())
def test_a_best_schedule_survives_elimination_and_fixing(case, cell, use_core):
    case.offer_runner_up()
    grid = case.grids(cell)
    root = root_node(case.incumbent, grid, np.zeros(case.problem.n))
    relaxation = LagrangianRelaxation(case.incumbent, grid)
    with pytest.MonkeyPatch.context() as patch:
        if use_core:
            patch.setattr(core, "SMALL", 0)
            patch.setattr(core, "NEIGHBOURS", 1)
        finish(relaxation.optimise(root, 1e-3))
        finish(relaxation.eliminate_cycles(root, 1e-3))
    finish(relaxation.eliminate_scaled(root))
    relaxation.eliminate_arcs(root)
    assert relaxation.gap(root) > 0
    required = set(case.incumbent.presolved.kept[root.required])
    assert any(required <= set().union(*runs) for runs in surviving_best(case, grid, root.networks))


@settings(max_examples=200)
@given(cases(), st.sampled_from([2.0, 4.0, 16.0]), st.sampled_from([2, 4]))
def test_a_finer_grid_keeps_every_schedule_that_elimination_has_left(case, cell, ratio):
    case.offer_runner_up()
    grids = case.grids(cell)
    root = root_node(case.incumbent, grids, np.zeros(case.problem.n))
    finish(LagrangianRelaxation(case.incumbent, grids).optimise(root, 0.1))
    finer = [
        refined(case.problem.machine(group[0]), grid, network, grid.cell / ratio)
        for group, grid, network in zip(case.incumbent.groups, grids, root.networks, strict=True)
    ]
    left = [open_lanes(grid, own.arcs) for grid, own in zip(grids, root.networks, strict=True)]
    lanes, kept = [open_lanes(grid, all_arcs(grid)) for grid in finer], 0
    for _, runs, _ in case.ranked[:100]:
        for (g, path), (_, fine) in zip(
            *(paths_of(case, x, runs) for x in (grids, finer)), strict=True
        ):
            if path is not None and is_open(path, left[g], case.problem.n):
                assert is_open(fine, lanes[g], case.problem.n)
                kept += 1
    assert kept


@settings(max_examples=300)
@given(cases(), CELLS, SEEDS)
def test_a_best_schedule_survives_elimination_at_any_multiplier_of_the_objective_cut(
    case, cell, seed
):
    case.offer_runner_up()
    grids = case.grids(cell)
    root = root_node(case.incumbent, grids, random_multipliers(case.problem, seed))
    remembering(root, grids, seed)
    weigh_the_objective_cut(root, seed)
    relaxation = LagrangianRelaxation(case.incumbent, grids)
    assert relaxation.bound(root)[0] >= case.best - SLACK
    relaxation.eliminate_arcs(root)
    finish(relaxation.optimise(root, 0.1))
    finish(relaxation.eliminate_scaled(root))
    assert root.bound >= case.best - SLACK
    required = set(case.incumbent.presolved.kept[root.required])
    assert any(
        required <= set().union(*runs) for runs in surviving_best(case, grids, root.networks)
    )


STEPS = st.sets(
    st.sampled_from(
        ["eliminate_cycles", "objective_cut", "optimise", "eliminate_arcs", "guided", "exact"]
    )
)


@settings(max_examples=600)
@given(cases(), CELLS, SEEDS, st.sampled_from([1, 2, 10_000]), STEPS)
def test_label_search_finds_the_optimum_or_bounds_it(case, cell, seed, width, steps):
    case.offer_runner_up()
    grid = case.grids(cell)
    root = root_node(case.incumbent, grid, random_multipliers(case.problem, seed))
    relaxation = LagrangianRelaxation(case.incumbent, grid)
    if "eliminate_cycles" in steps:
        remembering(root, grid, seed)
    if "objective_cut" in steps:
        weigh_the_objective_cut(root, seed)
    if "optimise" in steps:
        finish(relaxation.optimise(root, 0.3))
        finish(relaxation.eliminate_scaled(root))
    if "eliminate_arcs" in steps:
        relaxation.eliminate_arcs(root)
    settings = BeamSettings(width, ROOM, guided="guided" in steps, exact="exact" in steps)
    finding = finish(relaxation.search(root, settings))
    assert root.bound >= case.best - SLACK
    if width > 2:
        assert finding.bound == -np.inf
        assert case.incumbent.value == pytest.approx(case.best)


def test_label_search_proves_nothing_when_memory_runs_out():
    incumbent = incumbent_of(oas.generate(15, release=False, seed=1))
    grid = make_grids(incumbent.problem, [[0]], 1.0)
    root = root_node(incumbent, grid, np.zeros(incumbent.problem.n))
    assert (
        finish(LagrangianRelaxation(incumbent, grid).search(root, BeamSettings(1_000, 4_096))).bound
        == np.inf
    )
    assert root.bound == np.inf


def test_orders_beyond_the_first_word_of_bits_run_once():
    n = 70
    release = np.arange(n) * 3.0
    incumbent = incumbent_of(
        oas.from_arrays(processing=[1] * n, release=release, due=release + 4, revenue=[1] * n)
    )
    grid = make_grids(incumbent.problem, [[0]], 1.0)
    finding = finish(
        LagrangianRelaxation(incumbent, grid).search(
            root_node(incumbent, grid, np.ones(n)), BeamSettings(99, ROOM)
        )
    )
    assert sorted(*finding.sequences) == list(range(n))


def test_the_guide_leads_a_narrow_search_to_better_schedules():
    earned = np.zeros(2)
    for seed in range(3):
        incumbent = incumbent_of(oas.generate(90, tau=0.5, R=0.5, seed=seed))
        incumbent.offer = lambda _: False
        grids = make_grids(incumbent.problem, [[0]], 1.0)
        root, relaxation = (
            root_node(incumbent, grids, np.zeros(90)),
            LagrangianRelaxation(incumbent, grids),
        )
        finish(relaxation.optimise(root, 1e-4))
        earned += [
            finish(relaxation.search(root, BeamSettings(8, ROOM, guided))).value
            for guided in (False, True)
        ]
    assert earned[1] > earned[0]
