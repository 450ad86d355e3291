"""What happens on a shop floor between two plans."""

import io

import numpy as np
import pandas as pd
import pytest

import oas
from oas.report.plan import Plan

pytestmark = pytest.mark.filterwarnings("ignore::oas.OasWarning")

SETUPS = "from,to,setup\n*,Red,1\n*,Blue,1\nRed,Blue,2\nRed,Green,7\n*,Green,3\nBlue,Green,5\n"
HEADER = "order,family,quantity,unit_time,due,deadline,revenue,status,done"
ORDERS = {"A": "Red,4,1,5,50,400", "B": "Blue,4,1,11,50,400", "C": "Blue,4,1,15,50,400"}


def book(rows, setups=SETUPS, **keywords):
    """Read ORDERS, where `rows` adds a status and a count, replaces an order or takes it out."""
    lines = [HEADER]
    for label, row in (dict.fromkeys(ORDERS, ",") | rows).items():
        if row is not None:
            lines.append(
                f"{label},{ORDERS[label]},{row}" if row.count(",") == 1 else f"{label},{row}"
            )
    return oas.read(io.StringIO("\n".join(lines)), io.StringIO(setups), **keywords)


@pytest.fixture(scope="module")
def monday():
    plan = oas.solve(book({}), threads=1)
    assert times(plan) == {"A": (0, 1, 5), "B": (5, 7, 11), "C": (11, 11, 15)}
    return plan


def times(plan):
    table = plan[["setup_start", "start", "completion"]].to_dataframe().dropna()
    return {label: tuple(row[:3]) for label, *row in table.itertuples()}


def replan(plan, now, rows, reading=(), **keywords):
    today = book(rows, **dict(reading), warm_start=plan, now=now)
    found = oas.solve(today, warm_start=plan, now=now, threads=1, **keywords)
    assert oas.verify(found)
    return found


@pytest.mark.parametrize(
    ("now", "rows", "wanted"),
    [
        pytest.param(8, {}, {"A": (0, 1, 5), "B": (5, 7, 11)}, id="as planned"),
        pytest.param(8, {"A": "done,", "B": "open,"}, {"B": (5, 7, 11)}, id="open and running"),
        pytest.param(9, {"B": ",1"}, {"B": (9, 9, 12), "C": (12, 12, 16)}, id="behind"),
        pytest.param(8, {"B": ",3"}, {"B": (8, 8, 9), "C": (9, 9, 13)}, id="ahead"),
        pytest.param(8, {"A": ",3"}, {"A": (8, 8, 9), "C": (9, 11, 15)}, id="ran late"),
        pytest.param(8, {"A": "in progress,"}, {"A": (8, 8, 12)}, id="late by how much"),
        pytest.param(8, {"B": "not started,"}, {"B": (8, 10, 14)}, id="not started"),
        pytest.param(8, {"B": ",0"}, {"B": (8, 10, 14)}, id="no piece made"),
        pytest.param(6, {"B": ",0"}, {"B": (5, 7, 11)}, id="still setting up"),
        pytest.param(8, {"B": "completed,"}, {"C": (8, 8, 12)}, id="finished early"),
        pytest.param(3, {"B": "completed,"}, {"C": (5, 7, 11)}, id="made while Red still runs"),
        pytest.param(8, {"B": None}, {"C": (8, 8, 12)}, id="left the book"),
        pytest.param(8, {"B": "cancelled,"}, {"C": (8, 10, 14)}, id="cancelled, so Red ran last"),
        pytest.param(5, {"A": None, "B": ",4"}, {"C": (5, 5, 9)}, id="made before its turn"),
        pytest.param(5, {"A": None}, {"B": (5, 7, 11)}, id="the last of its family left"),
        pytest.param(8, {"A": "Red,9,1,2,3,400,,"}, {"A": (0, 1, 5)}, id="no longer fits"),
    ],
)
def test_the_day(monday, now, rows, wanted):
    found = replan(monday, now, rows)
    assert found["status"] == "optimal"
    assert {label: times(found)[label] for label in wanted} == wanted
    assert times(replan(found, now, rows)) == times(found)


def test_a_changed_setup_table_leaves_the_past_alone(monday):
    found = replan(monday, 8, {}, {"setups": SETUPS.replace("Red,Blue,2", "Red,Blue,never")})
    assert times(found) == times(monday)


def test_what_ran_last_is_remembered_while_the_machine_stands(monday):
    green = {"A": None, "B": None, "C": None, "G": "Green,1,1,90,90,50,,"}
    down = {"machines": io.StringIO("machine,available\n,20")}
    first = replan(monday, 5, {"A": None, "B": "Blue,4,1,1,1,1,,", "C": None}, down)
    assert times(first) == {}
    assert times(replan(first, 9, green)) == {"G": (20, 27, 28)}


def test_a_book_that_was_read_alone_takes_its_setups_from_the_plan(monday):
    today = book({"A": None, "N": "Blue,1,1,8,8,900,,"})
    assert times(oas.solve(today, warm_start=monday, now=5))["N"] == (5, 7, 8)
    with pytest.warns(oas.OasWarning, match="longest setup is assumed from it to 'G'"):
        oas.solve(book({"A": None, "G": "Green,1,1,90,90,50,,"}), warm_start=monday, now=5)


def test_a_lapsed_promise_does_not_end_the_plan(monday):
    rows = {"A": "not started,", "B": "not started,", "C": "Blue,4,1,30,50,400,not started,"}
    with pytest.warns(oas.OasWarning, match="promised time has passed.*'A', 'B'"):
        found = replan(monday, 12, rows, keep_promises=True)
    assert found["kept_promise"].values.tolist() == [np.inf, np.inf, 30]


def test_a_backlog_survives_a_deadline_that_has_passed():
    backlog = oas.from_arrays(processing=[2, 2], due=[2, 9], deadline=[2, 9])
    assert oas.sequence(oas.solve(backlog, now=3)) == ["2"]


DATED = "order,processing,due,revenue,machine\nA,6,2027-03-09,9,P\nB,6,2027-03-09,9,P\n"
DATED += "C,6,2027-03-09,9,Q\nD,6,2027-03-09,9,Q\n"
HOURS = {"start": "2027-03-01", "shifts": "Mon-Fri 08:00-16:00"}


@pytest.fixture(scope="module")
def dated():
    machines = io.StringIO("machine,shifts,speed\nP,,1\nQ,Mon-Fri 08:00-12:00,2")
    instance = oas.read(io.StringIO(DATED), machines=machines, **HOURS)
    return oas.solve(instance, freeze={"P": ["A"], "Q": ["C"]}, threads=1)


def dates(plan, name):
    return plan[f"{name}_at"].to_series().dt.strftime("%a %H:%M").tolist()


def test_the_plan_supplies_the_calendar_and_the_machines(dated):
    asked = {"warm_start": dated, "now": "2027-03-01 13:00"}
    found = oas.solve(oas.read(io.StringIO(DATED), **asked), keep_promises=True, **asked)
    assert dates(found, "completion") == ["Mon 14:00", "Tue 12:00", "Mon 11:00", "Tue 10:00"]
    assert found["replan_now"].values.tolist() == [5, 4]
    assert Plan.of(found).now == pd.Timestamp("2027-03-01 13:00")


def test_a_machine_is_down_until_thursday(dated):
    asked = {"warm_start": dated, "now": "2027-03-01 14:00"}
    down = io.StringIO("machine,available,speed\nP,2027-03-04,1\nQ,,2")
    found = oas.solve(oas.read(io.StringIO(DATED), machines=down, **asked), **asked)
    assert dates(found, "setup_start") == ["Mon 08:00", "Thu 08:00", "Mon 08:00", "Mon 11:00"]
    assert Plan.of(found).machines[0].times["unavailable_time"] == 18
    asked = {"warm_start": found, "now": "2027-03-02 09:00"}
    later = oas.solve(oas.read(io.StringIO(DATED), **asked), **asked)
    assert dates(later, "setup_start") == dates(found, "setup_start")


def test_a_closure_delays_the_running_order_and_a_later_start_keeps_the_past(dated):
    asked = {"warm_start": dated, "now": "2027-03-01 15:00"}
    today = oas.read(io.StringIO(DATED), start=asked["now"], closed="2027-03-02", **asked)
    found = oas.solve(today, **asked)
    assert oas.verify(found)
    assert dates(found, "setup_start") == dates(dated, "setup_start")
    assert dates(found, "completion") == ["Mon 14:00", "Wed 12:00", "Mon 11:00", "Wed 10:00"]
    assert dates(found, "due") == dates(dated, "due")
