"""Files and settings on the page, and how they are read."""

import re
from io import BytesIO

import openpyxl
import pytest
import xarray as xr

import oas
from oas.model.shifts import parse_shifts
from oas.notices import Finding, Keyword
from oas.web.book.example import example
from oas.web.book.form import to_form
from oas.web.book.grid import FIRST_ROWS
from oas.web.book.intake import files_at
from oas.web.messages import messages
from tests.support import ROOT
from tests.web.planner import DATA, ERP, THREE, contents, texts

pytestmark = pytest.mark.filterwarnings("ignore::oas.OasWarning")


def roles(planner):
    return {file["name"]: file["role"] for file in planner.book["files"]}


def choices(message):
    return [part["choice"] for part in message["parts"] if part.get("choice")]


def test_several_files_find_their_roles_by_their_contents(planner):
    tables = [*ERP, DATA / "presses.machines.csv"]
    planner.drop(*((f"{at}.csv", path.read_bytes()) for at, path in enumerate(tables)))
    assert roles(planner) == {
        "0.csv": "orders",
        "1.csv": "products",
        "2.csv": "setups",
        "3.csv": "machines",
    }


def test_the_page_reads_a_book_as_the_library_does(planner):
    planner.drop(*ERP, DATA / "erp" / "shop.toml")
    book = planner.do("settings", start="2027-03-01", machines="2")["book"]
    assert [table["table"] for table in book["tables"]] == ["orders", "products", "setups"]
    assert book["summary"].startswith("27 orders worth 26,177 on 2 machines")
    expected = oas.read(ERP[0], settings=DATA / "erp" / "shop.toml", start="2027-03-01", machines=2)
    xr.testing.assert_identical(planner.server.desk.state.reading.sources.read(), expected)


def test_a_new_export_replaces_the_old_and_a_role_can_be_changed(planner):
    planner.drop(*ERP)
    planner.drop(THREE, ("other.csv", THREE[1]))
    tables = {"products.csv": "products", "setups.csv": "setups"}
    assert roles(planner) == tables | {"three.csv": "orders", "other.csv": ""}
    planner.do("role", name="other.csv", role="orders")
    planner.do("remove", name="setups.csv")
    assert roles(planner) == {"products.csv": "products", "three.csv": "", "other.csv": "orders"}


TODAY = ("today.csv", "Order,Family,Hours,Due\nA,Red,2,4\nB,Blue,2,4\n")


@pytest.mark.parametrize("together", [False, True])
def test_a_workbook_stays_for_its_other_sheets_when_a_bare_export_comes(planner, together):
    workbook = ("shop.xlsx", planner.get("downloads/example").content)
    named = ("shop.toml", 'setups = "shop.xlsx"\nmachines = "shop.xlsx"')
    for files in [[workbook, named, TODAY]] if together else [[workbook], [TODAY]]:
        planner.drop(*files)
    assert roles(planner) == {"today.csv": "orders", "shop.xlsx": "shop"}
    book = planner.book
    assert book["machines"] == ["Press 1", "Press 2"]
    assert book["settings"]["shifts"] == "Mon-Fri 06:00-22:00"
    assert "setups of up to 1.5 hours" in book["summary"]


def test_nothing_of_the_example_stays_with_ones_own_orders(planner):
    planner.do("example")
    planner.drop(TODAY)
    assert (roles(planner), planner.book["settings"]["shifts"]) == ({"today.csv": "orders"}, "")


def test_an_unknown_header_is_mended_by_the_advice_or_from_the_menu(planner):
    planner.drop(("a.csv", "order,processing,Wish,Other,revenue\nA,2,4,9,10\n"))
    (fault,) = planner.book["faults"]
    assert fault["text"] == "No column for Due date; add one, or use “Wish” as Due date"
    assert planner.do("columns", **choices(fault)[0])["book"]["faults"] == []
    assert planner.fields()["Wish"] == "due"

    planner.do("column", table="orders", header="Other", was="", field="due")
    planner.do("column", table="orders", header="revenue", was="revenue", field="")
    assert [*planner.fields().values()] == ["order", "processing", None, "due", None]
    planner.do("column", table="orders", header="Other", was="due", field="deadline")
    assert planner.book["faults"][0]["code"] == "no-column"
    planner.do("reset-columns")
    assert [*planner.fields().values()] == ["order", "processing", None, None, "revenue"]


def test_a_column_of_another_table_is_chosen_from_its_menu(planner):
    products = contents(ERP[1])[1].replace(b"Pieces per hour", b"Output/h")
    planner.drop(ERP[0], ("products.csv", products), DATA / "erp" / "shop.toml")
    planner.do("column", table="products", header="Output/h", was="", field="rate")
    assert planner.fields(1)["Output/h"] == "rate"
    assert planner.book["faults"] == []


def test_a_fault_far_down_is_shown_at_its_cell(planner):
    rows = [f"J{n},{'soon' if n == 700 else 2},9,5" for n in range(1000)]
    planner.drop(("long.csv", "\n".join(["order,processing,due,revenue", *rows])))
    book = planner.book
    (fault,) = book["faults"]
    assert (fault["row"], fault["column"], fault["brief"]) == (702, 2, "'soon' is not a number")
    assert book["tables"][0]["rows"][FIRST_ROWS:] == [[702, "J700", "soon", "9", "5"]]


@pytest.mark.parametrize(
    ("file", "words"),
    [
        (("a.xlsx", b"PK\x03\x04 and no more"), "a.xlsx is a damaged workbook"),
        (("a.csv", b""), "a.csv is empty"),
        (("a.nc", b"\x89HDF and no more"), "a.nc is a damaged or incomplete NetCDF file"),
        (("a.toml", "start = "), "a.toml is not TOML"),
        (("a.xls", "<html><table>"), "a.xls is HTML or XML"),
    ],
)
def test_a_broken_file_is_refused_and_nothing_is_lost(planner, file, words):
    planner.drop(THREE)
    before = planner.desk
    assert words in texts(planner.drop(ERP[1], file)["faults"])[0]
    assert planner.desk == before


def test_a_wrong_setting_is_laid_to_its_field(planner):
    planner.drop(THREE)
    (fault,) = planner.do("settings", machines="A, A")["book"]["faults"]
    assert fault["blamed"] == "machines"
    assert "file" not in fault["text"]
    assert planner.book["tables"]
    assert planner.do("undo")["book"]["faults"] == []


def test_an_ambiguous_date_offers_both_readings(planner):
    planner.drop(("a.csv", "order,processing,due,revenue\nA,2,03/04/2027,10\n"))
    (fault,) = planner.do("settings", start="2027-03-01")["book"]["faults"]
    assert choices(fault) == ["dmy", "mdy"]
    assert fault["text"].endswith("use Date order “Day first” or Date order “Month first”")


def test_a_notice_names_the_menus_word_for_a_field(planner):
    planner.drop(("a.csv", "order,processing,due,revenue,Dedline\nA,2,4,10,5\n"))
    assert texts(planner.book["notices"])[0] == (
        "Column 'Dedline' (E) is not used: if it is the Deadline column, use “Dedline” as Deadline"
    )


def test_the_page_names_the_columns_that_are_not_used(planner):
    planner.drop(("a.csv", "order,processing,due,revenue,Customer\nA,2,4,10,K\n"))
    assert texts(planner.book["notices"])[-1] == "Not used for the plan: 'Customer' in the orders"


def test_no_keyword_is_spelt_as_in_python():
    sources = (path.read_text("utf-8") for path in (ROOT / "oas").rglob("*.py"))
    names = {name for text in sources for name in re.findall(r'Keyword\("(\w+)"', text)}
    assert {"date_order", "keep_promises", "warm_start"} & names
    words = texts(messages((Finding((Keyword(name, "x"),)) for name in names), len(names)))
    assert [text for text in words if re.search("[_=]", text)] == []


def test_the_saved_settings_serve_the_command_line_and_the_page(planner, tmp_path):
    name, export = contents(ERP[0])
    files = [(name, export.replace(b"Ship Date", b"Wish")), *map(contents, ERP[1:])]
    planner.drop(*files)
    planner.do("column", table="orders", header="Wish", was="", field="due")
    form = {"start": "2027-03-01 06:00", "shifts": "Mon-Fri 06:00-14:00", "machines": "P1, P2"}
    book = planner.do("settings", **form, closed="2027-03-03", date_order="mdy")["book"]
    instance = planner.server.desk.state.reading.sources.read()
    files.append(("export.settings.toml", planner.get("downloads/settings").content))
    for name, data in files:
        (tmp_path / name).write_bytes(data)
    xr.testing.assert_identical(oas.read(tmp_path / "export.csv"), instance)

    planner.do("clear")
    planner.server.desk.add(files_at(tmp_path / "export.csv"))
    assert (planner.book["settings"], planner.book["summary"]) == (
        book["settings"],
        book["summary"],
    )


def test_a_workbooks_own_settings_fill_the_form_and_can_be_taken_back(planner):
    settings = planner.do("example")["book"]["settings"]
    assert settings["week"] == [{"days": [0, 1, 2, 3, 4], "from": "06:00", "to": "22:00"}]
    assert planner.do("settings", shifts="")["book"]["settings"]["week"] == []


@pytest.mark.parametrize(
    "shifts", ["24/7", "Mon-Fri 22:00-06:00; Sat 8-12", "Mon 06:00-14:00, 15:00-24:00"]
)
def test_the_rows_of_shifts_say_what_the_text_does(shifts):
    names = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
    week = to_form({"shifts": shifts})["week"]
    text = "; ".join(f"{names[day]} {x['from']}-{x['to']}" for x in week for day in x["days"])
    assert parse_shifts(text) == parse_shifts(shifts)


def test_an_export_with_no_times_gives_a_workbook_to_fill_in(planner):
    planner.drop(ERP[0])
    assert planner.book["faults"][0]["code"] == "no-column"
    workbook = openpyxl.load_workbook(BytesIO(planner.get("downloads/template").content))
    assert {"Orders", "Products"} <= {*workbook.sheetnames}


@pytest.mark.filterwarnings("error::oas.OasWarning")
def test_the_example_reads_with_no_notice():
    assert oas.read(example().open()).sizes["machine"] == 2
