"""What a formulation needs once the user's rows can gain by lateness.

In the plain problem nothing does, and the formulations count on that. They leave no room for an
order to wait, and they let T and Z_end be larger than they truly are.
"""

# ruff: noqa: SIM300 (capitals here are variables, not constants)

from collections.abc import Collection

import numpy as np
from linopy import Constraint, Model

from oas.formulations.algebra import add_rows, as_predecessor, entering, over_machines, terms
from oas.formulations.data import Data
from oas.formulations.extensions import parts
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

    The constraints that the user has `touched` stay, as does each upper bound that is no longer
    the one in `bounds`. Returns whether anything had to change.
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
    """Add rows that make T the true tardiness, and Z_end the true end."""
    Y, T = parts(model, data)
    late = terms(model.add_variables(coords=data.p.coords, name=LATE, binary=True))
    if formulation == "rosb":
        C = terms(model.variables["C"])
    else:
        C = entering(terms(model.variables["Z"]))
        last = as_predecessor(C, data.predecessor)
        add_rows(model, "(true end)", terms(model.variables["Z_end"]) <= last)
    add_rows(model, "(late if accepted)", late <= Y)
    add_rows(model, "(tardy if late)", T <= late * (data.D - data.d))
    add_rows(model, "(true tardiness)", over_machines(T + late * data.d) <= over_machines(C))
