import csv
import json
import re
from datetime import datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xarray as xr

import oas
from oas.report.files.export import FORMATS
from oas.report.text import printable
from tests.cli.commands import invoke
from tests.plans import plan_on_machines
from tests.report import plans


def saved(solution, path):
    oas.export(solution, path)
    return path


def sheets(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def test_json(tmp_path):
    record = json.loads(saved(plans.small(), tmp_path / "plan.json").read_text())
    assert (record["sequence"], record["rejected"]) == (["B", "A"], ["C", "D"])
    assert (record["sequences"], record["accepted_in_part"]) == ({"1": ["B", "A"]}, [])
    assert record["schedule"][1] == {
        "machine": "1",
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
        "changeover_costs": 0,
        "rejection_penalties": 0,
        "change_costs": 0,
        "total_lateness": 2,
        "worst_lateness": 2,
        "weighted_lateness": 500,
        "processing_time": 7,
        "setup_time": 3,
        "idle_time": 1,
        "unavailable_time": 0,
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
    assert (summary["Status"], summary["Revenue earned"], summary["Idle time"]) == (
        "optimal",
        1400,
        1,
    )


def test_the_columns_of_a_plain_csv_keep_their_places(tmp_path):
    assert saved(plans.small(), tmp_path / "plan.csv").read_text().splitlines()[0] == (
        "position,order,setup_start,start,completion,due,deadline,lateness,revenue,earned,setup,"
        "processing,accepted,reason,plan_status,plan_objective,plan_bound,plan_gap,Customer"
    )


@pytest.mark.filterwarnings("ignore::oas.OasWarning")
def test_the_books_columns_keep_their_names_beside_what_was_made_of_them(tmp_path):
    (tmp_path / "book.csv").write_text(
        "Order,Product,Quantity,Done,Processing,Due,Revenue,Rejection penalty\n"
        "A,Cap,10,4,5,9,50,3\n"
    )
    solution = plans.planned(oas.read(tmp_path / "book.csv"), [0])
    row = pd.read_csv(saved(solution, tmp_path / "plan.csv")).iloc[0]
    assert row[["Product", "Quantity", "quantity", "Rejection penalty"]].tolist() == [
        "Cap",
        10,
        6,
        3,
    ]
    (row,) = json.loads(saved(solution, tmp_path / "plan.json").read_text())["schedule"]
    assert (row["product"], row["quantity"], row["extra"]["Quantity"]) == ("Cap", 6, 10)
    book = sheets(saved(solution, tmp_path / "plan.xlsx"))
    assert dict(zip(*book["Sequence"], strict=True))["Quantity"] == 10
    assert dict(zip(*book["Work list"], strict=True))["Quantity"] == 6


def test_costs_have_lines_of_their_own_which_add_up(tmp_path):
    summary = json.loads(saved(plans.charged(), tmp_path / "plan.json").read_text())["summary"]
    names = ("revenue_earned", "lost_to_lateness", "changeover_costs", "rejection_penalties")
    assert [summary[name] for name in names] == [1400, 500, 12.5, 34]
    table = pd.read_csv(saved(plans.charged(), tmp_path / "plan.csv"))
    assert table["changeover_cost"].dropna().to_dict() == {0: 10, 1: 2.5}
    assert table["rejection_penalty"].dropna().to_dict() == {2: 30, 3: 4}
    assert table["earned"].sum() == table["plan_objective"][0] == 1353.5
    book = openpyxl.load_workbook(saved(plans.charged(), tmp_path / "plan.xlsx"))
    *parts, total = list(book["Summary"].values)[2:8]
    assert total == ("Net revenue", 1353.5) == (total[0], sum(value for _, value in parts))
    assert book["Summary"]["B8"].number_format == book["Sequence"]["K2"].number_format == "#,##0.00"


def test_a_backlog_has_lateness_and_no_money(tmp_path):
    record = json.loads(saved(plans.backlog(), tmp_path / "plan.json").read_text())
    assert (record["goal"], record["objective"]) == ("lateness", -10)
    names = ("late", "total_lateness", "worst_lateness", "weighted_lateness", "revenue_earned")
    assert [record["summary"][name] for name in names] == [2, 8, 6, 10, None]
    names = ("due", "deadline", "lateness", "weighted_lateness", "revenue", "earned")
    assert [record["schedule"][0][name] for name in names] == [-4, None, 6, 6, None, None]
    table = pd.read_csv(saved(plans.backlog(), tmp_path / "plan.csv"))
    assert table["weighted_lateness"].tolist() == [6, 0, 4]
    assert table["earned"].isna().all()


@pytest.mark.parametrize("solution", [plans.backlog(-8), plans.backlog(2, goal="count")])
def test_nothing_that_a_planner_reads_speaks_of_money_without_prices(solution, tmp_path):
    texts = [str(sheets(saved(solution, tmp_path / "plan.xlsx")))]
    texts += [saved(solution, tmp_path / f"plan.{x}").read_text("utf-8") for x in ("html", "svg")]
    for text in texts:
        assert re.search("2 of 3 orders late|1 of 3 orders on time", text)
        assert not re.search(r"(?i)revenue|\bearn", text)


@pytest.mark.parametrize("make", [lambda: plans.small(1750), plans.infeasible, plans.backlog])
def test_a_workbook_has_no_jargon(make, tmp_path):
    text = str(sheets(saved(make(), tmp_path / "plan.xlsx")))
    assert not re.search(r"(?i)\b(objective|bound|gap|makespan|weight|infeasible)\b", text)


def test_several_machines_in_json_and_csv(tmp_path):
    record = json.loads(saved(plans.shop(), tmp_path / "plan.json").read_text())
    assert record["sequences"] == {"Day": ["A", "C"], "Night": ["B"], "Spare": []}
    assert record["sequence"] == [row["order"] for row in record["schedule"]] == ["A", "C", "B"]
    row = record["schedule"][2]
    assert (row["machine"], row["position"], row["processing"]) == ("Night", 1, 2)
    assert (row["start_at"], row["due_at"]) == ("2027-03-01T23:00:00", "2027-03-03T00:00:00")
    # The plan ends on Tuesday at 21:00, after 16 hours of day shifts and 5 of night shifts.
    names = ("orders", "processing_time", "setup_time", "idle_time", "unavailable_time", "load")
    assert [[own[name] for name in names] for own in record["machines"]] == [
        [2, 7, 2, 7, 0, 9 / 16],
        [1, 2, 1, 0, 2, 1],
        [0, 0, 0, 16, 0, 0],
    ]
    part = {"order_number": "SO-2", "accepted": ["C"], "rejected": ["D"]}
    assert record["accepted_in_part"] == [part]
    table = pd.read_csv(saved(plans.shop(), tmp_path / "plan.csv"), keep_default_na=False)
    assert table["machine"].tolist() == ["Day", "Day", "Night", ""]


def test_under_json_an_order_accepted_in_part_is_named_on_stderr(tmp_path):
    result = invoke("show", saved(plans.shop(), tmp_path / "plan.nc"), "--json")
    assert "Accepted only in part: SO-2 (without D)." in result.stderr
    assert json.loads(result.stdout)["rejected"] == ["D"]


def test_the_workbook_has_a_work_list_for_each_machine(tmp_path):
    book = sheets(saved(plans.shop(), tmp_path / "plan.xlsx"))
    assert list(book)[3:] == ["Load", "Work list Day", "Work list Night", "Work list Spare"]
    assert dict(zip(*book["Work list Night"], strict=True)) == {
        "Position": 1,
        "Order": "B",
        "Product": "Lid",
        "Quantity": 50,
        "Setup start": datetime(2027, 3, 1, 22),
        "Setup (hours)": 1,
        "Start": datetime(2027, 3, 1, 23),
        "Processing (hours)": 2,
        "Completion": datetime(2027, 3, 2, 21),
        "Due": datetime(2027, 3, 3),
    }
    assert [row[-2] for row in book["Load"]] == ["Load (%)", 56, 100, 0]
    assert dict(book["Summary"])["Accepted only in part"] == "SO-2 (without D)"


def test_any_machines_name_gives_a_sheet_that_excel_allows(tmp_path):
    names = ["a/b[1]:*?\\'", "Injection moulding press A1", "INJECTION MOULDING PRESS A2"]
    assert list(sheets(saved(plans.shop(names), tmp_path / "plan.xlsx")))[4:] == [
        "Work list a_b_1______",
        "Work list Injection moulding pr",
        "Work list INJECTION MOULDIN (2)",
    ]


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
@pytest.mark.parametrize(
    "make",
    [plans.infeasible, lambda: plans.in_a_row([]), lambda: plan_on_machines(plans.shop(), None)],
)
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
        (plans.shop().sel(machine="Day"), "plan.csv", "on 'Night'.*the whole plan"),
        (plans.small().drop_vars("earned"), "plan.csv", "'earned' missing"),
        (plans.small().assign_attrs(options="{"), "plan.json", "'options' is damaged"),
    ],
)
def test_refusals(dataset, name, message, tmp_path):
    with pytest.raises(oas.InputError, match=message):
        oas.export(dataset, tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_work_list_shows_the_pieces_left_and_not_the_column_they_came_from(tmp_path):
    book = tmp_path / "book.csv"
    book.write_text("order,Item,Qty,Made,setup,processing,due,revenue\nA,Cap,10,2,0,3,9,5\n")
    with pytest.warns(oas.OasWarning):
        oas.export(oas.solve(oas.read(book)), tmp_path / "plan.xlsx")
    work = dict(
        zip(*openpyxl.load_workbook(tmp_path / "plan.xlsx")["Work list"].values, strict=True)
    )
    assert (work["Product"], work["Quantity"]) == ("Cap", 8)
    assert not work.keys() & {"Item", "Qty", "Made"}
