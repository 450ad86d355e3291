"""What several machines, overdue orders, setup costs and rejection penalties add to the paper.

On the paper's own problem, these functions add nothing to a model or to an expression.
"""

from linopy import LinearExpression, Model, Variable

from oas.formulations.data import Data


def split_by_machine(model: Model, data: Data) -> tuple[Variable, Variable]:
    """Add each machine's share of Y and T, and return the `machine_variables`.

    Y and T themselves keep the one dimension ``order``, so that a user's constraints on them read
    the same for any number of machines. T_on leaves out the time by which an order is already
    overdue at time 0, because that time may dwarf every other number in the model.
    """
    Y, T = model.variables["Y"], model.variables["T"]
    Y_on, T_on = Y, T
    if data.machine:
        Y_on = model.add_variables(coords=data.p.coords, name="Y_on", binary=True)
        model.add_constraints(Y_on.sum("machine") == Y, name="one_machine")
    if data.splits_tardiness:
        T_on = model.add_variables(lower=0, upper=data.D - data.d, name="T_on")
        lhs = (T_on + data.overdue * Y_on).sum(data.machine_dims)
        model.add_constraints(lhs == T, name="whole_tardiness")
    return Y_on, T_on


def machine_variables(model: Model, data: Data) -> tuple[Variable, Variable]:
    """Return Y_on and T_on, or Y and T where the model has not split them."""
    Y = model.variables["Y_on" if data.machine else "Y"]
    T = model.variables["T_on" if data.splits_tardiness else "T"]
    return Y, T


def less_charges(
    earned: LinearExpression, data: Data, X: LinearExpression, Y: Variable
) -> LinearExpression:
    """Return what each order earns on all machines, less the charges that the paper lacks.

    They are the setup cost, the weighted time that is overdue at time 0, and the rejection penalty.
    """
    if data.c.any():
        earned = earned - (data.c * X).sum("predecessor")
    if data.overdue.any():
        earned = earned - data.w * data.overdue * Y
    if data.machine:
        earned = earned.sum("machine")
    if data.penalty.any():
        earned = earned + (data.penalty * Y).sum(data.machine_dims) - data.penalty
    return earned
