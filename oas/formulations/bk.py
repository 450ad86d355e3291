"""The arc-based formulation of Bicakci and Kara (2019), with one function for each equation.

The paper's dummy order 0 is the predecessor `START`. The arcs into its dummy order n + 1 are the
variables X_end and Z_end, so that X and Z have the shape that they have in a solution.

With several machines, the data and the variables also have the dimension ``machine``. Equations
(2) to (11) then hold on each machine by broadcasting, for that machine's share of Y and T.
"""

# ruff: noqa: SIM300 (capitals here are variables, not constants)

from typing import cast

from linopy import LinearExpression, Model, Variable

from oas.formulations.data import Data
from oas.formulations.extensions import less_charges, split_by_machine
from oas.model.names import START


def formulate(model: Model, data: Data) -> None:
    """Add the paper's model, and the release dates if there are any."""
    X, X_end, Y, T, R = sequence_variables(model, data)
    Z, Z_end = completion_variables(model, data)
    eq1_objective(model, R)
    eq2_one_first(model, X, X_end)
    eq3_one_last(model, X_end)
    eq4_successor(model, X, X_end, Y)
    eq5_predecessor(model, X, Y)
    eq6_completion(model, data, X, Z, Z_end)
    eq7_first_completion(model, data, X, Z)
    eq8_deadline(model, data, Y, Z)
    eq9_tardiness(model, data, Y, T, Z)
    eq10_link(model, data, X, X_end, Z, Z_end)
    eq11_most_tardiness(model, data, Y, T)
    eq12_revenue(model, data, X, Y, T, R)
    if data.has_releases:
        release(model, data, X, Z)


def sequence_variables(
    model: Model, data: Data
) -> tuple[LinearExpression, Variable, Variable, Variable, Variable]:
    """(13), (14) Add the binary X and Y, the tardiness T and the revenue R.

    The constraints imply the upper bounds, which tell a solver how large each variable can be.
    X is masked where there is no arc, and ``fillna(0)`` makes those entries count as 0.
    """
    model.add_variables(coords=[data.order], name="Y", binary=True)
    X = model.add_variables(coords=data.arcs.coords, mask=data.arcs, name="X", binary=True)
    X_end = model.add_variables(coords=data.end_coords, name="X_end", binary=True)
    model.add_variables(lower=0, upper=data.T_max, name="T")
    R = model.add_variables(upper=data.e, name="R")
    Y, T = split_by_machine(model, data)
    return cast(LinearExpression, X.fillna(0)), X_end, Y, T, R


def completion_variables(model: Model, data: Data) -> tuple[LinearExpression, Variable]:
    """Add Z, which is the completion time of an order on the arc that leads to it."""
    Z = model.add_variables(0, data.D_max, coords=data.arcs.coords, mask=data.arcs, name="Z")
    Z_end = model.add_variables(0, data.D_max, coords=data.end_coords, name="Z_end")
    return cast(LinearExpression, Z.fillna(0)), Z_end


def eq1_objective(model: Model, R: Variable) -> None:
    """(1) Maximise the total revenue."""
    model.add_objective(R.sum(), sense="max")


def eq2_one_first(model: Model, X: LinearExpression, X_end: Variable) -> None:
    """(2) One order comes first.

    Unlike the paper's sum, this one includes the arc from dummy to dummy: the empty schedule.
    """
    lhs = X.sel(predecessor=START, drop=True).sum("order") + X_end.sel(predecessor=START, drop=True)
    model.add_constraints(lhs == 1, name="eq2_one_first")


def eq3_one_last(model: Model, X_end: Variable) -> None:
    """(3) One order comes last. This sum also includes the arc from dummy to dummy."""
    model.add_constraints(X_end.sum("predecessor") == 1, name="eq3_one_last")


def eq4_successor(model: Model, X: LinearExpression, X_end: Variable, Y: Variable) -> None:
    """(4) An accepted order has one successor, and a rejected order has none."""
    successors = X.sum("order") + X_end
    lhs = successors.drop_sel(predecessor=START).rename(predecessor="order")
    model.add_constraints(lhs == Y, name="eq4_successor")


def eq5_predecessor(model: Model, X: LinearExpression, Y: Variable) -> None:
    """(5) An accepted order has one predecessor, and a rejected order has none."""
    model.add_constraints(X.sum("predecessor") == Y, name="eq5_predecessor")


def eq6_completion(
    model: Model, data: Data, X: LinearExpression, Z: LinearExpression, Z_end: Variable
) -> None:
    """(6) The setup of an order's successor starts when the order completes.

    If the machine may stand idle, the setup may also start later.
    """
    next_setup_start = (Z - (data.s + data.p) * X).sum("order") + Z_end
    lhs = next_setup_start.drop_sel(predecessor=START).rename(predecessor="order")
    rhs = Z.sum("predecessor")
    model.add_constraints(lhs, ">=" if data.may_idle else "=", rhs, name="eq6_completion")


def eq7_first_completion(
    model: Model, data: Data, X: LinearExpression, Z: LinearExpression
) -> None:
    """(7) The first setup starts at time 0, or later if the machine may stand idle."""
    duration = (data.s + data.p).sel(predecessor=START, drop=True)
    lhs = Z.sel(predecessor=START, drop=True)
    rhs = duration * X.sel(predecessor=START, drop=True)
    model.add_constraints(lhs, ">=" if data.may_idle else "=", rhs, name="eq7_first_completion")


def eq8_deadline(model: Model, data: Data, Y: Variable, Z: LinearExpression) -> None:
    """(8) An accepted order completes by its deadline."""
    model.add_constraints(Z.sum("predecessor") <= data.D * Y, name="eq8_deadline")


def eq9_tardiness(model: Model, data: Data, Y: Variable, T: Variable, Z: LinearExpression) -> None:
    """(9) An order's tardiness is at least the time by which it completes after its due date."""
    model.add_constraints(T + data.d * Y >= Z.sum("predecessor"), name="eq9_tardiness")


def eq10_link(
    model: Model,
    data: Data,
    X: LinearExpression,
    X_end: Variable,
    Z: LinearExpression,
    Z_end: Variable,
) -> None:
    """(10) An arc that is not used carries no completion time."""
    model.add_constraints(Z <= data.D_max * X, mask=data.arcs, name="eq10_link")
    model.add_constraints(Z_end <= data.D_max * X_end, name="eq10_link_end")


def eq11_most_tardiness(model: Model, data: Data, Y: Variable, T: Variable) -> None:
    """(11) An order's tardiness is at most the time from its due date to its deadline."""
    model.add_constraints(T <= (data.D - data.d) * Y, name="eq11_most_tardiness")


def eq12_revenue(
    model: Model, data: Data, X: LinearExpression, Y: Variable, T: Variable, R: Variable
) -> None:
    """(12) An accepted order earns its revenue, less its weighted tardiness."""
    model.add_constraints(R == earned(data, X, Y, T), name="eq12_revenue")


def earned(data: Data, X: LinearExpression, Y: Variable, T: Variable) -> LinearExpression:
    """Return the right-hand side of (12), less any charges that the paper does not have."""
    return less_charges(data.e * Y - data.w * T, data, X, Y)


def release(model: Model, data: Data, X: LinearExpression, Z: LinearExpression) -> None:
    """No setup starts before its order's release date. The paper has no release dates."""
    rhs = (data.s + data.p + data.r) * X
    model.add_constraints(Z >= rhs, mask=data.arcs, name="release")
