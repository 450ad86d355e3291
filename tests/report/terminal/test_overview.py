import io
import json

import numpy as np
import pytest
from rich.console import Console

import oas
from oas.report.plan import Plan
from oas.report.terminal.instance import print_instance
from oas.report.terminal.plan import print_first_plan, print_plan
from oas.report.wording import verdict, verdict_on_loss
from tests.report import plans


class Screen(io.StringIO):
    def isatty(self):
        return True


def printed(printer, *arguments, file=Screen):
    console = Console(file=file(), width=80, color_system=None)
    printer(arguments[0], console, *arguments[1:])
    return [" ".join(line.split()) for line in console.file.getvalue().splitlines()]


def book(**changes):
    """Return 70 orders of one hour each. J1 to J58 fill 58 hours, and J48 is the last on time."""
    number = np.arange(1, 71)
    arrays = {
        "order": [f"J{k}" for k in number],
        "processing": np.ones(70),
        "due": np.full(70, 48),
        "deadline": np.full(70, np.inf),
        # J49 is the least late, and loses the most.
        "weight": np.where(number == 49, 30, 1),
        "revenue": 100 + number,
        "setup": np.zeros((71, 70)),
    }
    return oas.from_arrays(**arrays | changes)


# The orders offer 9,485. J49 to J58 lose 84 to lateness, and J59 to J70 offer 1,974.
def large(bound=9485 - 1029, **changes):
    return plans.planned(book(**changes), range(58), bound).assign(runtime=2.0)


def test_a_large_plan_shows_the_load_and_the_orders_that_lose_the_most():
    lines = printed(print_plan, Plan.of(large()), "Add the flag.")
    assert lines[:7] == [
        "Load",
        "Orders Late Processing Setup Idle Load (%) Completion",
        "58 10 58 0 0 100 58",
        "",
        "Late: 10 orders, losing 84",
        "Order Due Completion Lateness Loss",
        "J49 48 49 1 30",
    ]
    assert [line.split()[0] for line in lines[7:14]] == [f"J{k}" for k in range(58, 51, -1)]
    assert lines[14:17] == ["and 2 more, losing 5", "", "Rejected: 12 orders, losing 1,974"]
    assert [line.split()[0] for line in lines[18:26]] == [f"J{k}" for k in range(70, 62, -1)]
    assert lines[26] == "and 4 more, losing 642"
    assert " ".join(lines[lines.index("Add the flag.") + 1 :]) == (
        "Feasible: revenue 7,427 from 58 of 70 orders (in 2.0 s). "
        "The plan loses 2,058 to lateness and rejected orders. "
        "Every plan loses at least 1,029, so a better one could save at most 1,029 "
        "(50.00% of the loss)."
    )


def test_a_rejection_penalty_counts_in_what_an_order_loses():
    plan = Plan.of(large(None, rejection_penalty=500 * (np.arange(70) == 58)))
    lines = printed(print_plan, plan, "Add the flag.")
    assert lines[lines.index("Rejected: 12 orders, losing 2,474") + 2].startswith("J59 ")


def test_a_pipe_gets_every_order_and_the_verdict_of_the_json():
    plan = Plan.of(large())
    piped = printed(print_plan, plan, "Add the flag.", file=io.StringIO)
    assert sum("J" in line for line in piped) == 70
    assert piped[-1] == verdict(plan)
    whole = printed(print_plan, plan)
    assert whole[: len(piped) - 1] == piped[:-1]
    assert "The plan loses 2,058 to lateness and rejected orders." in whole


def test_a_small_plan_and_a_clash_are_the_same_on_a_terminal_as_in_a_pipe():
    clash = plans.planned(book(required=np.ones(70)), None, -np.inf)
    for plan in map(Plan.of, (plans.in_a_row([f"J{k}" for k in range(60)]), clash)):
        assert printed(print_plan, plan, "Flag.") == printed(print_plan, plan, file=io.StringIO)


def test_a_large_first_plan_is_an_overview():
    lines = printed(print_first_plan, Plan.of(large()))
    assert (lines[0], len(lines) < 35) == ("Load", True)
    assert lines[-1].startswith("First plan: revenue 7,427")


def test_long_lists_of_changes_and_of_split_orders_are_cut():
    solution = large().assign(
        change=("order", ["moved"] * 58 + ["dropped"] * 12),
        order_number=("order", [f"S{k % 12}" for k in range(70)]),
    )
    plan = Plan.of(solution.assign_attrs(removed_orders=json.dumps(["Z"])))
    lines = printed(print_plan, plan, "Add the flag.")
    assert "Dropped: J70, J69, J68, J67, J66, J65, J64, J63 and 4 more" in lines
    assert "Moved: J49, J58, J57, J56, J55, J54, J53, J52 and 50 more" in lines
    assert "No longer in the order book: Z" in lines
    (in_part,) = (line for line in lines if line.startswith("Accepted only in part"))
    assert (in_part.count("without"), in_part.endswith(" and 4 more.")) == (8, True)


@pytest.mark.parametrize(
    ("solution", "said"),
    [
        (
            plans.charged(),
            "The plan loses 633.50 to lateness, rejected orders and changeovers. "
            "No plan loses less.",
        ),
        (
            plans.small(bound=1987),
            "The plan loses 587 to lateness and rejected orders. "
            "It is not known how much of the loss a better plan could save.",
        ),
        (
            plans.planned(plans.book().isel(order=[1]), [0], 900),
            "The plan loses nothing. No plan loses less.",
        ),
        (
            plans.backlog(bound=-7.5),
            "Every plan has at least 7.5, so a better one could save at most 2.5 (25.00% of it).",
        ),
        (plans.backlog(bound=2.6, goal="count"), ""),
    ],
)
def test_the_verdict_says_what_is_lost_and_what_must_be(solution, said):
    assert " ".join(verdict_on_loss(Plan.of(solution))[1:]) == said


def test_a_large_book_shows_its_first_orders():
    instance = book(required=np.ones(70))
    lines = printed(print_instance, instance, "Add the flag.")
    assert lines[10] == "and 62 more. Add the flag."
    assert "Required: J1, J2, J3, J4, J5, J6, J7, J8 and 62 more" in lines
    assert printed(print_instance, instance) == printed(
        print_instance, instance, "Add the flag.", file=io.StringIO
    )
