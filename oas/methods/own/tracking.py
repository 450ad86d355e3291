"""The incumbent and the bound of a solve of the user's own model."""

import threading
from collections.abc import Callable

from oas.methods.milp import SolverBounds
from oas.methods.own.feasibility import FeasiblePlan, check_sequences
from oas.methods.own.working_model import WorkingModel
from oas.methods.tracker import Tracker
from oas.model.schedule import Sequences
from oas.model.verdict import Progress

# The feasibility check of one schedule may take this share of the time that is left.
CHECK_SHARE = 0.1


class OwnTracker(Tracker):
    """Keeps only the plans that pass the feasibility check. Its objective and bound are scores."""

    def __init__(
        self,
        working: WorkingModel,
        *,
        stop: threading.Event | None = None,
        on_progress: Callable[[Progress], None] | None = None,
        started: float | None = None,
    ) -> None:
        report = on_progress and (lambda progress: on_progress(self.as_stated(progress)))
        shop, options = working.shop, working.options
        super().__init__(shop, options, stop=stop, on_progress=report, started=started)
        self.working = working
        self.plan: FeasiblePlan | None = None
        beyond_horizon = working.bound_beyond_horizon()
        self.solver_bounds = SolverBounds(self, working.record, beyond_horizon)
        if working.changes.objective:
            self.fixed_revenue = 0.0
        if working.changes.objective or not working.changes.only_restrict:
            self.bound = max(working.score(working.program.floor), beyond_horizon)

    def as_stated(self, progress: Progress) -> Progress:
        """Return scores as values of the user's objective."""
        (time, objective, bound), sign = progress, self.working.sign
        return Progress(time, sign * objective + 0.0, sign * bound + 0.0)

    def offer(self, sequences: Sequences) -> bool:
        """Keep the best plan with these sequences, if there is one and it is better."""
        seconds = 0.0 if self.interrupted else CHECK_SHARE * self.remaining
        return self.keep(check_sequences(self.working, sequences, seconds).plan)

    def keep(self, plan: FeasiblePlan | None) -> bool:
        """Keep a better plan, and say whether it scores more than the best so far.

        Of two plans with the same score, more revenue wins, and then less setup time.
        """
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


def _merit(plan: FeasiblePlan) -> tuple[float, float]:
    return plan.schedule.objective, -plan.schedule.setup_time
