"""What a verdict says of the orders that a backlog leaves out."""

import io

import numpy as np
import pytest

import oas
from oas.report import wording
from oas.report.plan import Plan
from tests.report.plans import planned


@pytest.mark.parametrize(
    ("times", "clause"),
    [
        ([np.nan], "1 order rejected because no machine can run it"),
        ([np.nan, np.nan], "2 orders rejected because no machine can run them"),
        ([np.nan, 1], "2 orders rejected, 1 because no machine can run it"),
        ([1], "1 order rejected"),
    ],
)
def test_the_verdict_on_a_backlog_counts_its_rejected_orders(times, clause):
    due, excluded = [9] * (1 + len(times)), [False] + [True] * len(times)
    instance = oas.from_arrays(machine=["X"], processing=[[1, *times]], due=due)
    plan = Plan.of(
        planned(
            instance.assign(
                excluded=("order", excluded), required=("order", np.logical_not(excluded))
            ),
            [0],
            0,
        )
    )
    assert wording.headline(plan) == f"1 order, none late; {clause}"
    assert wording.verdict(plan).startswith(f"Optimal: 1 order, none late; {clause}; weighted")


def test_an_order_of_which_no_machine_is_capable_is_not_said_to_be_rejected_on_request():
    orders = io.StringIO("order,item,qty,due\nA,Cap,1,9\nB,Lid,1,9")
    products = io.StringIO("item,rate,machine,capable\nCap,1,X,yes\nLid,,X,no")
    with pytest.warns(oas.OasWarning):
        plan = Plan.of(planned(oas.read(orders, products=products), [0], 0))
    assert "1 order rejected because no machine can run it" in wording.verdict(plan)
