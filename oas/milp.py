"""Solving a formulation, with every schedule that the solver finds put to the evaluator."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import linopy
import xarray as xr

from oas.errors import InputError
from oas.formulations import build_model
from oas.formulations.encoding import cut_off, decode, encode
from oas.formulations.greedy import greedy_sequences
from oas.formulations.record import read_record
from oas.options import Options
from oas.schedule import Orders, evaluate
from oas.solution import build_solution
from oas.solvers import DEFAULT_SOLVER, Outcome, Settings, check_solver, run_solver
from oas.solvers.feasibility import allows
from oas.solvers.translation import Translation
from oas.tracker import OPTIMALITY_TOLERANCE, Progress, Tracker

# Checking a schedule against the user's own variables may overrun the time limit by this much.
CHECK_SECONDS = 0.4
MOST_REFUSALS = 25


def run_formulation(instance: xr.Dataset, tracker: Tracker) -> None:
    """Solve the formulation that the tracker's options name, starting from its best schedule."""
    options = tracker.options
    check_solver(options.solver, options.solver_options)
    model = build_model(instance, options.method)
    _Rounds(model, list(model.variables), tracker).solve()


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
    solver, time_limit, gap, threads, seed, relax, solver_options, on_progress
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
    formulation, instance, variables = read_record(model, instance)
    options = Options(
        formulation, solver, time_limit, gap, threads, seed, relax, solver_options or {}
    )
    check_solver(solver, solver_options)
    if not relax and not all(name in model.binaries for name in ("X", "X_end")):
        raise InputError(
            "the model's variables have been relaxed; pass relax=True for the LP relaxation, "
            "or call model.variables.unrelax()"
        )
    tracker = Tracker(Orders.of(instance), options, on_progress, started)
    try:
        _CheckedRounds(model, variables, tracker).solve()
    except KeyboardInterrupt:
        tracker.interrupted = True
    return build_solution(instance, tracker)


class _Rounds:
    """Runs the solver until the evaluator agrees with it, which is nearly always once.

    Within its tolerances a solver may accept a sequence that is a hair late, or overvalue one.
    That sequence is then cut off and the solver run again. The tracker has seen every sequence
    that was cut off, so the larger of its objective and the new bound is still a bound.
    """

    def __init__(self, model: linopy.Model, variables: list[str], tracker: Tracker) -> None:
        self._model = model
        self._variables = variables
        self._tracker = tracker
        self._has_cuts = False

    def solve(self) -> None:
        """Leave the best schedule and bound in the tracker."""
        tracker = self._tracker
        self._offer(tracker.orders.head)
        if tracker.options.method == "bk-strong" and not tracker.options.relax:
            for sequence in greedy_sequences(tracker.orders):
                self._offer(sequence)
        while True:
            outcome = self._run()
            tracker.interrupted |= outcome.interrupted
            self._tighten(outcome.bound)
            # If the solver's own gap is still open, one of its limits has stopped it.
            satisfied = outcome.bound - outcome.objective <= max(
                tracker.options.gap * abs(outcome.bound),
                OPTIMALITY_TOLERANCE * max(1.0, abs(outcome.objective)),
            )
            if tracker.options.relax or tracker.should_stop() or not (satisfied and outcome.values):
                return
            self._cut_off(outcome.values["X"])

    def _run(self) -> Outcome:
        tracker = self._tracker
        best, relax = tracker.best, tracker.options.relax
        start = None
        if best and best.sequence and not relax:
            start = encode(self._model, self._variables, tracker.orders, best)
        return run_solver(
            self._model,
            tracker.options.solver,
            self._settings(),
            start=start,
            on_bound=self._tighten,
            on_incumbent=None if relax else lambda values: self._offer(decode(values["X"])),
            # The solver stops at the gap by itself, and measures it even where money is tiny.
            should_stop=lambda: tracker.interrupted,
        )

    def _settings(self) -> Settings:
        options = self._tracker.options
        return Settings(
            time_limit=self._tracker.remaining,
            gap=options.gap,
            threads=options.cores,
            seed=options.seed,
            options=options.solver_options,
            relax=options.relax,
        )

    def _offer(self, sequence: Sequence[int]) -> None:
        self._tracker.offer(sequence)

    def _tighten(self, bound: float) -> None:
        self._tracker.tighten(max(bound, self._tracker.objective if self._has_cuts else -math.inf))

    def _cut_off(self, X: xr.DataArray) -> None:
        if not self._has_cuts:
            self._model, self._has_cuts = self._model.copy(), True
        cut_off(self._model, self._tracker.orders, X)


class _CheckedRounds(_Rounds):
    """Rounds for a model with the user's own constraints, of which the evaluator knows nothing."""

    def __init__(self, model: linopy.Model, variables: list[str], tracker: Tracker) -> None:
        super().__init__(model, variables, tracker)
        self._translation = Translation(model)
        self._refusals = 0

    def _offer(self, sequence: Sequence[int]) -> None:
        if self._allows(sequence):
            super()._offer(sequence)

    def _allows(self, sequence: Sequence[int]) -> bool:
        tracker = self._tracker
        schedule = evaluate(tracker.orders, sequence)
        if schedule.faults:
            return False
        values = encode(self._model, self._variables, tracker.orders, schedule)
        settings = Settings(time_limit=max(tracker.remaining, CHECK_SECONDS), threads=1)
        return allows(self._translation, values, tracker.options.solver, settings)

    def _cut_off(self, X: xr.DataArray) -> None:
        sequence = decode(X)
        if not evaluate(self._tracker.orders, sequence).faults and not self._allows(sequence):
            self._refusals += 1
        if self._refusals > MOST_REFUSALS:
            raise InputError(
                "the solver meets the added constraints only by idling the machine or overstating "
                "lateness, but a schedule runs each order as early as it can; "
                "to hold an order back, give it a release date"
            )
        super()._cut_off(X)
