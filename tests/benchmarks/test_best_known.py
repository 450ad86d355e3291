import importlib

import pytest

import oas
from tests.support import ROOT, optimum


@pytest.fixture
def best_known(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return importlib.import_module("best_known")


def test_a_row_only_ever_improves(best_known, tmp_path):
    table, case, entry = tmp_path / "table.csv", best_known.Case("a_1", "no"), best_known.Entry
    for result, changed, stored in [
        (entry(10, 12.0000001, ["1"]), 1, entry(10, 12.000001, ["1"])),
        (entry(9, 13, ["2"]), 0, entry(10, 12.000001, ["1"])),
        (entry(10, 13, ["2"]), 0, entry(10, 12.000001, ["1"])),
        (entry(8, 11.000000000000002, ["3"]), 1, entry(10, 11, ["1"])),
        (entry(11, 20, ["1", "2"]), 1, entry(11, 11, ["1", "2"])),
    ]:
        assert best_known.improve([(case, result)], table) == changed
        assert best_known.load(table) == {case: stored}
    with pytest.raises(oas.VerificationError, match="is below the value"):
        best_known.improve([(case, entry(12, 12, ["3"]))], table)
    assert table.read_text().splitlines()[1] == "a_1,no,11,11,optimal,1 2"


def test_filling_finds_the_optima_and_verifying_finds_each_fault(best_known, tmp_path, capsys):
    instance, table = oas.generate(6, tau=0.9), tmp_path / "table.csv"
    oas.write(instance, tmp_path / "Dataslack_10orders_Tao1R1_1.txt")
    command = [str(tmp_path), f"--table={table}", f"--log={tmp_path / 'log.csv'}"]
    command += ["--sizes=10", "--tau=1", "--R=1", "--numbers=1", "--workers=1"]
    for extra in ([], ["--only-open"], ["--resume"], ["--verify"]):
        assert best_known.main(command + extra) == 0
    assert len((tmp_path / "log.csv").read_text().splitlines()) == 1 + 2
    values = [entry.value for entry in best_known.load(table).values()]
    assert values == pytest.approx(
        [optimum(oas.generate(6, tau=0.9, release=False)), optimum(instance)]
    )

    header, row, _ = table.read_text().splitlines()
    for column, wrong, fault in [
        (2, "1", "the sequence earns"),
        (3, "1", "the bound 1.0"),
        (4, "feasible", "does not make"),
        (5, "1 1", "more than once"),
        (5, "99", "no such order"),
    ]:
        cells = row.split(",")
        cells[column] = wrong
        table.write_text(f"{header}\n{','.join(cells)}\n")
        assert best_known.main([*command, "--verify"]) == 1
        assert fault in capsys.readouterr().out
