from pathlib import Path

import openpyxl
import pytest

import oas
from tests.cli.commands import invoke, strict

BOOK = "order,processing,due,revenue\nA,4,2027-03-01,50\nB,4,2027-03-01,40\n"
HOURS = ("--start", "2027-03-01", "--shifts", "Mon-Fri 08:00-16:00")
DAILY = ("run", "today.csv", "--warm-start", "plan.nc", "--now", "2027-03-01 09:00")


@pytest.fixture(autouse=True)
def _planned(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("book.csv").write_text(BOOK)
    Path("today.csv").write_text(BOOK + "Rush,4,2027-03-01,100\n")
    invoke("run", "book.csv", *HOURS, "--freeze", "A", "-o", "plan.nc")


def test_a_replan_says_what_changed_and_what_that_bought():
    plan = strict(invoke(*DAILY, "--change-cost", 5, "--json").stdout)
    assert (plan["sequence"], plan["objective"], plan["gain_over_fitting"]) == (
        ["A", "Rush"],
        145,
        55,
    )
    assert (plan["now"], plan["summary"]["change_costs"]) == ("2027-03-01T09:00:00", 5)
    (dropped,) = plan["rejected_orders"]
    assert (dropped["earliest_promise_at"], dropped["asking_price"]) == ("2027-03-02T12:00:00", 95)
    assert strict(invoke(*DAILY, "--keep-promises", "--json").stdout)["sequence"] == ["A", "B"]


def test_each_report_has_the_gain_the_hints_and_the_past():
    text = invoke(*DAILY, "--change-cost", 5, "-o", "a.nc", "-o", "a.html", "-o", "a.xlsx").stdout
    page, book = Path("a.html").read_text("utf-8"), openpyxl.load_workbook("a.xlsx")
    sheets = str([list(book[name].values) for name in ("Rejected", "Summary")])
    for report in (text, page, sheets):
        for words in ("55 more than just fitting", "Asking price", "Change costs", "oas explain"):
            assert words in report
    assert 'class="past"' in page
    for axes in oas.plot(oas.read("a.nc")).axes:
        assert [line.get_label() for line in axes.lines].count("Now") == 1


def test_a_quote():
    asked = ("quote", "plan.nc", "--processing", 3, "--threads", 1, "--due")
    answer = strict(invoke(*asked, "2027-03-01", "--json").stdout)
    assert (answer["fits"], answer["price"], answer["displaced"]) == (False, 40, ["B"])
    assert answer["earliest_completion_at"] == "2027-03-02T11:00:00"
    assert "Lowest price at which it pays   40" in invoke(*asked, "2027-03-01").stdout
    assert "fits by 2027-03-02, with no promise broken" in invoke(*asked, "2027-03-02").stdout
    assert "--processing, or --product and --quantity" in invoke("quote", "plan.nc").stderr
