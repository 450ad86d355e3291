"""`oas run`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import oas
from oas.cli import files, options
from oas.cli.commands.show import print_solution
from oas.cli.decisions import Decisions
from oas.cli.errors import ExitCode
from oas.cli.flags import shell_word
from oas.cli.interrupts import answering, finishing
from oas.cli.live import StatusLine, live_line
from oas.cli.streams import say, stderr
from oas.methods.options import Options

if TYPE_CHECKING:
    import xarray as xr

WarmStart = Annotated[
    Path | None,
    options.option("--warm-start", "FILE", "An earlier plan (.nc) to start from.", "Re-planning"),
]
KeepPromises = Annotated[
    bool,
    options.option(
        "--keep-promises", None, "Make each order of the earlier plan, and no later.", "Re-planning"
    ),
]
ChangeCost = Annotated[
    float,
    options.option(
        "--change-cost", "MONEY", "Charge this for each order moved or dropped.", "Re-planning"
    ),
]
_EXIT_CODES = {"infeasible": ExitCode.INFEASIBLE, "unknown": ExitCode.FAILED}


def run(
    file: Annotated[
        Path,
        options.file_argument("An order book (a workbook or CSV), a benchmark file or a .nc file."),
    ],
    *,
    outputs: options.Outputs = None,
    as_json: options.Json = False,
    everything: options.Everything = False,
    method: options.Method = Options.method,
    solver: options.Solver = Options.solver,
    time_limit: options.TimeLimit = Options.time_limit,
    gap: options.Gap = Options.gap,
    threads: options.Threads = None,
    seed: options.Seed = Options.seed,
    relax: options.Relax = False,
    solver_option: options.SolverOptions = None,
    decisions: Decisions,
    warm_start: WarmStart = None,
    now: options.Now = None,
    keep_promises: KeepPromises = False,
    change_cost: ChangeCost = 0.0,
    reading: options.Reading,
) -> ExitCode:
    """Choose the orders to accept and their sequence. Ctrl-C keeps the best plan so far."""
    solver_options = options.parse_solver_options(solver_option)
    chosen = Options(method, solver, time_limit, gap, threads, seed, relax, solver_options)
    outputs = outputs or []
    with answering(as_json):
        from oas.report.files.export import FORMATS, format_of

        for output in outputs:
            format_of(output, FORMATS)
        files.check_outputs(outputs, [file, *reading.files()])
        earlier = files.load_solution(warm_start) if warm_start else None
        instance = files.load(
            file, ["instance", "solution"], **reading.keywords(), warm_start=earlier, now=now
        )
        with live_line("Solving", instance) as line:
            solution = oas.solve(
                instance,
                **vars(chosen),
                **decisions.keywords(instance),
                warm_start=earlier,
                now=now,
                keep_promises=keep_promises,
                change_cost=change_cost,
                on_progress=line.report,
                on_first_plan=partial(_show_first_plan, line),
            )
    with finishing():
        try:
            print_solution(solution, as_json, "" if everything else _how_to_see_all(outputs))
        finally:
            empty = not solution["accepted"].any() and solution["status"].item() != "optimal"
            if warm_start and (relax or empty):
                outputs = _sparing(warm_start, outputs)
            saved = files.save_each(outputs, partial(oas.export, solution))
    return _exit_code(solution, relax) or saved


def _show_first_plan(line: StatusLine, solution: "xr.Dataset") -> None:
    """Print the first plan on stderr, so that stdout holds exactly one plan on every run."""
    from oas.report.plan import Plan
    from oas.report.terminal.plan import print_first_plan

    print_first_plan(Plan.of(solution), stderr())
    line.pause("Compiling")


def _how_to_see_all(outputs: list[Path]) -> str:
    """Return how to get the whole plan, with no second solve if it is being stored."""
    for output in outputs:
        if output.suffix.lower() == ".nc":
            return f"To see every order: oas show {shell_word(str(output))} --all"
    saving = "" if outputs else ", or save the plan with -o plan.xlsx"
    return f"To see every order, add --all{saving}."


def _sparing(earlier: Path, outputs: list[Path]) -> list[Path]:
    """Leave out the earlier plan's file, which a result with no schedule must not replace."""
    others = [output for output in outputs if not files.same_file(output, earlier)]
    if others != outputs:
        say(f"Kept {earlier} as it was, since there is no new schedule to replace it.")
    return others


def _exit_code(solution: "xr.Dataset", relax: bool) -> ExitCode:
    status = solution["status"].item()
    if solution.attrs["stopped_by"] == "interrupt":
        return ExitCode.INTERRUPTED
    # A relaxation gives only a bound, so it succeeds without a schedule.
    return ExitCode.OK if relax and status == "unknown" else _EXIT_CODES.get(status, ExitCode.OK)
