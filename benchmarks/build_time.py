"""Measure how long each formulation takes to build, and BK to reach a solver.

BK must build in under 0.5 s for 100 orders, and grow no faster than n² from there to 1,000.
Exits with 1 if it does not.
"""

import math
import sys
import time
import timeit

import oas
from oas.formulations import FORMULATIONS
from oas.solvers.translation import Translation

SIZES = (10, 100, 300, 1_000)
TARGET_SECONDS = 0.5
TARGET_EXPONENT = 2.0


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
    print(f"{'seconds':<10}", *(f"{f'n = {n}':>9}" for n in SIZES), "  growth from 100")
    met = True
    for formulation in FORMULATIONS:
        seconds = {n: build_seconds(formulation, n) for n in SIZES}
        exponent = math.log10(seconds[1_000] / seconds[100])
        print(f"{formulation:<10}", *(f"{seconds[n]:9.3f}" for n in SIZES), f"  n^{exponent:.2f}")
        if formulation == "bk":
            met = seconds[100] < TARGET_SECONDS and exponent <= TARGET_EXPONENT
    print(f"{'to solver':<10}", *(f"{translation_seconds(n):9.3f}" for n in SIZES[:-1]))
    print("bk meets its targets" if met else "bk misses its targets")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
