import io

import pytest
from rich.cells import cell_len
from rich.console import Console

import oas
from oas.model.calendar import Calendar
from oas.report.plan import Plan
from oas.report.terminal.plan import print_plan
from oas.report.text import printable
from oas.report.wording import verdict
from tests.report import plans


def printed(solution, width=200):
    console = Console(file=io.StringIO(), width=width, color_system=None)
    print_plan(Plan.of(solution), console)
    return console.file.getvalue()


def test_schedule_rejections_and_verdict():
    assert printed(plans.small().assign(runtime=1.23)).splitlines() == [
        "Schedule",
        "#  Order  Setup start  Start  Completion  Due  Lateness  Earned",
        "1  B                0      1           5    5         0     900",
        "2  A                6      8          11    9         2     500",
        "",
        "Rejected",
        "Order  Due  Revenue  Reason",
        "C        7       80  crowded out",
        "D        4        7  cannot meet its deadline in any schedule",
        "",
        "Optimal: revenue 1,400 from 2 of 4 orders; no schedule earns more (proved in 1.2 s).",
    ]


@pytest.mark.parametrize(
    ("solution", "stopped_by", "line"),
    [
        (
            plans.small(bound=1750),
            "time_limit",
            "Feasible: revenue 1,400 from 2 of 4 orders; "
            "the best schedule earns at most 350 (20.00%) more (time limit reached after 2.0 s).",
        ),
        (
            plans.infeasible(),
            "proof",
            "Impossible: the required orders 'B', 'C' cannot all be met (proved in 2.0 s).",
        ),
        (
            plans.planned(plans.book()),
            "interrupt",
            "Unknown: no schedule with every required order was found (interrupted after 2.0 s).",
        ),
        (
            plans.planned(plans.book(), [], 1500.5, method="bk", relax=True),
            "finished",
            "LP relaxation: no schedule earns more than 1,500.50 (in 2.0 s).",
        ),
        (
            plans.backlog(bound=-7.5),
            "gap",
            "Feasible: 2 of 3 orders late, by 8 hours in all; weighted lateness 10; "
            "the best schedule has at most 2.5 (25.00%) less (close enough after 2.0 s).",
        ),
        (
            plans.backlog(bound=2.6, goal="count"),
            "finished",
            "Feasible: 1 of 3 orders on time; the best schedule has at most 1 more (in 2.0 s).",
        ),
        (
            plans.planned(
                plans.book().assign(
                    revenue=("order", [1e9, 900, 80, 7]),
                    weight=250,
                    required=("order", [1, 0, 0, 0]),
                ),
                [1, 0],
                1e9 + 900,
            ),
            "finished",
            "Feasible: revenue 1,000,000,400 from 2 of 4 orders; "
            "the best schedule earns at most 500 (<0.01%) more (in 2.0 s).",
        ),
    ],
)
def test_verdict(solution, stopped_by, line):
    assert (
        verdict(Plan.of(solution.assign(runtime=2.0).assign_attrs(stopped_by=stopped_by))) == line
    )


def test_a_backlog():
    assert printed(plans.backlog().assign(runtime=1.0)).splitlines() == [
        "Schedule",
        "#  Order  Setup start  Start  Completion  Due  Late (h)  Weighted",
        "1  Old              0      0           2   -4         6         6",
        "2  B                2      2           5    6         0         0",
        "3  C                5      5           9    7         2         4",
        "",
        "All setup times are zero.",
        "Worst case: order Old, late by 6 hours.",
        "Optimal: 2 of 3 orders late, by 8 hours in all; weighted lateness 10; "
        "no schedule has less (proved in 1.0 s).",
    ]


def test_a_backlog_that_was_given_prices_speaks_of_them():
    instance = oas.validate(plans.backlog()).assign(revenue=100)
    assert "revenue 290 from 3 of 3" in printed(plans.planned(instance, [0, 1, 2]))


def test_costs_are_summed_up():
    assert (
        "Revenue on offer     1,987.00\n"
        "Lost to rejection      -87.00\n"
        "Lost to lateness      -500.00\n"
        "Changeover costs       -12.50\n"
        "Rejection penalties    -34.00\n"
        "Net revenue          1,353.50\n"
    ) in printed(plans.charged())
    backlog = plans.planned(oas.validate(plans.backlog()).assign(setup_cost=2), [0, 1, 2])
    lines = [" ".join(line.split()) for line in printed(backlog).splitlines()][7:10]
    assert lines == [
        "Weighted lateness 10",
        "Changeover costs 6",
        "Weighted lateness plus costs 16",
    ]


def test_each_machine_has_a_work_list_and_its_load():
    day, night, spare, rejected, end = (x.splitlines() for x in printed(plans.shop()).split("\n\n"))
    assert day[0] == "Day: 2 orders, load 56% (7 hours processing, 2 hours setup, 7 hours idle)"
    assert [line.split()[:4] for line in day[2:] + night[2:]] == [
        ["1", "A", "Cap", "1,200"],
        ["2", "C", "Tub", "75"],
        ["1", "B", "Lid", "50"],
    ]
    assert (day[1], spare) == (night[1], ["Spare: no orders"])
    assert rejected[2].endswith("no machine can run it")
    assert end[0] == "Accepted only in part: SO-2 (without D)."


def test_lines_with_no_order_number_belong_to_no_order():
    assert "in part" not in printed(plans.small().assign(order_number=("order", [""] * 4)))


def test_changes_appear_only_after_a_warm_start():
    changes = "Newly accepted: B\nDropped: C\nNow late: A\nNo longer in the order book: Z\n"
    assert changes in printed(plans.replanned())
    assert "No order is newly" in printed(plans.small().assign_attrs(removed_orders="[]"))
    assert "earlier plan" not in printed(plans.small())


def test_an_order_that_changes_machine_is_named():
    solution = plans.shop().assign(change=("order", ["", "moved", "", ""]))
    assert "\nMoved: B\n" in printed(solution.assign_attrs(removed_orders="[]"))


def test_a_narrow_terminal_loses_columns_but_no_text():
    wide, narrow = (printed(plans.dated(), width).splitlines()[1:4] for width in (200, 72))
    assert "2027-03-08 09:00" in wide[2]
    assert max(map(len, narrow)) <= 72
    assert "2027-03-05 14:00  2027-03-08 12:00" in narrow[2]


def test_a_plan_in_seconds_shows_them():
    assert "2027-03-05 08:00:11" in printed(
        plans.planned(
            plans.book().assign_attrs(Calendar.parse("2027-03-05 08:00", "s").attrs), [1, 0]
        )
    )


def test_labels_stay_text():
    text = printed(plans.awkward(), width=30)
    assert all(printable(label) in text for label in plans.AWKWARD)
    assert "\x1b" not in text
    assert "All setup times are zero." in text


def test_wide_characters_keep_the_columns_aligned():
    lines = printed(plans.in_a_row(["订单订单", "a", "b"])).splitlines()[1:4]
    assert len({cell_len(line) for line in lines}) == 1


def test_a_sorted_or_transposed_solution_reads_the_same():
    solution = plans.small()
    assert printed(solution.isel(order=[2, 1, 3, 0]).transpose()) == printed(solution)
