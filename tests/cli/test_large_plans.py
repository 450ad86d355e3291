import pytest
from typer.testing import CliRunner

import oas
from oas.cli.app import app
from oas.methods.greedy import greedy_schedules
from oas.model.schedule import evaluate
from oas.model.shop import Shop
from tests.report import plans
from tests.support import ROOT

PLANT = ROOT / "data" / "plant" / "orders.csv"


@pytest.fixture
def on_a_terminal(tmp_path, monkeypatch):
    """Return a function that runs a command whose stdout passes for a terminal."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("typer.testing._NamedTextIOWrapper.isatty", lambda x: x.name == "<stdout>")
    oas.write(plans.in_a_row([f"J{k}" for k in range(61)]), "large.nc")
    return lambda line: CliRunner().invoke(app, line.split(), env={"COLUMNS": "80"}).stdout


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("show large.nc", "To see every order, add --all."),
        ("run large.nc", "To see every order, add --all, or save the plan with -o plan.xlsx."),
        ("run large.nc -o new.nc", "To see every order: oas show new.nc --all"),
    ],
)
def test_an_overview_says_how_to_see_the_rest(on_a_terminal, line, hint):
    short, whole = on_a_terminal(line), on_a_terminal(f"{line} --all")
    assert (hint in short, "J30" in short) == (True, False)
    assert (hint in whole, "J30" in whole) == (False, True)


def test_the_example_plant_needs_no_option_and_has_a_plan():
    with pytest.warns(oas.OasWarning) as notices:
        plant = oas.read(PLANT)
    assert ["late already at the start" in str(x.message) for x in notices] == [True]
    assert (plant.sizes["order"], plant.sizes["machine"], "Mould" in plant) == (300, 6, True)
    shop = Shop.of(plant)
    assert not evaluate(shop, next(greedy_schedules(shop))).faults
