"""`oas batch`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import oas
from oas.cli import files, options
from oas.cli.commands.run import WarmStart
from oas.cli.decisions import Decisions, split_labels
from oas.cli.errors import ExitCode
from oas.cli.interrupts import answering, finishing
from oas.cli.options import option
from oas.cli.streams import print_json, say, stderr, stdout
from oas.methods.options import Options
from oas.methods.registry import METHODS

Inputs = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILES_OR_FOLDERS", help="The instances.", show_default=False, readable=False
    ),
]
Outputs = Annotated[
    list[Path] | None,
    option("--output -o", "FILE", "Save as .nc, which resumes, or as .csv or .json. May repeat."),
]
Methods = Annotated[
    list[str] | None,
    option("--method", "NAME", f"One of {', '.join(METHODS)}. May repeat.", "Solving"),
]
Solvers = Annotated[
    list[str] | None, option("--solver", "NAME", "The MILP solver. May repeat.", "Solving")
]
Workers = Annotated[
    int | None, option("--workers", "N", "Runs at a time; all that fit by default.", "Parallel")
]
Threads = Annotated[int, option("--threads", "N", "Cores for each run.", "Parallel")]
Scheduler = Annotated[
    str | None, option("--scheduler", "ADDRESS", "Run on this Dask cluster instead.", "Parallel")
]


def batch(
    inputs: Inputs,
    *,
    outputs: Outputs = None,
    as_json: options.Json = False,
    workers: Workers = None,
    threads: Threads = 1,
    scheduler: Scheduler = None,
    method: Methods = None,
    solver: Solvers = None,
    time_limit: options.TimeLimit = Options.time_limit,
    gap: options.Gap = Options.gap,
    seed: options.Seed = Options.seed,
    relax: options.Relax = False,
    solver_option: options.SolverOptions = None,
    decisions: Decisions,
    warm_start: WarmStart = None,
    reading: options.Reading,
) -> ExitCode:
    """Solve many instances into one study. After a stop, the same command resumes."""
    with answering(as_json):
        from oas.report.study import export_study, print_study, study_record

        kept, exports = _checked_outputs(outputs or [], inputs, [*reading.files(), warm_start])
        study = oas.solve_many(
            inputs,
            method or Options.method,
            solver or Options.solver,
            output=kept,
            workers=workers,
            scheduler=scheduler,
            progress=stderr(),
            time_limit=time_limit,
            gap=gap,
            threads=threads,
            seed=seed,
            relax=relax,
            solver_options=options.parse_solver_options(solver_option),
            warm_start=files.load_solution(warm_start) if warm_start else None,
            **_decided(decisions),
            **reading.keywords(),
        )
    with finishing():
        if as_json:
            print_json(study_record(study))
        else:
            print_study(study, stdout())
        if kept:
            say(f"Saved {kept}")
        saved = files.save_each(exports, partial(export_study, study))
    if study.attrs["stopped_by"] == "interrupt":
        say("Interrupted; the same command resumes." if kept else "Interrupted.")
        return ExitCode.INTERRUPTED
    return ExitCode.FAILED if (study["status"] == "error").any() else saved


def _checked_outputs(
    outputs: list[Path], inputs: list[Path], tables: list[Path | None]
) -> tuple[Path | None, list[Path]]:
    """Return the NetCDF file that keeps the runs as they finish, and the other outputs."""
    from oas.report.files.export import format_of
    from oas.report.study import SUFFIXES
    from oas.study.sources import find

    formats = {output: format_of(output, SUFFIXES) for output in outputs}
    kept = next((output for output in outputs if formats[output] == ".nc"), None)
    exports = [output for output in outputs if output != kept]
    if exports:
        instances = [path for path in find(inputs) if isinstance(path, Path)]
        files.check_outputs(exports, [*instances, *tables])
    if not kept:
        say("With no -o STUDY.nc, this study cannot resume.", "Warning", "bold yellow")
    return kept, exports


def _decided(decisions: Decisions) -> dict[str, Any]:
    """Return the decisions as keywords. With no one instance to consult, every comma splits."""
    return {
        name: given if isinstance(given, bool) else list(split_labels(given or (), ()))
        for name, given in vars(decisions).items()
    }
