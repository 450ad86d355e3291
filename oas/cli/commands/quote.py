"""`oas quote`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import oas
from oas.cli import files, options
from oas.cli.decisions import split_labels
from oas.cli.errors import ExitCode
from oas.cli.interrupts import answering
from oas.cli.streams import print_json, stdout
from oas.methods.options import Options
from oas.model.limits import QUOTE_SECONDS


def _about(flag: str, metavar: str, text: str) -> Any:
    return options.option(flag, metavar, text, "The order")


@dataclass(frozen=True)
class Order:
    """The options that describe the order, under the keywords of `oas.quote`."""

    processing: Annotated[
        float | None, _about("--processing", "TIME", "Its time, in the plan's unit.")
    ] = None
    family: Annotated[str | None, _about("--family", "NAME", "Its setup family.")] = None
    product: Annotated[
        str | None, _about("--product", "NAME", "In their place, a product that the plan has.")
    ] = None
    quantity: Annotated[float | None, _about("--quantity", "PIECES", "How many of it.")] = None
    due: Annotated[str | None, _about("--due", "WHEN", "The date or time it is wanted.")] = None
    release: Annotated[str | None, _about("--release", "WHEN", "When it can begin.")] = None
    machine: Annotated[
        list[str] | None, _about("--machine", "A,B", "The machines that may run it. May repeat.")
    ] = None


def quote(
    file: Annotated[Path, options.file_argument("A solution (.nc).")],
    *,
    order: Order,
    now: options.Now = None,
    as_json: options.Json = False,
    time_limit: options.TimeLimit = QUOTE_SECONDS,
    threads: options.Threads = None,
    seed: options.Seed = Options.seed,
) -> ExitCode:
    """Say whether a new order fits a plan, the date to promise, and else the price to ask."""
    with answering(as_json):
        from oas.model.instance import machine_labels
        from oas.report.terminal.quote import print_quote, quote_record

        plan = files.load_solution(file)
        machines = list(split_labels(order.machine or (), machine_labels(plan)))
        described: dict[str, Any] = vars(order) | {"machine": machines}
        answer = oas.quote(
            plan, **described, now=now, time_limit=time_limit, threads=threads, seed=seed
        )
    record = quote_record(answer, plan, order.due)
    if as_json:
        print_json(record)
    else:
        print_quote(record, stdout())
    return ExitCode.INTERRUPTED if "stopped_by" in answer.attrs else ExitCode.OK
