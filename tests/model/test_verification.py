import math

import numpy as np
import pytest

import oas
from tests.plans import plan, three_orders


@pytest.mark.parametrize(("run", "bound"), [([0, 1], 28), ([1], None), ([], None)])
def test_honest_solutions_verify_however_they_are_sorted(run, bound):
    solution = plan(three_orders(dated=True), run, bound)
    assert oas.verify(solution)
    assert oas.verify(solution.isel(order=[2, 0, 1]).transpose("order", ...))


@pytest.mark.parametrize(("bound", "status"), [(-math.inf, "infeasible"), (None, "unknown")])
def test_a_solution_with_no_schedule_verifies(bound, status):
    solution = plan(three_orders().assign(required=True), None, bound)
    assert solution["status"] == status
    assert oas.verify(solution)


@pytest.mark.parametrize(
    ("name", "index", "value", "message"),
    [
        ("objective", (), 29, "the sequence earns 28"),
        ("bound", (), 27, "below the objective"),
        ("bound", (), np.nan, "below the objective"),
        ("gap", (), 0, "the gap is 0"),
        ("status", (), "optimal", "the status is 'optimal'"),
        ("status", (), "infeasible", "yet there is a schedule"),
        ("accepted", 2, True, "accepted is not .* 'C'"),
        ("position", 0, 3, "after its deadline"),
        ("position", 1, 1, "position is not .* 'B'"),
        ("position", 2, -1, "position is not .* 'C'"),
        ("completion", 1, 12, "completion is not .* 'B'"),
        ("start", 0, np.nan, "start is not .* 'A'"),
        ("earned", 1, 20, "earned is not"),
        ("X", (2, 2), 1, "X is not .* 'C'"),
        ("Z", (0, 0), 7, "Z is not .* 'A'"),
        ("processing", 0, 6, "completion is not"),
        ("setup", (1, 1), 0, "start is not"),
        ("revenue", 0, 11, "the sequence earns 29"),
        ("completion_at", 0, np.datetime64("2027-03-05T15:59:59"), "completion_at is not .* 'A'"),
        ("due_at", 2, np.datetime64("NaT", "s"), "due_at is not .* 'C'"),
    ],
)
def test_tampering_is_found(name, index, value, message):
    solution = plan(three_orders(dated=True))
    solution[name].values[index] = value
    with pytest.raises(oas.VerificationError, match=message):
        oas.verify(solution)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: x.drop_vars("X"), "X is missing"),
        (lambda x: x.drop_vars("gap"), "must each be one number"),
        (lambda x: x.assign(start_at=x["start"]), "does not hold dates"),
        (lambda x: x.assign_attrs(closed="2027-03-08"), "completion_at is not"),
        (lambda x: x.assign(required=True), "'C' is required"),
    ],
)
def test_a_changed_layout_or_rule_is_found(change, message):
    with pytest.raises(oas.VerificationError, match=message):
        oas.verify(change(plan(three_orders(dated=True))))


def test_an_instance_is_not_a_solution():
    with pytest.raises(oas.InputError, match="not a single solution"):
        oas.verify(three_orders())
