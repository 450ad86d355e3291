"""Quantities, times for a piece, unit prices and the product table."""

import numpy as np
import pytest

from oas.model.shop import Shop

ORDERS = "order,item,qty,due\nA,Cap,600,99\nB,lid,100,99"


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("unit_time", "0.01"),
        ("Run Time (min/pc)", "0.6"),
        ("Processing per piece (min)", "0.6"),
        ("Cycle time [sec]", "36"),
        ("Minutes each", "0.6"),
        ("h/1,000 pcs", "10"),
        ("Stückzeit (min)", "0.6"),
        ("Temps de cycle (s)", "36"),
        ("processing", "36 s/pc"),
        ("rate", "100"),
        ("Pieces per hour", "100"),
        ("Output (Stk/Std)", "100"),
        ("piezas/hora", "100"),
        ("UPH", "100"),
        ("Rate", "2400 pcs per day"),
    ],
)
def test_spellings_of_a_time_for_each_piece(read, header, cell):
    instance = read(f"order\tQty\t{header}\tdue\nA\t600\t{cell}\t99", unit="hours")
    assert instance["processing"].item() == pytest.approx(6)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Unit Price", "5.0E-01"),
        ("Unit Price", "US$.5"),
        ("Price per 100", "50"),
        ("Price (€/pc)", "0.5"),
        ("Rate", "$0.50"),
    ],
)
def test_spellings_of_a_unit_price(read, header, cell):
    instance = read(f"order,Qty,{header},due,processing\nA,600 pcs,{cell},99,1")
    assert instance["revenue"].item() == 300


@pytest.mark.parametrize("column", ["Done,150,400", "Open Qty,450,0"])
def test_what_is_left_is_planned_and_earns_its_share(read, notices, column):
    header, first, second = column.split(",")
    instance = read(
        f"order,quantity,processing,due,revenue,{header}\nA,600,8,9,100,{first}\nB,400.0,1,9,5,{second}"
    )
    assert [instance[x].item() for x in ("quantity", "processing", "revenue")] == [450, 6, 75]
    assert instance["input_quantity"].item() == 600
    assert "nothing is left to make of 'B'" in "".join(notices)


def test_a_quantity_that_nothing_is_counted_from_may_be_any_text(read):
    instance = read("order,processing,due,revenue,Qty\nA,1,9,5,2 pallets\nB,1,9,5,0")
    assert instance["Qty"].values.tolist() == ["2 pallets", "0"]


def test_a_value_in_the_order_table_wins(read):
    instance = read(
        "order,item,qty,due,processing,rate,revenue,unit price,family\n"
        "A,Cap,10,99,,,,,\nB,Cap,10,99,7,,70,,own\nC,Cap,10,99,,2,,3,",
        products="item,family,unit_time,unit_price,Setup time\nCap,white,1,2,4\nOther,,?,?,",
    )
    assert instance["processing"].values.tolist() == [10, 7, 5]
    assert instance["revenue"].values.tolist() == [20, 70, 30]
    assert instance["family"].values.tolist() == ["white", "own", "white"]
    assert instance["setup"].values[0].tolist() == [4, 4, 4]
    assert instance["product"].values.tolist() == instance["item"].values.tolist()


def test_a_product_may_have_a_row_for_each_machine(read):
    products = "product,machine,rate\nCap,X,100\nCAP.,Y,300\nLid,Y,50\nTub,Z,1"
    instance = read(ORDERS, products=products)
    assert Shop.of(instance).processing.tolist() == [[6, np.inf], [2, 2], [np.inf, np.inf]]


def test_a_products_one_rate_is_divided_by_the_speed(read):
    products, machines = "product,machine,rate\nCap,,100\nLid,Y,50", "machine,speed\nX,1\nY,2"
    instance = read(ORDERS, products=products, machines=machines)
    assert Shop.of(instance).processing.tolist() == [[6, np.inf], [3, 1]]


@pytest.mark.parametrize("name", ["Artikel", "Sheet7"])
def test_the_product_table_may_be_a_sheet(read, name):
    orders = [line.split(",") for line in ORDERS.split("\n")]
    instance = read({name: [["SKU", "sec/pc"], ["Cap", 2], ["Lid", 3]], "Sheet1": orders})
    assert instance["processing"].values.tolist() == [1200, 300]
    assert instance.attrs["time_unit"] == "seconds"


def test_a_dated_plan_counts_in_hours_and_says_so_of_plain_numbers(read, notices):
    instance = read("order,qty,sec/pc,due,setup\nA,900,8,2027-03-01,1", start="2027-03-01")
    assert instance["processing"].item() == pytest.approx(2)
    assert "plain numbers in column 'setup' (E) are taken to be in hours" in "".join(notices)


def test_a_column_is_chosen_for_one_table(read):
    columns = {"rate": "Tempo", "products.product": "Key"}
    instance = read(ORDERS, products="Key,Tempo\nCap,100\nLid,50", columns=columns)
    assert instance["processing"].values.tolist() == [6, 2]


@pytest.mark.parametrize(
    ("orders", "products", "message"),
    [
        (ORDERS, None, "A time for each piece will do too"),
        (ORDERS, "item,rate\nCap,1", "row 3, column 'item' (B): 'lid' is not in the product table"),
        (ORDERS, "item,rate\nCap,1\nLid,", "'lid' has no time in the product table"),
        (ORDERS, "item,rate\nCap,1\nLid,0", "row 3, column 'rate' (B): '0' must be above 0"),
        (ORDERS, "item,rate\nCap,1\nLid,1\nCap,2", "'Cap' is on row 2 too, with other values"),
        (ORDERS, "item,rate,price\nCap,1,2\nLid,1,", "'lid' has no price in the product table"),
        (ORDERS, "item,pcs/shift\nCap,1\nLid,1", "whose length is not known"),
        (ORDERS.replace("100", ""), "item,rate\nCap,1\nLid,1", "row 3, column 'qty' (C): the cell"),
        (ORDERS.replace("100", "-5"), "item,rate\nCap,1\nLid,1", "'-5' cannot be negative"),
        (ORDERS.replace("item", "what"), "item,rate\nCap,1", "no column for 'product'"),
        ("order,Run Time (min/pc),due\nA,2,9", None, "no column for 'quantity'"),
        ("order,processing,due,done\nA,2,9,40", None, "no column for 'quantity'"),
    ],
)
def test_refusals(refusal, orders, products, message):
    assert message in refusal(orders, products=products)
