"""Solving a subproblem of a model: its program, with some variables fixed or some rows dropped."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from oas.solvers.backend import SolverJob
from oas.solvers.checked_solve import CheckedSolve
from oas.solvers.interface import Settings
from oas.solvers.program import Program
from oas.solvers.translation import Translation


class SubproblemResult(NamedTuple):
    """A subproblem's best point, or None if none was found, and a lower bound on its cost.

    The bound holds for the whole model only if the subproblem is a relaxation of the model.
    """

    point: np.ndarray | None
    bound: float


def solve_subproblem(
    translation: Translation,
    program: Program,
    solver: str,
    settings: Settings,
    should_stop: Callable[[], bool] = lambda: False,
) -> SubproblemResult:
    """Solve a program that has the same columns as the translation's."""
    deadline = time.time() + settings.time_limit
    reduced, is_kept = program.without_zeros()
    job = SolverJob(solver, reduced, settings, deadline, presolve=not translation.is_ill_scaled)
    solve = CheckedSolve(job, translation.smallest_sizes[is_kept], should_stop)
    solve.run()
    if solve.point is None:
        return SubproblemResult(None, solve.bound)
    point = np.zeros(len(is_kept))
    point[is_kept] = solve.point
    return SubproblemResult(point, solve.bound)
