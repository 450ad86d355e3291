"""`oas show`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from oas.cli import files, options
from oas.cli.errors import ExitCode
from oas.cli.interrupts import answering
from oas.cli.streams import print_json, say, stdout
from oas.errors import InputError
from oas.io.kinds import kind_of

if TYPE_CHECKING:
    import xarray as xr

SaveSettings = Annotated[
    Path | None,
    options.option("--save-settings", "FILE.toml", "Keep the reading options, for --settings."),
]


def show(
    file: Annotated[Path, options.file_argument("A solution, an order book or a study.")],
    *,
    as_json: options.Json = False,
    everything: options.Everything = False,
    save_settings: SaveSettings = None,
    reading: options.Reading,
) -> ExitCode:
    """Print a stored plan or study, or an order book as it is understood."""
    with answering(as_json):
        outputs = [save_settings] if save_settings else []
        if any(output.suffix.lower() != ".toml" for output in outputs):
            raise InputError(f"cannot write {save_settings}: the name must end in .toml")
        files.check_outputs(outputs, [file])
        dataset = files.load(file, ["solution", "instance", "study"], **reading.keywords())
        if (kind := kind_of(dataset)) == "solution":
            files.warn_if_altered(dataset)
    if kind == "study":
        _print_study(dataset, as_json)
    else:
        printer = print_solution if kind == "solution" else _print_instance
        printer(dataset, as_json, "" if everything else "To see every order, add --all.")
    return files.save_each(outputs, partial(_save_settings, reading))


def _save_settings(reading: options.Reading, path: Path) -> None:
    from oas.io.settings import merged, save_settings, with_settings

    settings = merged(with_settings(reading.keywords()))
    save_settings(settings, path)
    if str(start := settings.get("start", "now")).lower() not in ("now", "today"):
        say(f"The settings hold the start {start}; for a later plan, give --start.")


def print_solution(solution: "xr.Dataset", as_json: bool, see_all: str) -> None:
    """Print a solution on stdout. `see_all` is as for `print_plan`."""
    from oas.report import wording
    from oas.report.plan import Plan
    from oas.report.records import plan_record
    from oas.report.terminal.plan import print_plan

    plan = Plan.of(solution)
    if as_json:
        if notice := wording.in_part(plan):
            say(notice, "Warning", "bold yellow")
        print_json(plan_record(plan))
    else:
        print_plan(plan, stdout(), see_all)


def _print_instance(instance: "xr.Dataset", as_json: bool, see_all: str) -> None:
    from oas.io.book.account import ACCOUNT
    from oas.report.records import instance_record
    from oas.report.terminal.instance import print_instance
    from oas.report.terminal.reading import print_reading

    account = instance.encoding.get(ACCOUNT)
    if as_json:
        print_json(instance_record(instance) | {"reading": account})
    else:
        if account:
            print_reading(account, stdout())
        print_instance(instance, stdout(), see_all)


def _print_study(study: "xr.Dataset", as_json: bool) -> None:
    from oas.report.study import print_study, study_record

    if as_json:
        print_json(study_record(study))
    else:
        print_study(study, stdout())
