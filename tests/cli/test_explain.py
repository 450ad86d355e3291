import io
import math

import pytest
import xarray as xr
from rich.console import Console

import oas
from oas.report.terminal.explanation import explanation_record, print_explanation
from tests.cli.commands import invoke, strict
from tests.report import plans

pytestmark = pytest.mark.usefixtures("folder")


def explain(*arguments):
    return invoke("explain", "--method", "bk-strong", *arguments)


def test_the_cost_of_a_rejected_order():
    # C takes B's place, and makes A one later still: 80 + 250 in place of 900 + 500.
    record = strict(explain("plan.nc", "--order", "C", "--json").stdout)
    assert (record["accepted"], record["possible"], record["displaced"]) == (False, "yes", ["B"])
    assert (record["revenue_lost"], record["break_even_revenue"]) == (1070, 1150)
    assert record["earliest_completion"] == 18


def test_several_orders_are_each_answered():
    records = strict(explain("book.nc", "--order", "C", "--order", "B", "--json").stdout)["orders"]
    found = [(x["order"], x["accepted"], x["revenue_lost"]) for x in records]
    assert found == [("C", False, 1070), ("B", True, 0)]
    text = explain("plan.nc", "--order", "B,C").stdout
    assert text.index("Order B is accepted") < text.index("Order C is rejected")


def test_an_order_that_cannot_fit():
    text = explain("book.nc", "--order", "D").stdout
    assert "no schedule can accept it" in text
    assert text.split()[-1] == "21"


def test_an_accepted_order_has_a_lowest_price():
    # Without B the best plan earns 500, so B adds all of its 900.
    assert " 0 (it offers 900)" in explain("plan.nc", "--order", "B").stdout


def test_decisions_apply_to_an_order_book_only():
    assert "Order C is accepted" in explain("book.nc", "--order", "C", "--require", "C").stdout
    result = explain("plan.nc", "--order", "C", "--reject", "B")
    assert result.exit_code == 2
    assert "finished plan" in result.stderr


def test_an_unknown_order():
    result = explain("plan.nc", "--order", "B", "--order", "X")
    assert result.exit_code == 2
    assert "'X'" in result.stderr


def test_what_is_not_proved_is_a_range():
    figures = {
        "revenue_lost": (30, 10, 30),
        "break_even_revenue": (math.nan, 90, math.nan),
        "earliest_completion": (18, 7, 18),
    }
    answer = xr.Dataset(
        {
            name + end: value
            for name, values in figures.items()
            for end, value in zip(("", "_low", "_high"), values, strict=True)
        },
        {"order": ["A", "B", "C", "D"]},
        {"explained": "C"},
    ).assign(accepted=False, possible="yes", proved=False, displaced=("order", [False] * 4))
    console = Console(file=io.StringIO())
    print_explanation(explanation_record(answer, plans.dated()), console)
    text = console.file.getvalue()
    assert "30 (the exact answer is between 10 and 30)" in text
    assert "at least 90 (it offers 80)" in text
    assert "between 2027-03-05 15:00 and 2027-03-09 12:00" in text


def test_an_infeasible_order_book_exits_with_3():
    oas.write(oas.from_arrays(processing=[5, 1], due=[1, 1], revenue=[1, 1]), "late.nc")
    result = explain("late.nc", "--require", "1", "--order", "2")
    assert result.exit_code == 3
    assert "'1'" in result.stderr
