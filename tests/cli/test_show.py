"""`oas show` of an order book, and the settings that it saves."""

import shlex
import shutil
from pathlib import Path

import pytest

from tests.cli.commands import invoke, strict
from tests.cli.test_cases import FOLDER

FLAGS = ["--products", "erp-products.csv", "--setups", "erp-setups.csv", "--start", "2027-03-01"]


@pytest.fixture(autouse=True)
def _among_copies(tmp_path, monkeypatch):
    shutil.copytree(FOLDER, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def test_it_says_how_each_column_was_read_and_works_through_a_row():
    lines = [
        " ".join(x.split()) for x in invoke("show", "erp-lines.csv", *FLAGS).stdout.split("\n")
    ]
    assert "E Qty Done done pieces made already" in lines
    assert "quantity Qty 400 − Qty Done 200 = 200" in lines
    assert "processing 200 × 0.01 hours a piece (product Lid) = 2 hours" in lines


def test_the_account_is_data():
    account = strict(invoke("show", "erp-lines.csv", *FLAGS, "--json").stdout)["reading"]
    assert [table["table"] for table in account["tables"]] == ["orders", "products", "setups"]
    rate = {"header": "Pieces per hour", "field": "rate", "unit": "hours"}
    assert account["tables"][1]["columns"][2].items() >= rate.items()
    steps = {step["field"]: step["value"] for step in account["example"]["steps"]}
    assert steps == {"quantity": 200, "processing": 2, "revenue": 200, "due": 10, "deadline": 10}


def test_saved_settings_stand_in_for_the_flags_from_any_folder(monkeypatch):
    Path("elsewhere").mkdir()
    flags = [*FLAGS, "--column", "products.family=Family", "--closed", "2027-03-09", "--json"]
    first = invoke("show", "erp-lines.csv", *flags, "--save-settings", "elsewhere/shop.toml")
    assert "for a later plan, give --start" in first.stderr
    monkeypatch.chdir("elsewhere")
    second = invoke("show", "../erp-lines.csv", "--settings", "shop.toml", "--json")
    assert strict(second.stdout)["orders"] == strict(first.stdout)["orders"]
    clash = invoke(
        "export", "../erp-lines.csv", "--settings", "shop.toml", "-o", "../erp-setups.csv"
    )
    assert "it is also an input" in clash.stderr


def test_settings_are_not_saved_over_a_table_or_for_a_book_that_fails():
    assert invoke("show", "two.csv", "--save-settings", "erp-setups.csv").exit_code == 2
    assert invoke("show", "erp-lines.csv", "--save-settings", "shop.toml").exit_code == 2
    assert not Path("shop.toml").exists()


def test_a_book_that_lacks_something_is_handed_its_next_step():
    advice = invoke("run", "erp-lines.csv").stderr.rpartition("run: oas ")[2]
    result = invoke(*shlex.split(advice))
    assert "Products: each product's 'Minutes per piece'" in result.stdout
    assert result.stdout.endswith("oas run shop.xlsx\n")
    assert invoke("show", "shop.xlsx", *FLAGS).exit_code == 0
