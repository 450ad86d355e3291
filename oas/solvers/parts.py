"""Solving a part of a model: its program, with most variables held at 0."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from oas.solvers.backend import Job
from oas.solvers.interface import Settings
from oas.solvers.program import Program
from oas.solvers.running import SolverRun
from oas.solvers.translation import Translation


class Part(NamedTuple):
    """The best point of a part, if one was found; and a cost that no point of the part is below.

    That bound holds for the whole model only if the part is a relaxation of it.
    """

    point: np.ndarray | None
    bound: float


def solve_part(
    translation: Translation,
    program: Program,
    solver: str,
    settings: Settings,
    start: np.ndarray | None = None,
    should_stop: Callable[[], bool] = lambda: False,
) -> Part:
    """Solve a program that has the translation's variables first, and perhaps more after them."""
    deadline = time.time() + settings.time_limit
    smaller, left = program.without_zeros()
    finest = np.append(translation.finest, np.ones(len(left) - len(translation.finest)))
    start = None if start is None else start[left]
    job = Job(solver, smaller, settings, deadline, start, presolve=not translation.delicate)
    run = SolverRun(job, finest[left], should_stop)
    run.solve()
    if run.point is None:
        return Part(None, run.bound)
    point = np.zeros(len(left))
    point[left] = run.point
    return Part(point, run.bound)
