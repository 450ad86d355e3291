import io

import openpyxl
import pytest
import xarray as xr

import oas
from oas.model.shop import Shop
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::oas.OasWarning")

YELLOW = "00FFE699"
START = {"start": "2027-03-01"}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "shop.xlsx"


def fill(path, **values):
    """Type the values into each sheet's yellow cells, which must be as many."""
    book = openpyxl.load_workbook(path)
    for page in book.worksheets[1:]:
        yellow = [x for row in page.rows for x in row if x.fill.fgColor.rgb == YELLOW]
        for cell, value in zip(yellow, values.get(page.title, ()), strict=True):
            cell.value = value
    book.save(path)


def test_the_example_is_a_whole_book(path):
    assert oas.template(None, path) == []
    instance = oas.read(path)
    assert dict(instance.sizes) == {"order": 5, "predecessor": 6, "machine": 2}
    assert instance["setup"].max() == 2


def test_an_export_needs_only_its_products_times(path):
    book = "Auftrag;Artikel;Menge;Preis je Stück;Termin;Status;Maschine\n"
    book += "007;Cap;1.200;0,5;15.03.2027;offen;M1\n8;Lid;60;2;16.03.2027;offen;M2\n"
    book += "9;Tub;1;1;;Storniert;M3"
    (need,) = oas.template(io.StringIO(book), path, **START)
    assert "Minutes per piece" in need
    sheets = openpyxl.load_workbook(path)
    labels = {name: [cell.value for cell in sheets[name]["A"][1:]] for name in sheets.sheetnames}
    assert labels["Products"] == ["Cap", "Lid"]
    assert labels["Setups"] == ["(start)", "Cap", "Lid", "*"]
    assert labels["Machines"] == ["M1", "M2"]
    assert "one piece" in sheets["Products"]["C1"].comment.text
    with pytest.raises(oas.InputError, match="'Lid' has no time in the product table"):
        oas.read(path)
    fill(path, Products=[0.5, 3])
    instance = oas.read(path)
    assert instance["order"].values.tolist() == ["007", "8"]
    assert instance["processing"].min("machine").values.tolist() == pytest.approx([10, 3])
    assert instance["revenue"].values.tolist() == [600, 120]
    with pytest.raises(oas.InputError, match="has been filled in"):
        oas.template(None, path)


@pytest.mark.parametrize(
    ("book", "values", "processing", "due"),
    [
        ("Who,What\nK,x", {"Orders": [7, 2]}, 2, 7),
        ("Job,Qty,Due (h)\nA,30,7", {"Orders": [4]}, 2, 7),
        ("Job,Duration,Due\nA,2,7", {"Settings": ["hours"]}, 2, 7),
        ("Job,Hours,Due\nA,,\nB,1,9", {"Orders": [2, 7]}, 2, 7),
        ("Job,Hours,Due\nA,2,03/02/2027", {"Settings": ["mdy"]}, 2, 48),
    ],
)
def test_exactly_what_is_missing_is_marked(path, book, values, processing, due):
    assert oas.template(io.StringIO(book), path, **START)
    fill(path, **values)
    instance = oas.read(path)
    assert (instance["processing"][0], instance["due"][0]) == (pytest.approx(processing), due)


def test_families_that_are_typed_in_later_share_their_setups(path):
    oas.template(io.StringIO("Job,Item,Hours,Due\nA,Cap,1,9\nB,Lid,1,9\nC,Tub,1,9"), path)
    book = openpyxl.load_workbook(path)
    for row, family in enumerate("xxy", 2):
        book["Products"].cell(row, 2, family)
    book["Setups"]["E6"] = 30
    book.save(path)
    assert oas.read(path)["setup"].values[1].tolist() == [0, 0, 0.5]


@pytest.mark.parametrize(
    ("book", "options"),
    [
        ("presses.csv", {}),
        ("orders.xlsx", {"closed": ["2027-03-02", "2027-03-04"]}),
        ("erp/export.csv", {"settings": ROOT / "data/erp/shop.toml"}),
    ],
)
def test_a_whole_book_keeps_its_tables_and_settings(path, book, options):
    assert oas.template(ROOT / "data" / book, path, **START, **options) == []
    direct, through = oas.read(ROOT / "data" / book, **START, **options), oas.read(path)
    for name in ("processing", "due", "deadline", "revenue", "weight", "setup"):
        xr.testing.assert_allclose(through[name], direct[name])
    assert Shop.of(through).available.tolist() == Shop.of(direct).available.tolist()


def test_a_template_is_a_workbook_and_never_its_own_book(path):
    with pytest.raises(oas.InputError, match=r"must end in \.xlsx"):
        oas.template(None, path.with_suffix(".csv"))
    oas.template(None, path)
    with pytest.raises(oas.InputError, match="also an input"):
        oas.template(path, path)


@pytest.mark.parametrize("items", [("", "", "", ""), (",Item", ",a", ",b", ",c")])
def test_times_are_asked_for_each_family_if_those_are_fewer(path, items):
    book = "Job,Qty,Due (h),Product type{}\nA,60,9,big{}\nB,30,9,big{}\nC,60,9,small{}".format(
        *items
    )
    (need,) = oas.template(io.StringIO(book), path)
    assert "each family's" in need
    fill(path, Products=[2, 1])
    assert oas.read(path)["processing"].values.tolist() == pytest.approx([2, 1, 1])


@pytest.mark.parametrize(
    ("titles", "cells", "heading", "hours"),
    [("Qty,UOM", "60,kg", "Minutes per unit", 30), ("Qty,Cavities", "480,4", "Cycle time (s)", 1)],
)
def test_the_time_that_is_asked_for_suits_the_quantities(path, titles, cells, heading, hours):
    (need,) = oas.template(io.StringIO(f"Job,Item,Due (h),{titles}\nA,Cap,99,{cells}"), path)
    assert heading in need
    fill(path, Products=[30])
    assert oas.read(path)["processing"].item() == pytest.approx(hours)
