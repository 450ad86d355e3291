import os
from pathlib import Path

import pytest

import oas
from oas.cli.decisions import split_labels
from oas.cli.options import parse_solver_options
from tests.cli.commands import invoke, strict
from tests.report import plans
from tests.support import ROOT

pytestmark = pytest.mark.usefixtures("folder")


def run(*arguments, file="book.nc"):
    return invoke("run", file, "--threads", 1, *arguments)


def test_prints_the_plan_and_saves_each_output():
    result = run("-o", "new.csv", "-o", "new.nc")
    assert result.exit_code == 0
    assert result.stdout.splitlines()[-1].startswith("Optimal: revenue 1,400 from 2 of 4 orders")
    assert result.stderr.endswith("Saved new.nc\nSaved new.csv\n")
    assert oas.sequence(oas.read("new.nc")) == ["B", "A"]


@pytest.mark.parametrize("method", ["auto", "bk-strong"])
def test_json_is_all_that_stdout_holds(method):
    record = strict(run("--method", method, "--json", "-o", "new.json").stdout)
    assert list(record)[:5] == ["status", "objective", "bound", "gap", "runtime"]
    assert (record["status"], record["objective"], record["gap"]) == ("optimal", 1400, 0)
    assert (record["sequence"], record["rejected"]) == (["B", "A"], ["C", "D"])
    assert strict(Path("new.json").read_text()) == record


def test_relax_reports_a_bound():
    result = run("--method", "bk-strong", "--relax", "--json")
    assert result.exit_code == 0
    assert 1400 - 1e-6 <= strict(result.stdout)["bound"] <= 1987


@pytest.mark.parametrize(
    ("arguments", "sequence"),
    [
        (["--require", "C"], ["C", "A"]),
        (["--reject", "A, B", "--reject", "D"], ["C"]),
        (["--freeze", "C", "--freeze", "A"], ["C", "A"]),
    ],
)
def test_decisions(arguments, sequence):
    assert strict(run("--json", *arguments).stdout)["sequence"] == sequence


@pytest.mark.parametrize(
    ("arguments", "labels"),
    [
        (["B, A,", "C"], ["B", "A", "C"]),
        (["A,Smith, J.,C"], ["A", "Smith, J.", "C"]),
        (["A,B"], ["A,B"]),
        (["A", "B"], ["A", "B"]),
        (["A, absent", ""], ["A", "absent"]),
    ],
)
def test_lists_split_at_commas_outside_labels(arguments, labels):
    assert list(split_labels(arguments, {"A", "B", "C", "A,B", "Smith, J."})) == labels


def test_solver_options_get_their_types():
    parsed = parse_solver_options(["a=1", "b=1e-3", "c=False", "d=x=y"])
    assert list(map(repr, parsed.values())) == ["1", "0.001", "False", "'x=y'"]


@pytest.mark.parametrize("method", ["auto", "bk-strong"])
def test_infeasible_names_the_clash(method):
    result = run("--method", method, "--require", "A,B,C", "--json")
    record = strict(result.stdout)
    assert (result.exit_code, record["status"], record["objective"]) == (3, "infeasible", None)
    assert record["conflict"] == {"orders": ["B", "C"], "minimal": True}
    assert "'B', 'C' cannot all be met" in record["verdict"]


def test_no_schedule_in_time_is_a_failure(monkeypatch):
    monkeypatch.setattr("oas.planning.solving.solve", lambda *_, **__: plans.planned(plans.book()))
    result = run()
    assert result.exit_code == 1
    assert "Unknown: no schedule" in result.stdout


def test_a_warm_start_may_be_replaced_by_its_successor():
    result = run("--require", "C", "--warm-start", "plan.nc", "-o", "plan.nc")
    assert oas.sequence(oas.read("plan.nc")) == ["C", "A"]
    assert "Newly accepted: C\nDropped: B\n" in result.stdout


def test_a_warm_start_survives_ctrl_c_before_any_order_is_placed(monkeypatch):
    nothing = plans.planned(plans.book(), []).assign_attrs(stopped_by="interrupt")
    monkeypatch.setattr("oas.planning.solving.solve", lambda *_, **__: nothing)
    assert run("--warm-start", "plan.nc", "-o", "plan.nc").exit_code == 130
    assert oas.sequence(oas.read("plan.nc")) == ["B", "A"]


def test_a_warm_start_is_never_replaced_by_no_schedule():
    result = run("--require", "D", "--warm-start", "plan.nc", "-o", "plan.nc", "-o", "why.json")
    assert result.exit_code == 3
    assert "Kept plan.nc" in result.stderr
    assert oas.sequence(oas.read("plan.nc")) == ["B", "A"]
    assert strict(Path("why.json").read_text())["status"] == "infeasible"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "new.docx"], "'.docx' is unknown"),
        (["-o", "absent/new.nc"], "does not exist"),
        (["-o", "./book.nc"], "also an input"),
        (["-o", "link.nc"], "also an input"),
        (["--setups", "plan.nc", "-o", "plan.nc"], "also an input"),
        (["--warm-start", "book.nc"], "holds an instance"),
        (["--warm-start", "absent.nc"], "absent.nc"),
        (["--time-limit", "-1"], "time limit"),
        (["--method", "magic"], "unknown method"),
        (["--solver-option", "presolve"], "KEY=VALUE"),
        (["--column", "due"], "KEY=VALUE"),
        (["--threads", "many"], "--threads"),
    ],
)
def test_bad_input_is_refused_before_solving(arguments, message, monkeypatch):
    monkeypatch.setattr("oas.planning.solving.solve", lambda *_, **__: pytest.fail("solved"))
    os.link("book.nc", "link.nc")
    result = run(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_an_unknown_label_is_named_as_text():
    result = run("--require", "[red]X")
    assert result.exit_code == 2
    assert "cannot require '[red]X'" in result.stderr


def test_a_plan_that_cannot_be_saved_is_printed_and_saved_elsewhere(monkeypatch):
    def solve_while_the_folder_vanishes(*_, **__):
        Path("gone").rmdir()
        return plans.small()

    Path("gone").mkdir()
    monkeypatch.setattr("oas.planning.solving.solve", solve_while_the_folder_vanishes)
    result = run("-o", "gone/new.nc", "-o", "new.json")
    assert result.exit_code == 2
    assert "Optimal: revenue 1,400" in result.stdout
    assert "cannot write gone/new.nc" in result.stderr
    assert strict(Path("new.json").read_text())["objective"] == 1400


def test_reading_options_reach_the_reader():
    Path("book.csv").write_text("Nr;Dauer;Wann;Erlös\nA;90;02.03.2027;1,5\n", encoding="cp1250")
    columns = ["order=Nr", "processing=Dauer", "due=Wann", "revenue=Erlös"]
    result = run(
        *(f"--column={pair}" for pair in columns),
        *("--encoding", "cp1250", "--decimal", ",", "--date-order", "dmy", "--unit", "minutes"),
        *("--start", "2027-03-01", "--shifts", "Mon-Fri 06:00-22:00", "--closed", "2027-03-01"),
        "--json",
        file="book.csv",
    )
    (row,) = strict(result.stdout)["schedule"]
    assert (row["completion_at"], row["earned"]) == ("2027-03-02T07:30:00", 1.5)


def test_the_example_workbook_is_understood():
    calendar = ("--start", "2027-03-01", "--shifts", "Mon-Fri 06:00-22:00")
    record = strict(invoke("show", ROOT / "data" / "orders.xlsx", *calendar, "--json").stdout)
    assert len(record["orders"]) > 30
    assert all(order["due_at"].startswith("2027-03") for order in record["orders"])
