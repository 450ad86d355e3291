"""`solve_model`: solving a model to which the user has added constraints."""

import threading
import time
from collections.abc import Callable, Mapping
from typing import Any

import linopy
import xarray as xr

from oas.errors import InputError
from oas.formulations.record import as_recorded, read_record
from oas.methods.milp import run_model
from oas.methods.options import Options
from oas.methods.tracker import Tracker
from oas.model.shop import Shop
from oas.model.solution import build_solution
from oas.model.verdict import Progress
from oas.planning.hints import with_hints
from oas.solvers import DEFAULT_SOLVER, check_solver


def solve_model(
    model: linopy.Model,
    instance: xr.Dataset,
    solver: str = DEFAULT_SOLVER,
    *,
    time_limit: float = 60.0,
    gap: float = 0.0,
    threads: int | None = None,
    seed: int = 0,
    relax: bool = False,
    solver_options: Mapping[str, Any] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> xr.Dataset:
    """Solve a model from `build_model`, with whatever linear constraints were added to it.

    Each order runs as early as its sequence lets it, and a schedule is returned only if the model
    allows it with those times. The bound and the status refer to the schedules that it allows.
    Ctrl-C ends the solve and returns the best so far.

    Parameters
    ----------
    model
        It may have new variables and constraints, but not a new objective. It is not changed.
    instance
        The one that `build_model` was given. That call's keyword arguments still apply.
    solver, time_limit, gap, threads, seed, relax, solver_options, on_progress, stop
        As for `oas.solve`.

    Returns
    -------
    xarray.Dataset
        A solution like that of `oas.solve`. Its status is "infeasible" if the model is.

    Raises
    ------
    InputError
        If the model is for another instance or objective, or can be met only by idling.
    SolverError
        If the solver is missing or fails.
    """
    started = time.perf_counter()
    record = read_record(model)
    instance = as_recorded(instance, model)
    options = Options(
        method=record.formulation,
        solver=solver,
        time_limit=time_limit,
        gap=gap,
        threads=threads,
        seed=seed,
        relax=relax,
        solver_options=solver_options or {},
    )
    check_solver(solver, solver_options)
    if not relax and not all(name in model.binaries for name in ("X", "X_end")):
        raise InputError(
            "the model's variables have been relaxed; pass relax=True for the LP relaxation, "
            "or call model.variables.unrelax()"
        )
    tracker = Tracker(
        Shop.of(instance), options, stop=stop, on_progress=on_progress, started=started
    )
    try:
        run_model(model, record, tracker)
    except KeyboardInterrupt:
        tracker.interrupted = True
    # The hints are left blank, as an insertion knows nothing of the user's constraints.
    return with_hints(build_solution(instance, tracker.result), tracker.shop, None)
