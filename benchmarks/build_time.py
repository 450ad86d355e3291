"""Measure how long each formulation takes to build, and BK to reach a solver.

Each formulation must build within 2 s for 1,000 orders. Exits with 1 if one does not.
"""

import sys
import time
import timeit

import oas
from oas.formulations import FORMULATIONS
from oas.solvers.translation import Translation

SIZES = (10, 100, 300, 1_000)
TARGET_SECONDS = 2.0


def build_seconds(formulation: str, n: int) -> float:
    """Return the least CPU time of five builds, which other work on the machine disturbs less."""
    instance = oas.generate(n, tau=0.5, R=0.5, seed=1, release=True)
    timer = timeit.Timer(lambda: oas.build_model(instance, formulation), timer=time.process_time)
    return min(timer.repeat(repeat=5, number=1))


def translation_seconds(n: int) -> float:
    """Return the same for turning BK into the scaled arrays that a solver is given."""
    model = oas.build_model(oas.generate(n, tau=0.5, R=0.5, seed=1, release=True))
    timer = timeit.Timer(lambda: Translation(model).prepared(), timer=time.process_time)
    return min(timer.repeat(repeat=5, number=1))


def main() -> int:
    """Print a row for each formulation, and return the exit code."""
    print(f"{'seconds':<10}", *(f"{f'n = {n}':>9}" for n in SIZES))
    met = True
    for formulation in FORMULATIONS:
        seconds = {n: build_seconds(formulation, n) for n in SIZES}
        print(f"{formulation:<10}", *(f"{seconds[n]:9.3f}" for n in SIZES))
        met &= seconds[1_000] <= TARGET_SECONDS
    print(f"{'to solver':<10}", *(f"{translation_seconds(n):9.3f}" for n in SIZES[:-1]))
    print("the target is met" if met else "the target is missed")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
