"""Every pruning rule against exhaustive search: a best schedule must survive."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import oas
from oas.methods.network.arcs import all_arcs
from oas.methods.network.grid import make_grid, make_grids
from oas.methods.network.twins import close_twin_arcs, twin_classes
from oas.methods.tree import core
from oas.methods.tree.proof import plant_root
from oas.methods.tree.relaxation import Relaxation
from tests.methods.cases import CELLS, SEEDS, cases, random_prices
from tests.support import finish, incumbent_of

SLACK = 1e-8
ROOM = 1 << 24


def open_lanes(grid, arcs):
    """Return (predecessor, order, completion cell) for each open lane."""
    return {
        (int(i), int(j), int(head) - int(j) * grid.width + lane)
        for i, j, head, mask in zip(*arcs[1:], strict=True)
        for lane in range(8)
        if mask >> lane & 1
    }


def path_of(machine, grid, run):
    """Return the lanes that the grid promises for one machine's sequence, or None if it is late."""
    last, time, cell, lanes = machine.n, 0.0, 0, set()
    for j in run.tolist():
        order = machine.orders[j]
        time = max(time, order["release"]) + (machine.setup[last, j] + order["processing"])
        begin = max(cell, int(order["release"] / grid.cell))
        cell = max(int(time / grid.cell), begin + int(grid.steps[last, j]))
        lanes.add((last, j, cell))
        last = j
        if time > order["deadline"]:
            return None
    return lanes


def paths_of(case, grids, runs):
    """Return the group and the path of each machine."""
    reduced, groups = case.incumbent.reduction.contract(runs), case.incumbent.groups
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
        if all(path is not None and path <= lanes[g] for g, path in paths_of(case, grids, runs))
    ]


@settings(max_examples=150)
@given(cases(), CELLS)
def test_every_schedule_within_the_horizon_has_a_path(case, cell):
    grids = case.grids(cell)
    lanes = [open_lanes(grid, all_arcs(grid)) for grid in grids]
    for _, runs, _ in case.ranked[:: 1 + len(case.ranked) // 200]:
        for g, path in paths_of(case, grids, runs):
            assert len(runs) > 1 if path is None else path <= lanes[g]


@settings(max_examples=400)
@given(cases(min_orders=4, kinds=("families", "no_setups")), CELLS)
def test_a_best_schedule_survives_the_horizon_and_twin_dominance(case, cell):
    grids = case.grids(cell)
    root = plant_root(case.incumbent, grids, np.zeros(case.problem.n))
    assert surviving_best(case, grids, root.networks)


def test_orders_whose_setups_cost_differently_are_no_twins():
    numbers = {"processing": [1] * 3, "due": [9] * 3, "revenue": [5] * 3}
    instance = oas.from_arrays(**numbers, setup_cost=[[0, 0, 1], [0, 0, 1], [0, 0, 1], [0, 0, 0]])
    assert twin_classes(incumbent_of(instance).problem.machine(0)).tolist() == [0, 0, 1, -1]


def test_families_are_twins_and_lose_arcs():
    problem = incumbent_of(oas.generate(20, families=4, release=False, seed=1)).problem.machine(0)
    grid = make_grid(problem, 1.0)
    arcs = all_arcs(grid)
    before = len(open_lanes(grid, arcs))
    close_twin_arcs(problem, grid, arcs)
    assert len(set(twin_classes(problem)[:-1])) == 4
    assert len(open_lanes(grid, arcs)) < 0.95 * before


@settings(max_examples=300)
@given(cases(), CELLS, st.booleans())
def test_a_best_schedule_survives_elimination_and_fixing(case, cell, use_core):
    case.offer_runner_up()
    grid = case.grids(cell)
    root = plant_root(case.incumbent, grid, np.zeros(case.problem.n))
    relaxation = Relaxation(case.incumbent, grid)
    with pytest.MonkeyPatch.context() as patch:
        if use_core:
            patch.setattr(core, "SMALL", 0)
            patch.setattr(core, "NEIGHBOURS", 1)
        finish(relaxation.descend(root, 1e-3, lambda: None))
    relaxation.shrink(root)
    assert relaxation.gap(root) > 0
    required = set(case.incumbent.reduction.kept[root.required])
    assert any(required <= set().union(*runs) for runs in surviving_best(case, grid, root.networks))


@settings(max_examples=400)
@given(cases(), CELLS, SEEDS, st.sampled_from([1, 2, 10_000]), st.booleans())
def test_label_search_finds_the_optimum_or_bounds_it(case, cell, seed, width, shrink):
    case.offer_runner_up()
    grid = case.grids(cell)
    root = plant_root(case.incumbent, grid, random_prices(case.problem, seed))
    relaxation = Relaxation(case.incumbent, grid)
    if shrink:
        relaxation.shrink(root)
    finding = finish(relaxation.search(root, width, ROOM))
    assert root.bound >= case.best - SLACK
    if width > 2:
        assert finding.bound == -np.inf
        assert case.incumbent.value == pytest.approx(case.best)


def test_label_search_proves_nothing_when_memory_runs_out():
    incumbent = incumbent_of(oas.generate(15, release=False, seed=1))
    grid = make_grids(incumbent.problem, [[0]], 1.0)
    root = plant_root(incumbent, grid, np.zeros(incumbent.problem.n))
    assert finish(Relaxation(incumbent, grid).search(root, 1_000, 4_096)).bound == np.inf
    assert root.bound == np.inf


def test_orders_beyond_the_first_word_of_bits_run_once():
    n = 70
    release = np.arange(n) * 3.0
    incumbent = incumbent_of(
        oas.from_arrays(processing=[1] * n, release=release, due=release + 4, revenue=[1] * n)
    )
    grid = make_grids(incumbent.problem, [[0]], 1.0)
    finding = finish(
        Relaxation(incumbent, grid).search(plant_root(incumbent, grid, np.ones(n)), 99, ROOM)
    )
    assert sorted(*finding.sequences) == list(range(n))
