import json

import numpy as np
import pytest
import xarray as xr

import oas
from tests.plans import plan, three_orders


def test_variables_follow_from_the_sequence():
    solution = plan(three_orders())
    assert oas.sequence(solution) == ["A", "B"]
    expected = {
        "accepted": [True, True, False],
        "position": [1, 2, 0],
        "setup_start": [0, 8, np.nan],
        "start": [1, 10, np.nan],
        "completion": [8, 13, np.nan],
        "tardiness": [0, 1, 0],
        "earned": [10, 18, 0],
        "X": [[1, 0, 0], [0, 1, 0], [0, 0, 0], [0, 0, 0]],
        "Z": [[8, 0, 0], [0, 13, 0], [0, 0, 0], [0, 0, 0]],
        "objective": 28,
        "bound": 35,
        "gap": 0.2,
        "status": "feasible",
    }
    for name, values in expected.items():
        np.testing.assert_array_equal(solution[name], values)
    assert "start_at" not in solution


def test_dates_end_with_a_shift_and_begin_with_the_next():
    solution = plan(three_orders(dated=True))
    expected = {
        "setup_start_at": ["2027-03-05T08", "2027-03-08T08", "NaT"],
        "start_at": ["2027-03-05T09", "2027-03-08T10", "NaT"],
        "completion_at": ["2027-03-05T16", "2027-03-08T13", "NaT"],
        "due_at": ["2027-03-05T16", "2027-03-08T12", "2027-03-09T12"],
    }
    for name, dates in expected.items():
        np.testing.assert_array_equal(solution[name], np.array(dates, "M8[ns]"))


@pytest.mark.parametrize("dated", [False, True])
def test_a_solution_gives_back_its_instance_and_nothing_else(dated):
    instance = three_orders(dated)
    xr.testing.assert_identical(oas.validate(plan(instance)), instance)


def test_solutions_concatenate_and_each_still_verifies():
    runs = [plan(three_orders(dated=True), run) for run in ([0, 1], [1], [])]
    joined = xr.concat(runs, "run", data_vars="all")
    assert joined["objective"].values.tolist() == [28, 20, 0]
    assert oas.sequence(joined.isel(run=1)) == ["B"]
    assert oas.verify(joined.isel(run=1))
    with pytest.raises(oas.InputError, match="select one run"):
        oas.sequence(joined)


def test_columns_named_like_results_survive_solve_after_solve():
    names = ["status", "objective", "input_status", "step"]
    instance = three_orders().assign({name: ("order", [name] * 3) for name in names})
    solution = plan(plan(instance.assign_attrs(extra_columns=json.dumps(names))))
    kept = json.loads(solution.attrs["extra_columns"])
    assert [solution[name].values[0] for name in kept] == names
    assert solution["status"] == "feasible"
