"""Solving a formulation, with every schedule that the solver finds put to the evaluator."""

import warnings
from collections.abc import Callable, Iterator

import linopy
import xarray as xr

from oas.errors import InputError, OasWarning
from oas.formulations import formulate
from oas.formulations.encoding import cut_off, decode, encode
from oas.formulations.horizon import is_resolvable, without_long_waits
from oas.formulations.record import Record
from oas.formulations.stakes import at_stake
from oas.methods import local_search
from oas.methods.compiled.incumbent import Incumbent
from oas.methods.greedy import greedy_schedules
from oas.methods.search.polish import insert_profitable, trim_setups
from oas.methods.tracker import Tracker
from oas.model.limits import check_milp_size
from oas.model.schedule import Sequences, evaluate
from oas.model.verdict import relative_gap
from oas.solvers import Outcome, Settings, Values, run_solver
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
    "a plan can last over ten million times a typical order's length, so the solver's bound "
    "cannot be believed and is not used; count time from the start of the plan, forbid a "
    "changeover with a setup of inf and not a huge one, or use auto"
)

REHEARSALS = local_search.REHEARSALS  # For the polish.


def run(tracker: Tracker) -> None:
    """Solve the formulation that the tracker's options name, starting from its best schedule."""
    options = tracker.options
    check_milp_size(len(tracker.shop.labels), options.method, len(tracker.shop.machines))
    incumbent = Incumbent.of(tracker)
    for sequences in _starts(tracker):
        tracker.offer(sequences)
    if incumbent and tracker.remaining:
        shop = without_long_waits(tracker.shop)
        model = within(tracker.remaining, lambda: formulate(shop, options.method))
        if model is not None:
            _Rounds(model, Record(options.method, shop, list(model.variables)), tracker).solve()
    if incumbent and not options.relax:
        # The result of a formulation that ran out of time stays its own, but for insertions.
        if tracker.status == "optimal":
            trim_setups(incumbent)
        insert_profitable(incumbent)


def run_model(model: linopy.Model, record: Record, tracker: Tracker) -> None:
    """Solve a model that may hold constraints of which the evaluator knows nothing."""
    translation = within(tracker.remaining, lambda: Translation(model))
    if translation is None:
        return

    def is_allowed(values: Values) -> bool:
        settings = Settings(time_limit=max(tracker.remaining, CHECK_SECONDS), threads=1)
        return allows(translation, values, tracker.options.solver, settings)

    rounds = _Rounds(model, record, tracker, is_allowed)
    for sequences in _starts(tracker):
        if tracker.remaining or not tracker.best:
            rounds.offer(sequences)
    rounds.solve()


def _starts(tracker: Tracker) -> Iterator[Sequences]:
    """Yield the schedules to try before the solver; the published formulations get no help."""
    yield tracker.shop.heads
    if tracker.options.method == "bk-strong" and not tracker.options.relax:
        yield from greedy_schedules(tracker.shop)


class _Rounds:
    """Runs the solver until the evaluator agrees with it, which is nearly always once.

    Within its tolerances a solver may accept a sequence that is a hair late, or overvalue one.
    That sequence is then cut off and the solver run again. The tracker has seen every sequence
    that was cut off, so the larger of its objective and the new bound is still a bound.
    """

    def __init__(
        self,
        model: linopy.Model,
        record: Record,
        tracker: Tracker,
        is_allowed: Callable[[Values], bool] | None = None,
    ) -> None:
        self._model, self._fixed = at_stake(model, record.shop)
        # A gap in what is at stake is another gap, so there the tracker alone says when to stop.
        self._solver_gap = 0.0 if self._fixed else tracker.options.gap
        self._record = record
        self._tracker = tracker
        self._is_allowed = is_allowed
        self._believes_bounds = is_resolvable(self._record.shop)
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

    def offer(self, sequences: Sequences) -> None:
        """Give the tracker a schedule, unless the user's constraints forbid it."""
        if not self._is_refused(sequences):
            self._tracker.offer(sequences)

    def _run(self) -> Outcome:
        tracker, options = self._tracker, self._tracker.options
        sequences = tracker.best.sequences if tracker.best and not options.relax else ()
        start = encode(self._model, self._record, sequences) if any(sequences) else None
        settings = Settings(
            time_limit=tracker.remaining,
            gap=self._solver_gap,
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
        _, objective, bound = tracker.progress
        return tracker.interrupted or bound - objective <= gap * max(abs(bound), abs(objective))

    def _disagrees(self, outcome: Outcome) -> bool:
        """Say whether the solver claims an answer that the unfinished tracker has not accepted."""
        in_gap = relative_gap(outcome.objective, outcome.bound) <= self._solver_gap
        return in_gap and self._believes_bounds and not self._tracker.options.relax

    def _tighten(self, bound: float) -> None:
        bound += self._fixed
        if self._believes_bounds:
            self._tracker.tighten(max(bound, self._tracker.objective) if self._has_cuts else bound)

    def _is_refused(self, sequences: Sequences) -> bool:
        if self._is_allowed is None or evaluate(self._tracker.shop, sequences).faults:
            return False
        return not self._is_allowed(encode(self._model, self._record, sequences))

    def _cut_off(self, X: xr.DataArray) -> None:
        self._refusals += self._is_refused(decode(X))
        if self._refusals > MOST_REFUSALS:
            raise InputError(NEEDS_IDLING)
        if not self._has_cuts:
            self._model, self._has_cuts = self._model.copy(), True
        cut_off(self._model, self._tracker.shop, X)
