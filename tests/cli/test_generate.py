import pytest
import xarray as xr
from typer.testing import CliRunner

import oas
from oas.cli.app import app
from oas.model.names import ORDER_NUMBERS

VARIANT = (
    "--tau 0.3 --R 0.7 --seed 4 --families 3 --time-unit quarters --decimal-revenue --window 5 "
    "--no-release"
)


@pytest.mark.parametrize("suffix", ["txt", "csv", "xlsx", "nc"])
def test_each_format_reads_back_as_the_generated_instance(tmp_path, suffix):
    path = tmp_path / f"orders.{suffix}"
    result = CliRunner().invoke(app, ["generate", "9", "-o", str(path), *VARIANT.split()])
    assert result.exit_code == 0, result.output
    options = {"time_unit": "quarters", "decimal_revenue": True, "window": 5, "release": False}
    expected = oas.generate(9, tau=0.3, R=0.7, seed=4, families=3, **options)
    names = [*ORDER_NUMBERS, "setup"]
    xr.testing.assert_allclose(oas.read(path)[names], expected[names])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("-o a.txt", "give the number of orders"),
        ("5 -n 6 -o a.txt", "give the number of orders once"),
        ("-n 5 --tau 3 -o a.txt", "tau must be from 0 to 1"),
        ("5 -o a.png", "must end in"),
    ],
)
def test_bad_usage_exits_2_and_writes_nothing(tmp_path, monkeypatch, line, message):
    monkeypatch.chdir(tmp_path)
    result = CliRunner().invoke(app, ["generate", *line.split()])
    assert result.exit_code == 2
    assert message in result.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("ignore:.*late already at the start")
@pytest.mark.parametrize(
    ("kind", "suffix", "extras"),
    [("presses", "csv", False), ("lines", "xlsx", False), ("jobs", "csv", True)],
)
def test_a_plant_reads_back_from_a_table_of_families(tmp_path, kind, suffix, extras):
    path = tmp_path / f"plant.{suffix}"
    line = f"generate 40 --kind {kind} --machines 3 --families 5 --load 1.5 --firm 0.5"
    flags = ["--release", "--deadlines", "--setup-costs"] * extras
    result = CliRunner().invoke(app, [*line.split(), *flags, "-o", str(path)])
    assert result.exit_code == 0, result.output
    asked = dict.fromkeys(["release", "deadlines", "setup_costs"], extras)
    expected = oas.generate(40, kind=kind, machines=3, families=5, load=1.5, firm=0.5, **asked)
    xr.testing.assert_equal(oas.read(path)[list(expected.variables)], expected)
    if suffix == "csv":
        rows = path.with_suffix(".setups.csv").read_text().splitlines()
        assert len(rows) == 1 + 6 * (5 if extras else 1)
