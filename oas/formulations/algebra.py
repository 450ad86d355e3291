"""Sums of a model's variables, which become linopy constraints only once they are whole.

Each operation on a linopy expression aligns labels, and costs some 10 ms however small it is. Here
every array has the same axes in the same order, so NumPy's broadcasting will do. The rows are also
the same under both of linopy's semantics.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from linopy import Constraint, LinearExpression, Model, Variable
from linopy.constants import TERM_DIM

AXES = ("machine", "window", "predecessor", "order")
# linopy's label for an entry that has no variable.
MASKED = -1

Numbers = xr.DataArray | float
Indexes = dict[str, pd.Index]


@dataclass(frozen=True, eq=False)
class Sum:
    """`constant` plus the sum of `coefficients` times the variables with these `labels`.

    Each array has all of `AXES`, with length 1 where it does not vary. The first two have a last
    axis for the terms.
    """

    indexes: Indexes
    coefficients: np.ndarray
    labels: np.ndarray
    constant: np.ndarray

    def __add__(self, other: "Sum | Numbers") -> "Sum":
        if not isinstance(other, Sum):
            indexes, values = _on_axes(other)
            return Sum(
                self.indexes | indexes, self.coefficients, self.labels, self.constant + values
            )
        indexes = self.indexes | other.indexes
        both = zip(self._spread(indexes), other._spread(indexes), strict=True)
        coefficients, labels = (np.concatenate(pair, axis=-1) for pair in both)
        return Sum(indexes, coefficients, labels, self.constant + other.constant)

    def __sub__(self, other: "Sum | Numbers") -> "Sum":
        return self + other * -1.0

    def __mul__(self, factor: Numbers) -> "Sum":
        indexes, values = _on_axes(factor)
        coefficients = self.coefficients * values[..., None]
        return Sum(self.indexes | indexes, coefficients, self.labels, self.constant * values)

    def __le__(self, other: "Sum | Numbers") -> "Rows":
        return Rows(self - other, "<=")

    def __ge__(self, other: "Sum | Numbers") -> "Rows":
        return Rows(self - other, ">=")

    def __eq__(self, other: "Sum | Numbers") -> "Rows":  # type: ignore[override]
        return Rows(self - other, "=")

    def sum(self, *dims: str) -> "Sum":
        """Return the sum over those of these dimensions that it has; by default, over all."""
        summed = [AXES.index(dim) for dim in self.indexes if dim in (dims or AXES)]
        indexes = {dim: x for dim, x in self.indexes.items() if AXES.index(dim) not in summed}
        count = self.labels.shape[-1] * int(np.prod(np.take(_shape(self.indexes), summed)))
        coefficients, labels = (
            np.moveaxis(array, summed, range(-len(summed), 0)).reshape(*_shape(indexes), count)
            for array in self._spread(self.indexes)
        )
        constant = np.broadcast_to(self.constant, _shape(self.indexes))
        return Sum(indexes, coefficients, labels, constant.sum(tuple(summed), keepdims=True))

    def arrays(self, **others: Any) -> xr.Dataset:
        """Return the terms as linopy stores them, with other arrays that have a value a row."""
        dims = [dim for dim in AXES if dim in self.indexes]
        sizes = [len(self.indexes[dim]) for dim in dims]
        variables = {
            name: ([*dims, TERM_DIM], array.reshape(*sizes, array.shape[-1]).copy())
            for name, array in zip(("coeffs", "vars"), self._spread(self.indexes), strict=True)
        }
        for name, values in others.items():
            spread = np.broadcast_to(values, _shape(self.indexes)).reshape(sizes)
            variables[name] = (dims, spread.copy())
        return xr.Dataset(variables, {dim: self.indexes[dim] for dim in dims})

    def _spread(self, indexes: Indexes) -> list[np.ndarray]:
        shape = (*_shape(indexes), self.labels.shape[-1])
        return [np.broadcast_to(array, shape) for array in (self.coefficients, self.labels)]


class Rows(NamedTuple):
    """Rows that compare a sum with 0."""

    sum: Sum
    sign: str


def terms(variable: Variable) -> Sum:
    """Return a variable as a sum, which is 0 in its masked entries."""
    indexes, labels = _on_axes(variable.labels)
    return Sum(indexes, np.ones((1,) * 5), labels[..., None], np.zeros((1,) * 4))


def add_rows(model: Model, name: str, rows: Rows, mask: xr.DataArray | None = None) -> None:
    """Add the rows to the model as one constraint, where `mask` is true."""
    arrays = rows.sum.arrays(sign=rows.sign, rhs=0.0 - rows.sum.constant, scaling=1.0)
    model.add_constraints(Constraint(arrays, model, skip_broadcast=True), name=name, mask=mask)


def maximise(model: Model, total: Sum) -> None:
    """Make the terms of a sum the objective. Its constant is left out, as linopy takes none."""
    model.add_objective(LinearExpression(total.sum().arrays(), model), True, sense="max")


def entering(arcs: Sum) -> Sum:
    """Return, for each order, the sum over its predecessors."""
    return arcs.sum("predecessor")


def leaving(arcs: Sum, last: Sum) -> Sum:
    """Return, for each predecessor, the sum over the orders and `last`, the closing dummy."""
    return arcs.sum("order") + last


def over_machines(total: Sum) -> Sum:
    """Return the sum over the machines, if there are several."""
    return total.sum("machine")


def of_start(total: Sum) -> Sum:
    """Return the entry of the initial state, from a sum on ``predecessor``."""
    indexes = {dim: index for dim, index in total.indexes.items() if dim != "predecessor"}
    return Sum(indexes, *(array[:, :, :1] for array in _whole(total)))


def of_orders(total: Sum) -> Sum:
    """Return the other entries, on ``order``."""
    indexes = dict(total.indexes)
    indexes["order"] = indexes.pop("predecessor")[1:].rename("order")
    return Sum(indexes, *(array[:, :, 1:].swapaxes(2, 3) for array in _whole(total)))


def as_predecessor(total: Sum, predecessor: pd.Index) -> Sum:
    """Move a sum from ``order`` to ``predecessor``, with 0 for the initial state."""
    indexes = {dim: index for dim, index in total.indexes.items() if dim != "order"}
    arrays = (
        np.insert(array.swapaxes(2, 3), 0, nothing, axis=2)
        for array, nothing in zip(_whole(total), (0, MASKED, 0), strict=True)
    )
    return Sum(indexes | {"predecessor": predecessor}, *arrays)


def _whole(total: Sum) -> list[np.ndarray]:
    return [*total._spread(total.indexes), np.broadcast_to(total.constant, _shape(total.indexes))]


def _shape(indexes: Indexes) -> tuple[int, ...]:
    return tuple(len(indexes[dim]) if dim in indexes else 1 for dim in AXES)


def _on_axes(numbers: Numbers) -> tuple[Indexes, np.ndarray]:
    if not isinstance(numbers, xr.DataArray):
        return {}, np.full((1,) * len(AXES), numbers)
    indexes = {dim: numbers.indexes[dim] for dim in AXES if dim in numbers.dims}
    return indexes, numbers.variable.transpose(*indexes).values.reshape(_shape(indexes))
