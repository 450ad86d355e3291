import csv
import json
from datetime import datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xarray as xr

import oas
from oas.report.files.export import FORMATS
from oas.report.text import printable
from tests.report import plans


def saved(solution, path):
    oas.export(solution, path)
    return path


def sheets(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def test_json(tmp_path):
    record = json.loads(saved(plans.small(), tmp_path / "plan.json").read_text())
    assert (record["sequence"], record["rejected"]) == (["B", "A"], ["C", "D"])
    assert record["schedule"][1] == {
        "position": 2,
        "order": "A",
        "setup_start": 6,
        "start": 8,
        "completion": 11,
        "due": 9,
        "deadline": 13,
        "lateness": 2,
        "revenue": 1000,
        "earned": 500,
        "setup": 2,
        "processing": 3,
        "extra": {"Customer": "Acme"},
    }
    assert record["rejected_orders"][0]["reason"] == "crowded out"
    assert record["summary"] == {
        "orders": 4,
        "accepted": 2,
        "late": 1,
        "rejected": 2,
        "revenue_offered": 1987,
        "revenue_earned": 1400,
        "lost_to_lateness": 500,
        "lost_to_rejection": 87,
        "processing_time": 7,
        "setup_time": 3,
        "idle_time": 1,
        "makespan": 11,
    }


def test_csv_is_one_table(tmp_path):
    table = pd.read_csv(saved(plans.replanned(), tmp_path / "plan.csv"))
    assert table["order"].tolist() == ["B", "A", "C", "D"]
    assert table["accepted"].tolist() == [True, True, False, False]
    assert table["completion"].dropna().tolist() == [5, 11]
    assert table["Customer"].tolist() == ["Birch", "Acme", "Cole", "Dune"]
    assert table.loc[2, ["reason", "change"]].tolist() == ["crowded out", "dropped"]
    assert table["earned"].sum() == table["plan_objective"][0] == 1400


def test_workbook(tmp_path):
    book = sheets(saved(plans.small(), tmp_path / "plan.XLSX"))
    assert book["Sequence"][2] == (2, "A", 6, 8, 11, 9, 13, 2, 1000, 500, "Acme")
    assert book["Rejected"][1] == ("C", 6, 7, 7, 80, "crowded out", "Cole")
    summary = dict(book["Summary"])
    assert (summary["Status"], summary["Objective"], summary["Idle time"]) == ("optimal", 1400, 1)


def test_a_dated_plan_gives_dates_in_every_table(tmp_path):
    solution, monday_noon = plans.dated(), datetime(2027, 3, 8, 12)
    header, _, row = sheets(saved(solution, tmp_path / "plan.xlsx"))["Sequence"]
    assert row[header.index("Completion")] == monday_noon
    assert row[header.index("Lateness (hours)")] == 2
    table = pd.read_csv(saved(solution, tmp_path / "plan.csv"), parse_dates=["completion"])
    assert table["completion"][1] == monday_noon
    entry = json.loads(saved(solution, tmp_path / "plan.json").read_text())["schedule"][1]
    assert (entry["completion"], entry["completion_at"]) == (11, "2027-03-08T12:00:00")


def test_labels_stay_text_in_a_workbook(tmp_path):
    book = openpyxl.load_workbook(saved(plans.awkward(), tmp_path / "plan.xlsx"))
    assert not {cell.data_type for sheet in book for row in sheet for cell in row} & {"f", "e"}
    expected = [printable(label, keep="\n") for label in plans.AWKWARD[:-1]]
    assert [cell.value for cell in book["Sequence"]["B"]][1:] == expected
    assert [cell.value for cell in book["Sequence"]["K"]] == ["=note", *expected]


def test_labels_stay_text_in_csv_and_exact_in_json(tmp_path):
    with saved(plans.awkward(), tmp_path / "plan.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    found = [row["order"] for row in rows]
    assert found == [row["'=note"] for row in rows]
    assert {"'=1+1", "'-2+3", "007", 'Müller, "A"', "two\nlines"} < set(found)
    record = json.loads(saved(plans.awkward(), tmp_path / "plan.json").read_text())
    assert record["sequence"] + record["rejected"] == plans.AWKWARD


def test_extra_columns_of_any_type_or_name_are_kept(tmp_path):
    instance = plans.book().assign(
        lateness=("order", [1.5, None, "x", True]),
        ordered=("order", pd.to_datetime(["2027-01-02", None, None, None])),
        status=("order", ["open"] * 4),
    )
    header, *rows = sheets(saved(plans.planned(instance, [1, 0]), tmp_path / "p.xlsx"))["Sequence"]
    order = dict(zip(header, rows[1], strict=True))
    assert (order["Lateness"], order["lateness (input)"]) == (2, 1.5)
    assert (order["ordered"], order["input_status"]) == (datetime(2027, 1, 2), "open")


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("make", [plans.infeasible, lambda: plans.in_a_row([])])
def test_every_format_takes_a_result_with_no_sequence(make, suffix, tmp_path):
    path = saved(make(), tmp_path / f"plan{suffix}")
    assert path.stat().st_size > 100
    assert list(tmp_path.iterdir()) == [path]


def test_a_failed_write_keeps_the_earlier_file(tmp_path, monkeypatch):
    path = saved(plans.small(), tmp_path / "plan.csv")
    before = path.read_text()

    def fill_the_disk(self, data):
        self.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    with pytest.raises(oas.InputError, match=r"plan\.csv: No space left"):
        oas.export(plans.dated(), path)
    assert (path.read_text(), list(tmp_path.iterdir())) == (before, [path])


def test_the_solution_is_not_changed(tmp_path):
    solution = plans.dated()
    before = solution.copy(deep=True)
    oas.export(solution, tmp_path / "plan.html")
    xr.testing.assert_identical(solution, before)


@pytest.mark.parametrize(
    ("dataset", "name", "message"),
    [
        (plans.small(), "plan.docx", r"'\.docx' is unknown.*\.xlsx"),
        (plans.small(), "plan", "no extension"),
        (plans.book(), "plan.csv", "not a single solution"),
        (plans.small().drop_vars("earned"), "plan.csv", "'earned' missing"),
        (plans.small().assign_attrs(options="{"), "plan.json", "'options' is damaged"),
    ],
)
def test_refusals(dataset, name, message, tmp_path):
    with pytest.raises(oas.InputError, match=message):
        oas.export(dataset, tmp_path / name)
    assert not list(tmp_path.iterdir())
