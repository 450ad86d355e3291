"""The arc-based formulation of Bicakci and Kara (2019), under the paper's equation numbers.

The dummy order 0 is the predecessor "(start)". The arcs into the dummy order n + 1 are `X_end`
and `Z_end`, so that `X` and `Z` have the shape that they have in a solution.

With several machines the data and the variables gain the index ``machine``, and so by broadcasting
does each row up to (11): it holds on every machine, for that machine's part of Y and T.
"""

# ruff: noqa: SIM300 (capitals here are variables, not constants)

from typing import NamedTuple

from linopy import Model

from oas.formulations.algebra import (
    Rows,
    Sum,
    add_rows,
    entering,
    leaving,
    maximise,
    of_orders,
    of_start,
    terms,
)
from oas.formulations.data import Data
from oas.formulations.extensions import less_charges, on_each_machine


class Choice(NamedTuple):
    """Which orders run (Y), along which arcs (X), how late (T), and earning what (R)."""

    Y: Sum
    X: Sum
    X_end: Sum
    T: Sum
    R: Sum


class Times(NamedTuple):
    """The completion time that each arc carries."""

    Z: Sum
    Z_end: Sum


def formulate(model: Model, data: Data) -> None:
    """Add (1) to (14), and the release dates if there are any."""
    choice, times = choice_variables(model, data), time_variables(model, data)
    maximise_revenue(model, choice)
    one_first_and_one_last(model, choice)
    one_successor_and_one_predecessor(model, choice)
    completion_times(model, data, choice, times)
    deadlines(model, data, choice, times)
    tardiness(model, data, choice, times)
    no_time_on_unused_arcs(model, data, choice, times)
    most_tardiness(model, data, choice)
    revenues(model, data, choice)
    if data.has_releases:
        release_dates(model, data, choice, times)


def maximise_revenue(model: Model, choice: Choice) -> None:
    """(1) The objective is the total revenue."""
    maximise(model, choice.R)


def one_first_and_one_last(model: Model, choice: Choice) -> None:
    """(2), (3) One order comes first, and one last.

    As printed that forbids the empty schedule, so both sums take in the arc from dummy to dummy.
    """
    add_rows(model, "eq2_one_first", of_start(leaving(choice.X, choice.X_end)) == 1)
    add_rows(model, "eq3_one_last", choice.X_end.sum("predecessor") == 1)


def one_successor_and_one_predecessor(model: Model, choice: Choice) -> None:
    """(4), (5) An accepted order has one of each, and a rejected order none."""
    Y, X, X_end, _, _ = choice
    add_rows(model, "eq4_successor", of_orders(leaving(X, X_end)) == Y)
    add_rows(model, "eq5_predecessor", entering(X) == Y)


def completion_times(model: Model, data: Data, choice: Choice, times: Times) -> None:
    """(6), (7) The next setup starts when an order completes, and the first starts at 0.

    Either may start later if a release date or the user's own rows can keep the machine waiting.
    """
    Z, Z_end = times
    setup_start = Z + choice.X * -(data.s + data.p)
    sign = ">=" if data.has_releases or data.waits else "="
    next_start = of_orders(leaving(setup_start, Z_end))
    add_rows(model, "eq6_completion", Rows(next_start - entering(Z), sign))
    add_rows(model, "eq7_first_completion", Rows(of_start(setup_start), sign))


def deadlines(model: Model, data: Data, choice: Choice, times: Times) -> None:
    """(8) An accepted order meets its deadline."""
    add_rows(model, "eq8_deadline", entering(times.Z) <= choice.Y * data.D)


def tardiness(model: Model, data: Data, choice: Choice, times: Times) -> None:
    """(9) Tardiness is the time past the due date."""
    add_rows(model, "eq9_tardiness", choice.T + choice.Y * data.d >= entering(times.Z))


def no_time_on_unused_arcs(model: Model, data: Data, choice: Choice, times: Times) -> None:
    """(10) An arc that is not used carries no time."""
    add_rows(model, "eq10_link", times.Z <= choice.X * data.D_max, mask=data.arcs)
    add_rows(model, "eq10_link_end", times.Z_end <= choice.X_end * data.D_max)


def most_tardiness(model: Model, data: Data, choice: Choice) -> None:
    """(11) Tardiness ends at the deadline."""
    add_rows(model, "eq11_most_tardiness", choice.T <= choice.Y * (data.D - data.d))


def revenues(model: Model, data: Data, choice: Choice) -> None:
    """(12) An accepted order earns its revenue, less the penalty."""
    Y, X, _, T, R = choice
    add_rows(model, "eq12_revenue", R == earned(data, Y, X, T))


def earned(data: Data, Y: Sum, X: Sum, T: Sum) -> Sum:
    """Return the right side of (12)."""
    return less_charges(Y * data.e + T * -data.w, data, Y, X)


def choice_variables(model: Model, data: Data) -> Choice:
    """(13), (14) Y and X are binary.

    The rows imply the upper bounds on T and R, and on Z. They tell the solver each variable's size.
    """
    model.add_variables(coords=[data.order], name="Y", binary=True)
    X = model.add_variables(coords=data.arcs.coords, name="X", binary=True, mask=data.arcs)
    X_end = model.add_variables(coords=data.ends, name="X_end", binary=True)
    model.add_variables(0, data.T_max, name="T")
    R = model.add_variables(upper=data.e, name="R")
    Y, T = on_each_machine(model, data)
    return Choice(Y, terms(X), terms(X_end), T, terms(R))


def time_variables(model: Model, data: Data) -> Times:
    """Z is continuous, and not negative."""
    Z = model.add_variables(0, data.D_max, data.arcs.coords, name="Z", mask=data.arcs)
    Z_end = model.add_variables(0, data.D_max, data.ends, name="Z_end")
    return Times(terms(Z), terms(Z_end))


def release_dates(model: Model, data: Data, choice: Choice, times: Times) -> None:
    """No setup begins before its order's release. The paper leaves release dates out."""
    earliest = choice.X * (data.s + data.p + data.r)
    add_rows(model, "release", times.Z >= earliest, mask=data.arcs)
