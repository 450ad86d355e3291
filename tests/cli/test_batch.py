import json
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from typer.testing import CliRunner

import oas
from oas.cli.app import app
from oas.study import running
from oas.study.worker import execute
from tests.io.tables.books import ORDERS, ods
from tests.study.support import executed, write_instances  # noqa: F401
from tests.support import optimum

pytestmark = pytest.mark.usefixtures("executed")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_instances(tmp_path / "in", [4, 4, 6])


def oas_command(line):
    return CliRunner().invoke(app, line.split())


def test_batch_saves_a_study_that_show_summarises_and_that_resumes(files):
    line = "batch . -o study.nc -o study.csv --method auto --method bk-strong"
    first = oas_command(line)
    assert first.exit_code == 0, first.output
    assert "remaining" in first.stderr
    assert "6 runs: 6 optimal." in first.stdout
    assert oas_command("show study.nc").stdout == first.stdout
    with xr.open_dataset("study.nc") as study:
        assert study.runtime.groupby("n").mean().shape == (2, 2, 1)
    optima = [optimum(oas.read(path)) for path in files for _ in range(2)]
    assert pd.read_csv("study.csv").objective.tolist() == pytest.approx(optima)

    second = oas_command(line)
    assert (second.exit_code, second.stdout) == (0, first.stdout)
    assert "6 of 6 runs are already done" in second.stderr


def test_a_failed_run_sets_the_exit_code_and_json_is_all_of_stdout():
    result = oas_command("batch in absent.txt --json --reject 1,2 --freeze 3")
    runs = json.loads(result.stdout)["runs"]
    assert result.exit_code == 1
    assert [run["status"] for run in runs] == ["optimal"] * 3 + ["error"]
    assert all(run["sequence"][0] == "3" and "2" not in run["sequence"] for run in runs[:3])
    assert "cannot resume" in result.stderr


def test_a_runs_errors_and_notices_name_flags():
    Path("books").mkdir()
    Path("books/good.ods").write_bytes(ods({"Orders": ORDERS}))
    Path("books/bad.csv").write_text("order,Run length,due,revenue\nA,1,9,5")
    result = oas_command("batch books --method bk")
    assert "2 runs: 1 error, 1 optimal" in result.stdout
    assert '--column "processing=Run length"' in result.stdout
    assert "--setups gives one" in result.stderr


def test_ctrl_c_saves_and_says_how_to_resume(monkeypatch):
    def run_one(waiting, workers):
        yield execute(next(waiting))
        raise KeyboardInterrupt

    monkeypatch.setattr(running, "run_locally", run_one)
    result = oas_command("batch in -o study.nc -o study.csv")
    assert result.exit_code == 130
    assert "the same command resumes" in result.stderr
    assert pd.read_csv("study.csv").status.tolist() == ["optimal", "pending", "pending"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("batch in -o study.png", "end the name in .nc, .csv, .json"),
        ("batch in -o in/book.csv", "it is also an input"),
        ("batch in -o study.nc --method magic", "unknown method"),
        ("batch nowhere -o study.nc", "no file or folder"),
    ],
)
def test_bad_usage_exits_2(line, message):
    oas.write(oas.generate(3), "in/book.csv")
    result = oas_command(line)
    assert result.exit_code == 2
    assert message in result.stderr
