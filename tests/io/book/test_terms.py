"""Goals, deadlines, penalties and setup costs."""

import numpy as np
import pytest

from tests.support import optimum

HEADER = "order,processing,due,revenue"
START = {"start": "2027-03-01"}
BACKLOG = "Job,Hours,Due,Zip\nA,4,4,10115\nB,2,3,10117\nC,3,12,1\nD,1,5,2"
INF = np.inf


def test_a_book_with_no_prices_is_a_backlog(read, notices):
    instance = read(BACKLOG)
    assert (instance.attrs["goal"], optimum(instance)) == ("lateness", -3)
    assert "there is no revenue" in "".join(notices)
    assert "'Zip' are not used" in "".join(notices)


def test_a_goal_that_is_given_needs_no_notice(read, notices):
    assert optimum(read(BACKLOG, goal="count")) == 3
    assert "revenue" not in "".join(notices)


def test_another_goal_sets_prices_aside_unread(read):
    text = f"{HEADER},deadline,weight\nA,4,4,tbd,9,\nB,2,3,,,5"
    late, count = read(text, goal="lateness"), read(text, goal="count")
    assert late["weight"].values.tolist() == [1, 5]
    assert late["deadline"].values.tolist() == [9, INF]
    assert late["input_revenue"].values.tolist() == ["tbd", ""]
    assert count["deadline"].values.tolist() == [4, 3]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"goal": "revenue"}, "no column for 'revenue'"),
        ({"goal": "profit"}, "choose from revenue, lateness, count"),
        ({"setup_cost": -1}, "a number from 0"),
        ({"setup_cost": "4/pc"}, "a number from 0"),
        ({"setup_cost": "4/h", "columns": {"processing": "Zip"}}, "the times have no unit"),
    ],
)
def test_refusals(refusal, options, message):
    assert message in refusal(BACKLOG, **options)


def test_a_late_penalty_with_no_deadline_may_be_as_late_as_pays(read):
    instance = read(f"{HEADER},late penalty,deadline\nA,4,4,100,5,\nB,1,4,100,0,\nC,1,4,9,2,6")
    assert instance["deadline"].values.tolist() == [INF, 4, 6]


@pytest.mark.parametrize(
    "word", ["never", "Inf", "∞", "no deadline", "9999-12-31", "31.12.9999", "12/31/9999 23:59"]
)
@pytest.mark.parametrize(("due", "last"), [("24", "48"), ("2027-03-01", "2027-03-02")])
def test_spellings_of_no_deadline(read, notices, word, due, last):
    instance = read(f"{HEADER},deadline\nA,1,{due},48,{word}\nB,1,{due},48,{last}", **START)
    assert instance["deadline"].values.tolist() == [INF, 48]
    assert instance["weight"].values.tolist() == [0, 2]
    assert "lateness costs nothing for 'A'" in "".join(notices)


def test_a_plain_due_date_may_be_past(read):
    instance = read(f"{HEADER},weight\nA,1,-2.5,100,10\nB,1,-1:30,9,1", unit="hours")
    assert instance["due"].values.tolist() == [-2.5, -1.5]


def test_a_passed_deadline_does_not_make_a_backlog_impossible(read, notices):
    instance = read("order,processing,due,deadline\nA,1,-5,-1\nB,2,-1,")
    assert optimum(instance) == -3
    assert "so rejected: 'A'" in "".join(notices)


def test_a_rejection_penalty_is_read_and_still_carried(read):
    instance = read(f"{HEADER},Rejection Penalty\nA,4,4,100,\nB,4,4,70,50")
    assert instance["rejection_penalty"].values.tolist() == [0, 50]
    assert instance["Rejection Penalty"].values.tolist() == ["", "50"]
    assert optimum(instance) == 70


def test_setup_costs_from_a_column_and_a_rate_add_up(read):
    text = "order,processing (min),due,revenue,setup,setup cost\nA,9,99,9,30,5\nB,9,99,9,60,"
    assert read(text)["setup_cost"].values[0].tolist() == [5, 0]
    assert read(text, setup_cost=2)["setup_cost"].values[0].tolist() == [65, 120]
    assert read(text, setup_cost="40/h")["setup_cost"].values[0].tolist() == [25, 40]


def test_a_weight_beside_goods_may_be_a_mass(read, notices):
    read(f"{HEADER},Item,Weight\nA,1,9,5,Cap,70")
    assert 'if it is a mass, give columns={"weight": ""}' in "".join(notices)
