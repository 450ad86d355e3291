"""Files written by earlier releases. Add one for each format version, and never rewrite one."""

import numpy as np

import oas
from oas.model.calendar import Calendar
from oas.model.versions import upgraded
from tests.plans import plan
from tests.support import ROOT

VERSION_1 = (
    "processing due deadline revenue weight release setup required excluded frozen accepted "
    "position setup_start start completion tardiness earned reason change X Z objective bound gap "
    "runtime status history_time history_objective history_bound setup_start_at start_at "
    "completion_at release_at due_at deadline_at family input_status Kunde/Ort"
)


def test_a_version_1_solution_opens_whole():
    solution = oas.read(ROOT / "tests/fixtures/solution-v1.nc")
    assert set(solution.data_vars) >= set(VERSION_1.split())
    assert oas.verify(solution)
    assert oas.sequence(solution) == ["007", "Müller"]
    assert (solution["status"].item(), solution["objective"].item()) == ("optimal", 28)
    assert solution["Kunde/Ort"].values.tolist() == ["Brennmoor", "Corvane", ""]
    assert solution["input_status"].values.tolist() == ["open", "firm", "open"]
    np.testing.assert_array_equal(
        solution["completion_at"], np.array(["2027-03-05T16", "2027-03-08T13", "NaT"], "M8[ns]")
    )
    attrs = {"method": "bk-strong", "shifts": "Mon-Fri 08:00-16:00", "closed": "2027-03-10"}
    assert solution.attrs.items() >= attrs.items()


def test_version_1_columns_keep_having_no_bearing_and_its_gap_follows_todays_formula():
    path = ROOT / "tests" / "fixtures" / "overdrawn-v1.nc"
    solution = oas.read(path)
    assert oas.verify(solution)
    assert solution["input_rejection_penalty"].values.tolist() == [0, 50, 5]
    assert solution["input_assigned"].values.tolist() == ["x", "y", "z"]
    assert (solution["objective"], solution["bound"], solution["gap"]) == (-100, 170, 270 / 170)
    tighter = upgraded(solution.assign(bound=-50.0, gap=1.0), version=1)
    assert tighter["gap"] == 0.5
    hidden = solution.assign(objective=1e9 - 100, bound=1e9, revenue=solution["revenue"] * 0 + 5e8)
    assert upgraded(hidden.assign(status="optimal"), version=1)["status"] == "feasible"


def test_a_version_1_due_date_at_the_time_0_still_verifies():
    calendar = Calendar.parse("2027-03-01", "hours", "Mon-Fri 08:00-16:00")
    book = oas.from_arrays(processing=[1, 1], due=[0, 9], deadline=[4, 9], revenue=[8, 8])
    stored = plan(book.assign_attrs(calendar.attrs))
    stored["due_at"][0] = np.datetime64("2027-03-01T08")
    assert oas.verify(upgraded(stored, version=1))


def test_a_version_2_replan_keeps_its_night_shift_and_its_carried_columns():
    solution = oas.read(ROOT / "tests/fixtures/replan-v2.nc")
    assert oas.verify(solution)
    assert len(solution.data_vars) == 51
    assert (solution["status"].item(), solution["objective"].item()) == ("optimal", 900)
    # These columns had no meaning when the plan was stored, so they have no bearing on it.
    assert {"Cavities", "Material ETA"} <= set(solution.data_vars)
    assert solution["processing"].values.tolist() == [6, 5, 9, 90]
    completions = ["2027-03-02T01:30", "2027-03-02T00:30", "2027-03-03T04:30", "NaT"]
    np.testing.assert_array_equal(solution["completion_at"], np.array(completions, "M8[ns]"))
