"""Sums over arcs, written to mean the same under both of linopy's semantics."""

from typing import cast

from linopy import LinearExpression, Variable


def terms(variable: Variable) -> LinearExpression:
    """Return the variable with 0 in its masked entries, which would otherwise void whole rows."""
    return cast(LinearExpression, variable.fillna(0))


def entering(arcs: LinearExpression) -> LinearExpression:
    """Return, for each order, the sum over its predecessors."""
    return arcs.sum("predecessor")


def leaving(arcs: LinearExpression, last: Variable | None = None) -> LinearExpression:
    """Return, for each order, the sum over its successors, and `last` for the closing dummy."""
    total = arcs.sum("order") if last is None else arcs.sum("order") + last
    return total.isel(predecessor=slice(1, None)).rename(predecessor="order")
