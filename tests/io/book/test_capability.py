"""Alternative machines, capable flags, matrices of products by machines, lots and routings."""

import numpy as np
import pytest

import oas
from oas.errors import collected_notices
from oas.model.shop import Shop

ORDERS = "order,item,qty,due\nA,Jam,60,99\nB,Tea,60,99"
LOTS = "order,item,machine,qty,rate,due,status\n"
NO = np.inf


def times(instance):
    return Shop.of(instance).processing.tolist()


def test_alternative_machines_add_to_an_orders_own(read):
    instance = read(
        "order,processing,due,Work Center,Alt Work Center 1,Alt Work Center 2\n"
        "A,1,9,X,Y,\nB,2,9,X,,\nC,3,9,Y,,Z\nD,4,9,,Z,"
    )
    assert times(instance) == [[1, 2, NO, 4], [1, NO, 3, 4], [NO, NO, 3, 4]]


@pytest.mark.parametrize(
    ("products", "expected"),
    [
        ("item,machine,Alternative machine,rate\nJam,X,Y,30\nTea,X,,20", [[2, 3], [2, NO]]),
        ("item,machine,capable,rate\nJam,X,0,0\nJam,Y,1,30\nTea,X,yes,20", [[NO, 3], [2, NO]]),
        ("item,machine,capable,rate\nJam,X,,9\nJam,Y,x,30\nTea,X,x,20", [[NO, 3], [2, NO]]),
        ("item,machine,capable,rate\nJam,,,30\nJam,X,no,\nTea,Y,yes,20", [[NO, NO], [2, 3]]),
        ("item,X (pcs/h),Y (pcs/h)\nJam,,30\nTea,20,0", [[NO, 3], [2, NO]]),
        ("item,X pcs/h,Y_pieces_per_hour\nJam,,30\nTea,20,", [[NO, 3], [2, NO]]),
        ("item,Rate X (pcs/h),Y (h/pc)\nJam,-,1\nTea,20,2", [[NO, 3], [60, 120]]),
    ],
)
def test_the_product_table_says_where_each_product_runs(read, products, expected):
    instance = read(ORDERS, products=products)
    assert (instance["machine"].values.tolist(), times(instance)) == (["X", "Y"], expected)


@pytest.mark.parametrize(
    "products",
    [
        "item,rate,X,Y\nJam,30,,x\nTea,20,yes,no",
        "item,Rate X,Rate Y\nJam,,30\nTea,20,",
        "item,X,Y\nJam,,30 pcs/h\nTea,20 pcs/h,",
    ],
)
def test_a_matrix_may_be_headed_by_the_listed_machines(read, products):
    assert times(read(ORDERS, products=products, machines="X,Y")) == [[NO, 3], [2, NO]]


def test_a_listed_machine_may_be_called_like_a_unit(read):
    products = "item,Rate Day,T (pcs/h)\nJam,60,30\nTea,20,10"
    assert times(read(ORDERS, products=products, machines="Day,T")) == [[1, 3], [2, 6]]


def test_a_matrix_has_exact_times_and_leaves_other_machines_idle(read):
    products, machines = "item,X (pcs/h),Y (pcs/h)\nJam,60,30\nTea,20,", "machine,speed\nX,2\nZ,1"
    assert times(read(ORDERS, products=products, machines=machines)) == [[1, 3], [NO, NO]]


def test_a_matrix_may_be_a_sheet_of_any_name_and_have_a_bottleneck(read):
    rates = [["item", "X (pcs/h)", "Y (pcs/h)"], ["Jam", 60, 30], ["Tea", 20, 10]]
    book = {"Orders": [line.split(",") for line in ORDERS.split("\n")], "Lines": rates}
    assert times(read(book)) == [[1, 3], [2, 6]]
    assert times(read(book, bottleneck="y")) == [[2, 6]]


def test_a_product_that_no_machine_can_make_is_left_out(read, notices):
    instance = read(ORDERS, products="item,machine,capable,rate\nJam,X,0,1\nJam,Y,0,1\nTea,X,1,1")
    assert oas.sequence(oas.solve(instance, threads=1)) == ["B"]
    assert "and so not made: 'A'" in "".join(notices)


@pytest.mark.parametrize("rows", ["Jam,X,0,1\nTea,X,1,1", "Jam,X;Y,0,1\nTea,X;Y,1,1"])
def test_such_a_product_is_a_conflict_only_if_it_is_required(read, rows):
    products = f"item,machine,capable,rate\n{rows}"
    instance = read(ORDERS, products=products)
    assert oas.sequence(oas.solve(instance, threads=1)) == ["B"]
    assert oas.solve(instance, require="A", threads=1)["status"] == "infeasible"
    marked = read("order,item,qty,due,required\nA,Jam,1,9,yes", products=products)
    assert oas.solve(marked, threads=1)["status"] == "infeasible"


def test_an_order_with_no_time_on_any_machine_makes_a_backlog_impossible(read):
    instance = read("order,due,processing X,processing Y\nA,9,1,2\nB,9,,")
    assert oas.solve(instance, threads=1)["status"] == "infeasible"


def test_a_bottleneck_that_is_not_capable_is_a_fault(refusal):
    products = "item,machine,capable,rate\nJam,X,0,1\nTea,X,1,1"
    assert "'Jam' cannot be made on" in refusal(ORDERS, products=products, bottleneck="X")


def test_a_bill_of_materials_is_no_routing_but_a_sheet_of_operations_may_be(read):
    sheets = {
        "Orders": [["order", "item", "qty", "due"], ["A", "Table", 1, 9]],
        "Uses": [["operation", "item", "quantity"], ["Glue", "Leg", 4], ["Screw", "Leg", 3]],
        "Operations": [["Name", "Owner"], ["Glue", "Build"], ["Screw", "Build"]],
    }
    with collected_notices() as notices, pytest.raises(oas.InputError, match="no column for"):
        read(sheets)
    assert [x.sheet for x in notices if x.code == "routing"] == ["Operations"]


def test_a_routing_on_a_sheet_of_its_own_is_recognised(refusal):
    steps = [["Job", "Seq", "Machine", "Est. mins"], ["A", 1, "Saw", 5], ["A", 2, "Mill", 7]]
    book = {"Jobs": [["Job", "Qty", "Due"], ["A", 1, 9]], "Steps": steps}
    assert "sheet 'Steps': 'A' has rows for" in refusal(book)


def test_a_flag_with_no_machine_beside_it_is_not_used(read, caplog):
    assert times(read(ORDERS, products="item,Eligible,rate\nJam,no,30\nTea,yes,20")) == [[2, 3]]
    assert "'Eligible' in the products" in caplog.text


def test_two_kinds_of_rate_are_no_two_machines(refusal):
    products = "item,Nominal (pcs/h),Actual (pcs/h)\nJam,30,20\nTea,30,20"
    assert 'columns={"products.rate": "Nominal (pcs/h)"}' in refusal(ORDERS, products=products)


@pytest.mark.parametrize(
    ("orders", "products", "message"),
    [
        (ORDERS, "item,machine,capable,rate\nJam,X,no,1\nJam,Y,,1", "write yes or no"),
        (ORDERS, "item,X (pcs/h),Y (pcs/h)\nJam,#DIV/0!,1", "'#DIV/0!' is not a number"),
        (ORDERS, "item,line_name,capable,rate\nJam,X,1,1", '"products.machine": "line_name"'),
        ("order,processing,due,machine,capable\nA,1,9,X,no", None, "is not capable"),
        (
            "order,item,processing,due,machine\nA,Jam,1,9,X",
            "item,machine,capable\nJam,X,no\nJam,Y,yes",
            "is not capable",
        ),
    ],
)
def test_refusals(refusal, orders, products, message):
    assert message in refusal(orders, products=products)


def test_a_row_for_a_family_holds_for_its_products(read):
    orders = "order,item,family,qty,due\nA,Jam,sweet,60,99\nB,Tea,,60,99\nC,Gum,sweet,60,99"
    products = "item,family,rate\n,sweet,30\n,dry,20\nTea,dry,\nGum,,60"
    assert times(read(orders, products=products)) == [[2, 3, 1]]


@pytest.mark.parametrize(
    ("rows", "labels"),
    [
        ("A,Cap,X,20,9,9,\nA,Cap,Y,20,5,9,\nB,Cap,X,5,9,9,", ["A/Cap/X", "A/Cap/Y", "B"]),
        ("A,Cap,,20,9,9,\nA,Cap,,30,9,9,", ["A/Cap/1", "A/Cap/2"]),
        ("A,,,10,9,9,Closed\nA,,,20,9,8,\nA,,,30,9,9,", ["A/2", "A/3"]),
    ],
)
def test_rows_with_their_own_quantities_are_lots(read, notices, rows, labels):
    instance = read(LOTS + rows)
    assert instance["order"].values.tolist() == labels
    assert instance["order_number"].values[:2].tolist() == ["A", "A"]
    assert "the rows of 'A' are lots" in "".join(notices)


def test_a_lot_keeps_its_label_when_the_other_is_done(read):
    plan = oas.solve(read(LOTS + "A,Cap,X,20,9,9,\nA,Cap,Y,30,9,9,"), threads=1)
    later = read(LOTS + "A,Cap,X,20,9,9,Done\nA,Cap,Y,30,9,9,", warm_start=plan)
    assert later["order"].values.tolist() == ["A/Cap/Y"]


def test_a_row_that_is_there_twice_is_no_lot(refusal):
    assert "duplicate of row 2" in refusal(LOTS + "A,Cap,X,20,9,9,\nA,Cap,X,20,9,9,")


@pytest.mark.parametrize(
    ("orders", "products"),
    [
        ("order,Seq,machine,qty,rate,due\nA,1,Saw,5,1,9\nA,2,Mill,5,1,9", None),
        ("order,Process,qty,rate,due\nA,Cut,5,1,9\nA,Weld,5,1,9", None),
        (LOTS + "A,,Saw,5,1,9,\nA,,Mill,5,2,9,\nB,,Saw,7,1,9,\nB,,Mill,7,3,9,", None),
        ("Job,Operation,Machine,Minutes\nA,1,Saw,5\nA,2,Mill,7", None),
        ("Job,Due,Op1 Machine,Op1 Time,Op2 Machine,Op2 Time\nA,9,Saw,1,Mill,2", None),
        (
            "order,item,qty,due,machine\nA,Jam,5,9,X\nA,Jam,5,9,Y\nB,Jam,7,9,X\nB,Jam,7,9,Y",
            "item,machine,rate\nJam,X,1\nJam,Y,2",
        ),
        ("Job;Due;Operations\nA;9;Cut 3, Weld 4", None),
        ("Job,M1,M2,M3\nA,1,2,3", None),
        ("Job,Due,Machine 1 (min),Machine 2 (min)\nA,9,1,2", None),
        ("Job,Due,Route\nA,9,Saw > Mill", None),
        ("Job,Due,Cutting hours,Welding hours\nA,9,1,2", None),
        (ORDERS, "item,Stage,machine,rate\nJam,Cook,X,1\nJam,Fill,Y,2\nTea,Fill,Y,2"),
    ],
)
def test_a_routing_is_recognised_whatever_it_lacks(refusal, orders, products):
    assert "routings are not supported" in refusal(orders, products=products)
