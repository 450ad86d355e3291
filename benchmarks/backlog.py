"""Measure `auto` where lateness decides, on public instances with known optima.

    python benchmarks/backlog.py FOLDER [--only cicirello tanaka] [--threads 2]

FOLDER holds cicirello.jsonl, orlib.jsonl and tanaka.jsonl: see docs/benchmarks.md.
"""

import argparse
import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import trials
from trials import Trial

import oas


def arrays_of(case: dict[str, Any]) -> dict[str, Any]:
    """Return the arguments of `oas.from_arrays` for one line of a file."""
    arrays = {key: case.get(key) for key in ("processing", "due", "weight", "setup")}
    return arrays | {"machine": case["machines"]}


def published(options: argparse.Namespace, name: str, every: int, **how: Any) -> Iterator[Trial]:
    """Yield a trial for every so-manyth line of a file."""
    for line in (options.folder / f"{name}.jsonl").read_text().splitlines()[::every]:
        case = json.loads(line)
        make = partial(oas.from_arrays, **arrays_of(case))
        size = f"-{len(case['due'])}" if name == "orlib" else ""
        yield Trial(f"{name}{size} {case['name']}", make, known=-case["optimum"], **how)


def cicirello(options: argparse.Namespace) -> Iterator[Trial]:
    """Weighted tardiness with setups, 30 s"""
    return published(options, "cicirello", 1, time_limit=30)


def orlib(options: argparse.Namespace) -> Iterator[Trial]:
    """Weighted tardiness with no setups, 10 s or until the best known value"""
    return published(options, "orlib", 1, time_limit=10, until_known=True)


def orlib_proofs(options: argparse.Namespace) -> Iterator[Trial]:
    """The same, every fifth instance, 60 s"""
    return published(options, "orlib", 5, time_limit=60)


def tanaka(options: argparse.Namespace) -> Iterator[Trial]:
    """Total tardiness on alike machines, every fourth instance, 30 s"""
    return published(options, "tanaka", 4, time_limit=30)


def beside_cpsat(options: argparse.Namespace) -> Iterator[Trial]:
    """A sample of each set beside CP-SAT, 10 s"""
    for name, every in (("cicirello", 20), ("orlib", 70), ("tanaka", 370)):
        for trial in published(options, name, every, time_limit=10, rival="cpsat"):
            yield trial._replace(name=f"{name} {trial.name}")


def overdue(_: argparse.Namespace) -> Iterator[Trial]:
    """1,000 overdue orders with no setups, against Smith's ratio order, 2 s"""
    for seed in range(4):
        processing, weight, ago = np.random.default_rng(seed).integers(
            1, [[100], [10], [500]], (3, 1_000)
        )
        ratio = np.argsort(-weight / processing)
        least = weight[ratio] @ (processing[ratio].cumsum() + ago[ratio])
        make = partial(oas.from_arrays, processing=processing, weight=weight, due=-ago)
        yield Trial(f"overdue {seed}", make, time_limit=2, known=-least)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    targets = (cicirello, orlib, orlib_proofs, overdue, tanaka, beside_cpsat)
    trials.main(parser, {target.__name__: target for target in targets})
