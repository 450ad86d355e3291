"""BK strengthened by arc elimination, a big M for each arc, and capacity inequalities."""

# ruff: noqa: SIM300 (capitals here are variables, not constants)

import numpy as np
import pandas as pd
import xarray as xr
from linopy import LinearExpression, Model, Variable

from oas.formulations import bk
from oas.formulations.data import Data, like
from oas.formulations.horizon import within_horizon
from oas.model.reasons import earliest_completions
from oas.model.shop import DEADLINE_TOLERANCE


def formulate(model: Model, data: Data) -> None:
    """Add BK on the arcs that some schedule could use, with (10) tightened."""
    arcs, L, U = _arc_time_windows(data)
    if not arcs.isel(predecessor=0).any():
        # No order can come first, and linopy refuses a constraint that has no variable at all.
        bk.formulate(model, data)
        return

    data = data._replace(arcs=arcs)
    X, X_end, Y, T, R = bk.sequence_variables(model, data)
    Z, Z_end = bk.completion_variables(model, data)
    bk.eq1_objective(model, R)
    bk.eq2_one_first(model, X, X_end)
    bk.eq3_one_last(model, X_end)
    bk.eq4_successor(model, X, X_end, Y)
    bk.eq5_predecessor(model, X, Y)
    bk.eq6_completion(model, data, X, Z, Z_end)
    bk.eq7_first_completion(model, data, X, Z)
    bk.eq8_deadline(model, data, Y, Z)
    bk.eq9_tardiness(model, data, Y, T, Z)
    bk.eq11_most_tardiness(model, data, Y, T)
    bk.eq12_revenue(model, data, X, Y, T, R)
    # These take the place of (10) and of the release dates.
    model.add_constraints(Z <= U * X, mask=arcs, name="eq10_link")
    model.add_constraints(Z_end <= data.as_predecessor(data.D) * X_end, name="eq10_link_end")
    model.add_constraints(Z >= L * X, mask=arcs, name="earliest_completion")
    capacity(model, data, X, Y, T)


def capacity(model: Model, data: Data, X: LinearExpression, Y: Variable, T: Variable) -> None:
    """The work that must be done within a window of time fits into that window.

    An order that is released and due within the window does all its work there, except for the
    time by which it completes after the window closes. That time is convex in the tardiness T,
    so it is at most T · (D − close) / (D − d). Times need not be whole numbers.
    """
    # An order's cheapest setup goes on Y, where a solver recognises a knapsack constraint. The rest
    # of its setup is one variable, so that a window's constraint has O(n) terms and not O(n²).
    cheapest = data.s.where(data.arcs, data.D_max).min("predecessor")
    extra = (data.s - cheapest).where(data.arcs, 0)
    S = model.add_variables(lower=0, upper=extra.max("predecessor"), name="extra_setup")
    model.add_constraints((extra * X).sum("predecessor") == S, name="extra_setup")

    opening, close = _capacity_windows(data)
    inside = (close >= data.d) & (opening <= data.r)
    grace = data.D - data.d
    overhang = (data.D - close).clip(min=0) / grace.where(grace > 0, np.inf)
    work = inside * (data.p + cheapest) * Y + inside * S - inside * overhang * T
    model.add_constraints(work.sum("order") <= close - opening, name="capacity")


def _arc_time_windows(data: Data) -> tuple[xr.DataArray, xr.DataArray, xr.DataArray]:
    """Return the arcs that a schedule could use, and the earliest and latest completion on each.

    The predecessor completes between its earliest completion and its deadline. Its earliest
    completion is a shortest path, so it holds even where setups break the triangle inequality.
    """
    earliest = like(data.p, earliest_completions(data.shop))
    duration = data.s + data.p
    L = duration + data.as_predecessor(earliest).clip(min=data.r)
    U = duration + data.as_predecessor(data.D).clip(min=data.r)
    if data.waits:
        # An order that waits may complete at its deadline. But a sequence that is valid with waits
        # is also valid without them, so the shorter horizon still decides which arcs are possible.
        U, latest = data.D.broadcast_like(U), like(data.p, within_horizon(data.shop).deadline)
    else:
        U, latest = U.clip(max=data.D), data.D
    # The tolerance is doubled for the rounding of L, which the evaluator sums in another order.
    arcs = data.arcs & np.isfinite(earliest) & (L <= latest * (1 + 2 * DEADLINE_TOLERANCE))
    return arcs, L.where(arcs, 0), U.clip(min=L).where(arcs, 0)


def _capacity_windows(data: Data) -> tuple[xr.DataArray, xr.DataArray]:
    """Return when each window opens and closes. A machine with fewer windows repeats its last."""
    dates = (np.atleast_2d(values) for values in (data.r, data.d, data.D))
    by_machine = [_machine_windows(*machine_dates) for machine_dates in zip(*dates, strict=True)]
    index = pd.RangeIndex(max(map(len, by_machine)), name="window")
    padded = np.array([windows.take(index, axis=0, mode="clip") for windows in by_machine])
    opening, close = np.moveaxis(padded if data.machine else padded[0], -1, 0)
    coords = [*data.machine, index]
    return xr.DataArray(opening, coords), xr.DataArray(close, coords)


def _machine_windows(release: np.ndarray, due: np.ndarray, deadline: np.ndarray) -> np.ndarray:
    """Return the windows from the first release to each date, and from each release to the end."""
    end = deadline.max()
    first = release.min(initial=end)
    windows = [(first, close) for close in np.unique([due, deadline]) if close >= first]
    windows += [(opening, end) for opening in np.unique(release)[1:] if opening <= end]
    return np.array(windows)
