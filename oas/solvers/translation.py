"""Between a linopy model's labelled variables and a scaled program's columns."""

import linopy
import numpy as np

from oas.errors import InputError
from oas.solvers.interface import Values
from oas.solvers.program import Program
from oas.solvers.scaling import scaled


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
        self.program, column, cost = scaled(program)
        self.contradictory = bool((program.lower > program.upper).any()) or any(
            _has_broken_empty_row(constraint) for _, constraint in model.constraints.items()
        )
        self._column_scale = column * matrices.var_scaling
        self._cost_scale = sign * cost * model.objective.scaling
        self._labels = {name: variable.labels for name, variable in model.variables.items()}
        # The spare last entry takes the label -1, which marks a masked variable, to no column.
        self._column_of = np.full(matrices.vlabels.max(initial=0) + 2, -1)
        self._column_of[matrices.vlabels] = np.arange(len(matrices.vlabels))

    def objective(self, cost: float) -> float:
        """Return the model's objective for a cost of the program."""
        return float(cost / self._cost_scale) + 0.0

    def values(self, point: np.ndarray) -> Values:
        """Return a point of the program as the model's variables."""
        padded = np.append(point / self._column_scale, 0.0)
        return {
            str(name): labels.copy(data=padded[self._column_of[labels.values]]).rename(name)
            for name, labels in self._labels.items()
        }

    def point(self, values: Values) -> np.ndarray:
        """Return some of the model's variables as a point, with NaN for the rest."""
        padded = np.full(len(self._column_scale) + 1, np.nan)
        for name, array in values.items():
            labels = self._labels[name]
            aligned = array.reindex_like(labels).broadcast_like(labels).transpose(*labels.dims)
            padded[self._column_of[labels.values]] = aligned.values
        return padded[:-1] * self._column_scale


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
