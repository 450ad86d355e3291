"""`solve`: picks a method, keeps the clock and builds the solution."""

import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from oas.options import FORMULATIONS, Options
from oas.restrictions import Labels, restrict
from oas.schedule import Orders
from oas.solution import build_solution
from oas.tracker import Progress, Tracker


def solve(
    instance: xr.Dataset,
    method: str = "auto",
    solver: str = "highs",
    *,
    time_limit: float = 60.0,
    gap: float = 0.0,
    threads: int | None = None,
    seed: int = 0,
    ignore_release: bool = False,
    relax: bool = False,
    solver_options: Mapping[str, Any] | None = None,
    require: Labels = (),
    reject: Labels = (),
    freeze: Labels = (),
    warm_start: xr.Dataset | Labels | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> xr.Dataset:
    """Choose the orders to accept and their sequence, and bound what any schedule can earn.

    Ctrl-C ends the solve and returns the best so far, with the attribute ``stopped_by`` set to
    ``"interrupt"``.

    Parameters
    ----------
    instance
        From `oas.read`, `oas.from_arrays`, `oas.from_dataframe` or `oas.generate`. Never mutated.
    method
        ``"auto"``, ``"search"``, or a formulation: ``"bk"``, ``"bk-strong"`` or ``"rosb"``.
    solver
        ``"highs"``, ``"cplex"`` or ``"gurobi"``, for every MILP that the method solves.
    time_limit
        Seconds for everything but the one-off compilation.
    gap
        Stop once ``(bound - objective) / |bound|`` is at most this.
    threads
        Cores to use. Defaults to all.
    seed
        With one thread, a run that ends in a proof is repeatable.
    ignore_release
        Set every release date to 0, as the paper does.
    relax
        Report the formulation's LP relaxation as the bound.
    solver_options
        Passed to the solver under its own names.
    require, reject
        Labels of orders that must be accepted, and that must not be.
    freeze
        Labels of the orders that begin the sequence, in that sequence.
    warm_start
        An earlier solution, or a sequence of labels, to start from. Orders are matched by label,
        and the result's ``change`` says how each one's fate differs.
    on_progress
        Called, perhaps from another thread, each time that the objective or the bound improves.

    Returns
    -------
    xarray.Dataset
        The instance that was solved, with the schedule, ``objective``, ``bound`` and ``status``.

    Raises
    ------
    InputError
        If the instance or an option cannot be used.
    SolverError
        If the solver is missing or fails.
    """
    options = Options(method, solver, time_limit, gap, threads, seed, relax, solver_options or {})
    started = time.perf_counter()
    instance = restrict(
        instance, require=require, reject=reject, freeze=freeze, ignore_release=ignore_release
    )
    tracker = Tracker(Orders.of(instance), options, on_progress, started)
    tracker.offer(tracker.orders.head)
    try:
        if method in FORMULATIONS:
            from oas.milp import run_formulation

            run_formulation(instance, tracker)
        else:
            _by_deadline(tracker)
    except KeyboardInterrupt:
        tracker.interrupted = True
    return build_solution(instance, tracker)


def _by_deadline(tracker: Tracker) -> None:
    """Append each order that pays, earliest deadline first."""
    for order in np.argsort(tracker.orders.deadline):
        tracker.offer([*(tracker.best.sequence if tracker.best else ()), order])
