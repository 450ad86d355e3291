"""The state of a running solve: its clock, best schedule and best bound."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict

import numpy as np

from oas.errors import SolverError
from oas.methods.options import Options
from oas.model.schedule import Schedule, Sequences, evaluate
from oas.model.shop import Shop
from oas.model.solution import Result
from oas.model.verdict import Progress, is_proved, is_within_gap, relative_gap

# Objectives that differ by this share are equal but for the rounding of their sums.
TIE = 1e-13


class Tracker:
    """Collects what the methods find, from any thread, and tells them when to stop.

    Every schedule goes through the evaluator, so no method can report a value that it did not earn.

    Attributes
    ----------
    bound
        No schedule earns more. Minus infinity is a proof that no schedule exists.
    hint
        Where a method starts until there is a schedule. The hint need not be valid.
    distance
        Says how far a schedule is from an earlier plan, to break ties.
    first_plan
        Holds the plan that was made during the compilation. The caller sees that plan until it
        is beaten. The methods never see it, so a first run ends as any later run does.
    """

    def __init__(
        self,
        shop: Shop,
        options: Options,
        *,
        stop: threading.Event | None = None,
        on_progress: Callable[[Progress], None] | None = None,
        on_first_plan: Callable[[Result], None] | None = None,
        started: float | None = None,
    ) -> None:
        self.shop = shop
        self.stop = stop or threading.Event()
        self.hint: Sequences = shop.heads
        self.distance: Callable[[Schedule], tuple[int, ...]] = lambda _: ()
        self.options = options
        self.best: Schedule | None = None
        self.first_plan: Tracker | None = None
        self.objective = -math.inf
        self.bound = math.fsum(np.where(shop.excluded, -shop.rejection_penalty, shop.revenue))
        self.fixed_revenue = shop.fixed_revenue
        self.history: list[Progress] = []
        self._interrupted = False
        self._started = time.perf_counter() if started is None else started
        self._paused_at: float | None = None
        self._on_progress, self._on_first_plan = on_progress, on_first_plan
        self._lock = threading.RLock()

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C or the stop signal has come."""
        return self._interrupted or self.stop.is_set()

    @interrupted.setter
    def interrupted(self, value: bool) -> None:
        self._interrupted = value

    @property
    def elapsed(self) -> float:
        """Seconds since the solve began."""
        return (self._paused_at or time.perf_counter()) - self._started

    @property
    def remaining(self) -> float:
        """Seconds left of the time limit."""
        return max(0.0, self.options.time_limit - self.elapsed)

    @property
    def progress(self) -> Progress:
        """The time, objective and bound as they stand."""
        return Progress(self.elapsed, self.objective if self.best else math.nan, self.bound)

    @property
    def gap(self) -> float:
        """The relative gap, which is 0 only with a proof."""
        return relative_gap(self.progress.objective, self.bound, self.fixed_revenue)

    def is_within(self, gap: float) -> bool:
        """Say whether the best schedule is within the share `gap` of what is at stake."""
        return bool(self.best) and is_within_gap(
            self.objective, self.bound, gap, self.fixed_revenue
        )

    @property
    def status(self) -> str:
        """One of optimal, feasible, infeasible and unknown."""
        if self.best is None:
            return "infeasible" if self.bound == -math.inf else "unknown"
        return (
            "optimal" if is_proved(self.objective, self.bound, self.fixed_revenue) else "feasible"
        )

    @property
    def stopped_by(self) -> str | None:
        """Why the work should end now: interrupt, proof, gap or time_limit; or None to go on."""
        if self.interrupted:
            return "interrupt"
        if self.status in ("optimal", "infeasible"):
            return "proof"
        if self.is_within(self.options.gap):
            return "gap"
        return "time_limit" if self.remaining == 0 else None

    @property
    def result(self) -> Result:
        """All that a solution records of the solve."""
        if first_plan := self._better_first_plan():
            return first_plan.result
        return Result(
            shop=self.shop,
            schedule=self.best,
            status=self.status,
            stopped_by=self.stopped_by or "finished",
            history=[*self.history, self.progress],
            options=asdict(self.options),
        )

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock, for the one-off compilation."""
        self._paused_at = began = time.perf_counter()
        try:
            yield
        finally:
            self._started += time.perf_counter() - began
            self._paused_at = None

    def show_first_plan(self) -> None:
        """Report the first plan to the caller, if it has a schedule."""
        if self.first_plan and self.first_plan.best:
            self._report(self.progress)
            if self._on_first_plan:
                self._on_first_plan(self.first_plan.result)

    def adopt_first_plan(self) -> None:
        """Take the first plan's schedule if the methods have found none as good."""
        if (first_plan := self._better_first_plan()) and first_plan.best:
            self.offer(first_plan.best.sequences)
        self.first_plan = None

    def _better_first_plan(self) -> "Tracker | None":
        first_plan = self.first_plan
        return first_plan if first_plan and first_plan.objective > self.objective else None

    def should_stop(self) -> bool:
        """Say whether the work should end now."""
        return self.stopped_by is not None

    def offer(self, sequences: Sequences) -> bool:
        """Keep a valid schedule that earns more than the best, and say whether it was kept.

        Of two schedules that earn the same, the one nearer to the earlier plan wins, and then the
        one with less setup time.
        """
        schedule = evaluate(self.shop, sequences)
        if schedule.faults:
            return False
        objective = schedule.objective
        with self._lock:
            tied = self.is_tied(objective)
            if self.best and (
                self._tie_breakers(schedule) >= self._tie_breakers(self.best)
                if tied
                else objective < self.objective
            ):
                return False
            self.best, self.objective = schedule, objective
            self._check_and_record(record=not tied)
        return True

    def is_tied(self, objective: float) -> bool:
        """Say whether a finite objective is that of the best schedule, but for rounding."""
        tolerance = TIE * abs(objective - self.fixed_revenue)
        return abs(objective - self.objective) <= tolerance < math.inf

    def _tie_breakers(self, schedule: Schedule) -> tuple[float, ...]:
        return *self.distance(schedule), schedule.setup_time

    def tighten(self, bound: float) -> None:
        """Record that no schedule earns more than `bound`."""
        with self._lock:
            if bound < self.bound:
                self.bound = float(bound)
                self._check_and_record(record=True)

    def _check_and_record(self, record: bool) -> None:
        if self.bound < self.objective:
            # A solver's tolerances explain a tiny shortfall. A larger one must not pass as a proof.
            if self.bound == -math.inf or not is_proved(
                self.bound, self.objective, self.fixed_revenue
            ):
                raise SolverError(
                    f"a bound of {self.bound:.12g} is below a verified schedule that earns "
                    f"{self.objective:.12g}, so the bound is wrong; try another method or solver"
                )
            self.bound = self.objective
        if record:
            self.history.append(self.progress)
            self._report(self.history[-1])

    def _report(self, progress: Progress) -> None:
        if self._on_progress:
            first_plan = self._better_first_plan()
            self._on_progress(
                progress._replace(objective=first_plan.objective) if first_plan else progress
            )
