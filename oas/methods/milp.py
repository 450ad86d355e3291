"""Solving a formulation with a MILP solver. The evaluator checks every schedule that it finds."""

import math
from collections.abc import Iterator, Mapping

import linopy
import numpy as np
import xarray as xr

from oas.errors import warn
from oas.formulations import formulate
from oas.formulations.encoding import add_cut, decode, encode
from oas.formulations.horizon import is_resolvable, without_long_waits
from oas.formulations.offset import without_offset
from oas.formulations.record import Record
from oas.methods.greedy import greedy_schedules
from oas.methods.tracker import Tracker
from oas.model.limits import check_milp_size
from oas.model.reasons import is_plainly_infeasible
from oas.model.schedule import Sequences, evaluate
from oas.model.verdict import is_proved, relative_gap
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
            CuttingLoop(*without_offset(model, shop), record, SolverBounds(tracker, record)).solve()


def starts(tracker: Tracker) -> Iterator[Sequences]:
    """Yield the schedules to try before the solver; the published formulations get no help."""
    yield tracker.shop.heads
    if tracker.options.method == "bk-strong" and not tracker.options.relax:
        yield from greedy_schedules(tracker.shop)


class SolverBounds:
    """The one way by which a solver's bound on a formulation reaches the tracker.

    Such a bound is worthless if the big M dwarfs the orders, and it covers only the plans that end
    within the model's horizon. No plan that ends later scores more than `beyond_horizon`, which is
    minus infinity if those plans are known not to matter.
    """

    def __init__(self, tracker: Tracker, record: Record, beyond_horizon: float = -math.inf) -> None:
        self.tracker, self._beyond_horizon = tracker, beyond_horizon
        self.are_reliable = is_resolvable(record.shop, record.horizon)

    def accept(self, bound: float) -> None:
        """Tighten the tracker's bound as far as a solver's bound allows."""
        if self.are_reliable:
            self.tracker.tighten(max(bound, self._beyond_horizon))

    def warn_if_unreliable(self) -> None:
        """Tell the user if no bound of a solver will be accepted."""
        if not self.are_reliable:
            warn(TOO_WIDE, code="precision")


class CuttingLoop:
    """Runs the solver, and adds no-good cuts until the evaluator agrees. One run is usually enough.

    Within its tolerances a solver may accept a sequence that is a hair late, or overvalue one.
    That sequence is then cut off, and the solver runs again. The bound is then the solver's new
    bound, or the true worth of the best sequence that was cut off if that is more.

    The tracker's objective is the model's plus `fixed`, or minus the model's if that is a minimum.
    """

    def __init__(
        self, model: linopy.Model, fixed: float, record: Record, bounds: SolverBounds
    ) -> None:
        self._model, self._fixed, self._record = model, fixed, record
        self._bounds, self._tracker = bounds, bounds.tracker
        self._sign = 1.0 if model.objective.sense == "max" else -1.0
        # With a fixed sum the solver's gap is not the tracker's, so only the tracker can stop it.
        has_fixed_sum = fixed or self._tracker.fixed_revenue
        self._solver_gap = 0.0 if has_fixed_sum else self._tracker.options.gap
        self._has_cuts, self._worth_cut_off = False, -math.inf

    def solve(self) -> Outcome | None:
        """Leave the best schedule and bound in the tracker, and return the last outcome."""
        tracker, outcome = self._tracker, None
        self._bounds.warn_if_unreliable()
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
            add_cut(self._model, tracker.shop, outcome.values["X"])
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
        return self._tracker.objective  # The tracker has been offered these sequences.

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
        """Stop at the gap option, and not at a proof, whose tolerance may exceed tiny revenues."""
        tracker = self._tracker
        gap = 0.0 if tracker.options.relax else tracker.options.gap
        return tracker.interrupted or tracker.is_within(gap)

    def _disagrees(self, outcome: Outcome) -> bool:
        """Say whether the solver has finished with a better value than the tracker accepted."""
        tracker = self._tracker
        objective, bound = self._sign * outcome.objective, self._sign * outcome.bound
        is_matched = tracker.best and is_proved(
            tracker.objective, bound + self._fixed, tracker.fixed_revenue
        )
        return (
            relative_gap(objective, bound) <= self._solver_gap
            and not is_matched
            and self._bounds.are_reliable
            and not tracker.options.relax
        )

    def _tighten(self, bound: float) -> None:
        bound = self._sign * bound + self._fixed
        if self._has_cuts:
            bound = max(bound, self._worth_cut_off, self._tracker.objective)
        self._bounds.accept(bound)
