"""The state of a solve of the user's own model."""

import threading
from collections.abc import Callable

from oas.methods.milp import SolverBounds
from oas.methods.own.judge import Judge, Plan
from oas.methods.tracker import Tracker
from oas.model.schedule import Sequences
from oas.model.verdict import Progress

# The share of the time left that finding the best times and values for one schedule may take.
SETTLING_SHARE = 0.1


class OwnTracker(Tracker):
    """Keeps only what the judge allows. Its objective and its bound are scores."""

    def __init__(
        self,
        judge: Judge,
        *,
        stop: threading.Event | None = None,
        on_progress: Callable[[Progress], None] | None = None,
        started: float | None = None,
    ) -> None:
        report = on_progress and (lambda progress: on_progress(self.as_stated(progress)))
        super().__init__(judge.shop, judge.options, stop=stop, on_progress=report, started=started)
        self.judge = judge
        self.plan: Plan | None = None
        beyond_horizon = judge.bound_beyond_horizon()
        self.solver_bounds = SolverBounds(self, judge.record, beyond_horizon)
        if judge.changes.objective:
            self.fixed_revenue = 0.0
        if judge.changes.objective or not judge.changes.only_restrict:
            self.bound = max(judge.score(judge.translation.program.floor), beyond_horizon)

    def as_stated(self, progress: Progress) -> Progress:
        """Return scores as values of the user's objective."""
        time, objective, bound = progress
        return Progress(time, self.judge.sign * objective + 0.0, self.judge.sign * bound + 0.0)

    @property
    def settling_seconds(self) -> float:
        """The time limit for `Judge.settle`."""
        return 0.0 if self.interrupted else SETTLING_SHARE * self.remaining

    def offer(self, sequences: Sequences) -> bool:
        """Keep the best plan with these sequences, if there is one and it is better."""
        return self.keep(self.judge.settle(sequences, self.settling_seconds).plan)

    def keep(self, plan: Plan | None) -> bool:
        """Keep a better plan, and say whether it scores more. Ties go by revenue and setups."""
        if plan is None:
            return False
        with self._lock:
            tied = self.is_tied(plan.score)
            if self.plan and (
                _merit(plan) <= _merit(self.plan) if tied else plan.score < self.objective
            ):
                return False
            self.plan, self.best, self.objective = plan, plan.schedule, plan.score
            self._check_and_record(record=not tied)
        return not tied


def _merit(plan: Plan) -> tuple[float, float]:
    return plan.schedule.objective, -plan.schedule.setup_time
