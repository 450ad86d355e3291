"""Solving a formulation, with every schedule that the solver finds put to the evaluator."""

import time
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import linopy
import xarray as xr

from oas.errors import InputError, OasWarning
from oas.formulations import build_model
from oas.formulations.encoding import cut_off, decode, encode
from oas.formulations.horizon import is_resolvable, without_long_waits
from oas.formulations.record import as_recorded, read_record
from oas.methods.greedy import greedy_sequences
from oas.methods.options import Options
from oas.methods.tracker import Tracker
from oas.model.schedule import Orders, evaluate
from oas.model.solution import build_solution
from oas.model.verdict import Progress, relative_gap
from oas.solvers import DEFAULT_SOLVER, Outcome, Settings, Values, check_solver, run_solver
from oas.solvers.feasibility import allows
from oas.solvers.timeout import within
from oas.solvers.translation import Translation

# Checking a schedule against the user's own variables may overrun the time limit by this much.
CHECK_SECONDS = 0.4
MOST_REFUSALS = 25

NEEDS_IDLING = (
    "the solver meets the added constraints only by idling the machine or overstating lateness, "
    "but a schedule runs each order as early as it can; to hold one back, give it a release date"
)
TOO_WIDE = (
    "the last deadline is over ten million times a typical order's length, so the solver's bound "
    "cannot be believed and is not used; count time from the start of the plan, or use auto"
)


def run_formulation(instance: xr.Dataset, tracker: Tracker) -> None:
    """Solve the formulation that the tracker's options name, starting from its best schedule."""
    options = tracker.options
    for sequence in _starts(tracker):
        tracker.offer(sequence)
    if tracker.remaining == 0:
        return
    model = within(
        tracker.remaining, lambda: build_model(without_long_waits(instance), options.method)
    )
    if model is not None:
        _Rounds(model, tracker).solve()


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
    record = read_record(model)
    instance = as_recorded(instance, record)
    options = Options(
        record.formulation, solver, time_limit, gap, threads, seed, relax, solver_options or {}
    )
    check_solver(solver, solver_options)
    if not relax and not all(name in model.binaries for name in ("X", "X_end")):
        raise InputError(
            "the model's variables have been relaxed; pass relax=True for the LP relaxation, "
            "or call model.variables.unrelax()"
        )
    tracker = Tracker(Orders.of(instance), options, on_progress, started)
    try:
        _run_model(model, tracker)
    except KeyboardInterrupt:
        tracker.interrupted = True
    return build_solution(instance, tracker.result)


def _run_model(model: linopy.Model, tracker: Tracker) -> None:
    """Solve a model that may hold constraints of which the evaluator knows nothing."""
    translation = within(tracker.remaining, lambda: Translation(model))
    if translation is None:
        return

    def is_allowed(values: Values) -> bool:
        settings = Settings(time_limit=max(tracker.remaining, CHECK_SECONDS), threads=1)
        return allows(translation, values, tracker.options.solver, settings)

    rounds = _Rounds(model, tracker, is_allowed)
    for sequence in _starts(tracker):
        if tracker.remaining or not tracker.best:
            rounds.offer(sequence)
    rounds.solve()


def _starts(tracker: Tracker) -> Iterator[Sequence[int]]:
    """Yield the sequences to try before the solver; the published formulations get no help."""
    yield tracker.orders.head
    if tracker.options.method == "bk-strong" and not tracker.options.relax:
        yield from greedy_sequences(tracker.orders)


class _Rounds:
    """Runs the solver until the evaluator agrees with it, which is nearly always once.

    Within its tolerances a solver may accept a sequence that is a hair late, or overvalue one.
    That sequence is then cut off and the solver run again. The tracker has seen every sequence
    that was cut off, so the larger of its objective and the new bound is still a bound.
    """

    def __init__(
        self,
        model: linopy.Model,
        tracker: Tracker,
        is_allowed: Callable[[Values], bool] | None = None,
    ) -> None:
        self._model = model
        self._record = read_record(model)
        self._tracker = tracker
        self._is_allowed = is_allowed
        self._believes_bounds = is_resolvable(self._record.orders)
        self._has_cuts = False
        self._refusals = 0

    def solve(self) -> None:
        """Leave the best schedule and bound in the tracker."""
        tracker = self._tracker
        if not self._believes_bounds:
            warnings.warn(TOO_WIDE, OasWarning, stacklevel=1)
        while tracker.remaining and not self._should_stop():
            outcome = self._run()
            tracker.interrupted |= outcome.interrupted
            self._tighten(outcome.bound)
            if tracker.should_stop() or outcome.values is None or not self._disagrees(outcome):
                return
            self._cut_off(outcome.values["X"])

    def offer(self, sequence: Sequence[int]) -> None:
        """Give the tracker a sequence, unless the user's constraints forbid it."""
        if not self._is_refused(sequence):
            self._tracker.offer(sequence)

    def _run(self) -> Outcome:
        tracker, options = self._tracker, self._tracker.options
        sequence = tracker.best.sequence if tracker.best and not options.relax else ()
        start = encode(self._model, self._record, sequence) if sequence else None
        settings = Settings(
            time_limit=tracker.remaining,
            gap=options.gap,
            threads=options.cores,
            seed=options.seed,
            options=options.solver_options,
            relax=options.relax,
        )
        return run_solver(
            self._model,
            options.solver,
            settings,
            start=start,
            on_bound=self._tighten,
            on_incumbent=None if options.relax else lambda values: self.offer(decode(values["X"])),
            should_stop=self._should_stop,
        )

    def _should_stop(self) -> bool:
        """Go by the relative gap: where money is tiny, anything passes the tracker's test."""
        tracker = self._tracker
        gap = 0.0 if tracker.options.relax else tracker.options.gap
        return tracker.interrupted or tracker.bound - tracker.objective <= gap * abs(tracker.bound)

    def _disagrees(self, outcome: Outcome) -> bool:
        """Say whether the solver claims an answer that the unfinished tracker has not accepted."""
        options = self._tracker.options
        in_gap = relative_gap(outcome.objective, outcome.bound) <= options.gap
        return in_gap and self._believes_bounds and not options.relax

    def _tighten(self, bound: float) -> None:
        if self._believes_bounds:
            self._tracker.tighten(max(bound, self._tracker.objective) if self._has_cuts else bound)

    def _is_refused(self, sequence: Sequence[int]) -> bool:
        if self._is_allowed is None or evaluate(self._tracker.orders, sequence).faults:
            return False
        return not self._is_allowed(encode(self._model, self._record, sequence))

    def _cut_off(self, X: xr.DataArray) -> None:
        self._refusals += self._is_refused(decode(X))
        if self._refusals > MOST_REFUSALS:
            raise InputError(NEEDS_IDLING)
        if not self._has_cuts:
            self._model, self._has_cuts = self._model.copy(), True
        cut_off(self._model, self._tracker.orders, X)
