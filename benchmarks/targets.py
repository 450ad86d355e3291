"""Measure `auto` against the project's targets, one run at a time on every core.

    python benchmarks/targets.py FOLDER [--only sample50 families]

"The sample" is instance 1 of each class, with and without release dates. Runs on the benchmark's
files also improve data/best_known.csv. best_known.py times smaller sizes, and peers.py the peer.
"""

import resource
import statistics
import sys
from collections.abc import Callable, Iterable, Iterator
from itertools import product
from pathlib import Path
from typing import Any

import best_known
import numpy as np
import xarray as xr
from harness import FACTORS, NUMBERS, OUT, Case, append_row, command_line, print_table, stem

import oas

CLASSES = ((0.1, 0.1), (0.5, 0.5), (0.7, 0.7), (0.9, 0.9))
VARIANTS: tuple[dict[str, Any], ...] = (
    {},
    {"time_unit": "quarters"},
    {"time_unit": "seconds"},
    {"decimal_revenue": True},
    {"window": 5},
    {"proportional_revenue": True},
)
Row = dict[str, Any]


def run(
    name: str, instance: xr.Dataset, limit: float, case: Case | None = None, **more: Any
) -> Row:
    """Solve one instance, log the result and return it."""
    solution = oas.solve(instance, time_limit=limit, **more)
    oas.verify(solution)
    value, bound = float(solution["objective"]), float(solution["bound"])
    if case:
        best_known.improve([(case, best_known.Entry(value, bound, oas.sequence(solution)))])
    row = {"case": name, "value": value, "bound": bound, "gap %": 100 * float(solution["gap"])}
    row |= {"seconds": float(solution["runtime"]), "status": solution["status"].item()}
    append_row(OUT / "targets.csv", row | {"limit": limit})
    return row


def run_cases(folder: Path, cases: Iterable[Case], limit: float) -> Iterator[Row]:
    """Solve benchmark cases."""
    return (run(" ".join(case), case.read(folder), limit, case) for case in cases)


def sample(n: int) -> list[Case]:
    """Return the sample of one size."""
    axes = product(FACTORS, FACTORS, ("no", "yes"))
    return [Case(stem(n, tau, R, 1), release) for tau, R, release in axes]


def table4(folder: Path) -> Iterator[Row]:
    """The paper's Table 4, 60 s"""
    return run_cases(folder, (Case(stem(100, 1, 1, k), "no") for k in NUMBERS), 60)


def sample50(folder: Path) -> Iterator[Row]:
    """n = 50, the sample, 30 s"""
    return run_cases(folder, sample(50), 30)


def sample100(folder: Path) -> Iterator[Row]:
    """n = 100, the sample, 30 s"""
    return run_cases(folder, sample(100), 30)


def required(folder: Path) -> Iterator[Row]:
    """n = 50, the sample, a random fifth of the orders required, 30 s"""
    for case in sample(50):
        instance = case.read(folder)
        fifth = np.random.default_rng(case.numbers).choice(instance["order"], 10, replace=False)
        yield run(f"{' '.join(case)}, required", instance, 30, require=fifth)


def families(_: Path) -> Iterator[Row]:
    """n = 100, eight families, 60 s"""
    for (tau, R), release in product(CLASSES, (False, True)):
        instance = oas.generate(100, tau=tau, R=R, seed=1, families=8, release=release)
        yield run(f"families, tau {tau}, R {R}, release {release}", instance, 60)


def thousand(_: Path) -> Iterator[Row]:
    """n = 1,000, 60 s"""
    for tau, R, release in [(0.5, 0.5, False), *((*pair, True) for pair in CLASSES)]:
        instance = oas.generate(1_000, tau=tau, R=R, seed=1, release=release)
        row = run(f"1000, tau {tau}, R {R}, release {release}", instance, 60)
        yield row | {"peak MiB so far": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10}


def variants(_: Path) -> Iterator[Row]:
    """n = 100, other habits than the benchmark's, 20 s"""
    return (run(str(kind), oas.generate(100, seed=1, **kind), 20) for kind in VARIANTS)


def scaled(folder: Path) -> Iterator[Row]:
    """n = 25, the sample, as written and with times multiplied by 3,600; one thread"""
    times = ("processing", "due", "deadline", "release", "setup")
    plain, longer = [], []
    for case in sample(25):
        instance = case.read(folder)
        seconds = instance.assign({name: instance[name] * 3600 for name in times})
        seconds["weight"] = instance["weight"] / 3600
        plain.append(run(f"{' '.join(case)}, plain", instance, 30, threads=1))
        longer.append(run(f"{' '.join(case)}, scaled", seconds, 30, threads=1))
    for name, rows in (("as written", plain), ("times 3,600", longer)):
        totals = {
            key: sum(row[key] for row in rows) for key in ("value", "bound", "gap %", "seconds")
        }
        status = "feasible" if totals["gap %"] else "optimal"
        yield {"case": f"sum, {name}", **totals, "status": status}


TARGETS: dict[str, Callable[[Path], Iterator[Row]]] = {
    target.__name__: target
    for target in (table4, sample50, sample100, required, families, thousand, variants, scaled)
}


def main() -> None:
    """Run the chosen targets, and print a table and a summary for each."""
    parser = command_line(__doc__)
    parser.add_argument("--only", nargs="+", choices=TARGETS, default=list(TARGETS))
    options = parser.parse_args()
    for name in options.only:
        rows = list(TARGETS[name](options.folder))
        print_table(str(TARGETS[name].__doc__), rows)
        settled = sum(row["status"] in ("optimal", "infeasible") for row in rows)
        gaps, seconds = ([row[key] for row in rows] for key in ("gap %", "seconds"))
        print(
            f"\nProved {settled} of {len(rows)}; mean gap {np.nanmean(gaps):.3f} %, worst "
            f"{np.nanmax(gaps):.3f} %; median {statistics.median(seconds):.2f} s, "
            f"mean {statistics.mean(seconds):.2f} s, longest {max(seconds):.2f} s."
        )
        sys.stdout.flush()


if __name__ == "__main__":
    main()
