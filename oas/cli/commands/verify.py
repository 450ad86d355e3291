"""`oas verify`."""

from pathlib import Path
from typing import Annotated

import oas
from oas.cli import files, options
from oas.cli.errors import ExitCode, report_error
from oas.cli.interrupts import answering
from oas.cli.streams import print_json, stdout
from oas.errors import VerificationError


def verify(
    file: Annotated[Path, options.file_argument("A solution (.nc).")],
    *,
    as_json: options.Json = False,
) -> ExitCode:
    """Recompute a stored plan from its sequence, and fail if anything differs."""
    failure = None
    with answering(as_json):
        from oas.report.score import Score
        from oas.report.terminal.grid import print_line
        from oas.report.text import counted

        solution = files.load_solution(file)
        try:
            oas.verify(solution)
        except VerificationError as error:
            failure = error
    stored = {name: solution[name].item() for name in ("status", "objective", "bound", "gap")}
    if as_json:
        print_json({"verified": not failure, "error": failure and str(failure), **stored})
    elif not failure:
        found = (
            f"no schedule (status {stored['status']})"
            if solution["objective"].isnull()
            else f"{counted(len(oas.sequence(solution)), 'order')} in a valid sequence, "
            f"with {Score.of(solution).stated(stored['objective'])}"
        )
        print_line(stdout(), f"Verified: {file} holds {found}.", "bold green")
    return report_error(failure) if failure else ExitCode.OK
