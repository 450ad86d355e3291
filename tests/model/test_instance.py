import numpy as np
import pandas as pd
import pytest
import xarray as xr

import oas
from oas.model.limits import MAX_ORDERS
from tests.plans import three_orders

GOOD = {"processing": [1, 2], "due": [5, 6], "revenue": [8, 9]}


def test_defaults():
    instance = oas.from_arrays(**GOOD)
    assert instance["order"].values.tolist() == ["1", "2"]
    assert instance["predecessor"].values.tolist() == ["(start)", "1", "2"]
    assert instance["deadline"].values.tolist() == [5, 6]
    assert not any(instance[name].any() for name in ("weight", "release", "setup"))


def test_default_weight_uses_up_the_revenue_at_the_deadline():
    assert oas.from_arrays(**GOOD, deadline=[9, 6])["weight"].values.tolist() == [2, 0]


def test_no_orders():
    assert oas.from_arrays(processing=[], due=[], revenue=[], setup=[])["setup"].shape == (1, 0)


def test_inputs_are_neither_changed_nor_shared():
    setup = np.ones((3, 2))
    instance = oas.from_arrays(**GOOD, setup=setup)
    assert instance["setup"].values.tolist() == [[1, 1], [0, 1], [1, 0]]
    oas.validate(instance)["due"].values[0] = 99
    assert (setup == 1).all()
    assert instance["due"][0] == 5


def test_a_subset_sorted_and_transposed_dataset_is_aligned_by_label():
    changed = three_orders().sel(order=["C", "A"]).sortby("predecessor", ascending=False)
    assert oas.validate(changed.transpose("order", ...))["setup"].values.tolist() == [
        [1, 1],
        [0, 4],
        [2, 0],
    ]


def test_a_dataframe_is_matched_by_label_and_keeps_its_other_columns():
    orders = pd.DataFrame({"order": ["x", "y"], **GOOD, "customer": ["P", "Q"]})
    setups = pd.DataFrame({"y": [0, 1, 2], "x": [3, 4, 0]}, index=["y", "start", "x"])
    instance = oas.from_dataframe(orders, setups)
    assert instance["setup"].values.tolist() == [[4, 1], [0, 2], [3, 0]]
    assert instance["customer"].values.tolist() == ["P", "Q"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"processing": [1, 0]}, "processing of order '2' is 0"),
        ({"due": [5, np.nan]}, "due of order '2' is nan"),
        ({"release": [-1, 0]}, "release of order '1' is -1"),
        ({"revenue": [np.inf, 1]}, "the limit is"),
        ({"revenue": ["8", "lots"]}, "'lots', not a number"),
        ({"deadline": [4, 6]}, "before its due date 5"),
        ({"due": np.array(["2027-03-01"] * 2, "M8[D]")}, "plain numbers"),
        ({"due": [5]}, "shape"),
        ({"order": ["a", "a"]}, "'a' appears 2 times"),
        ({"order": ["a", " "]}, "blank"),
        ({"order": ["a", "(start)"]}, "initial state"),
        ({"setup": np.zeros((2, 2))}, "initial state in row 0"),
        ({"setup": [[0, 0], [0], [0, 0]]}, "different lengths"),
        ({"setup": [[0, 0], [0, -2], [0, 0]]}, "setup from '1' to '2' is -2"),
        ({"required": [2, 0]}, "true or false"),
        ({"processing": np.ones(MAX_ORDERS + 1)}, "the limit is 10,000"),
    ],
)
def test_bad_arrays_are_named(change, message):
    with pytest.raises(oas.InputError, match=message):
        oas.from_arrays(**GOOD | change)


def test_all_faults_come_at_once():
    with pytest.raises(oas.InputError, match="3 problems"):
        oas.from_arrays(processing=[0, -1], due=[5, 6], revenue=[np.nan, 1])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: x.drop_vars("due"), "has no 'due'"),
        (lambda x: x.drop_sel(predecessor="B"), "no row for 'B'"),
        (lambda x: x.assign(due=x["due"].expand_dims(run=2)), "select one entry"),
        (lambda x: x.assign(required=True, excluded=x["due"] == 8), "'A' is both required and"),
        (lambda x: x.assign(frozen=("order", [1, 1, 0])), "frozen at rank 1"),
        (lambda x: x.assign_attrs(time_origin="soon"), '"soon" is not a date'),
        (lambda x: x["due"], "must be an xarray Dataset"),
        (lambda x: xr.Dataset(), "no dimension 'order'"),
    ],
)
def test_bad_datasets_are_named(change, message):
    with pytest.raises(oas.InputError, match=message):
        oas.validate(change(three_orders()))
