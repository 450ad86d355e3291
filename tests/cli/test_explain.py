import io
import math

import numpy as np
import pytest
import xarray as xr
from rich.console import Console

import oas
from oas.model.calendar import Calendar
from oas.report.terminal.explanation import explanation_record, print_explanation
from tests.cli.commands import invoke, strict
from tests.report import plans

pytestmark = pytest.mark.usefixtures("folder")


def explain(*arguments):
    return invoke("explain", "--threads", 1, *arguments)


@pytest.mark.parametrize("method", ["auto", "bk-strong"])
def test_the_cost_of_a_rejected_order(method):
    # C takes B's place, and makes A one later still: 80 + 250 in place of 900 + 500.
    record = strict(explain("plan.nc", "--order", "C", "--method", method, "--json").stdout)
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


def lines(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_an_accepted_order_gets_its_planned_date_first():
    slack = oas.from_arrays(order=["A", "B"], processing=[7, 7], due=[35, 35], revenue=[9, 9])
    calendar = Calendar.parse("2027-03-01", "hours", "08:00-15:00")
    oas.write(plans.planned(slack.assign_attrs(calendar.attrs), [0, 1]), "slack.nc")
    assert lines(explain("slack.nc", "--order", "A,B").stdout)[1:7] == [
        "Planned completion 2027-03-01 15:00",
        "Earliest, by changing the plan the same",
        "Break-even revenue 0 (it offers 9)",
        "Order B is accepted.",
        "Planned completion 2027-03-02 15:00",
        "Earliest, by changing the plan 2027-03-01 15:00",
    ]


def test_the_machines_are_named():
    oas.write(plans.shop(), "shop.nc")
    # B would be sooner still on Day, but A cannot then keep its date on any machine.
    assert lines(explain("shop.nc", "--order", "B").stdout)[1:3] == [
        "Planned completion 2027-03-02 21:00 on Night",
        "Earliest, by changing the plan 2027-03-02 10:00 on Spare",
    ]
    record = strict(explain("shop.nc", "--order", "B", "--json").stdout)
    assert (record["machine"], record["planned_completion"]) == ("Night", 5)


def test_with_no_prices_an_order_costs_lateness():
    oas.write(oas.validate(plans.backlog()), "backlog.nc")
    # Without Old nothing is late.
    text = explain("backlog.nc", "--order", "Old", "--reject", "Old").stdout
    assert lines(text)[1] == "Weighted lateness added by accepting it 10"
    assert "revenue" not in text.lower()


def test_what_is_not_proved_is_a_range():
    figures = {
        "revenue_lost": (30.5, 10, 30.5),
        "break_even_revenue": (math.nan, 90, math.nan),
        "earliest_completion_at": np.array(["2027-03-09T12", "2027-03-05T15"], "M8[ns]")[[0, 1, 0]],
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
    answer = answer.assign(machine="M", earliest_machine="N")
    print_explanation(explanation_record(answer, plans.dated()), console)
    text = console.file.getvalue()
    assert "30.50 (the exact answer is between 10 and 30.50)" in text
    assert "Machine that would run it M" in lines(text)
    assert "at least 90 (it offers 80)" in text
    assert "on Machine N (the exact answer is between 2027-03-05 15:00 and 2027-03-09 12:00" in text


def test_an_infeasible_order_book_exits_with_3():
    oas.write(oas.from_arrays(processing=[5, 1], due=[1, 1], revenue=[1, 1]), "late.nc")
    result = explain("late.nc", "--require", "1", "--order", "2")
    assert result.exit_code == 3
    assert "'1'" in result.stderr
