"""Bounding by the capacity relaxation, a small MILP on the user's solver."""

import warnings
from dataclasses import replace

import numpy as np
import xarray as xr

from oas.errors import LicenceError, OasWarning
from oas.search.ledger import Ledger
from oas.search.problem import Problem
from oas.solvers import DEFAULT_SOLVER, Outcome, Settings, run_solver

MOST_OPTIONS = 2_000
NODE_LIMIT = 500


def completion_options(problem: Problem) -> xr.Dataset:
    """Cut each order's late window into pieces, each worth what its first moment earns."""
    n = problem.n
    load = (problem.processing + problem.least_setup)[:n]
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


def bound_by_capacity(ledger: Ledger) -> float:
    """Lower the ledger's bound; return the nominal seconds of work."""
    from oas.formulations.capacity import build_capacity

    tracker = ledger.tracker
    options = tracker.options
    model = build_capacity(completion_options(ledger.problem))
    settings = Settings(
        time_limit=min(tracker.remaining, max(5.0, options.time_limit / 6)),
        threads=1,
        seed=options.seed,
        options=options.solver_options,
        node_limit=NODE_LIMIT,
    )

    def solve(solver: str, settings: Settings) -> Outcome:
        return run_solver(model, solver, settings, should_stop=tracker.should_stop)

    try:
        outcome = solve(options.solver, settings)
    except LicenceError:
        warnings.warn(
            f"the capacity relaxation is too big for this licence of {options.solver}, "
            f"so {DEFAULT_SOLVER} solves it",
            OasWarning,
            stacklevel=2,
        )
        outcome = solve(DEFAULT_SOLVER, replace(settings, options={}))
    tracker.interrupted |= outcome.interrupted
    # A solver's bound is only as good as its tolerances.
    ledger.tighten(outcome.bound + 2e-7 * max(abs(outcome.bound), ledger.scale) if np.isfinite(outcome.bound) else outcome.bound)
    return 0.5
