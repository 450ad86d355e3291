"""Bounding by the capacity relaxation, a small MILP on the user's solver."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from oas.errors import LicenceError, OasWarning, SolverError
from oas.methods.compiled.incumbent import Incumbent
from oas.methods.compiled.problem import Problem, loads
from oas.solvers import DEFAULT_SOLVER, Settings, run_solver

MOST_OPTIONS = 2_000
NODE_LIMIT = 500


def completion_options(problem: Problem) -> xr.Dataset:
    """Cut each order's late window into pieces, each worth what its first moment earns."""
    n, load = problem.n, loads(problem)
    deadline = problem.deadline[:n]
    due = np.minimum(np.maximum(problem.due[:n], problem.release[:n] + load), deadline)
    pieces = np.arange(max(2, MOST_OPTIONS // n) + 1)
    length = (deadline - due) / pieces[-1]
    if problem.whole:
        due = np.floor(due)
        length = np.ceil((deadline - due) / pieces[-1])
    end = np.minimum(due[:, None] + length[:, None] * pieces, deadline[:, None])
    end[:, -1] = deadline
    before = np.column_stack([np.full(n, -np.inf), end[:, :-1]])
    first = np.maximum(before + problem.whole, (problem.release[:n] + load)[:, None])
    late = np.maximum(first - problem.due[:n, None], 0)
    value = problem.revenue[:n, None] - problem.weight[:n, None] * late
    useful = (end > before) & ((value > 0) | problem.required[:n, None])
    both = ("order", "option")
    return xr.Dataset(
        {
            "end": (both, end),
            "value": (both, np.where(useful, value, np.nan)),
            "load": ("order", load),
            "required": ("order", problem.required[:n]),
        },
        {"order": np.arange(n), "option": pieces},
    )


def bound_by_capacity(incumbent: Incumbent) -> None:
    """Lower the incumbent's bound. A solver that fails costs only this bound, and a warning."""
    options = incumbent.tracker.options
    try:
        try:
            bound = capacity_bound(incumbent, options.solver, options.solver_options)
        except LicenceError:
            _warn(f"is too big for this licence of {options.solver}, so {DEFAULT_SOLVER} solves it")
            bound = capacity_bound(incumbent, DEFAULT_SOLVER, {})
    except SolverError as error:
        _warn(f"was skipped: {error}")
    else:
        incumbent.tighten(bound)


def capacity_bound(incumbent: Incumbent, solver: str, solver_options: Mapping[str, Any]) -> float:
    """Return the relaxation's bound, after at most a sixth of the time limit, or five seconds."""
    from oas.formulations.capacity import build_capacity

    tracker, choices = incumbent.tracker, completion_options(incumbent.problem)
    if choices["value"].isnull().all():
        return 0.0
    model = build_capacity(choices)
    limit = min(tracker.remaining, max(5.0, tracker.options.time_limit / 6))
    settings = Settings(limit, 0.0, 1, tracker.options.seed, solver_options, NODE_LIMIT)
    outcome = run_solver(model, solver, settings, should_stop=tracker.should_stop)
    tracker.interrupted |= outcome.interrupted
    if not np.isfinite(outcome.bound):
        return outcome.bound
    # The solver's figures carry its tolerances, and the incumbent may round a bound down.
    margin = 1e-7 * max(abs(outcome.bound), incumbent.scale)
    if outcome.values is not None:
        exact = float((choices["value"] * outcome.values["chosen"].round()).sum())
        if abs(outcome.bound - exact) <= margin / 100:
            return exact
    return outcome.bound + margin


def _warn(what: str) -> None:
    warnings.warn(f"the capacity relaxation {what}", OasWarning, stacklevel=2)
