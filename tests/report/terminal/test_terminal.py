import io

import pytest
from rich.cells import cell_len
from rich.console import Console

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
            "Feasible: revenue 1,400 from 2 of 4 orders; bound 1,750, gap 20.00% "
            "(time limit reached after 2.0 s).",
        ),
        (
            plans.infeasible(),
            "proof",
            "Infeasible: the required orders 'B', 'C' cannot all be met (proved in 2.0 s).",
        ),
        (
            plans.planned(plans.book()),
            "interrupt",
            "Unknown: no schedule with every required order was found (interrupted after 2.0 s).",
        ),
        (
            plans.planned(plans.book(), [], 1500.5, method="bk", relax=True),
            "finished",
            "LP relaxation: no schedule earns more than 1,500.5 (in 2.0 s).",
        ),
    ],
)
def test_verdict(solution, stopped_by, line):
    assert (
        verdict(Plan.of(solution.assign(runtime=2.0).assign_attrs(stopped_by=stopped_by))) == line
    )


def test_changes_appear_only_after_a_warm_start():
    changes = "Newly accepted: B\nDropped: C\nNow late: A\nNo longer in the order book: Z\n"
    assert changes in printed(plans.replanned())
    assert "No order is newly" in printed(plans.small().assign_attrs(removed_orders="[]"))
    assert "earlier plan" not in printed(plans.small())


def test_a_narrow_terminal_loses_columns_but_no_text():
    wide, narrow = (printed(plans.dated(), width).splitlines()[1:4] for width in (200, 72))
    assert "2027-03-08 09:00" in wide[2]
    assert max(map(len, narrow)) <= 72
    assert "2027-03-05 14:00  2027-03-08 12:00" in narrow[2]


def test_a_plan_in_seconds_shows_them():
    assert "2027-03-05 08:00:11" in printed(plans.dated().assign_attrs(time_unit="seconds"))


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
