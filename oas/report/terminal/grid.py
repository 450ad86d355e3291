"""Aligned columns for a terminal or a pipe.

Rich's Table shortens cells to fit, and takes seconds over thousands of rows; this does neither.
"""

from collections.abc import Collection, Sequence

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from oas.report.text import printable

GUTTER = "  "


def print_line(console: Console, text: str, style: str = "") -> None:
    """Print one line as it is, whatever markup or control characters it holds."""
    console.print(Text(printable(text), style), soft_wrap=True)


def print_grid(
    console: Console,
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    *,
    right: Collection[str] = (),
    optional: Sequence[str] = (),
) -> None:
    """Print rows under a header, laid out by `grid_lines`."""
    print_lines(console, grid_lines(console.width, header, rows, right=right, optional=optional))


def print_lines(console: Console, lines: Sequence[Text]) -> None:
    """Print lines without wrapping them."""
    console.print(*lines, sep="\n", soft_wrap=True)


def grid_lines(
    width: int,
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    *,
    right: Collection[str] = (),
    optional: Sequence[str] = (),
    styles: Sequence[str] = (),
) -> list[Text]:
    """Return a line for the header, and one for each row.

    `right` names the columns to align right, and `optional` those to leave out, first to last,
    while the lines are too wide. `styles` has one entry a row.
    """
    lines = [[printable(cell) for cell in line] for line in (header, *rows)]
    widths = {
        column: max(cell_len(line[column]) for line in lines) for column in range(len(header))
    }
    for name in optional:
        needed = sum(widths.values()) + len(GUTTER) * (len(widths) - 1)
        if needed > width and name in header:
            del widths[header.index(name)]

    def padded(line: list[str], column: int) -> str:
        space = " " * (widths[column] - cell_len(line[column]))
        return space + line[column] if header[column] in right else line[column] + space

    return [
        Text.assemble((GUTTER.join(padded(line, column) for column in widths).rstrip(), style))
        for line, style in zip(lines, ["bold", *(styles or [""] * len(rows))], strict=True)
    ]
