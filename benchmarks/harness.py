"""What the benchmark scripts share: choosing cases, running them, and printing tables."""

import argparse
import csv
import json
import math
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

import oas
from oas.model.decisions import find_orders, restrict
from oas.model.schedule import Schedule, evaluate
from oas.model.shop import Shop
from oas.study.local import run_locally, share_cores
from oas.study.progress import showing
from oas.study.runs import Run, RunResult, Upload

ROOT = Path(__file__).resolve().parent.parent
OUT = ROOT / "out"
OAS = (sys.executable, "-m", "oas")
SIZES = (10, 15, 20, 25, 50, 100)
FACTORS = (1, 3, 5, 7, 9)
NUMBERS = tuple(range(1, 11))


class Case(NamedTuple):
    """A benchmark file by its stem, with ("yes") or without ("no") its release dates."""

    instance: str
    release_dates: str

    @property
    def numbers(self) -> tuple[int, ...]:
        """n, 10 tau, 10 R and the instance's number."""
        return tuple(int(number) for number in re.findall(r"\d+", self.instance))

    def path(self, folder: Path) -> Path:
        """Return the case's file."""
        return folder / f"{self.instance}.txt"

    def read(self, folder: Path) -> xr.Dataset:
        """Return the case's instance."""
        return restrict(oas.read(self.path(folder)), ignore_release=self.release_dates == "no")


def stem(n: int, tau: int, R: int, number: int) -> str:
    """Return a file's stem; `tau` and `R` are in tenths."""
    return f"Dataslack_{n}orders_Tao{tau}R{R}_{number}"


def command_line(description: str | None) -> argparse.ArgumentParser:
    """Return a parser that takes the benchmark's folder."""

    def folder(text: str) -> Path:
        if not any(Path(text).glob("Dataslack_*.txt")):
            raise argparse.ArgumentTypeError(f"{text} has no Dataslack_*.txt; see docs/studies.md")
        return Path(text)

    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=folder, help="the folder of the benchmark's files")
    return parser


def add_case_options(
    parser: argparse.ArgumentParser, sizes: Sequence[int], numbers: Sequence[int]
) -> None:
    """Add the options that `chosen_cases` reads, with these defaults."""
    for flag, choices, default, text in (
        ("--sizes", SIZES, sizes, "numbers of orders"),
        ("--tau", FACTORS, FACTORS, "tardiness factors, in tenths"),
        ("--R", FACTORS, FACTORS, "due date ranges, in tenths"),
        ("--numbers", NUMBERS, numbers, "instances of each class"),
    ):
        parser.add_argument(flag, type=int, nargs="+", choices=choices, default=default, help=text)
    both = ("no", "yes")
    parser.add_argument("--release", nargs="+", choices=both, default=both, help="release dates")


def chosen_cases(options: argparse.Namespace) -> list[Case]:
    """Return the cases that the command line asks for."""
    axes = options.sizes, options.tau, options.R, options.numbers, options.release
    cases = [Case(stem(*numbers), release) for *numbers, release in product(*axes)]
    if absent := [case for case in cases if not case.path(options.folder).is_file()]:
        raise SystemExit(f"{absent[0].path(options.folder)} is missing")
    return cases


def solve_cases(
    folder: Path, keywords: Mapping[Case, Mapping[str, Any]], workers: int | None, threads: int = 1
) -> Iterator[tuple[Case, RunResult]]:
    """Solve each case with its own keywords of `oas.solve`, and yield rows as they finish."""
    workers, threads = share_cores(workers, threads)
    cases = {" ".join(case): case for case in keywords}
    runs = (
        Run(
            key,
            Upload(str(case.path(folder)), case.path(folder).read_bytes()),
            {"threads": threads, "ignore_release": case.release_dates == "no", **keywords[case]},
        )
        for key, case in cases.items()
    )
    with showing(True, len(cases), 0) as advance, closing(run_locally(runs, workers)) as rows:
        for row in rows:
            advance(row)
            yield cases[row.key], row


def run_oas(*arguments: object) -> tuple[dict[str, Any], float, int]:
    """Run a command of `oas` with --json, and return its answer, its seconds and its peak MiB."""
    command, began = [*OAS, *map(str, arguments), "--json"], time.perf_counter()
    with tempfile.TemporaryFile("w+") as messages:
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=messages) as process:
            printed = process.stdout.read()
            usage = os.wait4(process.pid, 0)[2]
        if not printed:
            messages.seek(0)
            raise RuntimeError(f"{' '.join(command)} gave no answer:\n{messages.read()}")
    return json.loads(printed), time.perf_counter() - began, usage.ru_maxrss >> 10


def schedule_of(instance: xr.Dataset, sequence: Iterable[str]) -> Schedule:
    """Evaluate a sequence of labels, with no solver's help."""
    return evaluate(Shop.of(instance), [find_orders(instance, list(sequence), "run")])


def read_rows(path: Path) -> list[dict[str, str]]:
    """Return the rows of a CSV file, or none if there is no such file."""
    if not path.exists():
        return []
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def append_row(path: Path, row: Mapping[str, Any]) -> None:
    """Add a row to a CSV log."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a", newline="") as file:
        writer = csv.DictWriter(file, list(row), lineterminator="\n")
        if not file.tell():
            writer.writeheader()
        writer.writerow(row)


def print_table(title: str, rows: Sequence[Mapping[str, Any]]) -> None:
    """Print a Markdown table whose header is the first row's keys."""

    def text(value: Any) -> str:
        if isinstance(value, float):
            return "-" if math.isnan(value) else f"{value:z,.2f}"
        return str(value)

    print(f"\n{title}\n")
    if rows:
        header = list(rows[0])
        body = [[text(row.get(name, "")) for name in header] for row in rows]
        for line in (header, ["---"] * len(header), *body):
            print(f"| {' | '.join(line)} |")
