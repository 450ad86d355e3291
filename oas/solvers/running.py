"""Following a solver's findings, and turning them into an outcome."""

import math
from collections.abc import Callable
from contextlib import closing

import numpy as np

from oas.errors import SolverError
from oas.model.verdict import is_proved
from oas.solvers.backend import Job
from oas.solvers.interface import Outcome, Settings, Values
from oas.solvers.process import findings
from oas.solvers.translation import Translation

# Solvers say "no bound yet" with a huge number of their own choosing.
NO_BOUND = -1e19


class SolverRun:
    """The best solution and bound so far, as costs of the program, which is a minimum."""

    def __init__(
        self,
        translation: Translation,
        on_bound: Callable[[float], object] | None = None,
        on_incumbent: Callable[[Values], object] | None = None,
    ) -> None:
        self._translation = translation
        self._on_bound = on_bound
        self._on_incumbent = on_incumbent
        self._values: Values | None = None
        self._cost = math.inf
        self._bound = translation.program.floor

    def solve(
        self,
        solver: str,
        settings: Settings,
        deadline: float,
        start: Values | None,
        should_stop: Callable[[], bool],
    ) -> Outcome:
        """Run the solver until it ends, the deadline comes, `should_stop` says so, or Ctrl-C."""
        program = self._translation.program
        if settings.relax:
            program = program._replace(integer=np.zeros_like(program.integer))
        point = self._translation.point(start) if start else None
        try:
            if self._translation.contradictory:
                self._bound = math.inf
            elif len(program.cost):
                self._follow(Job(solver, program, settings, deadline, point), should_stop)
            else:
                self._take_incumbent(np.zeros(0))
        except KeyboardInterrupt:
            return self._outcome(interrupted=True)
        return self._outcome(interrupted=False)

    def _follow(self, job: Job, should_stop: Callable[[], bool]) -> None:
        if job.seconds == 0:
            return
        with closing(findings(job, should_stop)) as stream:
            for kind, found in stream:
                (self._take_bound if kind == "bound" else self._take_incumbent)(found)
        if self._bound == math.inf and job.program.floor == -math.inf:
            # A presolve may only know "infeasible or unbounded". With no cost it cannot be both.
            costless = job._replace(program=job.program._replace(cost=0 * job.program.cost))
            found_again = dict(findings(costless, should_stop))
            if "incumbent" in found_again:
                raise SolverError(f"{job.solver} stopped: the model is unbounded")
            self._bound = math.inf if found_again.get("bound") == math.inf else -math.inf

    def _take_incumbent(self, point: np.ndarray) -> None:
        cost = float(self._translation.program.cost @ point)
        if cost < self._cost:
            self._values, self._cost = self._translation.values(point), cost
            if self._on_incumbent:
                self._on_incumbent(self._values)

    def _take_bound(self, bound: float) -> None:
        bound = min(bound, self._cost)
        if bound > max(self._bound, NO_BOUND):
            self._bound = bound
            if self._on_bound and bound < math.inf:
                self._on_bound(self._translation.objective(bound))

    def _outcome(self, interrupted: bool) -> Outcome:
        """Judge by the numbers: a solver says "optimal" at whatever gap it was told to accept."""
        bound = self._translation.objective(min(self._bound, self._cost))
        if self._values is None:
            status = "infeasible" if self._bound == math.inf else "unknown"
            return Outcome(status, math.nan, bound, None, interrupted)
        objective = self._translation.objective(self._cost)
        proved = is_proved(objective, objective + abs(bound - objective))
        status = "optimal" if proved else "feasible"
        return Outcome(status, objective, bound, self._values, interrupted)
