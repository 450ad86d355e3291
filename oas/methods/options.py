"""The options of a solve, checked once for every method and solver."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

from oas.errors import InputError
from oas.methods.registry import METHODS
from oas.model.limits import is_within

# Every solver accepts a seed up to this.
MAX_SEED = 2_000_000_000
# A solve for which no time is left gets this many seconds, and returns its starting schedule.
SHORTEST_LIMIT = 1e-3


def available_cores() -> int:
    """Return the number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True)
class Options:
    """How to solve. `oas.solve` documents the fields."""

    method: str = "auto"
    solver: str = "highs"
    time_limit: float = 60.0
    gap: float = 0.0
    threads: int | None = None
    seed: int = 0
    relax: bool = False
    solver_options: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.method not in tuple(METHODS):
            raise InputError(f"unknown method {self.method!r}; choose from {', '.join(METHODS)}")
        if not is_within(self.time_limit, Real, 0, math.inf) or self.time_limit == 0:
            raise InputError(f"the time limit must be above 0 seconds, not {self.time_limit!r}")
        if not is_within(self.gap, Real, 0, 1):
            raise InputError(f"the gap is a fraction from 0 to 1 (1 % is 0.01), not {self.gap!r}")
        if self.threads is not None and not is_within(self.threads, Integral, 1, 1024):
            raise InputError(f"threads must be a whole number from 1 to 1024, not {self.threads!r}")
        if not is_within(self.seed, Integral, 0, MAX_SEED):
            raise InputError(
                f"the seed must be a whole number from 0 to {MAX_SEED}, not {self.seed!r}"
            )
        if self.relax and not METHODS[self.method].relaxes:
            others = ", ".join(name for name, entry in METHODS.items() if entry.relaxes)
            raise InputError(f"method {self.method!r} has no LP relaxation; relax one of {others}")

    @property
    def cores(self) -> int:
        """The number of threads to use."""
        return self.threads or available_cores()
