"""Files written by earlier releases. Add one for each format version, and never rewrite one."""

import numpy as np

import oas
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
