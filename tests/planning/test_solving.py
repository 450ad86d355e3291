import math
import threading

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import oas
from oas.methods.registry import METHODS
from oas.methods.running import load_method
from oas.model.reasons import CROWDED_OUT, UNREACHABLE
from tests.support import (
    SHARED,
    incumbent_of,
    instances,
    needs_shared,
    optimum,
    reference,
    schedules,
)

TIMES = ("processing", "due", "deadline", "release", "setup")


def proved(instance, **options):
    solution = oas.solve(instance, **options)
    assert solution["status"] == "optimal"
    assert oas.verify(solution)
    return float(solution["objective"])


@settings(max_examples=250)
@given(st.booleans().flatmap(lambda flag: instances(0, 8, flag)), st.integers(1, 3))
def test_auto_matches_enumeration(instance, threads):
    best, before = optimum(instance), instance.copy(deep=True)
    solution = oas.solve(instance, threads=threads)
    xr.testing.assert_identical(instance, before)
    assert oas.verify(solution)
    if best == -math.inf:
        assert solution["status"] == "infeasible"
    else:
        assert solution["status"] == "optimal"
        assert float(solution["objective"]) == pytest.approx(best, rel=1e-6)
        assert (solution["history_bound"] >= best - 1e-8).all()


@given(instances(1, 6))
def test_an_order_is_called_unreachable_just_when_no_schedule_has_it(instance):
    solution = oas.solve(instance)
    possible = {order for _, run, _ in schedules(instance) for order in run}
    for order in np.flatnonzero(~solution["accepted"].values):
        assert solution["reason"][order] == (CROWDED_OUT if order in possible else UNREACHABLE)


@settings(max_examples=25)
@given(
    instances(9, 14),
    st.randoms(),
    st.sampled_from([3600, 0.25, 1 / 60, math.pi, 1e-3]),
    st.sampled_from([0.01, 1e6, math.e]),
    st.sampled_from([0, 1.8e9]),
)
def test_labels_sequence_units_and_origin_do_not_matter(instance, random, time, money, origin):
    other = instance.isel(
        order=random.sample(range(instance.sizes["order"]), instance.sizes["order"])
    )
    other = oas.validate(other)
    names = [f"job {label}" for label in other["order"].values]
    other = other.assign_coords(order=names, predecessor=["(start)", *names])
    other = other.assign({name: other[name] * time for name in TIMES})
    other = other.assign(revenue=other["revenue"] * money, weight=other["weight"] * money / time)
    if time >= 1 and time != math.pi:
        other = other.assign(
            {name: other[name] + origin for name in ("due", "deadline", "release")}
        )
    assert proved(other) / money == pytest.approx(proved(instance), rel=1e-5, abs=1e-4)


def test_the_unit_of_time_leaves_the_same_problem():
    instance = oas.generate(30, seed=4)
    seconds = instance.assign({name: instance[name] * 3600 for name in TIMES})
    seconds["weight"] = instance["weight"] / 3600
    left, right = incumbent_of(instance).problem, incumbent_of(seconds).problem
    np.testing.assert_array_equal(left.setup, right.setup)
    for name in left.orders.dtype.names:
        np.testing.assert_allclose(left.orders[name], right.orders[name], rtol=1e-14)


@pytest.mark.parametrize(
    "variant",
    [
        {"families": 4},
        {"time_unit": "seconds"},
        {"time_unit": "quarters", "decimal_revenue": True},
        {"window": 10},
        {"proportional_revenue": True},
    ],
)
def test_auto_agrees_with_the_formulation_off_the_benchmark(variant):
    instance = oas.generate(9, tau=0.7, seed=5, **variant)
    assert proved(instance) == pytest.approx(proved(instance, method="bk-strong"), rel=1e-5)


def test_lengths_of_very_different_sizes():
    rng = np.random.default_rng(0)
    length = 10.0 ** rng.uniform(-4, 4, 8)
    due = length.sum() * rng.uniform(0.0, 0.9, 8)
    instance = oas.from_arrays(
        processing=length, due=due, deadline=1.1 * due, revenue=10.0 ** rng.uniform(0, 5, 8)
    )
    assert proved(instance) == pytest.approx(optimum(instance), rel=1e-6)


def test_a_proof_on_one_thread_repeats():
    instance = oas.generate(25, tau=0.5, R=0.5, release=False, seed=3)
    first, second = (oas.solve(instance, threads=1, seed=7) for _ in range(2))
    assert first["status"] == "optimal"
    clocks = ["runtime", "history_time"]
    xr.testing.assert_identical(first.drop_vars(clocks), second.drop_vars(clocks))


def test_the_gap_stops_the_solve_and_the_history_is_monotone():
    seen = []
    solution = oas.solve(oas.generate(100, seed=1), gap=0.05, on_progress=seen.append)
    assert solution.attrs["stopped_by"] == "gap"
    assert 0 < solution["gap"] <= 0.05
    assert (solution["history_objective"].diff("step") >= 0).all()
    assert (solution["history_bound"].diff("step") <= 0).all()
    assert seen[-1].objective == pytest.approx(float(solution["objective"]))


@pytest.mark.parametrize("method", ["auto", "search"])
def test_ctrl_c_returns_the_best_so_far(method):
    pressed = []

    def press(progress):
        if progress.objective > 0 and not pressed:
            pressed.append(progress.objective)
            raise KeyboardInterrupt

    solution = oas.solve(oas.generate(100, seed=1), method, threads=1, on_progress=press)
    assert solution.attrs["stopped_by"] == "interrupt"
    assert solution["objective"] >= pressed[0]
    assert oas.verify(solution)


def test_the_best_so_far_can_be_had_while_the_solve_runs():
    peeks, seen, stop = [], [], threading.Event()

    def look(progress):
        if progress.objective > 0 and not stop.is_set():
            seen.append((progress.objective, peeks[0]()))
            stop.set()

    oas.solve(oas.generate(20, seed=1), on_start=peeks.append, on_progress=look, stop=stop)
    objective, solution = seen[0]
    assert solution["objective"] == objective
    assert oas.verify(solution)


def test_an_instance_too_large_for_the_network_gets_a_bound():
    instance = oas.generate(520, tau=0.9, R=0.9, seed=1)
    solution = oas.solve(instance, gap=0.12)
    assert solution["objective"] < solution["bound"] < instance["revenue"].sum()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "best"}, "unknown method"),
        ({"solver": "abacus"}, "abacus"),
        ({"time_limit": 0}, "time limit"),
        ({"gap": 5}, "fraction"),
        ({"threads": 0}, "threads"),
        ({"relax": True}, "no LP relaxation"),
        ({"require": ["9"]}, "no such order"),
        ({"require": [True, False, True]}, "give labels"),
        ({"require": "1", "reject": "1"}, "'1'"),
        ({"freeze": ["1", "1"]}, "twice"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(oas.InputError, match=message):
        oas.solve(oas.generate(3), **options)


def test_a_bound_below_a_schedule_is_never_a_proof():
    tracker = incumbent_of(oas.from_arrays(processing=[1], due=[2], revenue=[5])).tracker
    tracker.offer([[0]])
    with pytest.raises(oas.SolverError, match="bound is wrong"):
        tracker.tighten(4.9)
    firm = oas.from_arrays(processing=[1], due=[2], revenue=[1e9], required=[True])
    tracker = incumbent_of(firm).tracker
    tracker.offer([[0]])
    with pytest.raises(oas.SolverError, match="bound is wrong"):
        tracker.tighten(1e9 - 1)


@pytest.mark.parametrize("method", METHODS)
def test_a_stop_signal_ends_any_method(method):
    stop = threading.Event()
    stop.set()
    solution = oas.solve(oas.generate(30, seed=1), method, stop=stop)
    assert (solution["status"], solution.attrs["stopped_by"]) == ("feasible", "interrupt")


@pytest.mark.parametrize("method", ["auto", "bk"])
def test_an_instance_is_checked_once(method, monkeypatch):
    instance, checks = oas.generate(3), []
    load_method(method)
    monkeypatch.setattr("oas.model.instance.check_values", lambda *_: checks.append(1))
    oas.solve(instance, method, require="1", reject="2")
    assert checks == [1]


# Each was proved by `bk-strong` on HiGHS, which shares no code with `auto`'s search or bounds.
@pytest.mark.parametrize(
    ("n", "habits", "best"),
    [
        (12, {"tau": 0.3, "R": 0.3}, 118.5),
        (13, {"release": False, "tau": 0.7, "R": 0.3}, 134.0),
        (14, {"families": 3, "tau": 0.7, "R": 0.5}, 102.0),
        (16, {"decimal_revenue": True, "tau": 0.9, "R": 0.5}, 129.47),
        (20, {"tau": 0.9, "R": 0.9}, 188.15385),
        (25, {"tau": 0.9, "R": 0.1}, 213.0),
    ],
)
def test_auto_matches_known_optima_of_generated_instances(n, habits, best):
    assert proved(oas.generate(n, seed=n, **habits)) == pytest.approx(best, abs=1e-4)


@needs_shared
def test_auto_matches_the_reference_optima():
    for row in reference("optimal")[::17]:
        instance = oas.read(SHARED / "cesaret" / f"{row['instance']}.txt")
        value = proved(instance, ignore_release=row["release_dates"] == "no")
        assert value == pytest.approx(float(row["optimum"]), abs=1e-3), row


@needs_shared
def test_auto_proves_the_first_row_of_the_papers_table_4():
    instance = oas.read(SHARED / "cesaret" / "Dataslack_100orders_Tao1R1_1.txt")
    assert proved(instance, ignore_release=True, threads=1, time_limit=300) == 1079
