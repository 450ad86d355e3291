"""The arc-based formulation of Bicakci and Kara (2019), under the paper's equation numbers.

The dummy order 0 is the predecessor "(start)". The arcs into the dummy order n + 1 are `X_end`
and `Z_end`, so that `X` and `Z` have the shape that they have in a solution.
"""

import xarray as xr
from linopy import Model

from oas.formulations.algebra import entering, leaving, terms
from oas.formulations.data import Data


def formulate(model: Model, data: Data) -> None:
    """Add (1) to (14), and the release dates if there are any."""
    add_assignment(model, data, data.arcs)
    add_revenue(model, data)
    add_timing(model, data, data.arcs)

    X, Z = terms(model.variables["X"]), terms(model.variables["Z"])
    X_end, Z_end = model.variables["X_end"], model.variables["Z_end"]
    # (10) An arc that is not used carries no time.
    model.add_constraints(Z - data.D_max * X <= 0, name="eq10_link", mask=data.arcs)
    model.add_constraints(Z_end - data.D_max * X_end <= 0, name="eq10_link_end")
    if data.has_releases:
        earliest = data.s + data.p + data.r
        model.add_constraints(Z - X * earliest >= 0, name="release", mask=data.arcs)


def add_assignment(model: Model, data: Data, arcs: xr.DataArray) -> None:
    """Add X and Y, and the rows that chain the accepted orders together along `arcs`."""
    # (13), (14)
    Y = model.add_variables(coords=[data.order], name="Y", binary=True)
    X = terms(model.add_variables(coords=arcs.coords, name="X", binary=True, mask=arcs))
    X_end = model.add_variables(coords=[data.predecessor], name="X_end", binary=True)

    # (2), (3) One order comes first and one last. As printed that forbids the empty schedule,
    # so both sums also take in the arc from dummy to dummy.
    first = (X.sum("order") + X_end).isel(predecessor=0, drop=True)
    model.add_constraints(first == 1, name="eq2_one_first")
    model.add_constraints(X_end.sum() == 1, name="eq3_one_last")
    # (4), (5) An accepted order has one successor and one predecessor.
    model.add_constraints(leaving(X, X_end) - Y == 0, name="eq4_successor")
    model.add_constraints(entering(X) - Y == 0, name="eq5_predecessor")


def add_timing(model: Model, data: Data, arcs: xr.DataArray) -> None:
    """Add Z, the completion time that each of `arcs` carries, and the rows that move it on."""
    X, Y, T = terms(model.variables["X"]), model.variables["Y"], model.variables["T"]
    Z = terms(model.add_variables(0, data.D_max, arcs.coords, name="Z", mask=arcs))
    Z_end = model.add_variables(0, data.D_max, [data.predecessor], name="Z_end")
    work, completion = X * (data.s + data.p), entering(Z)
    # A release date can keep the machine waiting.
    sign = ">=" if data.has_releases else "="

    # (6) An order's successor completes one setup and one processing time after it.
    model.add_constraints(leaving(Z - work, Z_end) - completion, sign, 0, name="eq6_completion")
    # (7) The first order completes after its own.
    first = (Z - work).isel(predecessor=0, drop=True)
    model.add_constraints(first, sign, 0, name="eq7_first_completion")
    # (8) An accepted order meets its deadline.
    model.add_constraints(completion - Y * data.D <= 0, name="eq8_deadline")
    # (9) Tardiness is the time past the due date.
    model.add_constraints(T - completion + Y * data.d >= 0, name="eq9_tardiness")


def add_revenue(model: Model, data: Data) -> None:
    """Add T and R, what lateness costs, and the objective."""
    Y = model.variables["Y"]
    # The rows imply these upper bounds, as they do Z's. They tell the solver each variable's size.
    T = model.add_variables(0, data.D - data.d, name="T")
    R = model.add_variables(upper=data.e, name="R")

    # (11) Tardiness ends at the deadline.
    model.add_constraints(T - Y * (data.D - data.d) <= 0, name="eq11_most_tardiness")
    # (12) An accepted order earns its revenue, less the penalty.
    model.add_constraints(R - Y * data.e + T * data.w == 0, name="eq12_revenue")
    # (1)
    model.add_objective(R.sum(), sense="max")
