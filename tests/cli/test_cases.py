"""Small order books with known answers. Each row of cases/cases.csv is one command."""

import csv
import shlex
import shutil
from pathlib import Path

import pytest

from tests.cli.commands import invoke, strict

FOLDER = Path(__file__).parent / "cases"
SHIFTS = ("--start", "2027-03-01", "--shifts", "Mon-Fri 07:00-15:00")
with (FOLDER / "cases.csv").open(encoding="utf-8", newline="") as file:
    ROWS = [row[:3] for row in list(csv.reader(file))[1:]]
# A row that writes a plan, and the rows that start from that plan, run one after another.
PLANS = [shlex.split(row[0])[-1] for row in ROWS if " -o " in row[0]]
CASES = [row for row in ROWS if not any(plan in row[0] for plan in PLANS)]


@pytest.fixture(autouse=True)
def _among_the_cases(monkeypatch):
    monkeypatch.chdir(FOLDER)


@pytest.mark.parametrize(("arguments", "code", "objective"), CASES, ids=[x[0] for x in CASES])
def test_case(arguments, code, objective):
    result = invoke("run", *shlex.split(arguments), "--json", "--threads", 1)
    assert result.exit_code == int(code), result.stderr
    if objective:
        plan = strict(result.stdout)
        assert (plan["status"], plan["objective"]) == ("optimal", pytest.approx(float(objective)))


@pytest.mark.parametrize("plan", PLANS)
def test_a_plan_and_its_replans(tmp_path, monkeypatch, plan):
    monkeypatch.chdir(shutil.copytree(FOLDER, tmp_path / "cases"))
    days = [row for row in ROWS if plan in row[0]]
    assert len(days) > 1
    for row in days:
        test_case(*row)


def test_a_quantity_is_never_advised_as_the_time():
    message = " ".join(invoke("run", "received.csv", "--start", "2027-03-01").stderr.split())
    assert "--column due=poETA" in message
    assert "a rate such as 'Pieces per hour'" in message
    assert "processing=item" not in message
    assert "due=poReceivedDate" not in message


def test_a_routing_is_refused_with_the_way_to_plan_its_bottleneck():
    message = invoke("run", "routing.csv").stderr
    assert "routings are not supported" in message
    assert "--bottleneck Saw or --bottleneck Lathe" in message


def test_an_order_that_is_accepted_in_part_is_named():
    tables = ("--products", "erp-products.csv", "--setups", "erp-setups.csv")
    result = invoke("run", "erp-lines.csv", *tables, "--start", "2027-03-01", "--json")
    assert "only in part: SO-1 " in result.stderr


def test_an_overdue_order_keeps_the_books_facts():
    plan = strict(invoke("run", "late-already.csv", *SHIFTS, "--json").stdout)
    first = plan["schedule"][0]
    assert (first["due_at"], first["lateness"], first["revenue"]) == (
        "2027-02-24T15:00:00",
        20,
        1600,
    )
    assert plan["objective"] == pytest.approx(1600 * (1 - 20 / 56) + 500)


def test_orders_are_frozen_on_a_machine():
    result = invoke("run", "no-prices.csv", "--machines", "X,Y", "--freeze", "Y=C,A", "--json")
    assert strict(result.stdout)["sequences"]["Y"][:2] == ["C", "A"]
    result = invoke("run", "no-prices.csv", "--machines", "X,Y", "--freeze", "Z=C")
    assert "cannot freeze orders on 'Z'" in result.stderr
