import math

import pytest

from oas.cli.live import StatusLine
from oas.model.verdict import Progress
from oas.report.score import Score


@pytest.mark.parametrize(
    ("score", "objective", "bound", "text"),
    [
        (Score(), 1400, 1750.5, "revenue 1,400   the best earns at most 350.50 (20.02%) more"),
        (Score(costs=True), -5, math.inf, "net revenue -5"),
        (Score("lateness"), -8, -6, "weighted lateness 8   the best has at most 2 (25.00%) less"),
        (Score("count"), 3, 5.5, "orders on time 3   the best has at most 2 more"),
        (Score(), math.nan, 9, "revenue -"),
    ],
)
def test_the_live_line_speaks_in_the_words_of_the_goal(score, objective, bound, text):
    line = StatusLine("Solving", score)
    line.report(Progress(0.0, objective, bound))
    assert line.__rich__().plain.split(" s   ")[1] == text


def test_the_live_line_says_why_a_solve_waits():
    line = StatusLine("Solving", Score())
    line.pause("Compiling")
    assert line.__rich__().plain.startswith("Compiling")
    line.report(Progress(0.0, 1.0, 2.0))
    assert line.__rich__().plain.startswith("Solving")
