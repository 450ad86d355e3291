from datetime import UTC, datetime

import pytest

from tests.support import optimum

START = {"start": "2027-03-01"}


def book(*dues):
    rows = (f"{at};1;{due};5" for at, due in enumerate(dues))
    return "\n".join(["order;processing;due;revenue", *rows])


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        *((day, 15 * 24) for day in ("2027-03-15", "2027/3/15", "20270315", "46461", "15.03.2027")),
        *((day, 15 * 24) for day in ("15/03/2027", "3/15/27", "15-Mar-27", "15. März 2027")),
        ("Monday, March 15th, 2027", 15 * 24),
        *((day, 15 * 24) for day in ("15 mars 2027", "15 de marzo de 2027")),
        ("Mar 15, 2027", 15 * 24),
        ("2027-03-15 00:00:00", 15 * 24),
        ("2027-03-15 24:00", 15 * 24),
        ("2027-03-15 00:00", 14 * 24),
        ("2027-03-01T14:30:00.000+01:00", 14.5),
        *((f"2027-03-01{zone}", 24) for zone in ("-05:00", "+01:00", "Z")),
        ("2027-03-01 14:30 GMT+1", 14.5),
        *((f"2027-03-01 {x}", 16) for x in ("15:59:59.9999", "15:59:59,6", "16:00:00.0001")),
        *((f"2027-03-01 {x}", 24) for x in ("23:59:59.997", "24:00:00")),
        ("3/15/2027 2:30 PM", 14 * 24 + 14.5),
        ("3/15/2027 12:30 am", 14 * 24 + 0.5),
        ("03/03/2027", 72),
        ("02.03.2027", 48),
        ("36", 36),
        ("３６．５", 36.5),
        ("２０２７／３／１", 24),
    ],
)
def test_spellings_of_a_due_date(read, text, hours):
    assert read(book(text), **START)["due"].item() == hours


def test_one_date_settles_the_order_of_all(read):
    assert read(book("03/04/2027", "13/03/2027"), **START)["due"][0] == 34 * 24
    assert read(book("03/04/2027", "03/13/2027"), **START)["due"][0] == 4 * 24
    assert read(book("03/04/2027"), **START, date_order="mdy")["due"][0] == 4 * 24


@pytest.mark.parametrize(
    ("dues", "options", "message"),
    [
        (["2027-03-05", "8", "9"], {}, 'start="2027-03-01"'),
        (["03/04/2027"], START, 'date_order="dmy" or date_order="mdy"'),
        (["27-03-15"], START, "date_order="),
        (["13/03/2027", "03/14/2027"], START, "date_order="),
        (["03/13/2027"], START | {"date_order": "dmy"}, "not a date in the order dmy"),
        (["2027-02-30"], START, "not a date of the calendar"),
        (["2027-03-05 25:00"], START, "time of day"),
        (["2027-03-05", "12"], START, "row 3, column 'due' (C): '12' is not a date"),
        (["2027-03-05 08:00-16:00"], START, "no time zone"),
        (["14:00"], START, "not a whole date"),
        (["5 Mar"], START, "not a whole date"),
        (["2027-03-05", ""], START, "the cell is empty"),
        (["9999-12-31"], START, "100 years"),
    ],
)
def test_doubtful_dates_are_refused(refusal, dues, options, message):
    assert message in refusal(book(*dues), **options)


@pytest.mark.parametrize(
    ("start", "dues", "hours", "notice"),
    [
        ("01", ["01T12:00+01:00", "01T13:00+01:00"], [12, 13], "ignored"),
        ("01", ["01T12:00-05:00", "01T12:00Z", "01T13:00Z", "01 14:00"], [17, 12, 13, 14], "UTC,"),
        ("01", ["01T12:00+01:00", "02T12:00+02:00"], [12, 35], "converted to UTC+01:00"),
        ("01T06:00-05:00", ["01T18:00Z", "01T23:00Z"], [7, 12], "converted to UTC-05:00"),
        ("27", ["27T12:00+01:00", "28T12:00+02:00"], [12, 36], "ignored"),
    ],
    ids=["one", "several", "an hour apart", "that of the start", "summer time"],
)
def test_times_in_several_zones_are_read_by_one_clock(read, notices, start, dues, hours, notice):
    instance = read(book(*(f"2027-03-{due}" for due in dues)), start=f"2027-03-{start}")
    assert instance["due"].values.tolist() == hours
    assert notice in "\n".join(notices)


def test_all_columns_share_the_zone(read):
    text = "order,processing,release,due,revenue\nA,1,2027-03-01T09:00+03:00,2027-03-01T12:00Z,5"
    instance = read(text, **START)
    assert (instance["due"] - instance["release"]).item() == 6


@pytest.mark.parametrize(
    ("start", "origin", "zoned"),
    [
        ("2027-03-01T06:00Z", "06:00", True),
        (datetime(2027, 3, 1, 6, tzinfo=UTC), "06:00", True),
        *((f"2027-03-01{zone}", "00:00", True) for zone in ("-05:00", "+0100", "Z")),
        *((day, "00:00", False) for day in ("20270301", 20270301)),
        *((x, "06:00", False) for x in ("20270301T0600", "202703010600", "20270301060000")),
        ("2027-03-01 05:59:59.9999", "06:00", False),
    ],
)
def test_spellings_of_the_start(read, notices, start, origin, zoned):
    assert read(book("8"), start=start).attrs["time_origin"] == f"2027-03-01T{origin}:00"
    assert any("has a time zone, which is ignored" in notice for notice in notices) == zoned


def test_dates_become_working_time(read):
    instance = read(
        "order,processing,release,due,deadline,revenue\nA,60,2027-03-02,2027-03-05,2027-03-08,840",
        **START,
        unit="min",
        shifts="Mon-Fri 08:00-15:00",
        closed="2027-03-03",
    )
    values = [instance[name].item() for name in ("release", "due", "deadline", "weight")]
    assert values == [420, 4 * 420, 5 * 420, 2]


def test_a_deadline_before_the_due_date_is_a_fault_even_within_a_weekend(refusal):
    text = "order,processing,due,deadline,revenue\nA,1,2027-03-07,2027-03-06,1"
    assert "before the due date" in refusal(text, **START, shifts="Mon-Fri 8-16")


def test_overdue_orders_earn_what_is_left_to_them(read, notices):
    instance = read(
        "order,processing,release,due,deadline,revenue\n"
        "gone,1,2027-02-01,2027-02-20,2027-02-25,500\n"
        "late,2,2027-02-01,2027-02-27,2027-03-01,48\n",
        **START,
    )
    # "late" was due 24 hours before the start and loses 1 an hour.
    assert optimum(instance) == 48 - (24 + 2)
    assert instance["due"].values.tolist() == [-8 * 24, -24]
    assert instance["revenue"].values.tolist() == [500, 48]
    assert instance["late at start"].values.tolist() == [8 * 24, 24]
    assert "so rejected: 'gone'" in "\n".join(notices)


def test_a_dated_plan_begins_now_unless_told(read, notices, monkeypatch):
    clock = type("Clock", (datetime,), {"now": lambda: datetime(2027, 3, 1, 9, 30, 59)})
    monkeypatch.setattr("oas.io.book.contents.datetime", clock)
    assert read(book("2027-03-03 09:30"))["due"].item() == 48
    assert read(book("8"), shifts="06:00-14:00").attrs["shifts"]
    assert sum("the plan begins now" in notice for notice in notices) == 2
