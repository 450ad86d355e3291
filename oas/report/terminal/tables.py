"""Columns of a report as titled tables for a terminal."""

from collections.abc import Sequence

import pandas as pd
from rich.console import Console
from rich.text import Text

from oas.report import wording
from oas.report.columns import Column, columns
from oas.report.plan import Plan
from oas.report.terminal.grid import grid_lines, print_line, print_lines
from oas.report.text import printable

TITLE = "bold cyan"
NOTE_WIDTH = 100
# On a terminal, a plan or a book of more orders than this is shortened.
LARGE = 60
# A shortened table or list keeps this many entries.
MOST_SHOWN = 8
_REJECTED = ("order", "family", "due", "revenue", "rejection_penalty", "reason")
_REJECTED_IF_ROOM = ("family", "due", "rejection_penalty", "revenue")
_HINTS = ("earliest_promise", "asking_price")
# These let a dated schedule fit 80 columns.
_SHORT_HEADINGS = {
    "Position": "#",
    "Lateness (seconds)": "Late (s)",
    "Lateness (minutes)": "Late (min)",
    "Lateness (hours)": "Late (h)",
    "Weighted lateness": "Weighted",
}


def overflows(console: Console, orders: int) -> bool:
    """Say whether the console is a terminal, and a line for each order would be too much for it."""
    return console.file.isatty() and orders > LARGE


def table_lines(
    console: Console, table: list[Column], optional: Sequence[str] = (), styles: Sequence[str] = ()
) -> list[Text]:
    """Return the header and the rows. `optional` names the columns to leave out, first to last."""
    header = {column.name: _SHORT_HEADINGS.get(column.heading, column.heading) for column in table}
    return grid_lines(
        console.width,
        list(header.values()),
        list(zip(*(column.texts for column in table), strict=True)),
        right=[header[column.name] for column in table if column.numeric],
        optional=[header[name] for name in optional if name in header],
        styles=styles,
    )


def rejected_lines(
    plan: Plan, rows: pd.DataFrame, console: Console, footer: Sequence[Text] = ()
) -> list[Text]:
    """Return a table of some rejected orders, its footer, and how to read its figures."""
    table = columns(rows, plan.shown((*_REJECTED, *_HINTS)), plan.unit)
    lines = [*table_lines(console, table, _REJECTED_IF_ROOM), *footer]
    return [*lines, *wrapped(console, note)] if (note := wording.hints(plan)) else lines


def wrapped(console: Console, text: str, style: str = "") -> list[Text]:
    """Return a sentence as lines that break between words."""
    return list(Text(printable(text), style).wrap(console, min(console.width, NOTE_WIDTH)))


def print_section(console: Console, title: str, lines: Sequence[Text]) -> None:
    """Print lines under a title, and then an empty one."""
    print_line(console, title, TITLE)
    print_lines(console, [*lines, Text()])
