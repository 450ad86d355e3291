"""What several machines, overdue orders, setup costs and penalties add to the paper's algebra.

On the paper's own problem, each function gives back what it was given.
"""

from linopy import Model

from oas.formulations.algebra import Sum, add_rows, entering, over_machines, terms
from oas.formulations.data import Data


def on_each_machine(model: Model, data: Data) -> tuple[Sum, Sum]:
    """Split the variables Y and T into the parts that the paper's rows are about.

    `Y_on` and `T_on` are each machine's. `T_on` leaves out what is overdue at time 0, which may
    dwarf every other time. Y and T themselves stay on ``order``, for the user's rows.
    """
    if data.machine:
        Y_on = model.add_variables(coords=data.p.coords, name="Y_on", binary=True)
        add_rows(model, "one_machine", over_machines(terms(Y_on)) == terms(model.variables["Y"]))
    if _splits_tardiness(data):
        model.add_variables(0, data.D - data.d, name="T_on")
    Y, T = parts(model, data)
    if _splits_tardiness(data):
        whole = over_machines(T + Y * data.overdue)
        add_rows(model, "whole_tardiness", whole == terms(model.variables["T"]))
    return Y, T


def parts(model: Model, data: Data) -> tuple[Sum, Sum]:
    """Return what `on_each_machine` did, from a model that has it."""
    Y = model.variables["Y_on" if data.machine else "Y"]
    T = model.variables["T_on" if _splits_tardiness(data) else "T"]
    return terms(Y), terms(T)


def less_charges(earned: Sum, data: Data, Y: Sum, X: Sum) -> Sum:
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
