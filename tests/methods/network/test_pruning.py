"""Every pruning rule against exhaustive search: a best schedule must survive."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import oas
from oas.methods.network.arcs import all_arcs
from oas.methods.network.grid import make_grid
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


def path_of(case, grid, run):
    """Return the lanes that the grid promises for a schedule."""
    problem, last, time, cell, lanes = case.problem, case.problem.n, 0.0, 0, set()
    for j in case.incumbent.reduction.contract([run]).tolist():
        time = max(time, problem.release[j]) + (problem.setup[last, j] + problem.processing[j])
        begin = max(cell, int(problem.release[j] / grid.cell))
        cell = max(int(time / grid.cell), begin + int(grid.steps[last, j]))
        lanes.add((last, j, cell))
        last = j
    return lanes


def best_runs(case):
    return [run for value, run, _ in case.ranked if value >= case.ranked[0][0] - SLACK]


@settings(max_examples=150)
@given(cases(max_orders=6), CELLS)
def test_every_schedule_has_a_path(case, cell):
    grid = make_grid(case.problem, case.cell(cell))
    lanes = open_lanes(grid, all_arcs(grid))
    assert all(path_of(case, grid, run) <= lanes for _, run, _ in case.ranked)


@settings(max_examples=300)
@given(cases(min_orders=4, kinds=("families", "no_setups")), CELLS)
def test_a_best_schedule_survives_twin_dominance(case, cell):
    grid = make_grid(case.problem, case.cell(cell))
    arcs = all_arcs(grid)
    close_twin_arcs(case.problem, grid, arcs)
    lanes = open_lanes(grid, arcs)
    assert any(path_of(case, grid, run) <= lanes for run in best_runs(case))


def test_families_are_twins_and_lose_arcs():
    problem = incumbent_of(oas.generate(20, families=4, release=False, seed=1)).problem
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
    grid = make_grid(case.problem, case.cell(cell))
    root = plant_root(case.incumbent, grid, np.zeros(case.problem.n))
    relaxation = Relaxation(case.incumbent, grid)
    with pytest.MonkeyPatch.context() as patch:
        if use_core:
            patch.setattr(core, "SMALL", 0)
            patch.setattr(core, "NEIGHBOURS", 1)
        finish(relaxation.descend(root, 1e-3, lambda: None))
    relaxation.shrink(root)
    assert relaxation.gap(root) > 0
    lanes = open_lanes(grid, root.network.arcs)
    required = set(case.incumbent.reduction.kept[root.required])
    assert any(
        path_of(case, grid, run) <= lanes and required <= set(run) for run in best_runs(case)
    )


@settings(max_examples=400)
@given(cases(max_orders=8), CELLS, SEEDS, st.sampled_from([1, 2, 10_000]), st.booleans())
def test_label_search_finds_the_optimum_or_bounds_it(case, cell, seed, width, shrink):
    case.offer_runner_up()
    grid = make_grid(case.problem, case.cell(cell))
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
    grid = make_grid(incumbent.problem, 1.0)
    root = plant_root(incumbent, grid, np.zeros(incumbent.problem.n))
    assert finish(Relaxation(incumbent, grid).search(root, 1_000, 4_096)).bound == np.inf
    assert root.bound == np.inf


def test_orders_beyond_the_first_word_of_bits_run_once():
    n = 70
    release = np.arange(n) * 3.0
    incumbent = incumbent_of(
        oas.from_arrays(processing=[1] * n, release=release, due=release + 4, revenue=[1] * n)
    )
    grid = make_grid(incumbent.problem, 1.0)
    finding = finish(
        Relaxation(incumbent, grid).search(plant_root(incumbent, grid, np.ones(n)), 99, ROOM)
    )
    assert sorted(finding.sequence) == list(range(n))
