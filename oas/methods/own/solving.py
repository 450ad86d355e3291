"""The steps of solving the user's model.

1. `auto` solves the shop without the user's rows. Its plan is optimal if those rows allow it.
2. The user's solver solves the relaxation that has no arcs.
3. The portfolio of searches takes most of the time.
4. The user's solver solves the whole model, from the best plan. A bare solve is only this step.
"""

import math

from oas.errors import SolverError, warn
from oas.methods.milp import CuttingLoop, starts
from oas.methods.own.feasibility import check_sequences, plan_at
from oas.methods.own.search_state import SearchState
from oas.methods.own.tracking import OwnTracker
from oas.methods.own.unconstrained import solve_unconstrained
from oas.model.schedule import Sequences, evaluate
from oas.solvers import Outcome, Values
from oas.solvers.backend import Unbounded

# The relaxation without arcs may take this share of the time that is left.
RELAXATION_SHARE = 0.1
# The relaxation without arcs takes at most this many seconds.
RELAXATION_SECONDS = 2.0
# At least this share of the time limit is kept for the solve of the whole model.
WHOLE_MODEL_SHARE = 0.1

LOOSENED = (
    "the model's best solution is no valid schedule ({}), since rows or bounds of the formulation "
    "were removed or changed; change the instance instead, and build the model again"
)


def solve_bare(tracker: OwnTracker) -> Outcome | None:
    """Give the whole model to the solver, with only the starts that its formulation always has."""
    for sequences in starts(tracker):
        if tracker.remaining or not tracker.best:
            tracker.offer(sequences)
    return _OwnCuttingLoop(tracker).solve()


def solve_helped(tracker: OwnTracker) -> None:
    """Take all four steps, and leave the best plan and bound in the tracker."""
    from oas.methods.own.portfolio import run_portfolio  # It loads numba, which bare solves skip.

    tracker.offer(tracker.shop.heads)
    unconstrained = solve_unconstrained(tracker)
    if not tracker.should_stop():
        _bound_without_arcs(tracker)
    if tracker.should_stop():
        return
    reserve = WHOLE_MODEL_SHARE * tracker.options.time_limit
    run_portfolio(SearchState(tracker, unconstrained, reserve if reserve < math.inf else 0.0))
    try:
        if not tracker.should_stop():
            _OwnCuttingLoop(tracker).solve()
    except SolverError as error:  # Most often the model is too large for the licence or the memory.
        if isinstance(error, Unbounded) or tracker.bound < tracker.objective:
            raise
        run_portfolio(SearchState(tracker, unconstrained, 0.0))
        if not tracker.best:
            raise
        warn(
            f"only parts of the model were solved, so the bound may be weak: {error}", code="solver"
        )


def _bound_without_arcs(tracker: OwnTracker) -> None:
    """Solve the relaxation that has no arcs, and so ignores the machines' time.

    Its bound is tight just where the bound of `auto` is not: where the user's rows on the choice of
    orders are the bottleneck. The relaxation may be unbounded even though the model is not.
    """
    working, seconds = (
        tracker.working,
        min(RELAXATION_SHARE * tracker.remaining, RELAXATION_SECONDS),
    )
    found = working.try_solve(working.without_arcs, seconds, tracker.should_stop)
    tracker.solver_bounds.accept(working.score(found.bound))


class _OwnCuttingLoop(CuttingLoop):
    """The cutting loop on the whole model, with the feasibility check in the evaluator's place."""

    def __init__(self, tracker: OwnTracker) -> None:
        working = tracker.working
        super().__init__(working.model, working.fixed, working.record, tracker.solver_bounds)
        self._own, self._working = tracker, working

    def _start(self) -> Values | None:
        return self._own.plan and self._working.translation.values(self._own.plan.point)

    def _offer(self, values: Values) -> None:
        self._own.keep(plan_at(self._working, self._working.translation.point(values)))

    def _worth(self, sequences: Sequences) -> float | None:
        if not self._working.changes.only_restrict:
            faults = evaluate(self._working.shop, sequences).faults
            warn(LOOSENED.format(faults[0] if faults else "its times or earnings are not true"))
            return None
        checked = check_sequences(self._working, sequences, self._own.remaining)
        self._own.keep(checked.plan)
        return checked.bound
