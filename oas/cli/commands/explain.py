"""`oas explain`."""

from pathlib import Path
from typing import Annotated

import oas
from oas.cli import files, options
from oas.cli.decisions import Decisions
from oas.cli.errors import ExitCode
from oas.cli.interrupts import answering
from oas.cli.live import live_line
from oas.cli.streams import print_json, stdout
from oas.errors import InputError
from oas.io.kinds import kind_of
from oas.methods.options import Options


def explain(
    file: Annotated[Path, options.file_argument("A solution (.nc), or an order book to solve.")],
    *,
    order: Annotated[str, options.option("--order", "LABEL", "The order to ask about.")],
    as_json: options.Json = False,
    method: options.Method = Options.method,
    solver: options.Solver = Options.solver,
    time_limit: options.TimeLimit = Options.time_limit,
    threads: options.Threads = None,
    seed: options.Seed = Options.seed,
    decisions: Decisions,
    reading: options.Reading,
) -> ExitCode:
    """Say what accepting an order would cost, and the earliest completion to promise for it."""
    with answering(as_json):
        from oas.model.decisions import restrict
        from oas.report.terminal.explanation import explanation_record, print_explanation

        dataset = files.load(file, ["instance", "solution"], **reading.keywords())
        if decisions != Decisions():
            if kind_of(dataset) == "solution":
                raise InputError(
                    f"{file} is a finished plan, so --require, --reject, --freeze and "
                    "--ignore-release cannot change it; give them with the order book"
                )
            dataset = restrict(dataset, **decisions.keywords(dataset))
        with live_line("Explaining"):
            answer = oas.explain(
                dataset,
                order,
                method=method,
                solver=solver,
                time_limit=time_limit,
                threads=threads,
                seed=seed,
            )
    record = explanation_record(answer, dataset)
    if as_json:
        print_json(record)
    else:
        print_explanation(record, stdout())
    return ExitCode.INTERRUPTED if answer.attrs.get("stopped_by") == "interrupt" else ExitCode.OK
