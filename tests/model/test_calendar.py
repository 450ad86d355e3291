from datetime import date, datetime, timedelta

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import oas
from oas.model.calendar import Calendar
from oas.model.instance import calendars

MONDAY = "2027-03-01"
NIGHT = "Mon-Fri 22:00-02:00, 02:30-06:00"


@pytest.mark.parametrize(
    ("shifts", "closed", "hours", "end"),
    [
        (None, None, 30, "03-02T06:00"),
        ("Mon-Fri 08:00-15:00", None, 8, "03-02T09:00"),
        ("Mon-Fri 08:00-15:00", None, 35, "03-05T15:00"),
        ("Mon-Fri 08:00-15:00", None, 36, "03-08T09:00"),
        ("Mon-Fri 08:00-12:00, 12:30-16:30", None, 5, "03-01T13:30"),
        ("mon to fri 9am-5pm", None, 9, "03-02T10:00"),
        ("Mon, Wed 6-14; Sat 8-12", None, 17, "03-06T09:00"),
        (["Mon 06:00-14:00", "Mon 12:00-16:00"], None, 11, "03-08T07:00"),
        ("Mon-Fri 22:00-06:00", None, 9, "03-02T23:00"),
        ("Sun-Thu 22:00-06:00", None, 7, "03-01T23:00"),
        ("Mon-Fri 22:00-06:00", "2027-03-02", 9, "03-03T23:00"),
        (NIGHT, None, 3, "03-02T01:00"),
        (NIGHT, None, 37.5, "03-06T06:00"),
        (NIGHT, "2027-03-02", 8.5, "03-03T23:00"),
        ("Mon 6pm-11:45pm, 12:15am-3am", None, 6.75, "03-02T01:15"),
        ("Mon 23:00-03:00, 03:30-06:00, 06:15-08:00", None, 7.5, "03-02T07:15"),
        ("Mon-Fri 22:00-06:00, 06:00-14:00", None, 1, "03-01T07:00"),
        ("Mon-Fri 14:00-22:00, 04:00-08:00", None, 1, "03-01T05:00"),
        ("Mon-Fri 22:00-02:00; Mon 02:30-06:00", None, 1, "03-01T03:30"),
        (f"{NIGHT} same day", None, 1, "03-01T03:30"),
        ("weekdays 06:00-22:00", ["2027-03-02..2027-03-04", date(2027, 3, 5)], 17, "03-08T07:00"),
        (None, [20270301, "20270302-20270303"], 1, "03-04T01:00"),
        ("24/7", "2027-03-01 02:00..2027-03-01 05:30", 3, "03-01T06:30"),
        (None, "2027-03-01..2028-03-01", 1, None),
    ],
)
def test_working_time_and_dates_map_to_each_other(shifts, closed, hours, end):
    calendar = Calendar.parse(MONDAY, "h", shifts, closed)
    moment = np.datetime64(f"2027-{end}" if end else "2028-03-02T01:00")
    assert calendar.to_dates(hours, end=True) == moment
    assert calendar.to_time(moment) == hours
    assert Calendar.of(xr.Dataset(attrs=calendar.attrs)) == calendar


@given(begin=st.integers(0, 23), length=st.integers(1, 23), hour=st.integers(-200, 400))
def test_working_time_agrees_with_counting_hours(begin, length, hour):
    shifts = f"Tue-Sat {begin:02}:00-{(begin + length) % 24:02}:00"
    calendar = Calendar.parse("2027-03-02 10:00", "hours", shifts, "2027-03-04")

    def works(step):
        opened = calendar.start + timedelta(hours=step - begin)
        return opened.hour < length and 1 <= opened.weekday() <= 5 and opened.date() != closed

    closed = date(2027, 3, 4)
    counted = sum(map(works, range(hour))) - sum(map(works, range(hour, 0)))
    assert calendar.to_time(calendar.start + timedelta(hours=hour)) == counted


def test_a_night_with_a_break_is_one_working_day():
    calendar = Calendar.parse(MONDAY, "days", NIGHT)
    assert calendar.to_dates(1, end=True) == np.datetime64("2027-03-02T06")
    assert calendar.shifts == f"{NIGHT} next day"


def test_shifts_that_an_earlier_version_stored_keep_their_meaning():
    stored = Calendar.of(xr.Dataset(attrs={"time_origin": MONDAY, "shifts": NIGHT}))
    assert stored.to_dates(1) == np.datetime64("2027-03-01T03:30")
    assert Calendar.parse(MONDAY, shifts=stored.shifts) == stored


def test_so_do_the_stored_shifts_of_a_machine():
    stored = xr.Dataset({"machine_shifts": ("machine", [NIGHT])}, attrs={"time_origin": MONDAY})
    assert calendars(stored)[0].to_dates(1) == np.datetime64("2027-03-01T03:30")


def test_rounding_noise_does_not_push_an_end_into_the_next_shift():
    calendar = Calendar.parse(MONDAY, "hours", "Mon-Fri 08:00-16:00")
    assert calendar.to_dates(8 + 1e-12, end=True) == np.datetime64("2027-03-01T16")
    assert calendar.to_dates(8 - 1e-12) == np.datetime64("2027-03-02T08")


@pytest.mark.parametrize(
    ("hours", "closes", "opens"),
    [
        (0, "2027-02-26T15", "2027-03-01T07"),
        (-16, "2027-02-24T15", "2027-02-25T07"),
        (-19, "2027-02-24T12", "2027-02-24T12"),
        (-52 * 40, "2026-02-27T15", "2026-03-02T07"),
    ],
)
def test_times_before_the_start(hours, closes, opens):
    calendar = Calendar.parse(MONDAY, "hours", "Mon-Fri 07:00-15:00")
    assert calendar.to_dates(hours, end=True) == np.datetime64(closes)
    assert calendar.to_dates(hours) == np.datetime64(opens)


def test_times_with_no_date():
    calendar = Calendar.parse(MONDAY, "hours", "Mon 08:00-09:00")
    assert np.isnat(calendar.to_dates([np.nan, np.inf, 1e12, 50_000, -50_000])).all()
    assert np.isnan(calendar.to_time([np.datetime64("NaT", "s")])).all()


@pytest.mark.parametrize(("unit", "end"), [("days", "03-02T16"), ("weeks", "03-12T16")])
def test_days_and_weeks_are_working_ones(unit, end):
    calendar = Calendar.parse(MONDAY, unit, "Mon-Fri 8-16")
    assert calendar.to_dates(2, end=True) == np.datetime64(f"2027-{end}")


def test_working_periods_are_joined_and_clipped():
    calendar = Calendar.parse(MONDAY, "hours", "Mon-Tue 06:00-14:00, 14:00-22:00")
    periods = calendar.working_periods(datetime(2027, 3, 1, 9), datetime(2027, 3, 7))
    expected = [["2027-03-01T09", "2027-03-01T22"], ["2027-03-02T06", "2027-03-02T22"]]
    np.testing.assert_array_equal(periods, np.array(expected, "M8[ns]"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": "01/03/2027"}, 'start="01/03/2027" is not a date'),
        *(
            ({"start": x}, "is not a date")
            for x in ("2027030106", "20270301106", f"{MONDAY}-22:00")
        ),
        ({"closed": f"{MONDAY}-05:00"}, "not a date or a range"),
        ({"closed": f"{MONDAY}T06:00Z..{MONDAY}T08:00Z"}, "no time zone"),
        ({"start": "9999-01-01"}, "years"),
        ({"unit": "fortnights"}, 'unit="fortnights"'),
        ({"shifts": "Mon-Fri"}, "no hours"),
        ({"shifts": "Mon-Fry 6-14"}, "'fry' is not a day"),
        ({"shifts": "Mon 06:00-25:00"}, "25:00 is not a time"),
        ({"shifts": "Mon-Fri 9-5"}, "24-hour clock"),
        ({"shifts": "Mon-Fri 8-16; Sat 8-12", "unit": "days"}, "differ in length"),
        ({"closed": "Easter"}, 'closed="Easter"'),
        ({"closed": "2027-03-05..2027-03-01"}, "must end after"),
    ],
)
def test_bad_calendars_are_refused(options, message):
    with pytest.raises(oas.InputError, match=message):
        Calendar.parse(**{"start": MONDAY} | options)
