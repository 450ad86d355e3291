"""Whether the user's model allows a schedule, with which waits and which values of its own."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import linopy
import numpy as np

from oas.errors import SolverError
from oas.formulations import formulate
from oas.formulations.changes import find_changes
from oas.formulations.data import Data
from oas.formulations.encoding import decode, encode
from oas.formulations.record import Record
from oas.formulations.stakes import at_stake
from oas.formulations.waiting import LATE, forbid_overstating, make_room
from oas.methods.options import Options
from oas.methods.own.rules import Rules, settled_by_schedule
from oas.methods.own.waiting_horizon import most_revenue_beyond, waiting_horizon
from oas.model.schedule import Schedule, Sequences, evaluate
from oas.model.verdict import is_proved
from oas.solvers import Settings
from oas.solvers.checking import ROUNDING_ERROR, SOLVER_ERROR, broken_rows
from oas.solvers.parts import Part, solve_part
from oas.solvers.program import Program
from oas.solvers.translation import Translation

# The least time for a solve with the arcs fixed, even if that overruns the time limit.
CHECK_SECONDS = 1.0
# A solver's time is rounded to so many decimals, if that changes it by no more than this share.
DECIMALS, NOISE = 6, 1e-11


class Plan(NamedTuple):
    """A schedule that the model allows, and the model's variables with it. Higher scores win."""

    schedule: Schedule
    point: np.ndarray
    score: float


class Verdict(NamedTuple):
    """The best plan found with given sequences, and a score that no plan with them exceeds."""

    plan: Plan | None = None
    bound: float = -math.inf


class Judge:
    """The user's model in the form in which it is solved. Only this class makes a `Plan`.

    Attributes
    ----------
    model, translation
        A copy with the user's rows as they were written, and room for the waits that they may
        need. Its objective plus `fixed` is the user's.
    waits
        Whether a later completion can help to meet a row, or the user's objective.
    needs_room
        Whether the user's model itself has less room for those waits.
    sign
        The score is this times the user's objective.
    """

    def __init__(self, model: linopy.Model, record: Record, options: Options) -> None:
        self.changes = changes = find_changes(model, record)
        self.options, self.shop, self.fixed = options, record.shop, 0.0
        self.sign = 1.0 if model.objective.sense == "max" else -1.0
        self.model, self.record = model, settled_by_schedule(record, changes)
        self.translation = Translation(model)
        self.rules = Rules.of(self.translation, self.record, changes)
        self.waits = bool(self.rules.delayed.any())
        self._is_horizon_proved = True
        self.needs_room = self.waits and self._allow_waits()
        if changes.only_restrict and not (changes.objective or options.relax):
            self.model, self.fixed = at_stake(self.model, self.shop, self.record.horizon)
        if self.model is not model:
            self.translation = Translation(self.model)
            self.rules = Rules.of(self.translation, self.record, changes)
        self.own = self.rules.columns.own

    def _allow_waits(self) -> bool:
        record, changes, program = self.record, self.changes, self.translation.program
        horizon, self._is_horizon_proved = waiting_horizon(self.shop, self.rules, program)
        horizon = max(horizon, record.horizon or 0.0)
        self.model, self.record = self.model.copy(), record._replace(horizon=horizon)
        waiting = formulate(self.shop, record.formulation, horizon)
        changed = make_room(
            self.model, waiting, [*changes.edited, *changes.removed], changes.bounds
        )
        if (self.rules.delayed & self.rules.columns.overstated).any():
            forbid_overstating(self.model, Data.of(self.shop, horizon), record.formulation)
            self.record = self.record._replace(variables=[*record.variables, LATE])
        return changed

    def bound_beyond_horizon(self) -> float:
        """Return a bound on the plans that end after the horizon, or -inf if they do not matter."""
        if self._is_horizon_proved or self.record.horizon is None:
            return -math.inf
        if not self.changes.objective:
            return most_revenue_beyond(self.shop, self.record.horizon)
        program, is_time = self.translation.program, self.rules.columns.delay > 0
        return self.score(program._replace(upper=np.where(is_time, np.inf, program.upper)).floor)

    def score(self, cost: float) -> float:
        """Return the score for a cost of the program."""
        return self.sign * self.translation.objective(cost) + self.fixed

    def sequences(self, point: np.ndarray) -> list[list[int]]:
        """Return the sequences along a point's arcs."""
        return decode(self.translation.array("X", point))

    def encoded(self, schedule: Schedule) -> np.ndarray:
        """Return a schedule as a point, with NaN for the user's variables."""
        return self.translation.point(encode(self.model, self.record, schedule))

    def on_arcs(self, program: Program, arcs: np.ndarray) -> Program:
        """Return a program in which only these arcs can be used. They are as in `arcs_of`."""
        upper = np.append(program.upper, 0.0)  # The last takes the masked entries.
        for name in {"X", "Z", "X_end", "Z_end"}.intersection(self.record.variables):
            free = arcs[:, :, -1] if name.endswith("_end") else arcs[:, :, :-1]
            upper[self.translation.columns(name).reshape(free.shape)[~free]] = 0
        # An arc that the user has fixed at 1 stays.
        return program._replace(upper=np.maximum(upper[:-1], program.lower))

    @cached_property
    def is_arc(self) -> np.ndarray:
        """Whether each column belongs to an arc that may be used."""
        program, shape = self.translation.program, np.add(self.shop.setup.shape, (0, 0, 1))
        return self.on_arcs(program, np.zeros(shape, bool)).upper < program.upper

    @cached_property
    def without_arcs(self) -> Program:
        """The small relaxation that is left once every row with an arc in it is dropped."""
        program, is_arc = self.translation.program, self.is_arc
        dropped = program.row_maxima(1.0 * is_arc[program.columns]) > 0
        return program._replace(
            upper=np.where(is_arc & (program.cost >= 0), program.lower, program.upper),
            sense=np.where(dropped, "<", program.sense),
            rhs=np.where(dropped, np.inf, program.rhs),
        )

    def settle(self, sequences: Sequences, seconds: float = 0.0) -> Verdict:
        """Find the best times and values for these sequences."""
        earliest, program = evaluate(self.shop, sequences), self.translation.program
        if not self._is_possible(earliest):
            return Verdict()
        point = self.encoded(earliest)
        # No wait adds to the revenue, so for that a schedule that needs none is at its best.
        if not (self.waits and self.changes.objective) and self._holds(point, ROUNDING_ERROR):
            found = Part(point, math.inf)
            if self.own.any():
                found = self.solve(program.fixed(point), seconds)
            if found.point is not None or not self.waits:
                return self._verdict(found, self._plan(earliest, found.point))
        if not self.waits:
            return Verdict()
        found = self.solve(self.on_arcs(program, arcs_of(earliest, self.shop.setup.shape)), seconds)
        return self._verdict(found, None if found.point is None else self.plan_at(found.point))

    def plan_at(self, point: np.ndarray, keep_own: bool = False) -> Plan | None:
        """Return the plan that a solver's point stands for, with no needless wait.

        To spare waits the user's continuous variables may change, unless `keep_own`.
        """
        earliest, program = evaluate(self.shop, self.sequences(point)), self.translation.program
        if not self._is_possible(earliest):
            return None
        plan, cost = self._plan(earliest, point), float(program.cost @ point)
        if not self.waits or (plan and is_proved(plan.score, self.score(cost), self.fixed)):
            return plan
        held = program.integer | (self.own & keep_own)
        soonest = program.fixed(np.where(held, point, np.nan)).at_most(cost)
        tidy = self.solve(soonest._replace(cost=1.0 * (self.rules.columns.delay > 0))).point
        timed = (self._plan(self._timed(earliest, x), x) for x in (tidy, point) if x is not None)
        plans = filter(None, (plan, next(filter(None, timed), None)))
        return max(plans, key=lambda each: each.score, default=None)

    def solve(self, program: Program, seconds: float = 0.0) -> Part:
        """Solve a part of the program whose arcs are fixed."""
        settings = Settings(max(seconds, CHECK_SECONDS), threads=1, seed=self.options.seed)
        return solve_part(self.translation, program, self.options.solver, settings)

    def try_part(
        self,
        program: Program,
        settings: Settings,
        should_stop: Callable[[], bool],
        start: np.ndarray | None = None,
    ) -> Part | None:
        """Solve a part of the program that the solve can do without; None if the solver fails."""
        try:
            solver = self.options.solver
            return solve_part(self.translation, program, solver, settings, start, should_stop)
        except SolverError:
            return None

    def _verdict(self, found: Part, plan: Plan | None) -> Verdict:
        return Verdict(plan, max(self.score(found.bound), plan.score if plan else -math.inf))

    def _is_possible(self, schedule: Schedule) -> bool:
        """Say whether a schedule is valid, and uses no arc that has no column to forbid it."""
        columns = self.translation.columns("X").reshape(self.shop.setup.shape)[schedule.arcs]
        return not (schedule.faults or self.translation.contradictory or (columns < 0).any())

    def _holds(self, point: np.ndarray, error: float) -> bool:
        """Say whether a point meets each bound and row in which it has no NaN."""
        program, finest = self.translation.program, self.translation.finest
        slack = error * (finest + np.abs(point))
        outside = (point < program.lower - slack) | (point > program.upper + slack)
        fractional = program.integer & (np.abs(point - np.round(point)) > slack)
        return (
            not (outside | fractional).any()
            and not broken_rows(program, point, finest, error).any()
        )

    def _plan(self, schedule: Schedule, own: np.ndarray | None) -> Plan | None:
        """Check a schedule, with the user's variables of a point, against every row."""
        if own is None or schedule.faults:
            return None
        exact = self.encoded(schedule)
        point = np.where(self.own, own, exact)
        if not self._holds(exact, ROUNDING_ERROR):
            return None
        if self.own.any() and not self._holds(point, SOLVER_ERROR):
            return None
        if not self.changes.objective:
            return Plan(schedule, point, schedule.objective)
        return Plan(schedule, point, self.score(self.translation.program.cost @ point))

    def _timed(self, earliest: Schedule, point: np.ndarray) -> Schedule:
        """Return a schedule with each order held back to complete when the point says."""
        shop, name = self.shop, "Z" if "Z" in self.record.variables else "C"
        times = self.translation.array(name, point)
        end = (
            times.reshape(shop.setup.shape)[earliest.arcs] if name == "Z" else times[earliest.order]
        )
        end = np.where(np.abs(end.round(DECIMALS) - end) <= NOISE * end, end.round(DECIMALS), end)
        end = np.minimum(end, shop.deadline[earliest.machine, earliest.order])
        begin = end - shop.processing[earliest.machine, earliest.order] - shop.setup[earliest.arcs]
        free = np.where(earliest.position > 1, np.roll(end, 1), 0.0)
        waits = begin - np.maximum(free, earliest.setup_start) > NOISE * end
        not_before = np.full(len(shop.labels), np.nan)
        not_before[earliest.order[waits]] = begin[waits]
        return evaluate(shop, earliest.sequences, not_before)


def arcs_of(schedule: Schedule, shape: tuple[int, ...]) -> np.ndarray:
    """Return where a schedule uses an arc: shaped as the setups, with one more order, the end."""
    machines, rows, _ = shape
    arcs = np.zeros((machines, rows, rows), bool)
    arcs[schedule.arcs] = True
    arcs[range(machines), [run[-1] + 1 if run else 0 for run in schedule.sequences], -1] = True
    return arcs
