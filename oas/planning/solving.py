"""`solve`: picks a method, keeps the clock and builds the solution."""

import json
import math
import time
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from typing import Any

import xarray as xr

from oas.methods.auto import run_auto
from oas.methods.compiled.incumbent import Ledger
from oas.methods.compiled.problem import reduce_problem
from oas.methods.options import FORMULATIONS, Options
from oas.methods.search.polish import insert_profitable, trim_setups
from oas.methods.search.rounds import run_search, start_greedily
from oas.methods.tracker import Tracker
from oas.methods.warmup import warm_proof, warm_search
from oas.model.decisions import Labels, restrict
from oas.model.limits import check_milp_size
from oas.model.schedule import Orders
from oas.model.solution import build_solution
from oas.model.verdict import Progress
from oas.planning.conflict import find_conflict
from oas.planning.replanning import EarlierPlan
from oas.solvers import DEFAULT_SOLVER, check_solver


def solve(
    instance: xr.Dataset,
    method: str = "auto",
    solver: str = DEFAULT_SOLVER,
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
    check_solver(solver, options.solver_options)
    started = time.perf_counter()
    instance = restrict(
        instance, require=require, reject=reject, freeze=freeze, ignore_release=ignore_release
    )
    tracker = Tracker(Orders.of(instance), options, on_progress, started)
    if method in FORMULATIONS:
        check_milp_size(instance.sizes["order"], method)
    earlier = None if warm_start is None else EarlierPlan.of(warm_start, tracker.orders)
    with tracker.paused():
        prepare(method)
    hint = earlier.repaired(tracker.orders) if earlier else tracker.orders.head
    tracker.offer(tracker.orders.head)
    tracker.offer(hint)

    conflict = None
    try:
        _run(instance, tracker, hint)
        if tracker.status == "infeasible":
            conflict = find_conflict(tracker)
    except KeyboardInterrupt:
        tracker.interrupted = True
    solution = build_solution(instance, tracker.result)
    if conflict is not None:
        solution.attrs["conflict"] = json.dumps(conflict._asdict())
    return earlier.compared(solution) if earlier else solution


def prepare(method: str = "auto") -> None:
    """Compile or load the code that a method needs. `solve` does this itself, off the clock."""
    warm_search()
    if method == "auto":
        warm_proof()
    elif method in FORMULATIONS:
        import_module("oas.methods.milp")


def _run(instance: xr.Dataset, tracker: Tracker, hint: Sequence[int]) -> None:
    """Run the method on the tracker, and polish what it found."""
    options, reduction = tracker.options, reduce_problem(tracker.orders)
    if options.method in FORMULATIONS:
        from oas.methods.milp import run_formulation

        run_formulation(instance, tracker)
    if reduction is None:
        tracker.tighten(-math.inf)
        return
    if options.relax:
        return
    ledger = Ledger(reduction, tracker, hint)
    if options.method not in FORMULATIONS:
        ledger.tighten(math.fsum(ledger.problem.revenue))
        start_greedily(ledger)
        (run_auto if options.method == "auto" else run_search)(ledger)
    # The result of a formulation that ran out of time stays its own, but for insertions.
    if options.method not in FORMULATIONS or tracker.status == "optimal":
        trim_setups(ledger)
    insert_profitable(ledger)
