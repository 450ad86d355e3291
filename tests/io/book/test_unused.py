"""What the reader leaves aside, and which columns it advises."""

import re

import pytest

import oas

HEADER = "order,processing,due,revenue"
ORDERS = [["order", "item", "processing", "due"], ["A", "Cap", 1, 9], ["B", "Lid", 1, 9]]
START = {"start": "2027-03-01"}


def test_one_line_names_every_unused_column_of_every_table(read, caplog):
    read(
        "order,item,qty,due,setup,Customer,Blocked By,Cavities,Empty,\nA,Cap,5,9,1,K,B,2,,loose",
        "from,to,setup,Crew\n*,*,1,2",
        products="item,pcs/h,Colour\nCap,5,red",
        machines="machine,Hall,Setup time\nX,1,2",
        columns={"predecessor": ""},
    )
    assert caplog.messages == [
        "Not used for the plan: 'setup', 'Customer', 'Blocked By', 'Cavities', 'Empty', 'column J' "
        "in the orders; 'Colour' in the products; 'Hall', 'Setup time' in the machines; 'Crew' in "
        "the setups"
    ]


def test_a_book_that_is_used_whole_gets_no_such_line(read, caplog):
    read(f"{HEADER}\nA,1,9,5")
    assert caplog.messages == []


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("Stock", [["Week", "Cap", "Lid"], ["Cap", "x", "y"], [1, 20, 30]]),
        ("Demand", [["Date", "Cap", "Lid"], ["A", 5, 6], ["B", 7, 8]]),
        ("Allowed", [["", "Cap", "Lid"], ["Cap", "Yes", "No"], ["Lid", "No", "Yes"]]),
        ("Transport", [["From", "To", "Hours"], ["Leeds", "York", 2]]),
        ("Holidays", [["From", "To"], ["2027-03-01", "2027-03-02"]]),
        ("Setup", [["Company", "Acme"], ["Year", 2027]]),
    ],
)
def test_other_sheets_are_named_and_not_taken_for_setups(read, caplog, name, rows):
    assert read({"Orders": ORDERS, name: rows})["setup"].max() == 0
    assert caplog.messages == [f"Not used for the plan: the sheet {name!r}"]


@pytest.mark.parametrize("row", ["C,,,", "C,-,TBD,0", ",0,0,0", "TBD,?,2027-03-01,"])
def test_a_placeholder_is_skipped_with_a_notice(read, notices, row):
    assert read(f"{HEADER}\n{row}\nA,1,9,5")["order"].values.tolist() == ["A"]
    assert "skipped as placeholders" in "".join(notices)


@pytest.mark.parametrize("rows", ["C,,9,\nA,1,9,5", "C,,,70\nA,1,9,5", "C,,,"])
def test_an_order_that_only_lacks_something_is_no_placeholder(refusal, rows):
    assert "row 2, column 'processing' (B): the cell is empty" in refusal(f"{HEADER}\n{rows}")


def advice(read, notices, text):
    """Return the columns that the messages advise, by field."""
    try:
        read(text, **START)
    except oas.InputError as error:
        notices.append(str(error))
    found = re.findall(r'columns=\{"(\w+)": "([^"]+)"', "".join(notices))
    return {field: title for field, title in found[::-1] if title != "Its header"}


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        *((x, "120") for x in ("itemCode", "Size", "Lead time", "Setup hours", "Labour hours")),
        *((x, "120") for x in ("person hour rate", "Scrap rate", "Hourly cost", "Actual time")),
        *((x, "120") for x in ("Hourly rate", "Exchange rate", "Hours since update")),
        ("Run Date", "2027-03-01"),
        ("Time zone", "CET"),
    ],
)
def test_no_other_column_is_advised_as_the_time(read, notices, title, cell):
    found = advice(read, notices, f"order,qty,due,{title}\nA,5,9,{cell}")
    assert not found.keys() & {"processing", "unit_time", "rate"}


def test_no_time_is_advised_in_a_table_that_shows_no_orders(read, notices):
    assert advice(read, notices, "Plant,Expected Run Days\nNorth,3") == {}


@pytest.mark.parametrize(
    "title", ["Received", "Order Date", "Start", "Actual delivery", "Run Date", "Shutdown end"]
)
def test_no_other_date_is_advised_as_the_due_date(read, notices, title):
    assert "due" not in advice(read, notices, f"order,processing,{title}\nA,5,2027-03-04")


@pytest.mark.parametrize(
    ("title", "cell", "field"),
    [
        ("EQP Code", "P-1", "machine"),
        ("Press", "P-1", "machine"),
        ("Machine hours left", "12", None),
        ("Machine type", "Lathe", None),
        ("Quantity Required", "500", None),
        ("Quantity Required", "1", None),
        ("Is it required", "yes", "required"),
        ("Release notes", "none yet", None),
        ("Second alternate press", "P-2", "alternative_machine"),
    ],
)
def test_a_further_column_is_advised_if_header_and_cells_fit(read, notices, title, cell, field):
    found = advice(read, notices, f"{HEADER},{title}\nA,1,9,5,{cell}")
    assert found == ({field: title} if field else {})


@pytest.mark.parametrize("title", ["Blocked By", "Operator"])
def test_a_rule_that_is_not_kept_gets_a_notice(read, notices, title):
    read(f"{HEADER},{title}\nA,1,9,5,B")
    assert f"column {title!r} (E) is not used" in "".join(notices)


def test_python_is_offered_the_template(read):
    with pytest.raises(oas.InputError) as caught:
        read("order,due\nA,9")
    assert "oas.template(" in caught.value.__notes__[0]


def test_a_row_of_values_is_not_taken_for_the_header(refusal):
    assert "(row 1 has 'Grade', 'Low'" in refusal("Grade,Low,High,Rerun,Clean\nBOPP,1,5,No,No")


def test_a_guess_is_not_traded_for_a_worse_one(read, notices):
    assert advice(read, notices, "poNo,Colour Code,processing,due\nA,17,1,9") == {}
