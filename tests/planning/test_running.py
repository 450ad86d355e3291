"""Orders that are running, paused or stranded when a plan is made."""

import io

import pytest

import oas
from oas.errors import collected_notices
from oas.model.solution import sequences

pytestmark = pytest.mark.filterwarnings("ignore::oas.OasWarning")

HEADER = "order,status,done,machine,release,due,quantity,unit_time,setup,revenue,deadline"
DOWN = "machine,available\nP,50\nQ,"


def book(*rows, machines=("P", "Q"), **keywords):
    """Read rows of `order,status,done,machine,release,due`, of 10 pieces and a setup of 3."""
    lines = []
    for row in rows:
        cells = [*row.split(","), *[""] * 5][:6]
        lines.append(",".join([*cells[:5], cells[5] or "90", "10,1,3,100,99"]))
    table = io.StringIO(machines) if isinstance(machines, str) else machines
    return oas.read(io.StringIO("\n".join([HEADER, *lines])), machines=table, **keywords)


def plan_of(*rows, machines=("P", "Q"), now=5, warm_start=None, **keywords):
    today = book(*rows, machines=machines, now=now, warm_start=warm_start)
    plan = oas.solve(today, now=now, warm_start=warm_start, threads=1, **keywords)
    assert oas.verify(plan)
    return plan


def turn(plan, label):
    """Return an order's machine, when its setup begins, and how long the setup and the run take."""
    row = plan.sel(order=label)
    begin, start, end = (float(row[name]) for name in ("setup_start", "start", "completion"))
    machine = next(name for name, run in sequences(plan).items() if label in run)
    return machine, begin, start - begin, end - start


def codes_of(*rows, **keywords):
    with collected_notices() as notices:
        plan = plan_of(*rows, **keywords)
    return plan, {notice.code for notice in notices}


@pytest.fixture(scope="module")
def earlier():
    """A runs on P from 0 to 13 and then B, while C runs on Q."""
    return plan_of("A,,,P", "B,,,P", "C,,,Q", now=None, freeze={"P": ["A"]})


@pytest.mark.parametrize("method", ["auto", "search", "bk", "bk-strong", "rosb"])
def test_with_no_plan_each_running_order_goes_on_first_and_with_no_setup(method):
    rows = "Rush,not started,0,P,,18", "A,in process,6,P", "C,running,,Q"
    plan = plan_of(*rows, method=method, time_limit=2 if method == "search" else 60, gap=0.5)
    assert [turn(plan, x) for x in "AC"] == [("P", 5, 0, 4), ("Q", 5, 0, 10)]


@pytest.mark.parametrize(
    ("rows", "setups", "code"),
    [
        pytest.param(["A,,6,P", "B,,0,P"], [0, 3], "running", id="a count alone"),
        pytest.param(["A,open,6,P", "B,open,0,P"], [0, 3], "running", id="open with a count"),
        pytest.param(["A,,6,P", "B,,2,P"], [3, 3], "part-made", id="two counts on one machine"),
        pytest.param(["A,,6,", "B,,0,"], [3, 3], "part-made", id="a count and no machine"),
        pytest.param(["A,,6,P", "B,wip,2,P"], [3, 0], "put-off", id="a status outranks a count"),
        pytest.param(["A,open,6,Q", "B,wip,2,P"], [3, 0], None, id="the book names who runs"),
        pytest.param(["A,paused,6,P", "B,on hold,2,Q"], [3, 3], None, id="paused"),
        pytest.param(["A,in process - stopped,6,P", "B,,0,P"], [3, 3], None, id="stopped"),
        pytest.param(["A,wip,6,P,20", "B,wip,2,P"], [3, 0], "not-released", id="release to come"),
        pytest.param(["A,wip,6,P;Q", "B,wip,2,P"], [0, 0], None, id="the only free machine"),
        pytest.param(["A,wip,6,", "B,wip,2,"], [0, 0], "any-machine", id="machines that are alike"),
    ],
)
def test_only_a_status_or_a_count_says_that_an_order_is_running(rows, setups, code):
    plan, codes = codes_of(*rows)
    assert [turn(plan, label)[2] for label in "AB"] == setups
    assert code is None or code in codes


def test_pieces_that_remain_are_a_count_too():
    text = "order,quantity,remaining,unit_time,setup,due\nA,10,4,1,3,90\nB,10,10,1,3,9"
    assert turn(oas.solve(oas.read(io.StringIO(text)), now=5, threads=1), "A") == ("", 5, 0, 4)


@pytest.mark.parametrize(
    ("rows", "message", "freeze"),
    [
        (["A,wip,6,P", "B,wip,2,P"], "'A', 'B' are all said to be running on 'P'", {"P": "A"}),
        (["A,wip,6,", "B,,0,Q"], "'A' is running, but .* which of 'P', 'Q'", {"P": "A"}),
    ],
)
def test_what_the_statuses_leave_open_is_asked_and_the_advice_settles_it(rows, message, freeze):
    with pytest.raises(oas.InputError, match=f"{message}.*freeze="):
        plan_of(*rows)
    plan = plan_of(*rows, freeze=freeze)
    assert (turn(plan, "A"), turn(plan, "B")[2]) == (("P", 5, 0, 4), 3)


def test_more_running_orders_than_machines_are_refused():
    with pytest.raises(oas.InputError, match=r"'A', 'B', 'C' are all said .* 'Paused'"):
        plan_of("A,wip", "B,wip", "C,wip")


def test_of_two_running_orders_the_later_in_the_plan_goes_on(earlier):
    rows = "A,wip,9,P", "B,wip,2,P", "C,done,10,Q"
    plan, codes = codes_of(*rows, warm_start=earlier, now=19)
    assert (turn(plan, "B"), turn(plan, "A")) == (("P", 19, 0, 8), ("P", 27, 3, 1))
    assert "put-off" in codes
    assert turn(plan_of(*rows, warm_start=earlier, now=19, freeze="A"), "A") == ("P", 19, 0, 1)


def test_an_order_runs_where_the_book_has_it_and_not_where_the_plan_had(earlier):
    plan = plan_of("A,wip,2,Q", "B,,,P", "C,,,Q", warm_start=earlier)
    assert (turn(plan, "A"), turn(plan, "C")) == (("Q", 5, 0, 8), ("Q", 13, 3, 10))


@pytest.mark.parametrize(
    ("row", "wanted"),
    [
        pytest.param("A,paused,2,P", ("P", 18, 3, 8), id="paused"),
        pytest.param("A,suspended,,P", ("P", 18, 3, 10), id="paused with no count"),
        pytest.param("A,wip,2,P,30", ("P", 30, 3, 8), id="running before its release"),
        pytest.param("A,,,P,30", ("P", 30, 3, 10), id="planned before its release"),
    ],
)
def test_a_paused_order_gives_way(earlier, row, wanted):
    plan = plan_of(row, "Rush,,,P,,18", warm_start=earlier)
    assert (turn(plan, "Rush"), turn(plan, "A")) == (("P", 5, 3, 10), wanted)


@pytest.mark.parametrize("machines", [DOWN, ["Q"]], ids=["down", "gone"])
@pytest.mark.parametrize(("news", "left"), [("wip,2", 8), (",2", 8), ("wip,", 10), (",", 10)])
def test_the_rest_of_a_stranded_order_moves_and_needs_a_setup(earlier, machines, news, left):
    rows = f"A,{news},P;Q,,20", "C,done,10,Q"
    plan = plan_of(*rows, machines=machines, warm_start=earlier)
    assert turn(plan, "A") == ("Q", 5, 3, left)
    # The same export a little later does not mean that the order is running on its new machine.
    assert turn(plan_of(*rows, machines=machines, warm_start=plan, now=6), "A") == ("Q", 5, 3, left)


def test_a_stranded_order_may_wait_for_its_machine_and_keeps_its_promise(earlier):
    plan = plan_of("A,wip,2,P", machines=DOWN, warm_start=earlier, keep_promises=True)
    assert turn(plan, "A") == ("P", 50, 3, 8)
    assert turn(plan_of("A,wip,2,P;Q,,20", machines=DOWN), "A") == ("Q", 5, 3, 8)


@pytest.mark.parametrize(
    ("closed", "wanted"), [("", ("P", 8, 0, 5)), ("2027-03-08..2027-04-30", ("Q", 8, 3, 5))]
)
def test_a_machine_is_down_during_its_own_closure_but_not_over_a_weekend(closed, wanted):
    text = (
        "order,status,done,machine,quantity,unit_time,setup,revenue,due\nA,{},10,1,3,9,2027-03-09"
    )
    hours = {"start": "2027-03-05", "shifts": "Mon-Fri 08:00-16:00", "machines": ["P", "Q"]}
    friday = oas.solve(oas.read(io.StringIO(text.format("new,0,P")), **hours), threads=1)
    asked = {"warm_start": friday, "now": "2027-03-06 12:00"}
    machines = io.StringIO(f"machine,closed\nP,{closed}\nQ,")
    today = oas.read(io.StringIO(text.format("wip,5,P;Q")), machines=machines, **asked)
    assert turn(oas.solve(today, threads=1, **asked), "A") == wanted


def test_the_machine_stays_set_up_for_a_paused_order_from_day_to_day(tmp_path):
    setups = "from,to,setup\n(start),Red,2\n(start),Blue,1\nRed,Blue,7\nBlue,Red,4"
    header = "order,family,status,done,quantity,unit_time,release,due,revenue\n"

    def replan(rows, **asked):
        today = oas.read(io.StringIO(header + rows), io.StringIO(setups), **asked)
        oas.write(oas.solve(today, threads=1, **asked), tmp_path / "plan.nc")
        plan = oas.read(tmp_path / "plan.nc")
        assert oas.verify(plan)
        return plan

    plan = replan("A,Red,open,0,10,1,0,99,9")
    assert turn(replan("A,Red,paused,3,10,1,0,99,9", warm_start=plan, now=5), "A")[2] == 2
    for now in (5, 6):
        plan = replan(
            "A,Red,paused,3,10,1,60,99,9\nB,Blue,new,0,1,1,9,20,9", warm_start=plan, now=now
        )
        assert (turn(plan, "B"), turn(plan, "A")) == (("", 9, 7, 1), ("", 60, 4, 7))


def test_a_new_order_has_its_own_setup_after_one_of_its_product_has_left():
    header = "order,product,processing,setup,due,revenue\n"
    asked = {"warm_start": oas.solve(oas.read(io.StringIO(header + "A,Lid,2,3,5,9"))), "now": 6}
    for reading in (asked, {}):
        today = oas.read(io.StringIO(header + "B,Lid,2,4,50,9"), **reading)
        assert turn(oas.solve(today, threads=1, **asked), "B") == ("", 6, 4, 2)
