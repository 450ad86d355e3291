"""Solving a formulation, with every schedule that the solver finds put to the evaluator."""

import math
import warnings
from collections.abc import Iterator, Mapping

import linopy
import numpy as np
import xarray as xr

from oas.errors import OasWarning
from oas.formulations import formulate
from oas.formulations.encoding import cut_off, decode, encode
from oas.formulations.horizon import is_resolvable, without_long_waits
from oas.formulations.record import Record
from oas.formulations.stakes import at_stake
from oas.methods.greedy import greedy_schedules
from oas.methods.tracker import Tracker
from oas.model.limits import check_milp_size
from oas.model.reasons import is_plainly_infeasible
from oas.model.schedule import Sequences, evaluate
from oas.model.verdict import relative_gap
from oas.solvers import Outcome, Settings, Values, run_solver
from oas.solvers.timeout import within

TOO_WIDE = (
    "a plan can last over ten million times a typical order's length, so the solver's bound "
    "cannot be believed and is not used; count time from the start of the plan, forbid a "
    "changeover with a setup of inf and not a huge one, or use auto"
)

WARM_UPS = ()  # A formulation has no compiled part.


def run(tracker: Tracker) -> None:
    """Solve the formulation that the tracker's options name, starting from its best schedule."""
    options = tracker.options
    check_milp_size(len(tracker.shop.labels), options.method, len(tracker.shop.machines))
    for sequences in starts(tracker):
        tracker.offer(sequences)
    if is_plainly_infeasible(tracker.shop):
        tracker.tighten(-math.inf)
    elif tracker.remaining:
        shop = without_long_waits(tracker.shop)
        model = within(tracker.remaining, lambda: formulate(shop, options.method))
        if model is not None:
            record = Record(options.method, shop, list(model.variables))
            Rounds(*at_stake(model, shop), record, tracker).solve()


def starts(tracker: Tracker) -> Iterator[Sequences]:
    """Yield the schedules to try before the solver; the published formulations get no help."""
    yield tracker.shop.heads
    if tracker.options.method == "bk-strong" and not tracker.options.relax:
        yield from greedy_schedules(tracker.shop)


class Rounds:
    """Runs the solver until the evaluator agrees with it, which is nearly always once.

    Within its tolerances a solver may accept a sequence that is a hair late, or overvalue one.
    That sequence is then cut off and the solver run again. The larger of the new bound and what
    the sequences that were cut off can be worth is still a bound.

    The tracker's objective is the model's plus `fixed`, or minus the model's if that is a minimum.
    """

    def __init__(self, model: linopy.Model, fixed: float, record: Record, tracker: Tracker) -> None:
        self._model, self._fixed, self._record, self._tracker = model, fixed, record, tracker
        self._sign = 1.0 if model.objective.sense == "max" else -1.0
        # A gap in what is at stake is another gap, so there the tracker alone says when to stop.
        self._solver_gap = 0.0 if fixed else tracker.options.gap
        self._believes_bounds = is_resolvable(record.shop, record.horizon)
        self._has_cuts, self._worth_cut_off = False, -math.inf

    def solve(self) -> Outcome | None:
        """Leave the best schedule and bound in the tracker, and return the solver's last word."""
        tracker, outcome = self._tracker, None
        if not self._believes_bounds:
            warnings.warn(TOO_WIDE, OasWarning, stacklevel=1)
        while tracker.remaining and not self._should_stop():
            outcome = self._run()
            tracker.interrupted |= outcome.interrupted
            self._tighten(outcome.bound)
            if tracker.should_stop() or outcome.values is None or not self._disagrees(outcome):
                break
            if (worth := self._worth(decode(outcome.values["X"]))) is None:
                break
            if not self._has_cuts:
                self._model, self._has_cuts = self._model.copy(), True
            self._worth_cut_off = max(self._worth_cut_off, worth)
            cut_off(self._model, tracker.shop, outcome.values["X"])
        return outcome

    def _start(self) -> Mapping[str, xr.DataArray | np.ndarray] | None:
        best = self._tracker.best
        if not best or not any(best.sequences):
            return None
        return encode(self._model, self._record, evaluate(self._record.shop, best.sequences))

    def _offer(self, values: Values) -> None:
        self._tracker.offer(decode(values["X"]))

    def _worth(self, sequences: Sequences) -> float | None:
        """Return the most that these sequences can be worth, or None not to cut them off."""
        return self._tracker.objective  # It has been offered them.

    def _run(self) -> Outcome:
        tracker, options = self._tracker, self._tracker.options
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
            start=None if options.relax else self._start(),
            on_bound=self._tighten,
            on_incumbent=None if options.relax else self._offer,
            should_stop=self._should_stop,
        )

    def _should_stop(self) -> bool:
        """Go by the relative gap: where money is tiny, anything passes the tracker's test."""
        tracker = self._tracker
        gap = 0.0 if tracker.options.relax else tracker.options.gap
        _, objective, bound = tracker.progress
        is_close = bound - objective <= gap * max(abs(bound), abs(objective)) < math.inf
        return tracker.interrupted or is_close

    def _disagrees(self, outcome: Outcome) -> bool:
        """Say whether the solver claims an answer that the unfinished tracker has not accepted."""
        objective, bound = self._sign * outcome.objective, self._sign * outcome.bound
        return (
            relative_gap(objective, bound) <= self._solver_gap
            and bound + self._fixed > self._tracker.objective
            and self._believes_bounds
            and not self._tracker.options.relax
        )

    def _tighten(self, bound: float) -> None:
        bound = self._sign * bound + self._fixed
        if self._has_cuts:
            bound = max(bound, self._worth_cut_off, self._tracker.objective)
        if self._believes_bounds:
            self._tracker.tighten(bound)
