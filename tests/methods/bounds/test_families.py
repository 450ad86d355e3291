"""The family bound against exhaustive search, for any grouping, horizon, cells and multipliers."""

import numpy as np
import pytest
from hypothesis import given, settings

import oas
from oas.methods.bounds.families import exact, relaxation, smoothed
from oas.methods.bounds.families.grouping import Grouping, group_families
from oas.methods.bounds.families.relaxation import FamilyRelaxation, family_relaxation
from oas.methods.compiled.families import families_of
from oas.methods.dual.lbfgs import Lbfgs
from oas.methods.greedy import greedy_schedules
from tests.methods.cases import SEEDS, cases
from tests.support import KINDS, finish, incumbent_of

SLACK = 1e-8
MOSTLY_FAMILIES = cases(kinds=("families", "no_setups")) | cases(kinds=KINDS)


def random_relaxation(case, rng):
    """Return the relaxation for random clusters and hubs, and a horizon that may be too short."""
    family = families_of(case.problem)
    first = np.unique(family, return_index=True)[1]
    cluster, hub = (
        np.unique(rng.integers(rng.integers(1, 6), size=len(first)), return_inverse=True)[1]
        for _ in range(2)
    )
    horizon = case.problem.horizon * rng.choice([0.3, 0.6, 1.0])
    return FamilyRelaxation(case.incumbent, Grouping(family, cluster, hub, first), horizon)


@settings(max_examples=150)
@given(MOSTLY_FAMILIES, SEEDS)
def test_tuned_multipliers_and_others_near_them_bound_the_optimum(case, seed):
    rng, points = np.random.default_rng(seed), []
    case.offer_runner_up()
    relaxed = random_relaxation(case, rng)
    limits, bound = (relaxed.start_ups.lowest, relaxed.start_ups.highest), relaxed.bound

    def watched(multipliers, cell):
        points.append(multipliers)
        value = yield from bound(multipliers, cell)
        assert value >= case.best - SLACK
        return value

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(relaxed, "bound", watched)
        patch.setattr(relaxation, "EXACT_AFTER", (0,))
        finish(relaxed.optimise(passes=4))
        # These settings stretch orders, lengthen waits, and move the table's window often.
        patch.setattr(exact, "SHORTEST_ORDER", rng.choice([0.0, 1.5]))
        patch.setattr(exact, "SLICE", rng.choice([1, 2_000]))
        nearby = np.clip(points[0] + rng.normal(0, rng.choice([0, 0.3]), len(points[0])), *limits)
        for cell in (0.25, 1.0, 8.0):
            assert finish(bound(nearby, cell)) >= case.best - SLACK


@settings(max_examples=100)
@given(MOSTLY_FAMILIES, SEEDS)
def test_a_batch_is_refunded_at_least_the_tolls_of_its_orders(case, seed):
    rng, n = np.random.default_rng(seed), case.problem.n
    grouping = group_families(case.problem, families_of(case.problem), 1.0)
    start_ups = FamilyRelaxation(case.incumbent, grouping, case.problem.horizon).start_ups
    tolls = rng.uniform(-1, 3, len(start_ups.lowest) - n).clip(0)
    rewards = start_ups.rewards(np.append(np.zeros(n), tolls))
    sizes = np.cumsum([n, len(grouping.hub), len(grouping.hub), *[grouping.cluster.max() + 1] * 2])
    made, enter_family, leave_family, enter_cluster, leave_cluster, _ = np.hsplit(rewards, sizes)
    begin, end = np.sort(rng.integers(len(rewards), size=2))
    for family, cluster in enumerate(grouping.cluster):
        refund = enter_family[begin, family] + leave_family[end, family]
        refund += enter_cluster[begin, cluster] + leave_cluster[end, cluster]
        paid = -made[begin : end + 1, grouping.family == family].min(axis=0)
        assert refund >= -SLACK
        assert refund >= paid.max() - SLACK
    assert rewards[-1] == pytest.approx(0)


def test_the_gradient_is_that_of_the_smoothed_bound():
    incumbent = incumbent_of(oas.generate(30, kind="presses", machines=2, release=True, seed=1))
    for schedule in greedy_schedules(incumbent.tracker.shop):
        incumbent.tracker.offer(schedule)
    relaxed, rng = family_relaxation(incumbent), np.random.default_rng(0)
    start_ups, functions = relaxed.start_ups, []
    solver = Lbfgs(start_ups.lowest, start_ups.highest, 1.0, start_ups.precondition)
    solver.minimise = lambda function, *_: functions.append(function)
    relaxed._stage(solver, 20.0, relaxed.length / 4, passes=1)
    point = rng.uniform(0, 30, len(solver.point))
    gradient = finish(functions[0](point))[1]
    for part in (slice(30), slice(30, None)):
        step = np.zeros(len(point))
        step[part] = 0.2 * rng.random(len(step[part])) * np.sign(gradient[part])
        above, below = (finish(functions[0](point + sign * step))[0] for sign in (1, -1))
        assert (above - below) / 2 == pytest.approx(gradient @ step, rel=0.03)


def test_the_bound_pays_for_changeovers():
    """Twenty overdue orders in two families need one wash, which a path could otherwise avoid."""
    family = np.arange(20) % 2
    setup = np.vstack([np.full(20, 5.0), 5.0 * (family[:, None] != family)])
    numbers = {"processing": [1] * 20, "due": [0] * 20, "weight": [1] * 20}
    incumbent = incumbent_of(oas.from_arrays(**numbers, setup=setup))
    assert incumbent.tracker.offer([np.argsort(family)])
    finish(family_relaxation(incumbent).optimise(passes=30))
    assert incumbent.value == -(210 + 10 * 5 + 10 * 10)
    assert incumbent.value <= incumbent.bound <= 0.95 * incumbent.value


def test_clusters_are_the_moulds_and_hubs_the_colours():
    mould, colour = np.divmod(np.arange(48), 4)
    setup = 3.0 * (mould[:, None] != mould) + 0.5 * (colour[:, None] != colour)
    numbers = {"processing": [1] * 48, "due": [9] * 48, "weight": [1] * 48}
    problem = incumbent_of(oas.from_arrays(**numbers, setup=np.vstack([setup[0], setup]))).problem
    grouping = group_families(problem, families_of(problem), 1.0)
    for found, true in ((grouping.cluster, mould), (grouping.hub, colour)):
        assert ((found[:, None] == found) == (true[:, None] == true)).all()


def test_a_book_without_families_gets_no_family_bound():
    assert family_relaxation(incumbent_of(oas.generate(30, seed=1))) is None


def test_the_rough_functions_are_close():
    for x in (0.0, -0.5, -3.0, -8.0):
        assert smoothed.rough_exp(x) == pytest.approx(np.exp(x), rel=0.01)
    for x in (1.0, 1.5, 10.0, 100.0):
        assert smoothed.rough_log(x) == pytest.approx(np.log(x), abs=0.02)
