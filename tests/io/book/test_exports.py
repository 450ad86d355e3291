"""Order tables as other systems export them: lines, statuses, headers and doubtful columns."""

import pytest

import oas
from oas.model.decisions import restrict
from tests.support import ROOT

HEADER = "order,processing,due,revenue"
START = {"start": "2027-03-01"}
PRODUCTS = "item,pcs/h\nCap,100\nLid,50"

# Each has order 7 with 400 caps left, worth 200, and 100 lids worth 300; and a row that is over.
EXPORTS = {
    "Odoo": "Order Reference;Customer;Delivery Date;Status;Total;Order Lines/Product;"
    "Order Lines/Quantity;Order Lines/Delivery Quantity;Order Lines/Unit Price\n"
    "7;K;2027-03-15;Sales Order;600;Cap;600;200;0.5\n;;;;;Lid;100;0;3\n"
    "8;K;2027-03-15;Cancelled;1;Cap;2;0;0.5\n;;;;;Lid;1;0;3",
    "Odoo, French": "Référence de la commande;Date de livraison;Statut;"
    "Lignes de la commande/Produit;Lignes de la commande/Quantité;"
    "Lignes de la commande/Prix unitaire\n"
    "7;15/03/2027;Confirmé;Cap;400;0,5\n;;;Lid;100;3\n8;15/03/2027;Annulé;Cap;1;1",
    "ERPNext": "ID;Status;Delivery Date;Item Code (Items);Quantity (Items);Rate (Items);"
    "Amount (Items);Delivered Qty (Items)\n7;To Deliver and Bill;2027-03-15;Cap;600;0.5;300;200\n"
    ";;;Lid;100;3;300;0\n8;To Bill;2027-03-15;Cap;5;1;5;0",
    "SAP": "Sales Document;Item;Material;Order Quantity;Net Value;Deliv. Date;System Status\n"
    "7;10;Cap;400;200,00;15.03.2027;REL PCNF\n7;20;Lid;100;300,00;15.03.2027;REL\n"
    "8;10;Cap;5;5,00;15.03.2027;REL CNF DLV",
    "SAP, German": "Verkaufsbeleg;Position;Material;Auftragsmenge;Gelieferte Menge;Nettowert;"
    "Eckendtermin;Systemstatus\n7;10;Cap;600;200;300;15.03.2027;FREI\n"
    "7;20;Lid;100;0;300;15.03.2027;FREI\n8;10;Cap;5;0;5;15.03.2027;TABG",
    "Business Central": "Document No.;Line No.;No.;Quantity;Outstanding Quantity;"
    "Line Amount Excl. VAT;Shipment Date\n7;10000;Cap;600;400;300;3/15/2027\n"
    "7;20000;Lid;100;100;300;3/15/2027\n8;10000;Cap;5;0;5;3/15/2027",
    "Business Central, Spanish": "Nº documento;Nº línea;Nº;Cantidad;Precio venta;"
    "Fecha envío;Estado\n7;1;Cap;400;0,5;15/03/2027;Lanzada\n7;2;Lid;100;3;15/03/2027;Abierto\n"
    "8;1;Cap;5;5;15/03/2027;Terminada",
    "NetSuite": "Document Number;Name;Item;Quantity;Quantity Fulfilled/Received;Item Rate;"
    "Ship Date;Status\n7;K;Cap;600;200;0.5;3/15/2027;Pending Billing/Partially Fulfilled\n"
    "7;K;Lid;100;0;3;3/15/2027;Pending Fulfillment\n8;K;Cap;5;0;5;3/15/2027;Pending Billing",
    "a row of units": "Job;Part;Qty;Price;Ext Price;Ship Date;Closed\n;;pcs;€/pc;€;date;\n"
    "7;Cap;400;0.5;200;2027-03-15;\n7;Lid;100;3;300;2027-03-15;no\n8;Cap;1;1;1;2027-03-15;x",
}  # fmt: skip


@pytest.mark.parametrize("system", EXPORTS)
def test_an_export_is_read_as_it_comes(read, system):
    instance = read(EXPORTS[system], products=PRODUCTS, **START)
    assert instance["order_number"].values.tolist() == ["7", "7"]
    assert instance["product"].values.tolist() == ["Cap", "Lid"]
    assert instance["processing"].values.tolist() == [4, 2]
    assert instance["revenue"].values.tolist() == [200, 300]
    assert instance["due"].values.tolist() == [15 * 24] * 2


def test_a_row_of_units_under_the_header(read):
    instance = read("order,Run,due,revenue,Make Ready\n,[min],h,EUR,sec\nA,90,4,5,120")
    assert [instance[x].values.ravel()[0] for x in ("processing", "due", "setup")] == [90, 240, 2]


@pytest.mark.parametrize(
    ("rows", "labels"),
    [
        (["1,10,Cap,9,", "1,20,Cap,9,", "2,10,Cap,9,"], ["1/10", "1/20", "2"]),
        (["1,,Cap,9,", "1,,Lid,9,"], ["1/Cap", "1/Lid"]),
        (["1,10,Cap,9,Closed", "1,20,Cap,9,"], ["1/20"]),
        (["1,10,Cap,8,", "1,10,Cap,9,"], ["1/10/Cap/1", "1/10/Cap/2"]),
    ],
)
def test_each_line_has_a_label_of_its_own(read, rows, labels):
    text = "\n".join(["processing,order,line no,item,due,status", *(f"1,{row}" for row in rows)])
    assert read(text)["order"].values.tolist() == labels


def test_a_line_that_is_there_twice_is_a_fault(refusal):
    assert "duplicate of row 2" in refusal(f"{HEADER},line,item\nA,1,9,5,1,x\nA,1,9,5,1,x")


@pytest.mark.parametrize(
    ("status", "planned"),
    [
        *((x, False) for x in ("Cancelled", "CLOSED", "90 - Completed", "Closed short", "TECO")),
        *((x, False) for x in ("Sales Order:Billed", "Storniert", "Terminé", "Hecho", "done")),
        *((x, True) for x in ("", "Open", "Not completed", "Partially delivered", "Setup done")),
        *((x, True) for x in ("Delivered in part", "Cancel requested", "Confirmed", "CO")),
    ],
)
def test_statuses(read, notices, status, planned):
    instance = read(f"{HEADER},Status\nA,1,9,5,Open\nB,{'1' if planned else '?'},9,5,{status}")
    assert instance.sizes["order"] == 1 + planned
    assert ("no longer open" in "".join(notices)) != planned
    assert instance["Status"].values[0] == "Open"


@pytest.mark.parametrize("cells", [("no", "yes"), ("", "2027-02-01"), ("0", "1")])
def test_a_column_done_may_be_a_tick(read, cells):
    instance = read(f"{HEADER},Done\nA,1,9,5,{cells[0]}\nB,1,9,5,{cells[1]}")
    assert instance["order"].values.tolist() == ["A"]


@pytest.mark.parametrize(("title", "cell"), [("Unit price", "on request"), ("Completed", "50")])
def test_a_column_that_its_cells_do_not_suit_is_named(read, notices, title, cell):
    assert read(f"{HEADER},{title}\nA,2,9,5,{cell}")["processing"].item() == 2
    assert f"column {title!r} (E) is not used" in "".join(notices)


def test_an_order_number_stands_for_its_lines(read):
    instance = read(f"{HEADER},Line\nA,1,9,5,1\nB,1,9,5,1\nA,1,9,5,2")
    assert restrict(instance, require="A")["required"].values.tolist() == [True, False, True]


def test_closed_rows_do_not_count_towards_the_limit(read):
    closed = "".join(f"{number},1,9,5,Closed\n" for number in range(31_000))
    assert read(f"{HEADER},status\n{closed}A,1,9,5,Open").sizes["order"] == 1


@pytest.mark.parametrize(
    ("rows", "revenue"),
    [
        (["A,8,9,0.30,10000,x", "B,6,9,5,500,y"], [3000, 2500]),
        (["A,8,9,3000,10000,x", "B,6,9,2500,500,y"], [3000, 2500]),
        (["A,1,9,2,10,x", "B,1,9,2,500,x"], [20, 1000]),
        (["A,1,9,20,10,x", "B,50,99,1000,500,x"], [20, 1000]),
    ],
)
def test_the_values_decide_what_a_price_is_for(read, notices, rows, revenue):
    instance = read("\n".join(["order,processing,due,Price,Qty,Item", *rows]))
    assert instance["revenue"].values.tolist() == revenue
    assert "column 'Price' (D) is read as the price of" in "".join(notices)


def test_a_line_may_be_a_machine(read, notices):
    text = f"{HEADER},Line\nA,1,9,5,North\nB,1,9,5,South"
    assert "machine" not in read(text).dims
    assert 'columns={"machine": "Line"}' in "".join(notices)
    assert read(text, machines="North,South")["processing"].isnull().sum() == 2


def test_one_notice_names_each_column_that_bears_on_the_plan_and_is_not_used(read, notices):
    titles = ["Priority", "Predecessor", "Earliest delivery", "Discount %", "Ship date", "Done %"]
    titles.append("Drying time")
    text = f"{HEADER},{','.join(titles)},Customer,Scrap\nA,1,9,5,1,B,3,5,7,50,2,K,0"
    assert {*titles} <= {*read(text).data_vars}
    (notice,) = [notice for notice in notices if "is not used" in notice]
    assert [line.split("'")[1] for line in notice.splitlines()[1:]] == titles
    notices.clear()
    read(text, columns=["priority=", "due=due"])
    assert "Priority" not in "".join(notices)
    assert "Ship date" not in "".join(notices)


@pytest.mark.filterwarnings("ignore::oas.OasWarning")
def test_a_status_that_was_not_calculated_is_refused():
    with pytest.raises(oas.InputError, match="a formula with no stored value"):
        oas.read(ROOT / "tests/io/tables/workbooks/formula-status.xlsx", **START)
