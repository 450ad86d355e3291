"""What a solution records of the user's own model."""

import json
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from oas.errors import InputError
from oas.model.extras import move_aside
from oas.model.names import DESCRIPTIONS, OWN

PREFIX = "model_"
# These would be taken for a part of the instance or its solution, even where that has none.
_RESERVED = ("machine", "machine_shifts", "machine_closed", "machine_speed", *DESCRIPTIONS, *OWN)


class Own(NamedTuple):
    """What a plan has from the user's model.

    Attributes
    ----------
    constraints
        The names of the constraints and variables that were added or changed to restrict it.
    sense
        "min" or "max" if the objective is the user's own, and else "".
    checksum
        Of those constraints, by which the model is known again.
    variables
        The solution's variables that came from the model.
    """

    constraints: tuple[str, ...] = ()
    sense: str = ""
    checksum: int = 0
    variables: tuple[str, ...] = ()

    @classmethod
    def of(cls, solution: xr.Dataset) -> "Own":
        """Return the record of a solution, which is empty if it is from no such model."""
        stored = solution.variables.get("own_model")
        text = stored.values.item() if stored is not None and not stored.dims else None
        if "bound_on" not in solution or not isinstance(text, str) or not text:
            return cls()
        try:
            found = json.loads(text)
            constraints, variables = (
                tuple(map(str, found[x])) for x in ("constraints", "variables")
            )
            return cls(constraints, str(found["sense"]), int(found["checksum"]), variables)
        except (KeyError, TypeError, ValueError):
            raise InputError(
                "the solution's variable 'own_model' is damaged; solve again"
            ) from None

    @property
    def matters(self) -> bool:
        """Whether the plan answers another question than its instance asks."""
        return bool(self.constraints or self.sense)

    @property
    def sign(self) -> float:
        """What the objective and the bound are multiplied by, for higher to be better."""
        return -1.0 if self.sense == "min" else 1.0

    @property
    def what(self) -> str:
        """What the plan was solved with, in words."""
        parts = ["constraints"] * bool(self.constraints) + ["objective"] * bool(self.sense)
        return f"your own {' and '.join(parts)}"


def own_names(solution: xr.Dataset) -> set[str]:
    """Return the variables that a solution has from the user's model, and its instance has not."""
    own = Own.of(solution)
    return {*OWN, *own.variables} if own != Own() else set()


def without_own_arrays(solution: xr.Dataset, names: Collection[str]) -> xr.Dataset:
    """Drop what came from the model and is no column of the orders, or has one of these names."""
    own = [name for name in Own.of(solution).variables if name in solution]
    unfit = [name for name in own if solution[name].dims != ("order",) or name in names]
    return solution.drop_vars(unfit).drop_dims([name for name in names if name in solution.dims])


def held_until(solution: xr.Dataset) -> np.ndarray | None:
    """Return `not_before` for the evaluator: only the user's own model can hold an order back."""
    begins = solution.get("setup_start")
    usable = begins is not None and begins.dims == ("order",) and begins.dtype.kind in "iuf"
    return solution["setup_start"].values if usable and Own.of(solution).matters else None


def with_own(
    solution: xr.Dataset, own: Own, objective: float, arrays: Mapping[str, xr.DataArray]
) -> xr.Dataset:
    """Return a solution with its record, the user's objective and the model's arrays.

    An array or a dimension whose name is in use for something else gets a prefix.
    """
    solution, names = move_aside(solution, OWN), []
    for name, array in arrays.items():
        array = _fitted(array.reset_coords(drop=True), solution)
        while name in (*solution.variables, *solution.dims, *array.dims, *_RESERVED):
            name = PREFIX + name
        solution = solution.assign({name: array.drop_attrs()})
        names.append(name)
    values = {
        "own_model": np.array(json.dumps(own._replace(variables=tuple(names))._asdict()), object),
        "bound_on": np.array("own_objective" if own.sense else "objective", object),
        **({"own_objective": np.array(objective)} if own.sense else {}),
    }
    return solution.assign({name: ((), x, {"long_name": OWN[name]}) for name, x in values.items()})


def _fitted(array: xr.DataArray, solution: xr.Dataset) -> xr.DataArray:
    """Put an array on the solution's dimensions where its labels are among theirs."""
    for dim in array.dims:
        labels, name = array.get_index(dim), str(dim)
        while name in (*solution.variables, *_RESERVED) and not _is_within(labels, solution, name):
            name = PREFIX + name
        array = array.assign_coords({dim: labels}).rename({dim: name} if name != dim else {})
        if name in solution.dims:
            array = array.reindex({name: solution.indexes[name]})
    return array


def _is_within(labels: pd.Index, solution: xr.Dataset, dim: str) -> bool:
    known = solution.indexes.get(dim)
    return known is not None and labels.is_unique and bool(labels.isin(known).all())
