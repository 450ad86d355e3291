"""Running a solver until its answer holds for the program as it was written.

That nearly always takes one run. But a solver sees a scaled relaxation, within tolerances, so each
solution is rounded and checked. If the last one fails, the solver runs on other scalings, and then
on both sides of an integer variable: once that is fixed, its big M is only a constant.
"""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from oas.solvers.backend import Job, Unbounded
from oas.solvers.checking import SOLVER_ERROR, broken_rows
from oas.solvers.process import findings
from oas.solvers.program import Program
from oas.solvers.registry import cutoff
from oas.solvers.scaling import HUGE_CONTINUOUS, Scaled, scaled
from oas.solvers.sizes import finest_sizes, typical_sizes, widest_sizes

# Solvers take numbers from this size on for infinite, and say "no bound yet" with them.
INFINITE = 1e19
# A presolve may move a variable by about a tenth of this.
PRESOLVE_ERROR = 1e-5
# After this many runs the answer stays unproved.
MOST_RUNS = 200


class _Doubt(NamedTuple):
    """Why a run settled nothing: its last solution, if it had one, and the rows that it broke."""

    point: np.ndarray | None
    rows: np.ndarray

    def exceeds(self, sizes: np.ndarray) -> bool:
        return self.point is not None and bool((np.abs(self.point) >= sizes).any())


_NO_SOLUTION = _Doubt(None, np.zeros(0, int))


class SolverRun:
    """The best `point`, its `cost` and the `bound` of a job's program, which is not scaled.

    `duals` are those of an LP that was solved. `doubtful_rows` is None unless the runs ended for
    want of precision; it then holds the rows that a solution broke, if any did.
    """

    def __init__(
        self,
        job: Job,
        finest: np.ndarray,
        should_stop: Callable[[], bool] = lambda: False,
        on_bound: Callable[[float], object] = lambda _: None,
        on_incumbent: Callable[[np.ndarray], object] = lambda _: None,
    ) -> None:
        self._job, self._finest, self._should_stop = job, finest, should_stop
        self._on_bound, self._on_incumbent = on_bound, on_incumbent
        self._integer = job.program.integer & (not job.settings.relax)
        self._runs, self._last_broken = 0, _NO_SOLUTION.rows
        self.point: np.ndarray | None = None
        self.duals: np.ndarray | None = None
        self.doubtful_rows: np.ndarray | None = None
        self.cost, self.bound = math.inf, job.program.floor

    def solve(self, typical: Scaled | None = None) -> None:
        """Run until done, or until the deadline or `should_stop`. `typical` saves a scaling."""
        self._take_bound(self._bound_of(self._job.program, self.bound, typical))

    def _bound_of(self, program: Program, bound: float, typical: Scaled | None = None) -> float:
        """Solve the job's program, or a part of it, and return a bound for that."""
        is_fixed = program.lower == program.upper
        constants = np.where(is_fixed, program.lower, np.nan)
        if self._broken(constants).any():
            return math.inf
        if is_fixed.all():
            self._take_incumbent(constants)
            return float(program.cost @ constants)
        doubts: list[_Doubt] = []
        can_split = (self._integer & ~is_fixed).any()
        outgrown = False
        for version, is_coarse in _scalings(program, typical):
            if self._is_over(bound):
                return bound
            if self._runs >= MOST_RUNS:
                self.doubtful_rows = self._last_broken
                return bound
            # A coarse scaling is the least reliable, so it is only for values that need it.
            if is_coarse and can_split and not outgrown:
                break
            found, doubt = self._run(program, version, is_coarse)
            bound = max(bound, found)
            if doubt is None:
                return bound
            doubts.append(doubt)
            outgrown |= not len(doubt.rows) or doubt.exceeds(HUGE_CONTINUOUS / version.column)
            if doubt.point is not None and can_split:
                self._complete(program.fixed(np.where(self._integer, doubt.point, np.nan)))
        parts = self._split(program, doubts)
        if not (parts or self._is_over(bound)):
            self.doubtful_rows = self._last_broken
        return min((self._bound_of(part, bound) for part in parts), default=bound)

    def _is_over(self, bound: float) -> bool:
        gap = max(self._job.settings.gap, SOLVER_ERROR)
        closed = bound == math.inf or self.cost - bound <= gap * abs(bound) < math.inf
        return closed or self._job.seconds == 0 or (self._runs > 0 and self._should_stop())

    def _complete(self, program: Program) -> None:
        """Look for continuous values that go with a solution's integers."""
        constants = np.where(program.lower == program.upper, program.lower, np.nan)
        if not (self._is_over(self.bound) or self._broken(constants).any()):
            self._run(program, *next(_scalings(program)))

    def _split(self, program: Program, doubts: list[_Doubt]) -> list[Program]:
        """Split at the integer variable with the largest number in a broken row, or else at all."""
        free = self._integer & (program.lower < program.upper)
        if not free.any():
            return []
        broken = np.isin(program.rows, np.concatenate([doubt.rows for doubt in doubts]))
        weight, anywhere = np.zeros(len(free)), np.abs(program.cost)
        np.maximum.at(weight, program.columns, np.abs(program.coefficients) * broken)
        np.maximum.at(anywhere, program.columns, np.abs(program.coefficients))
        column = np.argmax(np.where(free, weight if weight[free].any() else anywhere, -1))
        low, high = np.ceil(program.lower[column]), np.floor(program.upper[column])
        values = (doubt.point[column] for doubt in doubts if doubt.point is not None)
        value, here = next(values, np.clip(0, low, high)), np.arange(len(free)) == column
        return [
            program._replace(
                lower=np.where(here, first, program.lower),
                upper=np.where(here, last, program.upper),
            )
            for first, last in ((value, value), (low, value - 1), (value + 1, high))
            if low <= first <= last <= high
        ]

    def _run(
        self, program: Program, version: Scaled, is_coarse: bool
    ) -> tuple[float, _Doubt | None]:
        """Run the solver once. Return its bound, and any doubt about its solution."""
        self._runs += 1
        is_whole, start = program is self._job.program, self._job.start
        job = self._job._replace(
            program=version.program._replace(integer=self._integer),
            start=start * version.column if is_whole and start is not None else None,
        )
        # Where a variable's unit is coarse, a tolerance can be worth more than all the rest.
        margin = is_coarse * PRESOLVE_ERROR * np.abs(job.program.cost * ~self._integer).max()
        bound, doubt = -math.inf, None
        try:
            with closing(_findings(job, self._should_stop)) as stream:
                for kind, found in stream:
                    if kind == "incumbent":
                        doubt = self._check(program, version, found)
                    elif kind == "bound" and found > -INFINITE:
                        bound = version.original_cost(found - margin)
                        if is_whole:
                            self._take_bound(bound)
                    elif kind == "duals" and is_whole and doubt is None:
                        duals = found * version.row / version.cost
                        self.duals = np.bincount(version.origin, duals, len(program.rhs))
        except Unbounded:
            if not version.relaxed:
                raise Unbounded(f"{job.solver} stopped: the model is unbounded") from None
            return -math.inf, _NO_SOLUTION
        # A margin leaves a gap, which only a smaller part of the program can close.
        return bound, doubt or (_NO_SOLUTION if is_coarse and bound < math.inf else None)

    def _check(self, program: Program, version: Scaled, found: np.ndarray) -> _Doubt | None:
        """Keep a solver's solution if it is valid, and doubt it unless it costs what was said."""
        point = np.clip(found / version.column, program.lower, program.upper)
        point = np.where(self._integer, np.round(point), point) + 0.0
        rows = np.flatnonzero(self._broken(point))
        if len(rows) or (point < program.lower).any() or (point > program.upper).any():
            self._last_broken = rows
            return _Doubt(point, rows)
        self._take_incumbent(point)
        cost, said = program.cost @ point, version.original_cost(version.program.cost @ found)
        unit = np.min(np.abs(program.cost) * self._finest, where=program.cost != 0, initial=np.inf)
        return None if cost - said <= SOLVER_ERROR * (abs(cost) + unit) else _Doubt(point, rows)

    def _broken(self, point: np.ndarray) -> np.ndarray:
        program = self._job.program._replace(integer=self._integer)
        return broken_rows(program, point, self._finest, SOLVER_ERROR)

    def _take_incumbent(self, point: np.ndarray) -> None:
        if (cost := float(self._job.program.cost @ point)) < self.cost:
            self.point, self.cost = point, cost
            self._on_incumbent(point)

    def _take_bound(self, bound: float) -> None:
        if (bound := min(bound, self.cost)) > self.bound:
            self.bound = bound
            if bound < math.inf:
                self._on_bound(bound)


def _scalings(program: Program, typical: Scaled | None = None) -> Iterator[tuple[Scaled, bool]]:
    """Yield the different scalings to try in turn, and whether each is coarse."""
    if typical is None:
        typical = scaled(program, typical_sizes(program, finest_sizes(program)))
    yield typical, False
    finest = scaled(program, finest_sizes(program))
    if not np.array_equal(finest.column, typical.column):
        yield finest, False
    widest = scaled(program, widest_sizes(program), INFINITE)
    if typical.relaxed or not np.array_equal(widest.column, typical.column):
        yield widest, True


def _findings(job: Job, should_stop: Callable[[], bool]) -> Generator[tuple[str, Any], None, None]:
    """Yield a solver's findings, with no bound that says more than the solver proved."""
    # A solver looks for nothing beyond a cutoff, and calls that infeasible.
    limit = cutoff(job.solver, job.settings.options)
    with closing(findings(job, should_stop)) as stream:
        for kind, found in stream:
            if kind == "bound" and found == math.inf and job.program.floor == -math.inf:
                # A presolve may only know "infeasible or unbounded". With no cost it is not both.
                costless = job._replace(
                    program=job.program._replace(cost=0 * job.program.cost),
                    settings=replace(job.settings, options={}),
                )
                found_again = dict(findings(costless, should_stop))
                if "incumbent" in found_again and limit == math.inf:
                    raise Unbounded("unbounded")
                if found_again.get("bound") == math.inf:
                    yield kind, found
            else:
                yield kind, min(found, limit) if kind == "bound" else found
