"""Options that take a date or a working time."""

from datetime import datetime

import numpy as np
import pytest

import oas
from oas.planning.daily.now import moment_in
from oas.report.text import promised_date, promised_time

UNDATED = oas.from_arrays(processing=[4], due=[40], revenue=[9])
DATED = UNDATED.assign_attrs(time_origin="2027-03-01", time_unit="hours")


@pytest.mark.parametrize(
    "when", ["20270302", " 20270302 ", 20270302, 20270302.0, np.int64(20270302)]
)
def test_eight_digits_are_a_date_in_a_dated_plan(when):
    assert moment_in(DATED, when) == np.datetime64("2027-03-02")
    assert moment_in(DATED, when, end=True) == np.datetime64("2027-03-03")
    with pytest.warns(oas.OasWarning, match="read as a working time"):
        assert moment_in(UNDATED, when) == 20270302


@pytest.mark.parametrize(
    "when", ["202703021430", 20270302143000, "20270302T1430", "20270302 14:30"]
)
def test_they_may_have_a_time_of_day(when):
    assert moment_in(DATED, when, end=True) == np.datetime64("2027-03-02T14:30")


@pytest.mark.parametrize("when", ["20270231", "20271301", "02032027"])
def test_eight_digits_that_are_no_date_are_refused(when):
    with pytest.raises(oas.InputError, match="2027-03-01"):
        moment_in(DATED, when)


def test_a_number_is_a_working_time_with_a_notice_if_it_lies_years_ahead():
    assert moment_in(DATED, "36") == 36
    with pytest.warns(oas.OasWarning, match="46,447 hours after the start"):
        assert moment_in(DATED, 46447) == 46447


def test_each_keyword_of_a_solve_and_a_quote_takes_such_a_date():
    plan = oas.solve(DATED, now=20270302, threads=1)
    assert plan["setup_start"] == 24
    answer = oas.quote(plan, processing=1, due=20270302, release="20270304", now="20270303")
    assert (answer["fits"], answer["earliest_completion"]) == (False, 73)


def test_a_promise_is_rounded_up_wherever_it_is_rounded():
    plan = oas.solve(DATED, threads=1)
    answer = oas.quote(plan, processing=1 + 0.2 / 3600, threads=1)
    assert answer["earliest_completion_at"] == np.datetime64("2027-03-01T01:00:01")
    assert promised_date(datetime(2027, 3, 1, 1, 0, 1)) == "2027-03-01 01:01"
    assert promised_date(datetime(2027, 3, 1, 1, 0, 0)) == "2027-03-01 01:00"
    assert [promised_time(x) for x in (10 / 3, 0.1 + 0.2, 7)] == ["3.34", "0.3", "7"]
