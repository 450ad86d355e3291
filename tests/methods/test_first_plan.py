import math

import numpy as np
import pytest
from hypothesis import given

import oas
from oas.methods import first_plan
from oas.methods.compiled.kernel import Mode
from oas.methods.greedy import greedy_schedules
from oas.methods.options import Options
from oas.methods.tracker import Tracker
from oas.model.schedule import evaluate
from oas.model.shop import Shop
from tests.support import optimum, shops


def first_plan_of(instance, mode=Mode.INTERPRET):
    tracker, kernel_mode = Tracker(Shop.of(instance), Options()), first_plan.kernel_mode
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(first_plan, "FIRST_PLAN_SECONDS", math.inf)
        patch.setattr(first_plan, "kernel_mode", lambda _: kernel_mode(mode))
        if mode is not Mode.INTERPRET:
            patch.setattr(first_plan, "_with_attributes", lambda arrays: arrays)
        first_plan.make_first_plan(tracker)
    assert tracker.best is None
    return tracker.first_plan


@given(shops(max_orders=5))
def test_plain_python_finds_what_the_compiled_descent_does(instance):
    plain, compiled = first_plan_of(instance), first_plan_of(instance, Mode.COMPILE)
    assert (plain.best and plain.best.sequences) == (compiled.best and compiled.best.sequences)
    assert plain.objective <= optimum(instance) + 1e-6


def test_the_descent_beats_every_greedy_schedule():
    instance = oas.generate(20, tau=0.5, R=0.5, seed=1)
    shop = Shop.of(instance)
    greedy = max(evaluate(shop, runs).objective for runs in greedy_schedules(shop))
    assert first_plan_of(instance).objective > greedy


def test_a_required_order_that_every_greedy_schedule_misses_is_fitted_in():
    instance = oas.from_arrays(
        processing=[1, 100], due=[101, 100], revenue=[1, 1], required=np.ones(2, bool)
    )
    shop = Shop.of(instance)
    assert all(evaluate(shop, runs).faults for runs in greedy_schedules(shop))
    assert first_plan_of(instance).best.sequences == ((1, 0),)
