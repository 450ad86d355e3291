"""`oas export`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import oas
from oas.cli import files, options
from oas.cli.errors import ExitCode
from oas.cli.flags import shell_word
from oas.errors import InputError
from oas.io.kinds import kind_of

_INSTANCE_FORMATS = (".nc", ".xlsx", ".csv", ".txt")


def export(
    file: Annotated[Path, options.file_argument("A solution, an order book or a study.")],
    *,
    outputs: options.Outputs = None,
    reading: options.Reading,
) -> ExitCode:
    """Save a stored plan as tables, a chart or a report, or convert an order book or study."""
    if not outputs:
        raise InputError("say where to save it, as in -o plan.xlsx or -o plan.html")
    from oas.report import study
    from oas.report.files.export import FORMATS, format_of

    writers = {
        "solution": (oas.export, FORMATS),
        "instance": (oas.write, _INSTANCE_FORMATS),
        "study": (study.export_study, study.SUFFIXES),
    }
    files.check_outputs(outputs, [file, *reading.files()])
    dataset = files.load(file, writers, **reading.keywords())
    kind = kind_of(dataset)
    write, formats = writers[kind]
    for output in outputs:
        if kind == "instance" and output.suffix.lower() in {*FORMATS} - {*formats}:
            command = f"oas run {shell_word(str(file))} -o {shell_word(str(output))}"
            raise InputError(f"{file} holds no plan yet; solve it with: {command}")
        format_of(output, formats)
    if kind == "solution":
        files.warn_if_altered(dataset)
    return files.save_each(outputs, partial(write, dataset))
