"""Columns of a report as titled tables for a terminal."""

from collections.abc import Sequence

from rich.console import Console
from rich.text import Text

from oas.report.columns import Column
from oas.report.terminal.grid import grid_lines, print_line, print_lines

TITLE = "bold cyan"
# These let a dated schedule fit 80 columns.
_SHORT_HEADINGS = {
    "Position": "#",
    "Lateness (seconds)": "Late (s)",
    "Lateness (minutes)": "Late (min)",
    "Lateness (hours)": "Late (h)",
    "Weighted lateness": "Weighted",
}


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


def print_section(console: Console, title: str, lines: Sequence[Text]) -> None:
    """Print lines under a title, and then an empty one."""
    print_line(console, title, TITLE)
    print_lines(console, [*lines, Text()])
