"""Lists of good schedules against exhaustive search."""

import numpy as np
import pytest

import oas
from oas.methods.branch_and_bound.k_best import list_schedules
from oas.model.schedule import evaluate
from oas.model.shop import Shop
from tests.support import EXTENSIONS, KINDS, finish, random_shop, shop_schedules


def test_a_list_has_valid_schedules_in_order_and_begins_with_the_best():
    long = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        extensions = [name for name in EXTENSIONS if rng.random() < 0.35]
        instance = random_shop(seed, 5, KINDS[seed % len(KINDS)], 1 + seed % 2, extensions)
        shop, values = Shop.of(instance), [value for value, _, _ in shop_schedules(instance)]
        least = max(values, default=0) - 5.05
        listed = [evaluate(shop, x) for x in finish(list_schedules(shop, least, 20, 100))]
        earned = np.array([schedule.objective for schedule in listed])
        assert not any(schedule.faults for schedule in listed), seed
        assert len(listed) <= min(20, len(values)), seed
        assert (earned > least).all(), seed
        assert (np.diff(earned) < 1e-6).all(), seed
        if listed:
            assert earned[0] == pytest.approx(max(values)), seed
        long += len(listed) > 2
    assert long >= 20


@pytest.mark.parametrize(("least", "expected"), [(10.5, [14, 12]), (5, [14, 12, 10]), (14, [])])
def test_a_list_keeps_to_its_floor_and_its_length(least, expected):
    dates = {"release": [0, 2, 4], "due": [1, 3, 5], "deadline": [1, 3, 5]}
    shop = Shop.of(oas.from_arrays(processing=[1, 1, 1], revenue=[2, 4, 8], **dates))
    listed = finish(list_schedules(shop, least, 3, 100))
    assert [evaluate(shop, each).objective for each in listed] == expected
