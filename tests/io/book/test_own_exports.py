import openpyxl
import pytest

import oas
from tests.io.tables.books import ORDERS
from tests.plans import plan, three_orders
from tests.report import plans

pytestmark = pytest.mark.filterwarnings("ignore::oas.OasWarning")


@pytest.mark.parametrize("name", ["plan.xlsx", "plan.csv"])
@pytest.mark.parametrize("run", [[0, 1], []])
def test_an_exported_plan_is_refused_by_name(tmp_path, name, run):
    oas.export(plan(three_orders(dated=True), run), tmp_path / name)
    with pytest.raises(oas.InputError, match=f"{name} is a plan that oas exported"):
        oas.read(tmp_path / name, start="2027-03-05")


@pytest.mark.parametrize("name", ["plan.xlsx", "plan.csv"])
@pytest.mark.parametrize("make", [plans.backlog, plans.shop])
def test_so_is_a_backlog_or_a_plan_for_several_machines(tmp_path, name, make):
    oas.export(make(), tmp_path / name)
    with pytest.raises(oas.InputError, match=f"{name} is a plan that oas exported"):
        oas.read(tmp_path / name)


def test_so_are_its_work_lists_alone(tmp_path, read):
    oas.export(plans.shop(), tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    del book["Sequence"]
    with pytest.raises(oas.InputError, match="is a plan that oas exported"):
        read(book)


def test_a_sheet_of_it_is_read_on_request_and_an_added_one_unasked(tmp_path, read):
    oas.export(plan(three_orders()), path := tmp_path / "plan.xlsx")
    assert oas.read(path, sheet="Rejected")["order"].values.tolist() == ["C"]
    book = openpyxl.load_workbook(path)
    page = book.create_sheet("Next week")
    for row in ORDERS:
        page.append(row)
    assert read(book)["order"].values.tolist() == ["A", "B"]


def test_the_users_own_sheet_of_rejected_orders_is_a_book(read):
    rows = [["Order", "Processing", "Due", "Revenue", "Reason"], ["A", 1, 9, 5, "price"]]
    assert read({"Rejected": rows}).sizes["order"] == 1
