"""The steps of solving the user's model: `auto`, searches side by side, and the whole model."""

import math

import numpy as np

from oas.errors import SolverError, warn
from oas.methods.milp import CuttingLoop, starts
from oas.methods.own.effort import Effort
from oas.methods.own.guiding import run_auto
from oas.methods.own.resolving import Resolver
from oas.methods.own.tracking import OwnTracker
from oas.model.schedule import Sequences, evaluate
from oas.solvers import Outcome, Settings, Values
from oas.solvers.backend import Unbounded

# The relaxation without arcs has this share of the time, up to so many seconds.
RELAXATION_SHARE, RELAXATION_SECONDS = 0.1, 2.0
# The whole model has at least this share of the time, at the end.
PROOF_SHARE = 0.1
# Up to so many orders, a neighbourhood would be most of the whole model.
FEW_ORDERS = 12

LOOSENED = (
    "the model's best solution is no valid schedule ({}), since rows or bounds of the formulation "
    "were removed or changed; change the instance instead, and build the model again"
)


def solve_bare(tracker: OwnTracker) -> Outcome | None:
    """Give the whole model to the solver, with no more help than its formulation's method has."""
    for sequences in starts(tracker):
        if tracker.remaining or not tracker.best:
            tracker.offer(sequences)
    return _OwnCuttingLoop(tracker).solve()


def solve_helped(tracker: OwnTracker) -> None:
    """Use all that is known of the problem, and leave the best plan and bound in the tracker."""
    tracker.offer(tracker.shop.heads)
    guide = run_auto(tracker)
    if not tracker.should_stop():
        _bound_without_arcs(tracker)
    if tracker.should_stop():
        return
    reserve = PROOF_SHARE * tracker.options.time_limit
    _search(Effort(tracker, guide, reserve if reserve < math.inf else 0.0))
    try:
        if not tracker.should_stop():
            _OwnCuttingLoop(tracker).solve()
    except SolverError as error:  # Most often the whole model is too large for licence or memory.
        if isinstance(error, Unbounded) or tracker.bound < tracker.objective:
            raise
        _search(Effort(tracker, guide, 0.0))
        if not tracker.best:
            raise
        warn(
            f"only parts of the model were solved, so the bound may be weak: {error}", code="solver"
        )


def _bound_without_arcs(tracker: OwnTracker) -> None:
    """Solve the relaxation that has no arc, and so knows nothing of time.

    It is tight just where `auto`'s bound is not: where the user's rows on the choice of orders are
    the bottleneck, and the machines are not. It may be unbounded where the model is not.
    """
    judge = tracker.judge
    settings = Settings(min(RELAXATION_SHARE * tracker.remaining, RELAXATION_SECONDS), threads=1)
    found = judge.try_part(judge.without_arcs, settings, tracker.should_stop)
    if found:
        tracker.solver_bounds.accept(judge.score(found.bound))


def _search(effort: Effort) -> None:
    """Run the annealing and the neighbourhood search on every thread, and `auto` on one."""
    from oas.methods.compiled import warm_ups  # A bare solve does without numba.
    from oas.methods.compiled.tasks import Task, run_threads
    from oas.methods.own import annealing
    from oas.methods.own.delegating import delegate
    from oas.methods.own.pricing import Pricing
    from oas.methods.own.tables import problem_of

    tracker, options = effort.tracker, effort.tracker.options
    if tracker.judge.translation.contradictory or not tracker.shop.labels:
        return
    if problem := problem_of(tracker.judge):
        with tracker.paused():
            warm_ups.compile_all([annealing.rehearse], 1, lambda: tracker.interrupted)
    is_small = len(tracker.shop.labels) <= FEW_ORDERS
    threads: list[list[Task]] = []
    for rng in np.random.default_rng(options.seed).spawn(1 if is_small else options.cores):
        resolver = Resolver(effort, rng.spawn(1)[0])
        threads.append([Task(annealing.Annealer(problem, effort, rng).steps())] if problem else [])
        threads[-1] += [] if is_small else [Task(resolver.steps(), resolver.claim.share)]
    if problem and not is_small and (pricing := Pricing.of(tracker.judge, problem)):
        threads[-1].append(delegate(pricing, problem, effort, rng.spawn(1)[0]))
    run_threads(threads, tracker)


class _OwnCuttingLoop(CuttingLoop):
    """Rounds on the whole model, in which the judge has the last word."""

    def __init__(self, tracker: OwnTracker) -> None:
        judge = tracker.judge
        super().__init__(judge.model, judge.fixed, judge.record, tracker.solver_bounds)
        self._own, self._judge = tracker, judge

    def _start(self) -> Values | None:
        return self._own.plan and self._judge.translation.values(self._own.plan.point)

    def _offer(self, values: Values) -> None:
        self._own.keep(self._judge.plan_at(self._judge.translation.point(values)))

    def _worth(self, sequences: Sequences) -> float | None:
        if not self._judge.changes.only_restrict:
            faults = evaluate(self._judge.shop, sequences).faults
            warn(LOOSENED.format(faults[0] if faults else "its times or earnings are not true"))
            return None
        verdict = self._judge.settle(sequences, self._own.remaining)
        self._own.keep(verdict.plan)
        return verdict.bound
