"""Between a linopy model's labelled variables and a program's columns."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property

import linopy
import numpy as np
import xarray as xr

from oas.errors import InputError, quoted
from oas.model.verdict import is_proved
from oas.solvers.interface import Outcome, Values
from oas.solvers.program import Program
from oas.solvers.running import SolverRun
from oas.solvers.scaling import Scaled, scaled
from oas.solvers.sizes import finest_sizes, is_delicate, typical_sizes


class Translation:
    """A model as a `Program`, and the way back. The model is only read.

    `contradictory` says that the model is infeasible in a way that the program does not show.
    """

    def __init__(self, model: linopy.Model) -> None:
        _check_linear(model)
        matrices = model.matrices
        sign = -1.0 if model.objective.sense == "max" else 1.0
        rows, empty = matrices.A, Program.without_rows(0)
        program = Program(
            cost=sign * matrices.c,
            lower=matrices.lb,
            upper=matrices.ub,
            integer=matrices.vtypes != "C",
            starts=empty.starts if rows is None else rows.indptr.astype(np.int32),
            columns=empty.columns if rows is None else rows.indices.astype(np.int32),
            coefficients=empty.coefficients if rows is None else rows.data,
            sense=matrices.sense.astype("U1"),
            rhs=matrices.b,
        )
        if any(np.isnan(part).any() for part in program if part.dtype.kind == "f"):
            raise InputError("the model has NaN for a coefficient, a bound or a right-hand side")
        self.program = program
        self.contradictory = bool((program.lower > program.upper).any()) or any(
            _has_broken_empty_row(constraint) for _, constraint in model.constraints.items()
        )
        self._column_scale = matrices.var_scaling
        self._cost_scale = sign * model.objective.scaling
        self._constraints, self._row_labels = model.constraints, matrices.clabels
        self._labels = {name: variable.labels for name, variable in model.variables.items()}
        # The spare last entry takes the label -1, which marks a masked variable, to no column.
        self._column_of = np.full(matrices.vlabels.max(initial=0) + 2, -1)
        self._column_of[matrices.vlabels] = np.arange(len(matrices.vlabels))

    @cached_property
    def finest(self) -> np.ndarray:
        """The least that matters of each variable."""
        return finest_sizes(self.program)

    @cached_property
    def delicate(self) -> bool:
        """Whether the program must be solved with no presolve."""
        return is_delicate(self.program, self.finest)

    @cached_property
    def scaled(self) -> Scaled:
        """The program as a solver first sees it."""
        return scaled(self.program, typical_sizes(self.program, self.finest))

    def prepared(self) -> "Translation":
        """Work out now what a run of the whole program needs, and return the translation."""
        _ = self.delicate, self.scaled
        return self

    def columns(self, name: str) -> np.ndarray:
        """Return the column of each entry of a variable, or -1 where it is masked."""
        return self._column_of[self._labels[name].values]

    def rows(self, names: Iterable[str]) -> np.ndarray:
        """Return the rows of these constraints."""
        chosen, labels = np.zeros(len(self._row_labels), bool), self._row_labels
        for first, end in (self._constraints[name].range for name in names):
            chosen |= (first <= labels) & (labels < end)
        return np.flatnonzero(chosen)

    def objective(self, cost: float) -> float:
        """Return the model's objective for a cost of the program."""
        return float(cost / self._cost_scale) + 0.0

    def array(self, name: str, point: np.ndarray) -> np.ndarray:
        """Return one variable's values at a point of the program, with 0 where it is masked."""
        return np.append(point / self._column_scale, 0.0)[self.columns(name)]

    def values(self, point: np.ndarray) -> Values:
        """Return a point of the program as the model's variables."""
        return {
            str(name): labels.copy(data=self.array(name, point)).rename(name)
            for name, labels in self._labels.items()
        }

    def point(self, values: Mapping[str, xr.DataArray | np.ndarray]) -> np.ndarray:
        """Return some of the model's variables as a point, with NaN for the rest.

        An array with no labels has its variable's entries, in their order.
        """
        padded = np.full(len(self._column_scale) + 1, np.nan)
        for name, array in values.items():
            labels = self._labels[name]
            if isinstance(array, xr.DataArray):
                array = array.reindex_like(labels).broadcast_like(labels).transpose(*labels.dims)
            padded[self.columns(name)] = np.reshape(np.asarray(array), labels.shape)
        return padded[:-1] * self._column_scale

    def duals(self, duals: np.ndarray) -> Values:
        """Return the program's duals as the objective's gain per unit of each right-hand side."""
        by_label = np.full(
            max((row.range[1] for _, row in self._constraints.items()), default=0) + 1, np.nan
        )
        by_label[self._row_labels] = duals / self._cost_scale + 0.0
        return {
            str(name): (row.labels.copy(data=by_label[row.labels.values]) * row.scaling).rename(
                name
            )
            for name, row in self._constraints.items()
        }

    def outcome(self, run: SolverRun) -> Outcome:
        """Judge by the numbers: a solver says "optimal" at whatever gap it was told to accept."""
        objective, bound = self.objective(run.cost), self.objective(min(run.bound, run.cost))
        if run.point is None:
            status = "infeasible" if run.bound == math.inf else "unknown"
            return Outcome(status, math.nan, bound, None)
        if not is_proved(objective, objective + abs(bound - objective)):
            return Outcome("feasible", objective, bound, self.values(run.point))
        duals = None if run.duals is None else self.duals(run.duals)
        return Outcome("optimal", objective, bound, self.values(run.point), duals=duals)

    def too_wide(self, rows: np.ndarray) -> str:
        """Return the message for numbers that defeated the solver, in these rows if it is known."""
        names = dict.fromkeys(
            map(self._constraints.get_name_by_label, self._row_labels[rows].tolist())
        )
        where = f"the constraint {quoted(names)}" if names else "the model"
        return (
            f"the numbers of {where} are too far apart for a solver to settle it; "
            "make each big M, bound and penalty no larger than it has to be"
        )


def _check_linear(model: linopy.Model) -> None:
    for present, what in (
        (model.is_quadratic, "a quadratic objective"),
        (len(model.variables.sos), "SOS constraints"),
        (len(model.variables.semi_continuous), "semi-continuous variables"),
        (any(row.is_indicator for _, row in model.constraints.items()), "indicator constraints"),
    ):
        if present:
            raise InputError(
                f"the model has {what}, which not every solver takes; "
                "write that with binary variables and linear constraints"
            )


def _has_broken_empty_row(constraint: "linopy.constraints.ConstraintBase") -> bool:
    """Look for a row such as 0 ≥ 1, which linopy drops when all its variables are masked."""
    present = constraint.active_row_mask()
    if present.all():
        return False
    empty = ~present & (constraint.labels.values.ravel() != -1)
    sign, rhs = constraint.sign.values.ravel()[empty], constraint.rhs.values.ravel()[empty]
    return bool((((rhs > 0) & (sign != "<=")) | ((rhs < 0) & (sign != ">="))).any())
