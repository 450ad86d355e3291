"""The user's model in the form in which it is solved: with room for waits, and as a matrix."""

import math
from collections.abc import Callable
from functools import cached_property

import linopy
import numpy as np

from oas.errors import SolverError
from oas.formulations import formulate
from oas.formulations.changes import REVENUE_ROWS, find_changes
from oas.formulations.data import Data
from oas.formulations.encoding import decode, encode
from oas.formulations.offset import without_offset
from oas.formulations.record import Record
from oas.formulations.waiting import LATE, forbid_overstating, make_room
from oas.methods.options import Options
from oas.methods.own.user_rows import UserRows
from oas.methods.own.waiting_horizon import most_revenue_beyond, waiting_horizon
from oas.model.schedule import Schedule
from oas.solvers import Settings
from oas.solvers.program import Program
from oas.solvers.subproblem import SubproblemResult, solve_subproblem
from oas.solvers.translation import Translation


class WorkingModel:
    """The user's model, or a copy of it, with the user's rows as they were written.

    A *point* has a value for each column of `program`. A plan's *score* is the user's objective,
    negated if that is minimised, so a higher score is always better.

    Attributes
    ----------
    model, translation
        The linopy model and its matrix. The model's objective plus `fixed` is the user's.
    record
        Its variables are those whose values a schedule settles.
    waits
        Whether a later completion can help to meet a row, or help the user's objective.
    needs_room
        Whether the user's own model has less room for those waits than `model` has.
    sign
        The score is this times the user's objective.
    """

    def __init__(self, model: linopy.Model, record: Record, options: Options) -> None:
        self.changes = changes = find_changes(model, record)
        if REVENUE_ROWS in (*changes.edited, *changes.removed):  # R is now the user's variable.
            record = record._replace(variables=[name for name in record.variables if name != "R"])
        model = _unscaled(model, record)
        self.model, self.record, self.options, self.shop = model, record, options, record.shop
        self.sign, self.fixed = 1.0 if model.objective.sense == "max" else -1.0, 0.0
        self._translate()
        self.waits = bool(self.rows.gain_by_delay.any())
        self.needs_room, self._is_horizon_proved = False, True
        if self.waits:
            self._allow_waits()
        if changes.only_restrict and not (changes.objective or options.relax):
            self.model, self.fixed = without_offset(self.model, self.shop, self.record.horizon)
        if self.model is not model:
            self._translate()

    def _translate(self) -> None:
        self.translation = Translation(self.model)
        self.program = self.translation.program
        self.rows = UserRows.of(self.translation, self.record, self.changes)
        self.own = self.rows.columns.own

    def _allow_waits(self) -> None:
        record, changes = self.record, self.changes
        horizon, self._is_horizon_proved = waiting_horizon(self.shop, self.rows, self.program)
        horizon = max(horizon, record.horizon or 0.0)
        self.model, self.record = self.model.copy(), record._replace(horizon=horizon)
        if horizon != record.horizon:
            waiting = formulate(self.shop, record.formulation, horizon)
            touched = [*changes.edited, *changes.removed]
            self.needs_room = make_room(self.model, waiting, touched, changes.bounds)
        if (self.rows.gain_by_delay & self.rows.columns.overstated).any():
            forbid_overstating(self.model, Data.of(self.shop, horizon), record.formulation)
            self.record = self.record._replace(variables=[*record.variables, LATE])

    def bound_beyond_horizon(self) -> float:
        """Return a bound on the plans that end after the horizon, or -inf if they do not matter."""
        if self._is_horizon_proved or self.record.horizon is None:
            return -math.inf
        if not self.changes.objective:
            return most_revenue_beyond(self.shop, self.record.horizon)
        upper = np.where(self.rows.columns.delay > 0, np.inf, self.program.upper)
        return self.score(self.program._replace(upper=upper).floor)

    def score(self, cost: float) -> float:
        """Return the score that a cost of the program stands for."""
        return self.sign * self.translation.objective(cost) + self.fixed

    def sequences(self, point: np.ndarray) -> list[list[int]]:
        """Return the sequences along a point's arcs."""
        return decode(self.translation.array("X", point))

    def encoded(self, schedule: Schedule) -> np.ndarray:
        """Return a schedule as a point, with NaN for the user's variables."""
        return self.translation.point(encode(self.model, self.record, schedule))

    @cached_property
    def is_arc(self) -> np.ndarray:
        """Whether each column is a variable on an arc, and is free to rise above its lowest."""
        is_arc = np.zeros(len(self.own) + 1, bool)  # Masked entries are written to the last place.
        for name in {"X", "Z", "X_end", "Z_end"}.intersection(self.record.variables):
            is_arc[self.translation.columns(name)] = True
        return is_arc[:-1] & (self.program.upper > self.program.lower.clip(min=0))

    @cached_property
    def without_arcs(self) -> Program:
        """The small relaxation that is left once every row with an arc in it is dropped."""
        program, is_arc = self.program, self.is_arc
        dropped = program.row_maxima(1.0 * is_arc[program.columns]) > 0
        return program._replace(
            upper=np.where(is_arc & (program.cost >= 0), program.lower, program.upper),
            sense=np.where(dropped, "<", program.sense),
            rhs=np.where(dropped, np.inf, program.rhs),
        )

    def solve(
        self, program: Program, seconds: float, should_stop: Callable[[], bool] = lambda: False
    ) -> SubproblemResult:
        """Solve a restriction or a relaxation of the program with the user's solver."""
        settings, solver = Settings(seconds, threads=1, seed=self.options.seed), self.options.solver
        return solve_subproblem(self.translation, program, solver, settings, should_stop)

    def try_solve(
        self, program: Program, seconds: float, should_stop: Callable[[], bool]
    ) -> SubproblemResult:
        """Solve a program that the search can do without, and find nothing if the solver fails."""
        try:
            return self.solve(program, seconds, should_stop)
        except SolverError:
            return SubproblemResult(None, -math.inf)


def _unscaled(model: linopy.Model, record: Record) -> linopy.Model:
    """Return the model with the formulation's variables in their own units, as bounds assume."""
    if scaled := [name for name in record.variables if (model.variables[name].scaling != 1).any()]:
        model = model.copy()
        for name in scaled:
            model.variables[name].scaling = 1.0
    return model
