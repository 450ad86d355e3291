"""Compare `auto` with `bk` on HiGHS, OR-Tools CP-SAT and fontanf/localsearchsolver.

    python benchmarks/peers.py FOLDER --time-limit 10 --localsearchsolver PATH

All get the same cases, seconds and threads, and this project's evaluator values every schedule.
Runs are logged in out/peers.csv, and one that is there already is not made again.
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import rivals
from harness import (
    OUT,
    Case,
    add_case_options,
    append_row,
    chosen_cases,
    command_line,
    print_table,
    read_rows,
    schedule_of,
    solve_cases,
)

import oas
from oas.model.verdict import is_proved
from oas.study.local import share_cores

CONTENDERS = ("auto", "bk", "cpsat", "localsearchsolver")
SETTINGS = ("time_limit", "threads", "seed")
# The files round their weights, so values this near are the same.
TIE = 0.01


class Answer(NamedTuple):
    """What a contender claims. The bound is NaN if it gives none."""

    sequence: Sequence[object]
    bound: float
    runtime: float


def cpsat(options: argparse.Namespace, case: Case) -> Answer:
    """Run cpsat.py, from the greedy schedule that `bk-strong` also starts with."""
    found = rivals.answer("cpsat", case.read(options.folder), **_settings(options))
    return Answer([order + 1 for order in found["sequences"][0]], found["bound"], found["runtime"])


def localsearchsolver(options: argparse.Namespace, case: Case) -> Answer:
    """Run the peer's best-first local search."""
    with tempfile.TemporaryDirectory() as scratch:
        source, certificate = Path(scratch, "instance.txt"), Path(scratch, "certificate.txt")
        oas.write(case.read(options.folder), source)
        flags = {
            "--input": source,
            "--certificate": certificate,
            "--algorithm": "best-first-local-search",
            "--time-limit": options.time_limit,
            "--number-of-threads-1": options.threads,
            "--seed": options.seed,
        }
        program = [options.localsearchsolver.absolute(), "--only-write-at-the-end"]
        program += [f"{flag}={value}" for flag, value in flags.items()]
        started = time.perf_counter()
        subprocess.run(program, stdout=subprocess.DEVNULL, check=True)
        runtime = time.perf_counter() - started
        # Its certificate counts orders from 0.
        sequence = [int(order) + 1 for order in certificate.read_text().split()]
    return Answer(sequence, math.nan, runtime)


def _settings(options: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(options, name) for name in SETTINGS}


def _answers(
    options: argparse.Namespace, contender: str, cases: list[Case]
) -> Iterator[tuple[Case, Answer]]:
    if program := {"cpsat": cpsat, "localsearchsolver": localsearchsolver}.get(contender):
        with ThreadPoolExecutor(options.workers) as executor:
            yield from zip(cases, executor.map(partial(program, options), cases), strict=True)
        return
    keywords = dict.fromkeys(cases, _settings(options) | {"method": contender})
    for case, row in solve_cases(options.folder, keywords, options.workers, options.threads):
        if not row.finished:
            raise SystemExit(f"{contender} failed on {case}: {row.error}")
        yield case, Answer(json.loads(row.sequence), row.bound, row.runtime)


def _logged(options: argparse.Namespace) -> dict[tuple[str, Case], dict[str, str]]:
    """Return the latest run of each contender and case that had these settings."""
    return {
        (row["contender"], Case(row["instance"], row["release_dates"])): row
        for row in read_rows(options.log)
        if all(float(row[name]) == value for name, value in _settings(options).items())
    }


def _run(options: argparse.Namespace, contender: str, cases: list[Case]) -> None:
    done = {} if contender in options.redo else _logged(options)
    missing = [case for case in cases if (contender, case) not in done]
    print(f"{contender}: {len(missing)} cases to run", file=sys.stderr)
    for case, answer in _answers(options, contender, missing):
        labels = [str(order) for order in answer.sequence]
        schedule = schedule_of(case.read(options.folder), labels)
        result = {
            "valid": not schedule.faults,
            "value": 0.0 if schedule.faults else schedule.objective,
            "bound": answer.bound,
            "runtime": answer.runtime,
            "sequence": " ".join(labels),
        }
        names = {"contender": contender, **case._asdict(), "n": case.numbers[0]}
        append_row(options.log, names | _settings(options) | result)


def _summary(runs: pd.DataFrame) -> list[dict[str, Any]]:
    runs = runs.astype({"n": int, "value": float, "bound": float, "runtime": float})
    case = [runs["instance"], runs["release_dates"]]
    best = runs["value"].groupby(case).transform("max")
    ours = runs["value"].where(runs["contender"] == "auto").groupby(case).transform("max")
    runs = runs.assign(
        proved=list(map(is_proved, runs["value"], runs["bound"])),
        short=100 * (best - runs["value"]) / best,
        gap=100 * (runs["bound"] - runs["value"]) / runs["bound"],
        lead=ours - runs["value"],
    )
    return [
        {
            "n": n,
            "method": contender,
            "cases": len(group),
            "proved": group["proved"].sum(),
            "mean % below the best": group["short"].mean(),
            "mean gap %": group["gap"].mean(),
            "median s": group["runtime"].median(),
            "auto better": (group["lead"] > TIE).sum(),
            "auto worse": (group["lead"] < -TIE).sum(),
            "invalid": (group["valid"] != "True").sum(),
        }
        for (n, contender), group in runs.groupby(["n", "contender"])
    ]


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command."""
    parser = command_line(__doc__)
    add_case_options(parser, sizes=(25, 50, 100), numbers=(1,))
    parser.add_argument("--time-limit", type=float, default=10.0, help="seconds a run")
    parser.add_argument("--threads", type=int, default=1, help="threads a run")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int, help="runs at a time; all that fit by default")
    parser.add_argument("--localsearchsolver", type=Path, help="its order acceptance program")
    parser.add_argument("--only", nargs="+", choices=CONTENDERS, default=CONTENDERS)
    parser.add_argument("--redo", nargs="+", choices=CONTENDERS, default=(), help="ignore the log")
    parser.add_argument("--log", type=Path, default=OUT / "peers.csv")
    options = parser.parse_args(arguments)
    options.workers, options.threads = share_cores(options.workers, options.threads)
    contenders = [
        name for name in options.only if name != "localsearchsolver" or options.localsearchsolver
    ]
    if "cpsat" in contenders and not find_spec("ortools"):
        parser.error("CP-SAT needs OR-Tools: pip install '.[bench]', or leave it out with --only")
    if not contenders or (options.localsearchsolver and not options.localsearchsolver.is_file()):
        parser.error("--localsearchsolver must be the path of the program")
    cases = chosen_cases(options)
    for contender in contenders:
        _run(options, contender, cases)
    logged = _logged(options)
    runs = pd.DataFrame([logged[contender, case] for contender in contenders for case in cases])
    title = f"At most {options.time_limit:g} s a run, with threads = {options.threads}."
    print_table(title, _summary(runs))


if __name__ == "__main__":
    main()
