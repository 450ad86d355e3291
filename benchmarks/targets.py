"""Measure `auto` on the paper's problem.

    python benchmarks/targets.py FOLDER [--only sample50 families] [--threads 2]

"The sample" is instance 1 of each class, with and without release dates. best_known.py times
smaller sizes, and peers.py runs other solvers.
"""

import argparse
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import trials
import xarray as xr
from harness import FACTORS, NUMBERS, Case, command_line, read_rows, stem
from trials import Trial

import oas
from oas.model.decisions import restrict

CLASSES = ((0.1, 0.1), (0.5, 0.5), (0.7, 0.7), (0.9, 0.9))
VARIANTS: dict[str, dict[str, Any]] = {
    "plain": {},
    "quarters": {"time_unit": "quarters"},
    "seconds": {"time_unit": "seconds"},
    "cents": {"decimal_revenue": True},
    "long-window": {"window": 5},
    "proportional": {"proportional_revenue": True},
}
# The files round their weights, so values this near are the same.
TIE = 0.01


def sample(n: int) -> list[Case]:
    """Return the sample of one size."""
    axes = product(FACTORS, FACTORS, ("no", "yes"))
    return [Case(stem(n, tau, R, 1), release) for tau, R, release in axes]


def trial(options: argparse.Namespace, case: Case, limit: float, **more: Any) -> Trial:
    """Return the trial of a benchmark case."""
    name = f"n={case.numbers[0]} {' '.join(case)}"
    return Trial(name, partial(case.read, options.folder), limit, **more)


def table4(options: argparse.Namespace) -> Iterator[Trial]:
    """The paper's Table 4, 60 s"""
    return (trial(options, Case(stem(100, 1, 1, k), "no"), 60) for k in NUMBERS)


def sample50(options: argparse.Namespace) -> Iterator[Trial]:
    """n = 50, the sample, 30 s"""
    return (trial(options, case, 30) for case in sample(50))


def sample100(options: argparse.Namespace) -> Iterator[Trial]:
    """n = 100, the sample, 60 s"""
    return (trial(options, case, 60) for case in sample(100))


def peer(options: argparse.Namespace) -> Iterator[Trial]:
    """n = 100, the sample, 10 s or until it reaches the value in the table given as --peer"""
    rows = read_rows(options.peer) if options.peer else []
    values = {Case(row["instance"], row["release_dates"]): float(row["value"]) for row in rows}
    for case in filter(values.__contains__, sample(100)):
        yield trial(options, case, 10, known=values[case] - TIE, until_known=True)


def with_a_fifth_required(case: Case, folder: Path) -> xr.Dataset:
    """Return a case in which a random fifth of the orders is required."""
    instance = case.read(folder)
    rng = np.random.default_rng(case.numbers)
    return restrict(instance, require=rng.choice(instance["order"], case.numbers[0] // 5, False))


def required(options: argparse.Namespace) -> Iterator[Trial]:
    """n = 50, the sample, a random fifth of the orders required, 30 s"""
    for case in sample(50):
        make = partial(with_a_fifth_required, case, options.folder)
        yield trial(options, case, 30)._replace(make=make)


def families(_: argparse.Namespace) -> Iterator[Trial]:
    """n = 100, eight families, 60 s"""
    for (tau, R), release in product(CLASSES, (False, True)):
        make = partial(oas.generate, 100, tau=tau, R=R, seed=1, families=8, release=release)
        yield Trial(f"families {tau} {R} {release}", make, 60)


def thousand(_: argparse.Namespace) -> Iterator[Trial]:
    """n = 1,000, 60 s"""
    for tau, R, release in [(0.5, 0.5, False), *((*pair, True) for pair in CLASSES)]:
        make = partial(oas.generate, 1_000, tau=tau, R=R, seed=1, release=release)
        yield Trial(f"tau={tau},R={R},release={release}", make, 60)


def variants(_: argparse.Namespace) -> Iterator[Trial]:
    """n = 100, other habits than the benchmark's, 20 s"""
    for name, habits in VARIANTS.items():
        yield Trial(name, partial(oas.generate, 100, seed=1, **habits), 20)


if __name__ == "__main__":
    parser = command_line(__doc__)
    parser.add_argument("--peer", type=Path, help="a CSV of instance, release_dates and value")
    targets = (table4, sample50, sample100, peer, required, families, thousand, variants)
    trials.main(parser, {target.__name__: target for target in targets})
