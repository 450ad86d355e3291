"""The branch and bound alone, with no local search to hide a lost schedule."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import oas
from oas.methods.branch_and_bound import driver, node_processing
from oas.methods.branch_and_bound.driver import BranchAndBound, root_node
from oas.methods.branch_and_bound.node import (
    split_on_arc,
    split_on_group,
    split_on_orders,
    split_on_time,
)
from oas.methods.branch_and_bound.tree import Tree
from oas.methods.labelling.labels import BeamSettings
from oas.methods.network.grid import make_grids
from tests.methods.cases import CELLS, SEEDS, cases
from tests.support import KINDS, finish, incumbent_of, random_instance


def process_nodes(incumbent, cell, tree_memory=1 << 28):
    """Branch to the end with the narrowest beam, and return how many nodes that took."""
    grids, solver = make_grids(incumbent.problem, incumbent.groups, cell), BranchAndBound(incumbent)
    root = root_node(incumbent, grids, np.zeros(incumbent.problem.n))
    root.depth, root.multiplier_cap = 1, incumbent.problem.revenue / 2
    solver.tree = tree = Tree(incumbent, grids, root, tree_memory)
    close, taken = tree.finish, itertools.count()
    tree.finish = lambda *arguments: (next(taken), close(*arguments))[1]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(node_processing.TimeBudget, "next_width", lambda _: 1)
        finish(solver.process_nodes(0, 1))
    return next(taken)


@settings(max_examples=200)
@given(cases(min_orders=5, max_orders=8), st.sampled_from([1.0, 2.0]))
def test_branching_proves_the_optimum(case, cell):
    process_nodes(case.incumbent, case.cell(cell))
    assert case.incumbent.tracker.status == "optimal"
    assert case.incumbent.value == pytest.approx(case.best)


@settings(max_examples=100)
@given(cases(min_orders=4, kinds=("integer", "families", "tight")))
def test_a_root_on_coarse_cells_is_refined_to_exact_ones(case):
    case.offer_runner_up()
    solver = BranchAndBound(case.incumbent)
    with pytest.MonkeyPatch.context() as patch:
        # Without its beam searches the root keeps a gap, since the incumbent stays the runner-up.
        patch.setattr(driver.LagrangianRelaxation, "search", lambda *_: iter(()))
        relaxation, root = finish(solver._bound_root(case.grids(8.0), np.zeros(case.problem.n)))
    assert relaxation.grids[0].cell == 1
    assert root.bound >= case.best - 1e-8


def test_deep_trees_agree_with_an_unpruned_label_search():
    nodes = 0
    for seed, kind in enumerate(KINDS * 2):
        instance = random_instance(seed, 14, kind, release=seed % 3 == 0)
        branched, searched = incumbent_of(instance), incumbent_of(instance)
        nodes += process_nodes(branched, 1.0)
        grids = make_grids(searched.problem, [[0]], 1.0)
        root = root_node(searched, grids, searched.problem.revenue)
        assert (
            finish(
                driver.LagrangianRelaxation(searched, grids).search(
                    root, BeamSettings(1 << 18, 1 << 28)
                )
            ).bound
            < 0
        )
        assert branched.tracker.status == "optimal"
        assert branched.value == pytest.approx(searched.value)
    assert nodes > 60


@pytest.mark.parametrize("memory", [0, 6_000, 40_000])
def test_a_tree_that_outgrows_its_memory_keeps_a_valid_bound(memory):
    instance = oas.generate(14, tau=0.5, R=0.5, release=False, seed=2)
    best, incumbent = float(oas.solve(instance).objective), incumbent_of(instance)
    process_nodes(incumbent, 1.0, memory)
    assert incumbent.value - 1e-9 <= best <= incumbent.bound + 1e-9
    assert memory or incumbent.bound > best + 1e-3


@given(cases(max_orders=5), CELLS, SEEDS)
def test_each_split_puts_every_schedule_in_one_child(case, cell, seed):
    rng, n = np.random.default_rng(seed), case.problem.n
    grids = case.grids(cell)
    root = root_node(case.incumbent, grids, np.zeros(n))
    order, before = rng.permutation(n + 1)[:2].tolist()
    order, before = (before, order) if order == n else (order, before)

    groups = case.incumbent.groups

    def holds(node, runs):
        for g, run in ((g, runs[m]) for g, group in enumerate(groups) for m in group):
            restrictions, tails, cells = (
                node.restrictions.of(g),
                np.append(n, run)[:-1],
                2 * np.arange(len(run)),
            )
            within = (restrictions.first[run] <= cells) & (cells <= restrictions.last[run])
            if not (within.all() and restrictions.allowed[tails, run].all()):
                return False
        return set(np.flatnonzero(node.required)) <= set(np.concatenate(runs))

    splits = (
        split_on_arc(root, before, order, machines=len(case.problem.orders)),
        split_on_time(root, order, seed % 9 - 1),
        split_on_group(root, order, seed % len(groups)),
        split_on_orders(root, rng.permutation(n)[:3].tolist()),
    )
    for children, (_, runs, _) in itertools.product(
        splits, case.ranked[:: 1 + len(case.ranked) // 50]
    ):
        reduced = case.incumbent.presolved.contract(runs)
        assert sum(holds(child, reduced) for child in children) == 1


def test_a_node_that_cannot_spoil_the_proof_is_left_with_its_bound():
    instance = oas.generate(14, tau=0.5, R=0.5, release=False, seed=2, decimal_revenue=True)
    incumbent = incumbent_of(instance)
    process_nodes(incumbent, 1.0)
    incumbent.tracker.bound, incumbent.cutoff = np.inf, lambda _=0.0: incumbent.value
    grids = make_grids(incumbent.problem, [[0]], 1.0)
    root = root_node(incumbent, grids, np.zeros(incumbent.problem.n))
    root.bound = incumbent.value + incumbent.near_enough / 2
    tree, bounds = Tree(incumbent, grids, root, 1 << 20), []
    incumbent.round_down, incumbent.tighten = lambda bound, _: bound, bounds.append
    assert not list(node_processing.NodeProcessor(tree, 1 << 20).process_nodes())
    assert bounds == [root.bound]
