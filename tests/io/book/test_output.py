"""Cycles, scrap, efficiency and material dates, in whichever table they stand."""

import pytest

import oas

START = {"start": "2027-03-01"}


def in_table(read, where, order, columns, /, **options):
    """Read one order, with these columns in its own table or in that of the products."""
    titles, cells = ";".join(columns), ";".join(columns.values())
    head, row = "order;item;" + ";".join(order), "A;Cap;" + ";".join(order.values())
    if where == "orders":
        return read(f"{head};{titles}\n{row};{cells}", **options)
    return read(f"{head}\n{row}", products=f"item;{titles}\nCap;{cells}", **options)


@pytest.mark.parametrize("where", ["orders", "products"])
@pytest.mark.parametrize(
    ("columns", "minutes"),
    [
        ({"Cycle time (s)": "30", "Cavities": "4"}, 100),
        ({"Cycle time (s)": "60", "Pieces per cycle": "300"}, 3),
        ({"Seconds per cycle": "30", "Parts/Cycle": "4"}, 100),
        ({"unit_time": "10", "per_cycle": "799"}, 20),
        ({"Hours per batch": "2", "Batch Size": "500"}, 240),
        ({"Shots per hour": "100", "Cavities": "8"}, 60),
        ({"Cycle time (s)": "30", "Cavities": ""}, 400),
        ({"min/pc": "1", "Batch Size": "50"}, 800),
        ({"Time per piece (min)": "1", "Cavities": "4"}, 800),
        ({"pcs/h": "800", "Cavities": "4"}, 60),
        ({"Cycle time (s)": "30", "Lot size": "50"}, 400),
        ({"min/pc": "1", "Scrap %": "20"}, 1000),
        ({"min/pc": "1", "Scrap": "20%"}, 1000),
        ({"min/pc": "1", "scrap": "0.2"}, 1000),
        ({"min/pc": "1", "Scrap rate": "20"}, 1000),
        ({"min/pc": "1", "Scrap %": "0.5"}, 800 / 0.995),
        ({"min/pc": "1", "Yield %": "80"}, 1000),
        ({"min/pc": "1", "Yield %": "0.8"}, 1000),
        ({"min/pc": "1", "Yield": "80 %", "Scrap": "20 %"}, 1000),
        ({"min/pc": "1", "Scrap": "12"}, 800),
        ({"min/pc": "1", "Waste": "1.5"}, 800),
        ({"min/pc": "1", "Scrap (kg)": "0.5"}, 800),
        ({"Cycle time (min)": "1", "Cavities": "3", "Scrap %": "20"}, 334),
        ({"Cycle time (min)": "1", "Cavities": "1", "Yield": "0.8"}, 1000),
    ],
)
def test_cycles_and_scrap_change_the_time_and_not_the_revenue(read, where, columns, minutes):
    order = {"qty": "800", "due": "9999", "Unit price": "2"}
    instance = in_table(read, where, order, columns, unit="minutes")
    assert instance["processing"].item() == pytest.approx(minutes)
    assert (instance["revenue"].item(), instance["quantity"].item()) == (1600, 800)


def test_a_batch_size_has_its_own_unit(read):
    assert (
        read("order,Qty (t),Batch Size (kg),Batch time (h),due\nA,2,600,3,99")["processing"] == 12
    )


def test_scrap_lengthens_a_whole_time_too(read, notices):
    assert read("order,processing,Scrap %,due\nA,8,20,99")["processing"].item() == 10
    assert "lengthened by its scrap" in "".join(notices)


@pytest.mark.parametrize(
    ("titles", "cells", "message"),
    [
        ("Cycle time,Cavities", "1,0", "'0' must be above 0"),
        ("Cycle time,Scrap %", "1,100", "must be below 100 %"),
        ("Cycle time,Yield %", "1,120", "at most 100 %"),
        ("Cycle time,Yield %,Scrap %", "1,90,5", "do not add up to 100 %"),
        ("Batch time", "1", "no 'Batch size'"),
    ],
)
def test_refusals(refusal, titles, cells, message):
    assert message in refusal(f"order,qty,due,{titles}\nA,10,99,{cells}")


def test_each_machine_may_have_its_own_cavities_and_efficiency(read):
    products = "item,machine,Cycle time (h),Cavities,Efficiency\nCap,X,1,2,\nCap,Y,1,5,50%"
    instance = read("order,item,qty,due\nA,Cap,10,99", products=products)
    assert instance["processing"].values.tolist() == [[5], [4]]


@pytest.mark.parametrize("cells", [("50%", "125%"), ("50", "125"), ("0.5", "1.25")])
def test_a_machines_efficiency_is_its_speed(read, cells):
    machines = "machine,speed,Efficiency\nX,,{}\nY,2,{}".format(*cells)
    instance = read("order,processing,due\nA,10,99", machines=machines)
    assert instance["processing"].values.tolist() == [[20], [4]]


@pytest.mark.parametrize("title", ["Setup Time (h)", "setup"])
def test_a_machines_setup_is_for_the_orders_that_have_none(read, title):
    orders = "order,processing (h),due,setup\nA,1,99,\nB,1,99,0\nC,1,99,7"
    instance = read(orders, machines=f"machine,{title}\nX,2\nY,3")
    assert instance["setup"].values[:, 0].tolist() == [[2, 0, 7], [3, 0, 7]]


@pytest.mark.parametrize("where", ["orders", "products"])
@pytest.mark.parametrize(
    ("columns", "release"),
    [
        ({"Material ETA": "2027-03-04"}, 72),
        ({"Material Available": "2027-03-01"}, 24),
        ({"Material Available": "2027-03-03", "Material ETA": "2027-03-05"}, 96),
        ({"Material ETA": ""}, 24),
        ({"Material Available": "yes"}, 24),
        ({"Material Available": "500"}, 24),
    ],
)
def test_the_release_is_the_latest_of_the_dates(read, where, columns, release):
    order = {"processing": "1", "due": "2027-03-09", "Release": "2027-03-02"}
    assert in_table(read, where, order, columns, **START)["release"].item() == release


@pytest.mark.filterwarnings("ignore::oas.OasWarning")
def test_the_columns_are_carried_and_not_counted_twice_in_a_written_book(read, tmp_path):
    titles = "Qty,UOM,Conversion factor,Cycle time (h),Cavities,Scrap %,Material ETA,Alt machine"
    instance = read(f"order,due,machine,{titles}\nA,99,X,2,Box,8,1,4,20,3,Y")
    assert {*titles.split(",")} <= {*instance.data_vars}
    oas.write(instance, tmp_path / "again.csv")
    again = oas.read(tmp_path / "again.csv")
    assert [again[x].values.max() for x in ("processing", "release")] == [5, 3]


def test_settings_may_switch_columns_off_under_their_former_names(read):
    orders = "order,qty,Cycle time,Cavities,Scrap %,due\nA,8,1,4,20,99"
    instance = read(orders, columns={"orders.batch_size": "", "orders.efficiency": ""})
    assert instance["processing"].item() == 8


@pytest.mark.parametrize(
    ("where", "title", "advice"),
    [
        ("orders", "Unit time", {"time_per": "Base quantity"}),
        ("orders", "Machine time", {"time_per": "Base quantity", "unit_time": "Machine time"}),
        ("products", "Unit time", {"products.time_per": "Base quantity"}),
    ],
)
def test_a_base_quantity_beside_a_time_is_a_question(read, where, title, advice):
    book = read, where, {"qty": "250", "due": "999"}, {title: "2", "Base quantity": "100"}
    with pytest.raises(oas.InputError) as caught:
        in_table(*book)
    *applying, ignoring = (x.value for x in caught.value.findings[0].keywords)
    assert applying == [{name: header} for name, header in advice.items()]
    assert in_table(*book, columns=advice)["processing"].item() == 5
    as_before = 2 if title == "Machine time" else 500
    assert in_table(*book, columns=ignoring)["processing"].item() == as_before


@pytest.mark.parametrize("where", ["orders", "products"])
def test_cavities_count_pieces_and_not_kilograms(read, where):
    order, mould = {"Qty (kg)": "8", "due": "999"}, {"Cycle time (h)": "1", "Cavities": "4"}
    with pytest.raises(oas.InputError, match=r"by the piece.*'Conversion factor'"):
        in_table(read, where, order, mould)
    assert in_table(read, where, order, mould | {"Conversion factor": "50"})["processing"] == 100
