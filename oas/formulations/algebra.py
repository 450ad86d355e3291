"""Sums over arcs, written to mean the same under both of linopy's semantics."""

from typing import cast

from linopy import LinearExpression, Variable


def terms(variable: Variable) -> LinearExpression:
    """Return the variable with 0 in its masked entries, which would otherwise void whole rows."""
    return cast(LinearExpression, variable.fillna(0))


def entering(arcs: LinearExpression) -> LinearExpression:
    """Return, for each order, the sum over its predecessors."""
    return arcs.sum("predecessor")


def leaving(arcs: LinearExpression, last: LinearExpression) -> LinearExpression:
    """Return, for each predecessor, the sum over the orders and `last`, the closing dummy."""
    return arcs.sum("order") + last


def of_start(expression: LinearExpression) -> LinearExpression:
    """Return the entry of the initial state, from an expression on ``predecessor``."""
    return expression.isel(predecessor=0, drop=True)


def of_orders(expression: LinearExpression) -> LinearExpression:
    """Return the other entries, on ``order``."""
    return expression.isel(predecessor=slice(1, None)).rename(predecessor="order")


def over_machines(expression: LinearExpression) -> LinearExpression:
    """Return the sum over the machines, if there are several."""
    return expression.sum("machine") if "machine" in expression.dims else expression
