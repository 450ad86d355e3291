"""Aligned columns for a terminal or a pipe.

Rich's Table shortens cells to fit, and takes seconds over thousands of rows; this does neither.
"""

from collections.abc import Collection, Sequence

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from oas.report.text import printable

GUTTER = "  "


def print_grid(
    console: Console,
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    *,
    right: Collection[str] = (),
    optional: Sequence[str] = (),
    styles: Sequence[str] = (),
) -> None:
    """Print rows under a header.

    `right` names the columns to align right, and `optional` those to leave out, first to last,
    while the console is too narrow. `styles` has one entry a row.
    """
    lines = [[printable(cell) for cell in line] for line in (header, *rows)]
    widths = {
        column: max(cell_len(line[column]) for line in lines) for column in range(len(header))
    }
    for name in optional:
        needed = sum(widths.values()) + len(GUTTER) * (len(widths) - 1)
        if needed > console.width and name in header:
            del widths[header.index(name)]

    def padded(line: list[str], column: int) -> str:
        space = " " * (widths[column] - cell_len(line[column]))
        return space + line[column] if header[column] in right else line[column] + space

    texts = [
        Text.assemble((GUTTER.join(padded(line, column) for column in widths).rstrip(), style))
        for line, style in zip(lines, ["bold", *(styles or [""] * len(rows))], strict=True)
    ]
    console.print(*texts, sep="\n", soft_wrap=True)
