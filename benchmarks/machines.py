"""Measure `auto` on generated shops with unlike machines, alone and beside CP-SAT and PyVRP.

    python benchmarks/machines.py [--only fifty large] [--threads 2]

The rivals need the `bench` extra. backlog.py has the published instances with alike machines.
"""

import argparse
from collections.abc import Iterator
from functools import partial
from itertools import cycle, islice, product
from typing import Any

import trials
from trials import Trial

import oas

# Every class of the benchmark's kind once, in an order in which any few are spread over them.
CLASSES = list(product((0.1, 0.3, 0.5, 0.7, 0.9), repeat=2))
CLASSES = [CLASSES[(12 + 7 * k) % len(CLASSES)] for k in range(len(CLASSES))]
# Orders, machines, and how many of the 50 cases beside a rival have them.
RIVAL_SIZES = ((50, 3, 25), (200, 5, 20), (1_000, 20, 5))


def generated(
    n: int, machines: int, count: int, habits: dict[str, Any], **how: Any
) -> Iterator[Trial]:
    """Yield trials that go through the classes, every second one with no release dates."""
    for seed, (tau, R) in enumerate(islice(cycle(CLASSES), count), 100):
        own = {"tau": tau, "R": R, "seed": seed, "release": seed % 2 == 0} | habits
        yield Trial(
            f"{n}-on-{machines} {own}", partial(oas.generate, n, machines=machines, **own), **how
        )


def fifty(_: argparse.Namespace) -> Iterator[Trial]:
    """50 orders on 3 machines, 60 s"""
    return generated(50, 3, 25, {}, time_limit=60)


def large(_: argparse.Namespace) -> Iterator[Trial]:
    """200 orders on 5 machines and 1,000 on 20, 60 s"""
    yield from generated(200, 5, 4, {}, time_limit=60)
    yield from generated(1_000, 20, 4, {}, time_limit=60)


def tight(_: argparse.Namespace) -> Iterator[Trial]:
    """The same sizes with late releases and short windows, 60 s"""
    for n, machines in ((200, 5), (1_000, 20)):
        for R in (0.7, 0.3):
            make = partial(oas.generate, n, machines=machines, tau=0.9, R=R, seed=100)
            yield Trial(f"{n}-on-{machines},R={R}", make, time_limit=60)


def cpsat(_: argparse.Namespace) -> Iterator[Trial]:
    """Beside CP-SAT, 10 s"""
    for size in RIVAL_SIZES:
        yield from generated(*size, {}, time_limit=10, rival="cpsat")


def pyvrp(_: argparse.Namespace) -> Iterator[Trial]:
    """Beside PyVRP, with the deadline at the due date and no releases, 10 s"""
    for size in RIVAL_SIZES:
        yield from generated(*size, {"window": 0, "release": False}, time_limit=10, rival="pyvrp")


if __name__ == "__main__":
    targets = (fifty, large, tight, cpsat, pyvrp)
    trials.main(argparse.ArgumentParser(description=__doc__), {x.__name__: x for x in targets})
