import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import oas
from oas.model.schedule import evaluate
from oas.model.shop import Shop
from oas.planning.hints import with_hints
from oas.planning.insertion import Insertions
from oas.planning.promises import Hours, with_promises
from oas.planning.warm_start import EarlierPlan
from tests.plans import plan_on_machines
from tests.support import shops


def insertions(plan, order, most):
    for machine, run in enumerate(plan.sequences):
        for begin in range(len(run) + 1):
            for end in range(begin, min(begin + most, len(run)) + 1):
                runs = list(plan.sequences)
                runs[machine] = (*run[:begin], order, *run[end:])
                yield runs


@given(shops(3, 9), st.permutations(range(1, 10)), st.integers(2, 8))
def test_each_hint_is_the_best_of_the_real_insertions(instance, labels, count):
    shop = Shop.of(instance)
    start = [x for x in labels if x <= len(shop.labels)][:count]
    plan = evaluate(shop, EarlierPlan.of(start, instance).repaired(shop))
    assume(not plan.faults)
    hints = with_hints(plan_on_machines(instance, plan.sequences), shop, plan)
    shop = shop._replace(excluded=shop.excluded & False)
    deadline = with_promises(shop, plan, Hours.of(instance)).deadline
    deadline[:, rejected := np.setdiff1d(range(len(shop.labels)), plan.order)] = np.inf
    for order in rejected:
        tried = [evaluate(shop._replace(deadline=deadline), x) for x in insertions(plan, order, 0)]
        ends = [x.completion[x.order == order][0] for x in tried if not x.faults]
        tried = [evaluate(shop, runs) for runs in insertions(plan, order, 8)]
        costs = [plan.objective - x.objective for x in tried if not x.faults]
        price = np.maximum(shop.revenue[order] + min(costs, default=math.nan), 0)
        found = [float(hints[name][order]) for name in ("earliest_promise", "asking_price")]
        assert found == pytest.approx([min(ends, default=math.nan), price], nan_ok=True, abs=1e-9)
    assert hints["asking_price"][plan.order].isnull().all()


@given(shops(3, 7), st.permutations(range(1, 8)), st.integers(1, 5))
def test_insertions_that_are_timed_at_once_agree_with_the_evaluator(instance, labels, count):
    shop = Shop.of(instance)
    start = [x for x in labels if x <= len(shop.labels)][:count]
    plan = evaluate(shop, EarlierPlan.of(start, instance).repaired(shop))
    places = [
        (order, machine, begin, end)
        for order in np.setdiff1d(range(len(shop.labels)), plan.order)
        for machine, run in enumerate(plan.sequences)
        for begin in range(len(run) + 1)
        for end in range(begin, len(run) + 1)
    ]
    assume(places and not plan.faults)
    every = Insertions(*np.transpose(places), np.zeros(len(places)))
    for row, (end, gain) in enumerate(zip(*every.outcomes(shop, plan), strict=True)):
        if taken := every.evaluated(shop, plan, row):
            assert end == taken.completion[taken.order == every.order[row]].item()
            assert gain == pytest.approx(taken.objective - plan.objective, abs=1e-9)
        else:
            assert np.isnan([end, gain]).all()


def test_a_hint_is_never_below_the_exact_figure():
    plan = oas.solve(oas.generate(8, tau=0.7, R=0.3, seed=1), threads=1)
    rejected = plan.isel(order=~plan["accepted"].values)
    assert rejected["asking_price"].notnull().any()
    for label in rejected["order"].values:
        exact, own = oas.explain(plan, label, threads=1), rejected.sel(order=label)
        assert own["earliest_promise"] >= exact["earliest_completion"]
        assert not own["asking_price"] < exact["break_even_revenue"] - 1e-9


def test_machines_with_different_hours_are_compared_by_the_clock():
    instance = oas.from_arrays(processing=[[2], [3]], due=[1], revenue=[1], machine=["day", "all"])
    instance["machine_shifts"] = ("machine", ["Mon-Fri 08:00-16:00", ""])
    plan = oas.solve(instance.assign_attrs(time_origin="2027-03-01", time_unit="hours"))
    assert plan["earliest_promise_on"].item() == "all"
    assert plan["earliest_promise_at"].values[0] == np.datetime64("2027-03-01T03:00")
