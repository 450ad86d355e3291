import numpy as np
import openpyxl
import pytest
import xarray as xr

import oas
from oas.model.goals import goal_of
from oas.model.instance import calendars
from oas.model.shop import Shop
from tests.plans import plan, three_orders
from tests.support import random_instance, random_shop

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


def assert_reads_back(instance, path):
    oas.write(instance, path)
    back = oas.read(path)
    assert (goal_of(back), calendars(back)) == (goal_of(instance), calendars(instance))
    for name, found, wanted in zip(Shop._fields, Shop.of(back), Shop.of(instance), strict=True):
        if isinstance(wanted, np.ndarray):
            np.testing.assert_allclose(found, wanted, rtol=1e-15, err_msg=name)
        else:
            assert found == wanted, name
    return back


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("seed", range(9))
def test_every_extension_reads_back(tmp_path, suffix, seed):
    kind = ("integer", "decimal")[seed % 2]
    instance = random_shop(seed, 5, kind, machines=1 + seed % 3, restricted=seed > 4)
    assert_reads_back(
        instance.assign_attrs(csv_separator=";", csv_decimal=","), tmp_path / f"a{suffix}"
    )


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("kind", ["backlog", "mixed"])
def test_a_generated_book_reads_back(tmp_path, suffix, kind):
    instance = oas.generate(20, kind=kind, machines=3, forbidden=0.1, families=4)
    xr.testing.assert_allclose(assert_reads_back(instance, tmp_path / f"a{suffix}"), instance)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("goal", ["revenue", "lateness", "count"])
def test_a_book_that_was_read_reads_back_and_is_not_counted_twice(tmp_path, read, suffix, goal):
    (machines := tmp_path / "shop.csv").write_text(
        "machine,speed,shifts,closed,available\nH,2,Mon-Fri 6-14,2027-03-02,3\nDay,,,,"
    )
    instance = read(
        "Order,Item,Qty,Done,Unit price,min/pc,Due,Status,Setup cost\n"
        "1,Cap,600,200,0.5,2,2027-03-03,Open,5\n1,Lid,100,,1,3,2027-03-04,Open,0",
        machines=machines,
        goal=goal,
        start="2027-03-01",
        shifts="Mon-Sat 6-22",
        closed="2027-03-05",
    )
    back = assert_reads_back(instance, tmp_path / f"a{suffix}")
    assert back["quantity"].values.tolist() == [400, 100]


def test_the_companions_of_an_earlier_book_do_not_outlive_it(tmp_path):
    oas.write(oas.generate(4, kind="backlog", machines=2), path := tmp_path / "a.csv")
    assert_reads_back(three_orders(), path)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["a.csv", "a.setups.csv"]


def test_the_benchmark_format_refuses_another_problem(tmp_path):
    with pytest.raises(oas.InputError, match=r"several machines, orders with no deadline.*costs"):
        oas.write(oas.generate(9, kind="mixed", machines=2), tmp_path / "instance.txt")
    assert not list(tmp_path.iterdir())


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


@pytest.mark.parametrize("edited", [False, True])
@pytest.mark.parametrize(
    ("name", "text"), [("a.machines.csv", "machine\nX\n"), ("a.settings.toml", 'unit = "h"\n')]
)
def test_a_companion_of_the_users_own_is_never_lost(tmp_path, name, text, edited):
    backlog, own = oas.generate(4, kind="backlog", machines=2), tmp_path / name
    if edited:
        oas.write(backlog, tmp_path / "a.csv")
        oas.write(backlog, tmp_path / "a.csv")
        text = own.read_text() + text
    own.write_text(text)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(oas.InputError, match=name):
        oas.write(backlog, tmp_path / "a.csv")
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before
    with pytest.warns(oas.OasWarning, match="left as it is"):
        oas.write(three_orders(), tmp_path / "a.csv")
    assert {file.name for file in tmp_path.iterdir()} == {"a.csv", "a.setups.csv", name}
    assert own.read_text() == text
