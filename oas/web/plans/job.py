"""A solve that runs beside the server, and what can be seen of it meanwhile."""

import math
import threading
import time
from collections.abc import Callable
from typing import Any

import xarray as xr

from oas.model.verdict import Progress
from oas.report.plan import Plan
from oas.report.score import Score
from oas.report.text import percent
from oas.web.plans.attempt import Attempt, SolvedAttempt


class Job:
    """Runs an attempt in a thread, and hands `finish` its outcome or its error."""

    def __init__(
        self,
        attempt: Attempt,
        time_limit: float,
        finish: Callable[[SolvedAttempt | Exception], None],
    ) -> None:
        self.attempt, self.time_limit, self.stop = attempt, time_limit, threading.Event()
        self.thread = threading.Thread(target=lambda: finish(self._run()), daemon=True)
        self._began = time.perf_counter()
        self._progress = Progress(0.0, math.nan, math.nan)
        self._best: Callable[[], xr.Dataset] | None = None
        self._score = Score()

    def _run(self) -> SolvedAttempt | Exception:
        watching = {"on_start": self._start, "on_progress": self._report, "stop": self.stop}
        try:
            return self.attempt.run(time_limit=self.time_limit, **watching)
        except Exception as error:
            return error

    def _start(self, best: Callable[[], xr.Dataset]) -> None:
        self._score, self._best = Score.of(best()), best

    def _report(self, progress: Progress) -> None:
        # The solve's clock leaves out the compilation.
        self._began, self._progress = time.perf_counter() - progress.time, progress

    def record(self) -> dict[str, Any]:
        """Return how it stands. `objective` changes whenever there is a new chart to draw."""
        score, progress = self._score, self._progress
        found = not math.isnan(progress.objective)
        return {
            "title": self.attempt.title,
            "elapsed": min(time.perf_counter() - self._began, self.time_limit),
            "limit": self.time_limit,
            "stopping": self.stop.is_set(),
            "objective": progress.objective,
            "score_name": score.name.capitalize(),
            "score": score.text(score.amount(progress.objective)) if found else None,
            "gap": percent(progress.gap) if found else None,
        }

    def best(self) -> Plan | None:
        """Return the best plan so far, once there is one with an order in it."""
        solution = self._best() if self._best else None
        return Plan.of(solution) if solution is not None and solution["accepted"].any() else None
