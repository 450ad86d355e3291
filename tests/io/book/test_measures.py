"""Units of measure, conversion factors and stock quantities."""

import openpyxl
import pytest

HOURS = {"unit": "hours"}


def table(**columns):
    """Return one order with these columns, as text."""
    return "order;due;item;{}\nA;999;Cap;{}".format(";".join(columns), ";".join(columns.values()))


@pytest.mark.parametrize(
    ("columns", "hours"),
    [
        ({"Quantity (t)": "2", "Rate (kg/h)": "100"}, 20),
        ({"Quantity （t）": "2", "Rate （kg/h）": "100"}, 20),
        ({"Qty": "2", "Unit": "TO", "kg/h": "100"}, 20),
        ({"Qty (1000 pcs)": "2", "pcs/h": "100"}, 20),
        ({"Qty (000s)": "2", "Rate": "0.1"}, 20),
        ({"Qty": "2000", "Rate (1,000 pcs/h)": "0.1"}, 20),
        ({"Qty (t)": "2", "Rate (1000 kg/h)": "0.1"}, 20),
        ({"Qty": "10", "UOM": "Case", "Units per case": "200", "pcs/h": "100"}, 20),
        ({"Qty": "10", "UOM": "Case", "Qty (Stock UOM)": "2000", "pcs/h": "100"}, 20),
        ({"qty_kg": "2000", "Rate": "0.1 t/h"}, 20),
        ({"Qty in tonnes": "2", "rate_kgph": "100"}, 20),
        ({"Qty": "2 t", "min/kg": "0.6"}, 20),
        ({"Qty": "2", "UOM": "Tonne(s)", "kg/h": "100"}, 20),
        ({"Qty (kg)": "2 t", "kg/h": "100"}, 20),
        ({"Qty": "2", "Unit": "t", "Rate": "100", "Rate UOM": "kg/h"}, 20),
        ({"Qty (t)": "2", "Output per hour (kg)": "100"}, 20),
        ({"Qty (t)": "2", "Hourly output (kg)": "100"}, 20),
        ({"Qty (t)": "2", "Rate (kg)": "100"}, 20),
        ({"Qty (t)": "2", "Units per hour (kg/h)": "100"}, 20),
        ({"Qty (t)": "2", "Time per unit (min/kg)": "0.6"}, 20),
        ({"Qty (km)": "2", "Output per hour (m)": "100"}, 20),
        ({"Qty": "2000", "Run time per 1000 (h)": "10"}, 20),
        ({"Qty": "2000", "Rate": "800", "Rate Unit": "pcs/8h"}, 20),
        ({"Qty": "1200", "Speed (bpm)": "1"}, 20),
        ({"Qty (oz)": "3200", "Rate (lb/h)": "10"}, 20),
        ({"Qty (yd)": "200", "Rate (ft/h)": "30"}, 20),
        ({"Qty (sq m)": "0.3048", "Rate (sq ft/h)": "1"}, 1 / 0.3048),
        ({"Qty (lb)": "1000", "g/s": "1"}, 453592.37 / 3600),
        ({"Menge (hl)": "30", "Leistung (l/h)": "1500"}, 2),
        ({"Qty (m³)": "3", "l/min": "25"}, 2),
        ({"Qty (gal)": "100", "ml/h": "1000"}, 378.5411784),
        ({"Quantity (km)": "1.2", "Speed (m/min)": "10"}, 2),
        ({"Quantity (m)": "3048", "h/100 ft": "1"}, 100),
        ({"Qty (mm)": "6000", "min/m": "20"}, 2),
        ({"Qty": "5", "UOM": "Dozen", "pcs/h": "30"}, 2),
        ({"Qty (kg)": "200", "Units per hour": "100"}, 2),
        ({"Qty (pcs)": "200", "kg per unit": "7", "Rate": "100"}, 2),
        ({"Qty": "200", "UOM": "EA", "Pieces per hour": "100"}, 2),
        ({"Qty": "200", "Unit": "Plant 2", "Pieces per hour": "100"}, 2),
        ({"Qty": "10", "UOM": "Box", "Conversion Factor": "20", "pcs/h": "100"}, 2),
        ({"Qty": "10", "Conversion Factor": "20", "Cycle time (s)": "36"}, 2),
        ({"Qty": "10 boxes", "Pieces per box": "20", "pcs/h": "100"}, 2),
        ({"Qty": "200", "Pieces per box": "20", "pcs/h": "100"}, 2),
        ({"Qty (pcs)": "200", "Pieces per box": "20", "Boxes per hour": "5"}, 2),
        (
            {"Qty": "10", "UOM": "Bag", "Conversion Factor": "20", "Stock UOM": "kg", "t/h": "0.1"},
            2,
        ),
        ({"Qty": "10", "UOM": "Box", "Stock Qty": "200", "pcs/h": "100"}, 2),
        ({"Quantity": "10", "Quantity (Base)": "200", "pcs/h": "100"}, 2),
        ({"Quantity (Base)": "200", "pcs/h": "100"}, 2),
        ({"Qty": "200", "Stock Qty": "35", "pcs/h": "100"}, 2),
        ({"Qty": "200", "UOM": "pcs", "Stock Qty": "35", "Rate": "100"}, 2),
        ({"Quantity (t)": "2", "Done (kg)": "2", "kg/h": "999"}, 2),
    ],
)
def test_a_quantity_is_converted_to_the_unit_of_its_time(read, columns, hours):
    assert read(table(**columns), **HOURS)["processing"].item() == pytest.approx(hours)


@pytest.mark.parametrize(
    ("columns", "products"),
    [
        ({"Qty": "2", "UOM": "t"}, "Item,Rate,UOM\nCap,100,kg"),
        ({"Qty (t)": "2"}, "Item,Cycle time (s),UOM\nCap,36,kg"),
        ({"Qty": "2"}, "Item,kg/h,UOM\nCap,100,t"),
        ({"Qty (t)": "2"}, "Item,Rate,Unit\nCap,100,kg/h"),
        ({"Qty": "20", "UOM": "Box"}, "Item,pcs/h,Conversion factor\nCap,100,100"),
        ({"Qty": "2000", "UOM": "Nos"}, "Item,Rate,Conversion factor\nCap,100,100"),
        ({"Qty": "20 cartons"}, "Item,pcs/h,Pieces per carton\nCap,100,100"),
    ],
)
def test_the_product_table_may_have_the_units(read, columns, products):
    instance = read(table(**columns), products=products, **HOURS)
    assert instance["processing"].item() == pytest.approx(20)


@pytest.mark.parametrize(
    ("columns", "products"),
    [
        ({"Qty (t)": "2", "Price (€/kg)": "3"}, None),
        ({"Qty (t)": "2", "Unit price": "3000"}, None),
        ({"Qty (t)": "2", "Unit price (pounds)": "3000"}, None),
        ({"Qty (t)": "2", "Unit price (kg)": "3"}, None),
        ({"Qty (t)": "2", "Price per unit (€/kg)": "3"}, None),
        ({"Qty (t)": "2", "Unit price": "3", "Price Unit": "kg"}, None),
        ({"Qty": "2000", "Price per 100 (EUR)": "300"}, None),
        ({"Qty": "2000", "Net Price": "300", "Price Unit": "100"}, None),
        ({"Qty": "2000", "Price": "300", "Per": "100"}, None),
        ({"Qty": "60", "Price Unit": "100"}, None),
        ({"Qty": "2000"}, "Item,Unit price,Per\nCap,3000,1000"),
        ({"Qty (t)": "2", "Unit price": "3", "Price UOM": "kg"}, None),
        ({"Qty": "2000 kg", "Unit price": "$3000/t"}, None),
        ({"Qty": "10", "UOM": "Box", "Conversion factor": "100", "Unit price": "600"}, None),
        ({"Qty": "10", "UOM": "Box", "Conversion factor": "100"}, "Item,Unit price\nCap,6"),
        ({"Qty (t)": "2"}, "Item,Price per 100 kg\nCap,300"),
    ],
)
def test_a_price_is_converted_too(read, columns, products):
    instance = read(table(processing="1", **columns), products=products)
    assert instance["revenue"].item() == pytest.approx(6000)


@pytest.mark.parametrize(
    "columns",
    [
        {"Qty (kg)": "2", "l/h": "1"},
        {"Qty (m2)": "2", "m/h": "1"},
        {"Qty (kg)": "2", "Pieces per hour": "1"},
        {"Qty": "2", "UOM": "Box", "pcs/h": "1"},
        {"Qty": "2", "Unit": "ROL", "kg/h": "1"},
        {"Qty": "2", "UOM": "Reel", "pcs/h": "1"},
        {"Qty": "2", "UOM": "Box", "Conversion factor": "1", "pcs/h": "1"},
        {"Qty": "2 pallets", "Pieces per box": "9", "pcs/h": "1"},
        {"Qty": "2", "UOM": "Box", "Conversion factor": "9", "Stock UOM": "kg", "pcs/h": "1"},
        {"Qty (m)": "2", "processing": "1", "Price per kg": "1"},
    ],
)
def test_units_that_cannot_be_converted_are_a_fault(refusal, columns):
    assert "give both in one unit" in refusal(table(**columns), **HOURS)


@pytest.mark.parametrize(
    ("field", "title", "cell"),
    [
        ("rate", "kg per machine hour", "100"),
        ("rate", "Daily output (kg)", "2400"),
        ("rate", "kg per 7.5h shift", "750"),
        ("unit_time", "Hours per thousand kg", "10"),
    ],
)
def test_the_header_of_a_chosen_column_gives_its_units(read, field, title, cell):
    book = table(**{"Tonnes ordered": "2", title: cell})
    instance = read(book, columns={"quantity": "Tonnes ordered", field: title}, **HOURS)
    assert instance["processing"].item() == pytest.approx(20)


def test_a_rate_for_a_shift_of_unknown_length_is_refused(refusal):
    book = table(**{"Qty": "2", "Shift output": "800"})
    assert "counts by shifts" in refusal(book, columns={"rate": "Shift output"})


def test_one_plain_rate_is_not_for_two_units(refusal):
    orders = "order,item,qty,due\nA,Cap,2 t,9\nB,Cap,50 kg,9"
    assert "name the unit of their product's time" in refusal(orders, products="item,rate\nCap,9")


def test_more_boxes_done_than_ordered_are_not_taken_for_a_finished_order(refusal):
    columns = {
        "Qty": "10",
        "UOM": "Box",
        "Conversion factor": "9",
        "Produced Qty": "45",
        "Rate": "1",
    }
    assert "if it is in the stock unit, say so" in refusal(table(**columns))


def test_the_quantities_of_a_product_come_in_one_unit(read, notices):
    instance = read(
        "order,item,quantity,Conversion factor,due\n"
        "A,Resin,2 t,,99\nB,Resin,50 kg,,99\nC,Cap,3 boxes,10,99\nD,Sand,4 t,,99",
        products="item,rate\nResin,10 kg/h\nCap,10 pcs/h\nSand,1 t/h",
    )
    assert instance["quantity"].values.tolist() == [2000, 50, 30, 4]
    assert instance["input_quantity"].values[0] == "2 t"
    assert "1 t is 1,000 kg" in "".join(notices)


def test_a_book_of_quantities_may_have_no_open_order(read):
    assert read("order,qty,UOM,kg/h,due,status\nA,2,t,9,9,Closed").sizes["order"] == 0


def test_a_cells_format_may_name_the_unit(read):
    book = openpyxl.Workbook()
    book.active.append(["order", "qty", "kg/h", "due"])
    book.active.append(["A", 2.5, 100, 99])
    book.active["B2"].number_format = '0.0" t"'
    assert read(book)["processing"].item() == 25


@pytest.mark.parametrize(
    "quantity",
    [{"Qty": "2000"}, {"Qty (pcs)": "2000"}, {"Qty": "20 boxes", "Conversion factor": "100"}],
)
@pytest.mark.parametrize(
    ("columns", "name"),
    [
        ({"processing": "1", "Price per M": "3"}, "revenue"),
        ({"processing": "1", "Unit price": "$3 per M"}, "revenue"),
        ({"Run time per M (h)": "3"}, "processing"),
    ],
)
def test_per_m_is_a_question_unless_the_quantity_is_a_length(
    read, refusal, quantity, columns, name
):
    book = table(**quantity, **columns)
    assert "write 'per 1000 pcs' or 'per metre'" in refusal(book)
    assert read(book.replace("per M", "per 1000 pcs"))[name].item() == pytest.approx(6)
    assert read(table(Qty="2 km", **columns))[name].item() == pytest.approx(6000)


def test_per_m_is_a_question_in_a_column_of_units_and_in_the_product_table(read, refusal):
    book = table(processing="1", Qty="2000")
    assert "'per M'" in refusal(book, products="Item,Price,Per\nCap,3,M")
    for per, revenue in (("per 1000 pcs", 6), ("per metre", 6000)):
        instance = read(book, products=f"Item,Price,Per\nCap,3,{per}")
        assert instance["revenue"].item() == pytest.approx(revenue)


@pytest.mark.parametrize(
    ("columns", "cents"),
    [
        ({"Price (ct/kg)": "300"}, True),
        ({"Price (p/kg)": "300"}, True),
        ({"Unit price (pence)": "300"}, True),
        ({"Unit price": "300 ct/kg"}, True),
        ({"Unit price": "300", "Price UOM": "¢/kg"}, True),
        ({"Revenue (cents)": "600"}, True),
        ({"Price (ct/kg)": "€3"}, False),
        ({"Unit price (p/u)": "3"}, False),
    ],
)
def test_cents_are_converted_with_a_notice(read, notices, columns, cents):
    instance = read(table(processing="1", Qty="2 kg", **columns))
    assert instance["revenue"].item() == pytest.approx(6)
    assert ("divided by 100" in "".join(notices)) == cents


def test_penalties_and_setup_costs_may_be_in_cents_too(read):
    penalties = {"Late penalty (ct/h)": "50", "Rejection penalty (cents)": "200"}
    instance = read(
        table(processing="1", revenue="9", **penalties), "from,to,setup,Cost (ct)\n*,*,1,300"
    )
    assert instance["setup_cost"].max() == 3
    assert (instance["weight"].item(), instance["rejection_penalty"].item()) == (0.5, 2)


def test_a_bare_price_beside_a_price_unit_is_a_question(read, refusal):
    book = table(processing="1", Qty="2000", Price="300", **{"Price Unit": "100"})
    for field, title, revenue in (("price_per", "Price Unit", 6000), ("revenue", "Price", 300)):
        assert f'{{"{field}": "{title}"}}' in refusal(book)
        assert read(book, columns={field: title})["revenue"].item() == revenue
    assert read(book.replace("2000", "3"))["revenue"].item() == 300
    assert read(book, goal="lateness")["processing"].item() == 1


@pytest.mark.parametrize("unit", ["100", "50", "kg"])
def test_a_price_unit_can_be_switched_off(read, unit):
    book = table(processing="1", Qty="2 t", **{"Net Price": "3", "Price Unit": unit})
    assert read(book, columns={"price_per": ""})["revenue"].item() == 6
