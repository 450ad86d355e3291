import json
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import oas
from tests.plans import plan, three_orders


@pytest.fixture
def path(tmp_path):
    return tmp_path / "plän.nc"


@pytest.mark.parametrize("run", [[0, 1], []])
def test_a_solution_reads_back_and_plain_xarray_opens_it(path, run):
    solution = plan(three_orders(dated=True), run)
    oas.write(solution, path)
    xr.testing.assert_identical(oas.read(path), solution)
    xr.testing.assert_equal(xr.load_dataset(path), solution)
    assert oas.verify(xr.load_dataset(path))


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have no such names")
@pytest.mark.parametrize("name", [b"a\\b", b"caf\xe9", b"a#mode=zarr", b"[a] %20?"])
def test_any_path_that_python_can_open(tmp_path, name):
    (folder := tmp_path / os.fsdecode(name)).mkdir()
    solution = plan(three_orders(dated=True).assign(z=("order", [1, 2, 3]), a=("order", [4, 5, 6])))
    oas.write(solution, path := folder / f"{folder.name}.nc")
    assert list(folder.iterdir()) == [path]
    xr.testing.assert_identical(oas.read(path), solution)
    assert list(oas.read(path)) == list(solution)
    (plain := tmp_path / "plain.nc").write_bytes(path.read_bytes())
    xr.testing.assert_equal(xr.load_dataset(plain), solution)


def test_a_solution_with_no_orders(path):
    oas.write(plan(oas.from_arrays(processing=[], due=[], revenue=[]), []), path)
    assert oas.verify(oas.read(path))


def test_a_study_and_concatenated_solutions_read_back(path):
    joined = xr.concat([plan(three_orders()), plan(three_orders(), [1])], "run", data_vars="all")
    study = joined[["objective", "status"]].assign_attrs(kind="study")
    for dataset in (joined, study):
        oas.write(dataset, path)
        xr.testing.assert_identical(oas.read(path), dataset)


def test_the_matrices_are_compressed(path):
    ones = np.ones(300)
    oas.write(plan(oas.from_arrays(processing=ones, due=9 * ones, revenue=ones)), path)
    assert path.stat().st_size < 300 * 300 * 17 / 5


def test_an_earlier_files_encoding_cuts_nothing_short(path):
    instance = three_orders().assign(note=("order", np.array(["a", "b", "c"])))
    instance.to_netcdf(
        path, encoding={"due": {"dtype": "int16", "_FillValue": -1}, "note": {"dtype": "S1"}}
    )
    loaded = xr.load_dataset(path)
    loaded["due"].values = np.array([1.5, 2.5, 3.5])
    loaded["note"].values = np.array(["much longer", "", "ü"], dtype=object)
    oas.write(loaded, path)
    xr.testing.assert_equal(oas.read(path), loaded)


def test_a_classic_file_that_is_mostly_header(path):
    numbers = {name: ("order", [2.0]) for name in ("processing", "due", "revenue")}
    xr.Dataset(numbers, attrs={"note": "x" * 5000}).to_netcdf(path, format="NETCDF3_CLASSIC")
    assert oas.read(path)["revenue"].item() == 2


def test_awkward_column_names_survive(path):
    names = [
        "a/b",
        "a_b",
        "#",
        "%",
        " x ",
        "e\u0301",
        "Größe (m²)",
        "long" * 99,
        "\t",
        "_x",
        "価格" * 50,
    ]
    instance = three_orders().assign({name: ("order", [at] * 3) for at, name in enumerate(names)})
    instance = instance.assign_coords({"my label": ("order", ["p", "q", "r"])})
    oas.write(instance, path)
    xr.testing.assert_identical(oas.read(path), instance)


def test_types_that_netcdf_lacks_are_stored_plainly(path):
    instance = three_orders().assign(
        count=("order", pd.array([1, None, 3], "Int64")),
        kind=("order", pd.Categorical(["x", None, "y"])),
        mixed=("order", np.array([1, "two", None], dtype=object)),
        shift=("order", [1.0, 2.0, 3.0], {"units": "minutes since noon", "scale_factor": 9}),
    )
    attrs = {"flag": True, "none": None, "map": {"a": 1}, "path": Path("x"), "a/b": 2**70}
    oas.write(instance.assign_attrs(attrs), path)
    found = oas.read(path)
    np.testing.assert_array_equal(found["count"], [1, np.nan, 3])
    assert found["kind"].values.tolist() == ["x", "", "y"]
    assert found["mixed"].values.tolist() == ["1", "two", ""]
    xr.testing.assert_identical(found["shift"], instance["shift"])
    assert found.attrs == {"flag": 1, "map": json.dumps({"a": 1}), "path": "x", "a_b": str(2**70)}


def test_a_multiindex_is_stored_as_its_levels(path):
    grid = xr.Dataset({"objective": (("n", "seed"), [[1, 2]])}, {"n": [10], "seed": [0, 1]})
    oas.write(grid.stack(run=("n", "seed")).assign_attrs(kind="study"), path)
    assert oas.read(path)["seed"].values.tolist() == [0, 1]


def test_a_file_that_is_open_elsewhere_is_replaced_and_not_truncated(path):
    oas.write(plan(three_orders()), path)
    with xr.open_dataset(path) as earlier:
        oas.write(plan(three_orders(), [1]), path)
        assert earlier["objective"] == 28
        assert oas.read(path)["objective"] == 20


def test_threads_can_read_and_write_at_once(tmp_path):
    def round_trip(number):
        oas.write(three_orders().assign_attrs(number=number), tmp_path / f"{number}.nc")
        return oas.read(tmp_path / f"{number}.nc").attrs["number"]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(round_trip, range(8))) == list(range(8))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: x.assign_attrs(format_version=3), "format version 3, which is newer"),
        (lambda x: x.assign_attrs(format_version="x"), "never wrote"),
        (lambda x: x.drop_vars("completion"), "not a whole solution: 'completion'"),
        (lambda x: x.assign(position=x["reason"]), "not a whole solution: 'position'"),
        (lambda x: xr.Dataset({"rain": ("day", [1])}), "no dimension 'order'"),
    ],
)
def test_foreign_files_are_refused(path, change, message):
    change(plan(three_orders())).to_netcdf(path)
    with pytest.raises(oas.InputError, match=message):
        oas.read(path)


def test_damage_is_noticed(path):
    oas.write(three_orders(), path)
    data = path.read_bytes()
    changed = data.replace(np.array([7.0, 3, 50]).tobytes(), np.array([7.0, 4, 50]).tobytes())
    heap = data.index(b"GCOL") + 16
    zeroed = data[:heap] + bytes(64) + data[heap + 64 :]
    for damaged in (data[: len(data) // 2], b"text" + data[4:], changed, zeroed):
        path.write_bytes(damaged)
        with pytest.raises(oas.InputError, match="damaged"):
            oas.read(path)


@pytest.mark.parametrize(
    ("dimension", "size", "message"),
    [
        ("order", 10**9, "orders, and the limit"),
        ("x", 10**5, "unpacks to"),
        ("x", 9000, "not hold"),
    ],
)
def test_a_small_file_that_declares_a_huge_size_is_refused(path, dimension, size, message):
    with netCDF4.Dataset(path, "w") as file:
        file.createDimension(dimension, size)
        file.createVariable("setup", "f8", (dimension, dimension), chunksizes=(9, 9))
    with pytest.raises(oas.InputError, match=message):
        oas.read(path)


def test_a_calendar_can_be_added_to_an_instance_but_not_changed(path):
    oas.write(three_orders(), path)
    assert oas.read(path, start="2027-03-01").attrs["time_origin"] == "2027-03-01T00:00:00"
    oas.write(three_orders(dated=True), path)
    with pytest.raises(oas.InputError, match="times fixed already"):
        oas.read(path, start="2027-03-01")
