"""show, verify, export and solvers."""

from pathlib import Path

import pytest
import xarray as xr

import oas
from tests.cli.commands import invoke, strict
from tests.report import plans

pytestmark = pytest.mark.usefixtures("folder")


@pytest.fixture
def tampered():
    oas.write(plans.small().assign(objective=1500.0, bound=1500.0), "tampered.nc")
    return "tampered.nc"


@pytest.fixture
def study():
    runs = [
        solution[["status", "objective", "bound", "gap", "runtime"]]
        for solution in [plans.small()] * 2
    ]
    oas.write(xr.concat(runs, "instance").assign_attrs(kind="study"), "study.nc")
    return "study.nc"


def test_show_a_solution():
    assert "Optimal: revenue 1,400" in invoke("show", "plan.nc").stdout
    assert strict(invoke("show", "plan.nc", "--json").stdout)["sequence"] == ["B", "A"]


def test_show_an_instance():
    last = "4 orders worth 1,987, with 22 of processing and setups of up to 2."
    assert invoke("show", "book.nc").stdout.splitlines()[-1] == last
    assert strict(invoke("show", "book.nc", "--json").stdout)["orders"][0]["weight"] == 250


def test_show_and_export_a_study(study):
    assert "2 runs: 2 optimal" in invoke("show", study).stdout
    assert len(strict(invoke("show", study, "--json").stdout)["runs"]) == 2
    assert invoke("export", study, "-o", "runs.csv").exit_code == 0
    assert len(Path("runs.csv").read_text().splitlines()) == 3
    assert "holds a study" in invoke("run", study).stderr


def test_verify():
    result = invoke("verify", "plan.nc")
    assert (result.exit_code, result.stdout[:9]) == (0, "Verified:")
    assert strict(invoke("verify", "plan.nc", "--json").stdout)["verified"] is True


def test_verify_fails_on_a_tampered_plan(tampered):
    result = invoke("verify", tampered, "--json")
    assert (result.exit_code, strict(result.stdout)["verified"]) == (1, False)
    assert "the sequence earns 1400" in result.stderr


def test_a_tampered_plan_is_not_passed_on_in_silence(tampered):
    for command in (["show", tampered], ["export", tampered, "-o", "plan.csv"]):
        assert "Warning: the solution does not verify" in invoke(*command).stderr


def test_export_a_solution_and_an_instance():
    assert invoke("export", "plan.nc", "-o", "plan.json", "-o", "plan.html").exit_code == 0
    assert strict(Path("plan.json").read_text()) == strict(
        invoke("show", "plan.nc", "--json").stdout
    )
    assert invoke("export", "book.nc", "-o", "book.txt").exit_code == 0
    assert oas.read("book.txt")["revenue"].values.tolist() == [1000, 900, 80, 7]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("export plan.nc", "-o plan.xlsx"),
        ("export plan.nc -o plan.nc", "also an input"),
        ("export plan.nc -o new.csv -o new.doc", "'.doc' is unknown"),
        ("export book.nc -o new.csv -o new.png", "holds no plan yet"),
        ("verify book.nc", "holds an instance"),
        ("verify plan.xlsx", "not a stored solution"),
        ("show absent.nc", "absent.nc"),
    ],
)
def test_refusals_write_nothing(command, message, folder):
    result = invoke(*command.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert not list(folder.glob("new.*"))


def test_solvers():
    rows = [line.split()[:2] for line in invoke("solvers").stdout.splitlines()[1:]]
    assert [name for name, _ in rows] == ["highs", "cplex", "gurobi"]
    assert rows[0] == ["highs", "yes"]
