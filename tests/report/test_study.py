import io
import json

import pandas as pd
import pytest
import xarray as xr
from rich.console import Console

import oas
from oas.model.names import FORMAT_VERSION
from oas.report.study import export_study, print_study, study_table
from tests.report import plans
from tests.support import ROOT

# Never write this file again: it stands for every study that users have stored.
VERSION_1 = ROOT / "tests" / "fixtures" / "study_v1.nc"


@pytest.fixture
def study():
    return oas.read(VERSION_1)


def printed(study):
    console = Console(file=io.StringIO(), width=200)
    print_study(study, console)
    return [" ".join(line.split()) for line in console.file.getvalue().splitlines()]


def test_a_version_1_study_opens_with_and_without_the_package(study):
    with xr.open_dataset(VERSION_1) as plain:
        for dataset in (study, plain):
            assert dataset.attrs["format_version"] == 1
            assert dict(dataset.sizes) == {"instance": 4, "method": 2, "solver": 1}
            run = dataset.sel({"instance": "first", "method": "bk", "solver": "highs"})
            assert (run.status.item(), run.objective.item(), run.n.item()) == ("optimal", 22, 4)
            assert json.loads(run.sequence.item()) == ["1", "4"]


def test_the_summary_has_a_line_for_each_class_and_method_and_each_error_once(study):
    header, *lines, total, error = printed(study)
    assert header.startswith("n tau R Method Solver Runs Optimal Mean objective Mean gap")
    assert len(lines) == 3 * 2
    assert lines[0].startswith("4 0.5 0.5 bk highs 2 2 23.50 0.00%")
    assert lines[-1] == "- - - bk-strong highs 1 0 - - - - -"
    assert total == "8 runs: 6 optimal, 2 error."
    assert error.startswith("Failed: absent, bk/bk-strong, highs: cannot read absent.txt")


@pytest.mark.parametrize(
    ("reshape", "runs"),
    [
        (lambda study: study.sel({"method": "bk"}), 4),
        (lambda study: study.isel(instance=0, method=0, solver=0), 1),
        (lambda study: study.isel(instance=[]), 0),
        (lambda study: xr.concat([study, study], pd.Index([0, 1], name="seed")), 16),
        (lambda study: study.drop_vars(["n", "tau", "R", "error"]), 8),
    ],
)
def test_a_study_that_the_user_reshaped_still_prints(study, reshape, runs):
    assert len(study_table(reshape(study))) == runs
    assert any(line.startswith(f"{runs} run") for line in printed(reshape(study)))


def test_solutions_joined_along_a_new_dimension_print_as_a_study():
    solutions = [oas.solve(oas.generate(4, seed=seed)) for seed in range(2)]
    assert "2 runs: 2 optimal." in printed(xr.concat(solutions, "scenario"))


def test_backlogs_are_summed_up_as_lateness():
    header, line, _ = printed(xr.concat([plans.backlog(bound=-7.5)], "seed", data_vars="all"))
    assert "Mean weighted lateness Mean gap Left to gain" in header
    assert line.startswith("0 1 0 10 25.00% 2.5 ")


def test_runs_with_different_goals_are_kept_apart(study):
    goals = ("instance", ["revenue", "count", "count", ""])
    header, *_, total, _ = printed(study.drop_vars(["n", "tau", "R"]).assign_coords(goal=goals))
    assert header.startswith("Goal Method Solver Runs Optimal Mean objective")
    assert total.startswith("8 runs")


def test_exports_have_one_row_a_run(study, tmp_path):
    study = study.assign_coords(instance=["=1+1", "ü", "third", "absent"])
    for suffix in ("csv", "json", "nc"):
        export_study(study, tmp_path / f"study.{suffix}")
    table = pd.read_csv(tmp_path / "study.csv")
    assert table.instance.tolist()[:4] == ["'=1+1", "'=1+1", "ü", "ü"]
    assert table.objective.tolist()[:6] == pytest.approx(study.objective.values.ravel()[:6])
    assert pd.read_csv(tmp_path / "study.csv", dtype=str).n[0] == "4"
    record = json.loads((tmp_path / "study.json").read_text())
    assert record["statuses"] == {"optimal": 6, "error": 2}
    assert record["runs"][-1]["objective"] is None
    xr.testing.assert_identical(
        oas.read(tmp_path / "study.nc"), study.assign_attrs(format_version=FORMAT_VERSION)
    )
