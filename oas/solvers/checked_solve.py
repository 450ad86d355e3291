"""Solving a program until the answer holds for the program as it was written.

A solver sees a scaled relaxation and works within tolerances, so each of its solutions is rounded
and checked. One run is nearly always enough. If the solver's last solution fails the check, there
are three remedies:

1. The solution is repaired: its integers are fixed, and an LP finds the continuous values again.
2. The solver runs again on a fine scaling, which suits a solution with very small values, and then
   on a coarse scaling, which suits very large values.
3. The solve branches on an integer variable. Once that variable is fixed, its big M is a constant,
   and nothing can leak through the integrality tolerance.
"""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from oas.solvers.backend import INFINITE, SolverJob, Unbounded
from oas.solvers.checking import SOLVER_ERROR, broken_rows
from oas.solvers.process import solver_reports
from oas.solvers.program import Program
from oas.solvers.registry import cutoff
from oas.solvers.scaling import Scaled, scale
from oas.solvers.sizes import largest_sizes, smallest_sizes, typical_sizes

# The bound from a coarse scaling is lowered by the cost of moving a scaled variable this far.
COARSE_MARGIN = 1e-5
# A solve gives up its proof after this many runs of the solver.
MOST_RUNS = 200


class _Failure(NamedTuple):
    """Why a run settled nothing: its last solution, if it had one, and the rows that it broke."""

    point: np.ndarray | None = None
    rows: np.ndarray = np.zeros(0, int)


class CheckedSolve:
    """One solve of a job's program. Its results refer to the program before any scaling.

    Attributes
    ----------
    point, cost
        The best solution that passed the check, and its cost.
    bound
        No solution costs less.
    duals
        The duals, if the program is an LP that was solved to its optimum.
    unsettled_rows
        None, unless the solve gave up for lack of precision. It then holds the rows that the last
        failed solution broke.
    """

    def __init__(
        self,
        job: SolverJob,
        smallest: np.ndarray,
        should_stop: Callable[[], bool] = lambda: False,
        on_bound: Callable[[float], object] = lambda _: None,
        on_incumbent: Callable[[np.ndarray], object] = lambda _: None,
    ) -> None:
        self._job, self._smallest, self._should_stop = job, smallest, should_stop
        self._on_bound, self._on_incumbent = on_bound, on_incumbent
        self._integer = job.program.integer & (not job.settings.relax)
        self._runs, self._last_broken = 0, np.zeros(0, int)
        self.point: np.ndarray | None = None
        self.duals: np.ndarray | None = None
        self.unsettled_rows: np.ndarray | None = None
        self.cost, self.bound = math.inf, job.program.floor

    def run(self, scaled: Scaled | None = None) -> None:
        """Solve until the gap closes, time is up or `should_stop` says so.

        A caller that already has the program's typical scaling passes it as `scaled`.
        """
        self._take_bound(self._solve_node(self._job.program, self.bound, scaled))

    def _solve_node(self, node: Program, bound: float, scaled: Scaled | None = None) -> float:
        """Return a bound for a node: the job's program, with the limits that branching has set."""
        if self._constants_break_a_row(node):
            return math.inf
        if (node.lower == node.upper).all():
            self._take_incumbent(node.lower)
            return float(node.cost @ node.lower)
        failures = []
        for scaling, is_coarse in _scalings(node, scaled):
            if self._is_over(bound):
                return bound
            if self._runs >= MOST_RUNS:
                self.unsettled_rows = self._last_broken
                return bound
            run_bound, failure = self._run_once(node, scaling, is_coarse)
            bound = max(bound, run_bound)
            if failure is None:
                return bound
            failures.append(failure)
            if failure.point is not None and self._free_integers(node).any():
                self._repair(node, failure.point)
        children = self._branch(node, failures)
        if not (children or self._is_over(bound)):
            self.unsettled_rows = self._last_broken
        return min((self._solve_node(child, bound) for child in children), default=bound)

    def _is_over(self, bound: float) -> bool:
        gap = max(self._job.settings.gap, SOLVER_ERROR)
        is_closed = bound == math.inf or self.cost - bound <= gap * abs(bound) < math.inf
        return is_closed or self._job.seconds == 0 or (self._runs > 0 and self._should_stop())

    def _free_integers(self, node: Program) -> np.ndarray:
        return self._integer & (node.lower < node.upper)

    def _constants_break_a_row(self, node: Program) -> bool:
        """Say whether a row is broken whose variables are all fixed. No solver sees such a row."""
        return bool(self._broken(np.where(node.lower == node.upper, node.lower, np.nan)).any())

    def _repair(self, node: Program, point: np.ndarray) -> None:
        """Look for continuous values that make a solution with the point's integers."""
        lp = node.fixed(np.where(self._integer, point, np.nan))
        if not (self._is_over(self.bound) or self._constants_break_a_row(lp)):
            self._run_once(lp, *next(_scalings(lp)))

    def _branch(self, node: Program, failures: list[_Failure]) -> list[Program]:
        """Return the nodes with one integer variable at, below and above the solver's value.

        It is the variable with the largest coefficient in a broken row. If no free integer variable
        is in such a row, it is the one with the largest coefficient or cost anywhere.
        """
        free = self._free_integers(node)
        if not free.any():
            return []
        is_broken = np.isin(node.rows, np.concatenate([failure.rows for failure in failures]))
        in_broken_rows, anywhere = np.zeros(len(free)), np.abs(node.cost)
        np.maximum.at(in_broken_rows, node.columns, np.abs(node.coefficients) * is_broken)
        np.maximum.at(anywhere, node.columns, np.abs(node.coefficients))
        largest = in_broken_rows if in_broken_rows[free].any() else anywhere
        column = np.argmax(np.where(free, largest, -1))

        low, high = np.ceil(node.lower[column]), np.floor(node.upper[column])
        values = (failure.point[column] for failure in failures if failure.point is not None)
        value = next(values, np.clip(0, low, high))
        is_chosen = np.arange(len(free)) == column
        return [
            node._replace(
                lower=np.where(is_chosen, first, node.lower),
                upper=np.where(is_chosen, last, node.upper),
            )
            for first, last in ((value, value), (low, value - 1), (value + 1, high))
            if low <= first <= last <= high
        ]

    def _run_once(
        self, node: Program, scaled: Scaled, is_coarse: bool
    ) -> tuple[float, _Failure | None]:
        """Run the solver, and return its bound and why the node is still open, if it is."""
        self._runs += 1
        is_root, start = node is self._job.program, self._job.start
        job = self._job._replace(
            program=scaled.program._replace(integer=self._integer),
            start=start * scaled.column_factor if is_root and start is not None else None,
        )
        # In a coarse unit, a variable's tolerance can be worth more than the rest of the objective.
        margin = is_coarse * COARSE_MARGIN * np.abs(job.program.cost * ~self._integer).max()
        bound, failure = -math.inf, None
        try:
            with closing(_proved_reports(job, self._should_stop)) as reports:
                for kind, value in reports:
                    if kind == "incumbent":
                        failure = self._check(node, scaled, value)
                    elif kind == "bound" and value > -INFINITE:
                        bound = scaled.original_cost(value - margin)
                        if is_root:
                            self._take_bound(bound)
                    elif kind == "duals" and is_root and failure is None:
                        duals = value * scaled.row_factor / scaled.cost_factor
                        self.duals = np.bincount(scaled.origin, duals, len(node.rhs))
        except Unbounded:
            if not scaled.is_relaxed:
                raise Unbounded(f"{job.solver} stopped: the model is unbounded") from None
            return -math.inf, _Failure()
        if failure is None and is_coarse and bound < math.inf:
            failure = _Failure()  # The margin leaves a gap, which only branching can close.
        return bound, failure

    def _check(self, node: Program, scaled: Scaled, solution: np.ndarray) -> _Failure | None:
        """Keep a solution if it is feasible. It fails if it is not, or costs more than claimed."""
        point = np.clip(solution / scaled.column_factor, node.lower, node.upper)
        point = np.where(self._integer, np.round(point), point) + 0.0  # The sum turns -0 into 0.
        rows = np.flatnonzero(self._broken(point))
        if len(rows) or (point < node.lower).any() or (point > node.upper).any():
            self._last_broken = rows
            return _Failure(point, rows)
        self._take_incumbent(point)
        cost, claimed = node.cost @ point, scaled.original_cost(scaled.program.cost @ solution)
        unit = np.min(np.abs(node.cost) * self._smallest, where=node.cost != 0, initial=np.inf)
        return None if cost - claimed <= SOLVER_ERROR * (abs(cost) + unit) else _Failure(point)

    def _broken(self, point: np.ndarray) -> np.ndarray:
        program = self._job.program._replace(integer=self._integer)
        return broken_rows(program, point, self._smallest, SOLVER_ERROR)

    def _take_incumbent(self, point: np.ndarray) -> None:
        if (cost := float(self._job.program.cost @ point)) < self.cost:
            self.point, self.cost = point, cost
            self._on_incumbent(point)

    def _take_bound(self, bound: float) -> None:
        if (bound := min(bound, self.cost)) > self.bound:
            self.bound = bound
            if bound < math.inf:
                self._on_bound(bound)


def _scalings(node: Program, typical: Scaled | None = None) -> Iterator[tuple[Scaled, bool]]:
    """Yield the typical scaling, then the fine and the coarse if they differ; True marks coarse."""
    typical = typical or scale(node, typical_sizes(node, smallest_sizes(node)))
    yield typical, False
    fine = scale(node, smallest_sizes(node))
    if not np.array_equal(fine.column_factor, typical.column_factor):
        yield fine, False
    coarse = scale(node, largest_sizes(node), huge=INFINITE)
    if typical.is_relaxed or not np.array_equal(coarse.column_factor, typical.column_factor):
        yield coarse, True


def _proved_reports(
    job: SolverJob, should_stop: Callable[[], bool]
) -> Generator[tuple[str, Any], None, None]:
    """Yield the `solver_reports`, with each bound weakened to what the solver has proved."""
    # A solver does not look beyond a cutoff, and reports "infeasible" if it finds nothing before.
    limit = cutoff(job.solver, job.settings.options)
    with closing(solver_reports(job, should_stop)) as reports:
        for kind, value in reports:
            if kind != "bound":
                yield kind, value
            elif value < math.inf or job.program.floor > -math.inf:
                yield kind, min(value, limit)
            else:
                # The solver may mean "infeasible or unbounded". A run with no cost tells which.
                feasibility_job = job._replace(
                    program=job.program._replace(cost=0 * job.program.cost),
                    settings=replace(job.settings, options={}),
                )
                found = dict(solver_reports(feasibility_job, should_stop))
                if "incumbent" in found and limit == math.inf:
                    raise Unbounded("unbounded")
                if found.get("bound") == math.inf:
                    yield kind, value
