"""The three places where the paper cannot be right, as docs/paper.md states them."""

import numpy as np
import pytest

import oas
from tests.support import SHARED, needs_shared, reference

pytestmark = needs_shared


def instance(n, number):
    found = oas.read(SHARED / "cesaret" / f"Dataslack_{n}orders_Tao1R1_{number}.txt")
    return oas.validate(found.assign(release=0))


def printed(n, number, column):
    name = f"Dataslack_{n}orders_Tao1R1_{number}"
    return next(float(row[column]) for row in reference("paper") if row["instance"] == name)


def cheapest_setups(orders):
    return orders.setup.where(orders.predecessor != orders.order).min("predecessor")


def knapsack_bound(orders):
    """Return the most revenue that fits before the last deadline, at the cheapest setups."""
    best = np.zeros(int(orders.deadline.max()) + 1)
    sizes = (orders.processing + cheapest_setups(orders)).values.astype(int)
    for size, revenue in zip(sizes, orders.revenue.values, strict=True):
        best[size:] = np.maximum(best[size:], best[:-size] + revenue)
    return best[-1]


def test_table_2_instance_4_cannot_accept_every_order():
    orders = instance(10, 4)
    assert printed(10, 4, "value") == orders.revenue.sum() == 123
    assert orders.processing.sum() == 115
    assert cheapest_setups(orders).min() == 2
    assert orders.deadline.max() == 130
    solution = oas.solve(orders, threads=1)
    assert (solution.status.item(), solution.objective.item()) == ("optimal", 119)


def test_table_4_instances_6_and_7_cannot_reach_their_value():
    for column in ("value", "lp_relaxation"):
        assert printed(100, 6, column) == printed(100, 7, column) == printed(100, 1, column)
    assert printed(100, 1, "value") == 1079
    assert instance(100, 6).revenue.sum() == 1058
    assert knapsack_bound(instance(100, 7)) == 1073


def test_table_4_gives_the_total_revenue_as_the_relaxation():
    for number in (1, 2, 3, 4, 5, 8, 9, 10):
        assert printed(100, number, "lp_relaxation") == instance(100, number).revenue.sum()
    relaxed = oas.solve(instance(100, 1), "bk", relax=True, threads=1, time_limit=600)
    assert relaxed.bound.item() == pytest.approx(1081.52, abs=0.005)
