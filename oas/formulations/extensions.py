"""What several machines, overdue orders, setup costs and penalties add to the paper's algebra.

On the paper's own problem, each function gives back what it was given.
"""

from linopy import LinearExpression, Model

from oas.formulations.algebra import entering, over_machines
from oas.formulations.data import Data


def on_each_machine(model: Model, data: Data) -> tuple[LinearExpression, LinearExpression]:
    """Split the variables Y and T into the parts that the paper's rows are about.

    `Y_on` and `T_on` are each machine's. `T_on` leaves out what is overdue at time 0, which may
    dwarf every other time. Y and T themselves stay on ``order``, for the user's rows.
    """
    if data.machine:
        Y_on = model.add_variables(coords=data.p.coords, name="Y_on", binary=True)
        model.add_constraints(Y_on.sum("machine") == model.variables["Y"], name="one_machine")
    if _splits_tardiness(data):
        model.add_variables(0, data.D - data.d, name="T_on")
    Y, T = parts(model, data)
    if _splits_tardiness(data):
        whole = over_machines(T + Y * data.overdue)
        model.add_constraints(whole == model.variables["T"], name="whole_tardiness")
    return Y, T


def parts(model: Model, data: Data) -> tuple[LinearExpression, LinearExpression]:
    """Return what `on_each_machine` did, from a model that has it."""
    Y = model.variables["Y_on" if data.machine else "Y"]
    T = model.variables["T_on" if _splits_tardiness(data) else "T"]
    return Y.to_linexpr(), T.to_linexpr()


def less_charges(
    earned: LinearExpression, data: Data, Y: LinearExpression, X: LinearExpression
) -> LinearExpression:
    """Return each order's earnings on all machines, less the costs that the paper does not have."""
    if data.shop.setup_cost.any():
        earned = earned - entering(X * data.c)
    if data.overdue.any():
        earned = earned - Y * (data.w * data.overdue)
    if data.penalty.any():
        return over_machines(earned + Y * data.penalty) - data.penalty
    return over_machines(earned)


def _splits_tardiness(data: Data) -> bool:
    return bool(data.machine or data.overdue.values.any())
