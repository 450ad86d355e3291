"""`oas explain`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import oas
from oas.cli import files, options
from oas.cli.decisions import Decisions, split_labels
from oas.cli.errors import ExitCode
from oas.cli.interrupts import answering
from oas.cli.live import live_line
from oas.cli.streams import print_json, stdout
from oas.errors import InputError
from oas.io.kinds import kind_of
from oas.methods.options import Options

if TYPE_CHECKING:
    import xarray as xr


def explain(
    file: Annotated[Path, options.file_argument("A solution (.nc), or an order book to solve.")],
    *,
    order: Annotated[
        list[str], options.option("--order", "LABEL", "The order to ask about. May repeat.")
    ],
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
        from oas.model.decisions import find_orders, restrict
        from oas.model.instance import labels
        from oas.report.terminal.explanation import explanation_record, print_explanation

        dataset = files.load(file, ["instance", "solution"], **reading.keywords())
        if decisions != Decisions():
            if kind_of(dataset) == "solution":
                raise InputError(
                    f"{file} is a finished plan, so --require, --reject, --freeze and "
                    "--ignore-release cannot change it; give them with the order book"
                )
            dataset = restrict(dataset, **decisions.keywords(dataset))
        asked = list(dict.fromkeys(split_labels(order, set(labels(dataset))))) or order
        find_orders(dataset, asked, "explain")
        solving = {"method": method, "solver": solver, "threads": threads, "seed": seed}
        with live_line("Explaining", dataset):
            answers = list(_answers(dataset, asked, time_limit, solving))
    records = [explanation_record(answer, dataset) for answer in answers]
    if as_json:
        print_json(records[0] if len(asked) == 1 else {"orders": records})
    else:
        for record in records:
            print_explanation(record, stdout())
    return ExitCode.INTERRUPTED if _interrupted(answers[-1]) else ExitCode.OK


def _answers(
    dataset: "xr.Dataset", asked: list[str], time_limit: float, solving: dict[str, Any]
) -> Iterator["xr.Dataset"]:
    """Explain each order against one and the same plan, in equal shares of the time limit."""
    needs_plan = len(asked) > 1 and kind_of(dataset) == "instance"
    share = time_limit / (len(asked) + needs_plan)
    if needs_plan:
        dataset = oas.solve(dataset, time_limit=share, **solving)
        if _interrupted(dataset):
            raise KeyboardInterrupt
    for label in asked:
        yield (answer := oas.explain(dataset, label, time_limit=share, **solving))
        if _interrupted(answer):
            return


def _interrupted(result: "xr.Dataset") -> bool:
    return result.attrs.get("stopped_by") == "interrupt"
