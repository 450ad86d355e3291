import openpyxl
import pytest
import xarray as xr

import oas
from tests.plans import plan, three_orders
from tests.support import random_instance

pytestmark = pytest.mark.filterwarnings("ignore::oas.OasWarning")


@pytest.mark.parametrize("suffix", [".nc", ".txt", ".csv", ".tsv", ".xlsx"])
@pytest.mark.parametrize(
    ("n", "kind"), [(0, "integer"), (1, "integer"), (2, "decimal"), (7, "real")]
)
def test_an_instance_reads_back(tmp_path, suffix, n, kind):
    instance = random_instance(n, n, kind)
    oas.write(instance, path := tmp_path / f"instance{suffix}")
    # A workbook keeps 16 digits.
    xr.testing.assert_allclose(oas.read(path), instance, rtol=1e-15 * (suffix == ".xlsx"), atol=0)


@pytest.mark.parametrize("suffix", [".nc", ".csv", ".tsv", ".xlsx"])
def test_labels_decisions_and_extra_columns_read_back(tmp_path, suffix):
    names = ["=1+1", 'a,"b"\nc', "start"]
    instance = three_orders().assign_coords(order=names, predecessor=["(start)", *names])
    instance = oas.validate(
        instance.assign(
            processing=("order", [1.125, 2.375, 3.625]),
            required=("order", [True, False, False]),
            excluded=("order", [False, False, True]),
            frozen=("order", [0, 1, 0]),
            family=("order", ["x", "007", "x"]),
            note=("order", ["-", "", "@x"]),
        )
    )
    oas.write(instance, path := tmp_path / f"book{suffix}")
    xr.testing.assert_equal(oas.read(path), instance)


def test_a_workbook_holds_labels_that_xml_cannot(tmp_path):
    names = ["a\uffffb", "a\ufffeb", "a\x1bb", "a_x000D_b"]
    instance = oas.from_arrays(order=names, processing=[1] * 4, due=[9] * 4, revenue=[3] * 4)
    oas.write(instance, path := tmp_path / "book.xlsx")
    assert oas.read(path)["order"].values.tolist() == names
    oas.export(plan(instance), path)
    assert openpyxl.load_workbook(path)["Sequence"]["B2"].value == r"a\uffffb"


def test_a_label_is_never_a_formula(tmp_path):
    instance = oas.from_arrays(order=["=1+1"], processing=[1], due=[2], revenue=[3])
    oas.write(instance, tmp_path / "book.xlsx")
    oas.write(instance, tmp_path / "book.csv")
    assert openpyxl.load_workbook(tmp_path / "book.xlsx")["Orders"]["A2"].data_type == "s"
    assert "\n'=1+1," in (tmp_path / "book.csv").read_text(encoding="utf-8")


def test_the_benchmark_format_says_what_it_drops(tmp_path):
    with pytest.warns(oas.OasWarning, match="no place for the columns 'order'"):
        oas.write(three_orders(), tmp_path / "instance.txt")


@pytest.mark.parametrize(("name", "message"), [("plan.doc", "must end in"), ("plan.csv", "export")])
def test_a_format_that_cannot_hold_a_solution_is_refused(tmp_path, name, message):
    with pytest.raises(oas.InputError, match=message):
        oas.write(plan(three_orders()), tmp_path / name)
    assert not list(tmp_path.iterdir())
