"""Between a linopy model's labelled variables and a program's columns."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property

import linopy
import numpy as np
import xarray as xr

from oas.errors import InputError, quoted
from oas.model.verdict import is_proved
from oas.solvers.checked_solve import CheckedSolve
from oas.solvers.interface import Outcome, Values
from oas.solvers.program import Program
from oas.solvers.scaling import Scaled, scale
from oas.solvers.sizes import is_ill_scaled, smallest_sizes, typical_sizes


class Translation:
    """A linopy model as a `Program`, and the program's points as the model's variables.

    The model is never changed. It is `contradictory` if it has crossed bounds or a row such as
    0 ≥ 1, and is then infeasible whatever a solver would say of the program.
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
        # A masked entry has the label -1, and the appended value gives it the column -1.
        self._column_of = np.append(model.variables.label_index.label_to_pos, -1)

    @cached_property
    def smallest_sizes(self) -> np.ndarray:
        """The smallest size at which each variable matters."""
        return smallest_sizes(self.program)

    @cached_property
    def is_ill_scaled(self) -> bool:
        """Whether the program's numbers are too far apart for a solver's presolve."""
        return is_ill_scaled(self.program, self.smallest_sizes)

    @cached_property
    def scaled(self) -> Scaled:
        """The program as a solver first sees it."""
        return scale(self.program, typical_sizes(self.program, self.smallest_sizes))

    def prepared(self) -> "Translation":
        """Compute the cached properties now, and return the translation."""
        _ = self.is_ill_scaled, self.scaled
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
        label_count = max((row.range[1] for _, row in self._constraints.items()), default=0)
        by_label = np.full(label_count + 1, np.nan)
        by_label[self._row_labels] = duals / self._cost_scale + 0.0
        return {
            str(name): (row.scaling * by_label[row.labels.values]).rename(name)
            for name, row in self._constraints.items()
        }

    def outcome(self, solve: CheckedSolve) -> Outcome:
        """Return a solve's outcome. The status comes from its numbers, and not from the solver."""
        objective, bound = self.objective(solve.cost), self.objective(min(solve.bound, solve.cost))
        if solve.point is None:
            status = "infeasible" if solve.bound == math.inf else "unknown"
            return Outcome(status, math.nan, bound, None)
        if not is_proved(objective, objective + abs(bound - objective)):
            return Outcome("feasible", objective, bound, self.values(solve.point))
        duals = None if solve.duals is None else self.duals(solve.duals)
        return Outcome("optimal", objective, bound, self.values(solve.point), duals=duals)

    def precision_warning(self, rows: np.ndarray) -> str:
        """Return the warning for a solve that lacked precision, with the names of these rows."""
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
