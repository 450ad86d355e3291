"""The arc-based formulation of Bicakci and Kara (2019), under the paper's equation numbers.

The dummy order 0 is the predecessor "(start)". The arcs into the dummy order n + 1 are `X_end`
and `Z_end`, so that `X` and `Z` have the shape that they have in a solution.
"""

# ruff: noqa: SIM300 (capitals here are variables, not constants)

from typing import NamedTuple

import xarray as xr
from linopy import LinearExpression, Model

from oas.formulations.algebra import entering, leaving, of_orders, of_start, terms
from oas.formulations.data import Data


class Choice(NamedTuple):
    """The variables that every formulation has."""

    X: LinearExpression
    X_end: LinearExpression
    Y: LinearExpression
    T: LinearExpression


def formulate(model: Model, data: Data) -> None:
    """Add (1) to (14), and the release dates if there are any."""
    choice = add_choice(model, data, data.arcs)
    Z, Z_end = add_timing(model, data, data.arcs, choice)
    X, X_end = choice.X, choice.X_end

    # (10) An arc that is not used carries no time.
    model.add_constraints(Z <= X * data.D_max, name="eq10_link", mask=data.arcs)
    model.add_constraints(Z_end <= X_end * data.D_max, name="eq10_link_end")
    if data.has_releases:
        model.add_constraints(Z >= X * (data.s + data.p + data.r), name="release", mask=data.arcs)


def add_choice(model: Model, data: Data, arcs: xr.DataArray) -> Choice:
    """Add (1) to (5) and (11) to (14): which orders run, along which `arcs`, earning what."""
    # (13), (14)
    Y = model.add_variables(coords=[data.order], name="Y", binary=True).to_linexpr()
    X = terms(model.add_variables(coords=arcs.coords, name="X", binary=True, mask=arcs))
    X_end = model.add_variables(coords=[data.predecessor], name="X_end", binary=True).to_linexpr()
    # The rows imply these upper bounds, as they do Z's. They tell the solver each variable's size.
    T = model.add_variables(0, data.D - data.d, name="T").to_linexpr()
    R = model.add_variables(upper=data.e, name="R").to_linexpr()
    successors = leaving(X, X_end)

    # (1)
    model.add_objective(R.sum(), sense="max")
    # (2), (3) One order comes first and one last. As printed that forbids the empty schedule,
    # so both sums also take in the arc from dummy to dummy.
    model.add_constraints(of_start(successors) == 1, name="eq2_one_first")
    model.add_constraints(X_end.sum() == 1, name="eq3_one_last")
    # (4), (5) An accepted order has one successor and one predecessor.
    model.add_constraints(of_orders(successors) == Y, name="eq4_successor")
    model.add_constraints(entering(X) == Y, name="eq5_predecessor")
    # (11) Tardiness ends at the deadline.
    model.add_constraints(T <= Y * (data.D - data.d), name="eq11_most_tardiness")
    # (12) An accepted order earns its revenue, less the penalty.
    model.add_constraints(R + T * data.w == Y * data.e, name="eq12_revenue")
    return Choice(X, X_end, Y, T)


def add_timing(
    model: Model, data: Data, arcs: xr.DataArray, choice: Choice
) -> tuple[LinearExpression, LinearExpression]:
    """Add (6) to (9), and return Z and Z_end: the completion time that each arc carries."""
    X, _, Y, T = choice
    Z = terms(model.add_variables(0, data.D_max, arcs.coords, name="Z", mask=arcs))
    Z_end = model.add_variables(0, data.D_max, [data.predecessor], name="Z_end").to_linexpr()
    completion, setup_start = entering(Z), Z + X * -(data.s + data.p)
    # A release date can keep the machine waiting.
    sign = ">=" if data.has_releases else "="

    # (6) The next setup starts when an order completes.
    next_start = of_orders(leaving(setup_start, Z_end))
    model.add_constraints(next_start, sign, completion, name="eq6_completion")
    # (7) The first setup starts at 0.
    model.add_constraints(of_start(setup_start), sign, 0, name="eq7_first_completion")
    # (8) An accepted order meets its deadline.
    model.add_constraints(completion <= Y * data.D, name="eq8_deadline")
    # (9) Tardiness is the time past the due date.
    model.add_constraints(T + Y * data.d >= completion, name="eq9_tardiness")
    return Z, Z_end
