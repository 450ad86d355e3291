"""Improve or verify data/best_known.csv: the best value, bound and sequence of each case.

    python benchmarks/best_known.py FOLDER --sizes 50 100 --only-open --time-limit 5
    python benchmarks/best_known.py FOLDER --verify

Each run starts from the stored sequence, and is logged in out/best_known_runs.csv.
"""

import argparse
import csv
import json
import math
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from harness import (
    NUMBERS,
    OUT,
    ROOT,
    SIZES,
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

from oas import InputError, VerificationError
from oas.io.atomic import atomic_path
from oas.model.verdict import is_proved, relative_gap

TABLE = ROOT / "data" / "best_known.csv"
DECIMALS = 6
SAVE_SECONDS = 5.0


class Entry(NamedTuple):
    """A schedule's value, a valid bound and the schedule's sequence of labels."""

    value: float
    bound: float
    sequence: Sequence[str]

    @property
    def status(self) -> str:
        """Either optimal or feasible."""
        return "optimal" if is_proved(self.value, self.bound) else "feasible"


def load(path: Path = TABLE) -> dict[Case, Entry]:
    """Return the stored table."""
    return {_case(row): _entry(row) for row in read_rows(path)}


def improve(results: Iterable[tuple[Case, Entry]], path: Path = TABLE) -> int:
    """Merge results into the table and save it, and return how many of them improved a row.

    A row keeps the higher value with its sequence, and the lower bound.

    Raises
    ------
    VerificationError
        If a bound is below a value of the same case. The other results are saved first.
    """
    table, improved, faults = load(path), 0, []
    for case, result in results:
        new = Entry(round(result.value, DECIMALS), _rounded_up(result.bound), list(result.sequence))
        old = table.get(case, new)
        best, bound = max(old, new, key=lambda entry: entry.value), min(old.bound, new.bound)
        if not is_proved(bound, best.value):
            faults.append(f"{case}: the bound {bound} is below the value {best.value}")
            continue
        merged = best._replace(bound=max(bound, best.value))
        improved += merged != table.get(case)
        table[case] = merged
    if improved:
        _save(table, path)
    if faults:
        raise VerificationError("\n".join(faults))
    return improved


def faults(folder: Path, path: Path = TABLE) -> Iterator[str]:
    """Yield what is wrong with the table, evaluating each sequence against its file."""
    for row in read_rows(path):
        case, entry = _case(row), _entry(row)
        try:
            schedule = schedule_of(case.read(folder), entry.sequence)
        except InputError as error:
            yield f"{case}: {error}"
            continue
        yield from (f"{case}: {fault}" for fault in schedule.faults)
        if not abs(schedule.objective - entry.value) <= 10**-DECIMALS:
            yield f"{case}: the sequence earns {schedule.objective}, not {entry.value}"
        if not entry.bound >= entry.value or row["status"] != entry.status:
            yield f"{case}: the bound {entry.bound} does not make {entry.value} {row['status']}"


def _case(row: dict[str, str]) -> Case:
    return Case(row["instance"], row["release_dates"])


def _entry(row: dict[str, str]) -> Entry:
    return Entry(float(row["value"]), float(row["bound"]), row["sequence"].split())


def _rounded_up(bound: float) -> float:
    # Three more decimals are kept first, so that the noise of a sum does not add a whole step.
    return math.ceil(round(bound * 10**DECIMALS, 3)) / 10**DECIMALS


def _save(table: dict[Case, Entry], path: Path) -> None:
    with atomic_path(path) as temporary, temporary.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow([*Case._fields, "value", "bound", "status", "sequence"])
        for case in sorted(table, key=lambda case: (case.numbers, case)):
            entry = table[case]
            numbers = f"{entry.value:.15g}", f"{entry.bound:.15g}"
            writer.writerow([*case, *numbers, entry.status, " ".join(entry.sequence)])


def _keywords(options: argparse.Namespace) -> dict[Case, dict[str, object]]:
    stored = load(options.table)
    settings = {"time_limit": options.time_limit, "seed": options.seed}
    skipped = {
        case for case, entry in stored.items() if options.only_open and entry.status == "optimal"
    }
    if options.resume:
        skipped |= stored.keys() & {
            _case(row)
            for row in read_rows(options.log)
            if all(float(row[name]) == value for name, value in settings.items())
        }
    starts = {} if options.cold else {case: entry.sequence for case, entry in stored.items()}
    return {
        case: settings | {"warm_start": starts.get(case)}
        for case in chosen_cases(options)
        if case not in skipped
    }


def _fill(options: argparse.Namespace) -> int:
    """Run the cases, and return how many failed."""
    keywords, runs, unsaved = _keywords(options), [], []
    improved, failed, next_save = 0, 0, 0.0
    try:
        for case, row in solve_cases(options.folder, keywords, options.workers, options.threads):
            if not row.finished:
                print(f"{case}: {row.error}", file=sys.stderr)
                failed += 1
                continue
            unsaved.append((case, Entry(row.objective, row.bound, json.loads(row.sequence))))
            runs.append(
                case._asdict()
                | {"n": case.numbers[0], "time_limit": options.time_limit, "seed": options.seed}
                | {"warm_start": keywords[case]["warm_start"] is not None}
                | {name: getattr(row, name) for name in ("status", "objective", "bound", "runtime")}
            )
            append_row(options.log, runs[-1])
            if time.monotonic() >= next_save:
                improved += improve(unsaved, options.table)
                unsaved, next_save = [], time.monotonic() + SAVE_SECONDS
    finally:
        improved += improve(unsaved, options.table)
    by_size = pd.DataFrame(runs, columns=["n", "status", "runtime"]).groupby("n")
    print_table(
        f"These runs, of at most {options.time_limit:g} s each, improved {improved} rows.",
        [
            {
                "n": n,
                "runs": len(group),
                "proved": (group["status"] == "optimal").sum(),
                "median s": group["runtime"].median(),
                "max s": group["runtime"].max(),
            }
            for n, group in by_size
        ],
    )
    return failed


def _print_summary(table: dict[Case, Entry]) -> None:
    gaps: dict[tuple[int, str], list[float]] = {}
    for case, entry in table.items():
        group = gaps.setdefault((case.numbers[0], case.release_dates), [])
        group.append(100 * relative_gap(entry.value, entry.bound))
    print_table(
        f"The table has {len(table):,} cases.",
        [
            {
                "n": n,
                "release dates": release,
                "cases": len(group),
                "proved": group.count(0),
                "mean gap %": f"{sum(group) / len(group):.3f}",
                "max gap %": f"{max(group):.3f}",
            }
            for (n, release), group in sorted(gaps.items())
        ],
    )


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit code."""
    parser = command_line(__doc__)
    add_case_options(parser, SIZES, NUMBERS)
    parser.add_argument("--verify", action="store_true", help="check every row; solve nothing")
    parser.add_argument("--time-limit", type=float, default=5.0, help="seconds a case")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--workers", type=int, help="cases at a time; by default, enough to fill the cores"
    )
    parser.add_argument("--threads", type=int, default=1, help="for each case")
    parser.add_argument("--only-open", action="store_true", help="skip the proved cases")
    parser.add_argument("--resume", action="store_true", help="skip runs that the log has")
    parser.add_argument("--cold", action="store_true", help="start from nothing, for timing")
    parser.add_argument("--table", type=Path, default=TABLE)
    parser.add_argument("--log", type=Path, default=OUT / "best_known_runs.csv")
    options = parser.parse_args(arguments)
    if options.verify:
        if not load(options.table):
            parser.error(f"{options.table} is missing or has no rows")
        found = list(faults(options.folder, options.table))
        print(*found or ["Every sequence is valid, and earns its stored value."], sep="\n")
        failed = len(found)
    else:
        failed = _fill(options)
    _print_summary(load(options.table))
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
