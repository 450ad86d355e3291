import io

import pytest

import oas
from tests.io.tables.books import ORDERS

pytestmark = pytest.mark.filterwarnings("ignore::oas.OasWarning")

BOOK = "order,item,Aantal,due\nA,Cap,600,2027-03-01"
SETTINGS = """
start = 2027-03-01
shifts = ["Mon-Fri 06:00-22:00"]
date-order = "dmy"
products = "tables/products.csv"
machines = 2

[columns]
quantity = "Aantal"
products.rate = "Tempo (pcs/h)"
"""


@pytest.fixture
def settings(tmp_path):
    (tmp_path / "tables").mkdir()
    (tmp_path / "tables/products.csv").write_text("item,Tempo (pcs/h),Ander (pcs/h)\nCap,100,200")
    (path := tmp_path / "shop.toml").write_text(SETTINGS, "utf-8-sig")
    return path


def test_settings_hold_any_option_with_paths_from_their_own_folder(settings):
    instance = oas.read(io.StringIO(BOOK), settings=settings)
    assert (instance["processing"].item(), instance["due"].item()) == (6, 16)
    assert instance.sizes["machine"] == 2


def test_keywords_outrank_settings(settings):
    columns = {"products.rate": "Ander"}
    instance = oas.read(io.StringIO(BOOK), settings=settings, columns=columns, shifts="")
    assert (instance["processing"].item(), instance["due"].item()) == (3, 24)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("shifts = Mon", "is not TOML"),
        ("shift = 'Mon'", "'shift' is no setting"),
        ("unit = true", "'unit' cannot be True"),
        ("start = [1]", "'start' cannot be"),
        ("unit = 'years'", 'shop.toml: unit="years" is unknown'),
        ("[columns]\nlate = 'x'", "names 'late'"),
    ],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, text, message):
    (path := tmp_path / "shop.toml").write_text(text)
    with pytest.raises(oas.InputError, match=r"shop\.toml") as caught:
        oas.read(io.StringIO(BOOK), settings=path)
    assert message in str(caught.value)


def test_a_workbook_holds_its_own_settings_but_names_no_file(read, refusal):
    sheet = [["oas setting", "value"], ["goal", "count"], ["unit", None], ["machines", 2]]
    assert read({"Orders": ORDERS, "Mine": sheet}).attrs["goal"] == "count"
    assert read({"Orders": ORDERS, "Mine": sheet}, goal="lateness").attrs["goal"] == "lateness"
    assert "cannot name a file" in refusal({"Orders": ORDERS, "S": [*sheet, ["setups", "a.csv"]]})
