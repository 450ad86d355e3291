"""`oas template`."""

from pathlib import Path
from typing import Annotated

import oas
from oas.cli import files, options
from oas.cli.flags import shell_word
from oas.cli.streams import say, stdout
from oas.report.text import printable


def template(
    file: Annotated[
        Path | None, options.file_argument("An order table. Without one, you get an example.")
    ] = None,
    *,
    output: Annotated[
        Path, options.option("--output -o", "FILE", "The workbook (.xlsx) to write.")
    ],
    reading: options.Reading,
) -> None:
    """Write a workbook with your orders, in which what a plan still needs is marked."""
    files.check_outputs([output], [file, *reading.files()])
    needs = oas.template(file, output, **reading.keywords())
    say(f"Saved {output}")
    lines = ["Fill in the yellow cells:", *(f"  - {need}" for need in needs)] if needs else []
    lines.append(f"{'Then plan' if needs else 'Plan'} it with: oas run {shell_word(str(output))}")
    for line in lines:
        stdout().print(printable(line))
