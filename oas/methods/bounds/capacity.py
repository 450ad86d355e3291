"""Bounding by the capacity relaxation, a small MILP on the user's solver."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from oas.errors import LicenceError, OasWarning, SolverError
from oas.methods.compiled.extensions import Extension
from oas.methods.compiled.incumbent import Incumbent
from oas.methods.compiled.problem import Problem, least_costs, loads
from oas.solvers import DEFAULT_SOLVER, Settings, run_solver

# The model is of one machine. With no deadline its pieces would be too long to bound anything.
VALID_WITH = (
    Extension.SETUP_COST
    | Extension.FORBIDDEN_SETUP
    | Extension.REJECTION_PENALTY
    | Extension.BARRED_ORDER
)
# More binaries, nodes or time give a better bound, and keep a thread from the other tasks.
MOST_OPTIONS, NODE_LIMIT = 2_000, 500
LEAST_SECONDS, SHARE_OF_LIMIT = 5.0, 1 / 6
# The share of a solver's bound that its tolerances may have taken off.
SOLVER_TOLERANCE = 1e-7


def completion_options(problem: Problem) -> xr.Dataset:
    """Cut each order's late window into pieces, each worth what its first moment earns."""
    n, load = problem.n, loads(problem)
    orders, revenue = problem.orders[0, :n], problem.revenue - least_costs(problem.machine(0))[:n]
    deadline, soonest = orders["deadline"], orders["release"] + load
    due = np.minimum(np.maximum(orders["due"], soonest), deadline)
    pieces = np.arange(max(2, MOST_OPTIONS // n) + 1)
    length = (deadline - due) / pieces[-1]
    if problem.whole:
        due = np.floor(due)
        length = np.ceil((deadline - due) / pieces[-1])
    end = np.minimum(due[:, None] + length[:, None] * pieces, deadline[:, None])
    end[:, -1] = deadline
    before = np.column_stack([np.full(n, -np.inf), end[:, :-1]])
    first = np.maximum(before + problem.whole, soonest[:, None])
    late = np.maximum(first - orders["due"][:, None], 0)
    value = revenue[:, None] - orders["weight"][:, None] * late
    useful = (end > before) & ((value > 0) | problem.required[:, None])
    both = ("order", "option")
    return xr.Dataset(
        {
            "end": (both, end),
            "value": (both, np.where(useful, value, np.nan)),
            "load": ("order", load),
            "required": ("order", problem.required),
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
    """Return the relaxation's bound."""
    from oas.formulations.capacity import build_capacity

    tracker, choices = incumbent.tracker, completion_options(incumbent.problem)
    if choices["value"].isnull().all():
        return 0.0
    model = build_capacity(choices)
    limit = min(tracker.remaining, max(LEAST_SECONDS, SHARE_OF_LIMIT * tracker.options.time_limit))
    settings = Settings(
        time_limit=limit,
        threads=1,
        seed=tracker.options.seed,
        options=solver_options,
        node_limit=NODE_LIMIT,
    )
    outcome = run_solver(model, solver, settings, should_stop=tracker.should_stop)
    tracker.interrupted |= outcome.interrupted
    if not np.isfinite(outcome.bound):
        return outcome.bound
    # The solver's figures carry its tolerances, and the incumbent may round a bound down.
    margin = SOLVER_TOLERANCE * max(abs(outcome.bound), incumbent.stakes.order)
    if outcome.values is not None:
        exact = float((choices["value"] * outcome.values["chosen"].round()).sum())
        if abs(outcome.bound - exact) <= margin / 100:
            return exact
    return outcome.bound + margin


def _warn(what: str) -> None:
    warnings.warn(f"the capacity relaxation {what}", OasWarning, stacklevel=2)
