"""A reconstruction of the node-based formulation of Oğuz, Salman and Yalçın (2010).

Bicakci and Kara compare their formulation with this one and name the equations that the two share,
but they do not print it. Each order has one completion time C, in place of a Z on each arc.
"""

# ruff: noqa: SIM300 (capitals here are variables, not constants)

from linopy import LinearExpression, Model, Variable

from oas.formulations import bk
from oas.formulations.data import Data


def formulate(model: Model, data: Data) -> None:
    """Add the equations that are shared with BK, and then the constraints on C."""
    X, X_end, Y, T, R = bk.sequence_variables(model, data)
    C = model.add_variables(lower=0, upper=data.D.max(data.machine_dims), name="C")
    bk.eq1_objective(model, R)
    bk.eq2_one_first(model, X, X_end)
    bk.eq3_one_last(model, X_end)
    bk.eq4_successor(model, X, X_end, Y)
    bk.eq5_predecessor(model, X, Y)
    bk.eq11_most_tardiness(model, data, Y, T)
    bk.eq12_revenue(model, data, X, Y, T, R)
    sequencing(model, data, X, C)
    deadline(model, data, Y, C)
    tardiness(model, data, Y, T, C)
    if data.has_releases:
        release(model, data, X, Y, C)


def sequencing(model: Model, data: Data, X: LinearExpression, C: Variable) -> None:
    """An order j that follows i completes no sooner than C_i + s_ij + p_j.

    The big M is the deadline D_i, and both C_i and D_i are 0 for the dummy order 0. At most one
    machine uses an arc, so one constraint serves all machines.
    """
    C_i = C.rename(order="predecessor").reindex(predecessor=data.predecessor).fillna(0)
    D_i = data.as_predecessor(data.D.max(data.machine_dims))
    lhs = ((data.s + data.p + D_i) * X).sum(data.machine_dims) + C_i - C
    model.add_constraints(lhs <= D_i, mask=data.arcs.any(data.machine_dims), name="sequencing")


def deadline(model: Model, data: Data, Y: Variable, C: Variable) -> None:
    """An accepted order completes by its deadline."""
    model.add_constraints(C <= (data.D * Y).sum(data.machine_dims), name="deadline")


def tardiness(model: Model, data: Data, Y: Variable, T: Variable, C: Variable) -> None:
    """An order completes by its due date plus its tardiness. Due dates may differ by machine."""
    rhs = (T + data.d * Y).sum("machine") if data.machine else T + data.d
    model.add_constraints(C <= rhs, name="tardiness")


def release(model: Model, data: Data, X: LinearExpression, Y: Variable, C: Variable) -> None:
    """No setup starts before its order's release date."""
    earliest = (data.r + data.p) * Y + (data.s * X).sum("predecessor")
    model.add_constraints(earliest.sum(data.machine_dims) <= C, name="release")
