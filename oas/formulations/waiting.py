"""What a formulation needs once the user's rows can gain by lateness.

In the plain problem nothing gains by lateness, and the formulations rely on that. They leave no
room for an order to wait, and they let T and Z_end be larger than they truly are.
"""

# ruff: noqa: SIM300 (capitals here are variables, not constants)

from collections.abc import Collection

import numpy as np
from linopy import Constraint, Model

from oas.formulations.data import Data
from oas.formulations.extensions import machine_variables
from oas.formulations.record import checksums

# The binary that says whether an order is late. No user's variable is likely to have this name.
LATE = "(late)"


def make_room(
    model: Model,
    waiting: Model,
    touched: Collection[str],
    bounds: dict[str, tuple[np.ndarray, np.ndarray]],
) -> bool:
    """Give a model the rows and upper bounds of `waiting`, its own formulation with a horizon.

    The constraints that the user has `touched` stay as they are. So does each upper bound that the
    user has changed from its first value in `bounds`. Returns whether anything had to change.
    """
    changed = False
    for name, variable in waiting.variables.items():
        own = model.variables[name]
        unchanged = own.upper.values == bounds[name][1] if name in bounds else True
        upper = np.where(unchanged, variable.upper.values, own.upper.values)
        if (upper != own.upper.values).any():
            own.update(upper=own.upper.copy(data=upper))
            changed = True
    names = [name for name in waiting.constraints if name not in touched]
    old, new = (checksums(each, (), names)["constraints"] for each in (model, waiting))
    for name in (name for name in names if old[name] != new[name]):
        rows = waiting.constraints[name]
        model.remove_constraints(name)
        arrays = rows.data[["coeffs", "vars", "sign", "rhs"]]
        model.add_constraints(Constraint(arrays, model), name=name, mask=rows.labels != -1)
    return changed or old != new


def forbid_overstating(model: Model, data: Data, formulation: str) -> None:
    """Add rows that make T the true tardiness, and Z_end the true end of the schedule."""
    Y, T = machine_variables(model, data)
    late = model.add_variables(coords=data.p.coords, name=LATE, binary=True)
    model.add_constraints(late <= Y, name="(late if accepted)")
    model.add_constraints(T <= (data.D - data.d) * late, name="(tardy if late)")
    if formulation == "rosb":
        completion = model.variables["C"].to_linexpr()
    else:
        C = model.variables["Z"].fillna(0).sum("predecessor")
        last = C.rename(order="predecessor").reindex(predecessor=data.predecessor).fillna(0)
        model.add_constraints(model.variables["Z_end"] <= last, name="(true end)")
        completion = C.sum(data.machine_dims)
    lhs = (T + data.d * late).sum(data.machine_dims)
    model.add_constraints(lhs <= completion, name="(true tardiness)")
