"""BK without its impossible arcs, with a big M for each arc, and with capacity rows."""

# ruff: noqa: SIM300 (capitals here are variables, not constants)

import numpy as np
import pandas as pd
import xarray as xr
from linopy import Model

from oas.formulations import bk
from oas.formulations.algebra import add_rows, entering, terms
from oas.formulations.data import Data, like
from oas.formulations.horizon import within_horizon
from oas.model.reasons import earliest_completions
from oas.model.shop import DEADLINE_TOLERANCE


def formulate(model: Model, data: Data) -> None:
    """Add BK's rows on the arcs that some schedule could use, with (10) tightened."""
    earliest = like(data.p, earliest_completions(data.shop))
    low, high = _completion_range(data, earliest)
    arcs = data.arcs & np.isfinite(earliest)
    # A sequence that is valid with waits is so without them, and then ends by the plain horizon.
    latest = like(data.p, within_horizon(data.shop).deadline) if data.waits else data.D
    arcs = arcs & (low <= latest * (1 + 2 * DEADLINE_TOLERANCE))
    low, high = low.where(arcs, 0), high.clip(min=low).where(arcs, 0)
    if not arcs.isel(predecessor=0).any():
        # No order can come first, and linopy refuses rows that have no variable at all.
        bk.formulate(model, data)
        return

    data = data._replace(arcs=arcs)
    choice, times = bk.choice_variables(model, data), bk.time_variables(model, data)
    (_, X, X_end, _, _), (Z, Z_end) = choice, times
    bk.maximise_revenue(model, choice)
    bk.one_first_and_one_last(model, choice)
    bk.one_successor_and_one_predecessor(model, choice)
    bk.completion_times(model, data, choice, times)
    bk.deadlines(model, data, choice, times)
    bk.tardiness(model, data, choice, times)
    bk.most_tardiness(model, data, choice)
    bk.revenues(model, data, choice)
    add_rows(model, "eq10_link", Z <= X * high, mask=arcs)
    add_rows(model, "eq10_link_end", Z_end <= X_end * data.as_predecessor(data.D))
    # This covers the release dates.
    add_rows(model, "earliest_completion", Z >= X * low, mask=arcs)
    _add_capacity(model, data, choice)


def _completion_range(data: Data, earliest: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """Return how soon and how late an order can complete directly after each predecessor.

    The predecessor completes between `earliest` and its deadline. `earliest` is over every route,
    so it holds even where the quickest way to an order leads through others. An order that may
    wait can complete as late as its own deadline.
    """
    duration = data.s + data.p
    low = duration + data.as_predecessor(earliest).clip(min=data.r)
    high = duration + data.as_predecessor(data.D).clip(min=data.r)
    return low, high.clip(min=data.D if data.waits else None, max=data.D)


def _add_capacity(model: Model, data: Data, choice: bk.Choice) -> None:
    """Add a row for each of a machine's O(n) windows: the work that must be done in it fits.

    An order released in the window and due in it does all its work there, but for the time by
    which it completes after the close. That time is convex in the tardiness T, and so at most
    T · (D − close) / (D − d). None of this needs times to be whole numbers.
    """
    (Y, X, _, T, _), arcs = choice, data.arcs
    # Naming each order's setup once keeps the rows O(n) long; its cheapest part goes on Y, where
    # a solver recognises a knapsack.
    cheapest = data.s.where(arcs, data.D_max).min("predecessor")
    extra = (data.s - cheapest).where(arcs, 0)
    S = terms(model.add_variables(0, extra.max("predecessor"), name="extra_setup"))
    add_rows(model, "extra_setup", entering(X * extra) == S)

    opening, close = _windows(data)
    inside = (close >= data.d) & (opening <= data.r)
    window = data.D - data.d
    overhang = (data.D - close).clip(min=0) / window.where(window > 0, np.inf)
    work = Y * (inside * (data.p + cheapest)) + S * (inside * 1.0) - T * overhang.where(inside, 0)
    add_rows(model, "capacity", work.sum("order") <= close - opening)


def _windows(data: Data) -> tuple[xr.DataArray, xr.DataArray]:
    """Return when each window opens and closes. A machine with fewer repeats its last."""
    dates = (np.atleast_2d(values) for values in (data.r, data.d, data.D))
    each = [_machine_windows(*own) for own in zip(*dates, strict=True)]
    index = pd.RangeIndex(max(map(len, each)), name="window")
    padded = np.array([windows.take(index, axis=0, mode="clip") for windows in each])
    opening, close = np.moveaxis(padded if data.machine else padded[0], -1, 0)
    coords = [*data.machine, index]
    return xr.DataArray(opening, coords), xr.DataArray(close, coords)


def _machine_windows(release: np.ndarray, due: np.ndarray, deadline: np.ndarray) -> np.ndarray:
    """Return windows from the first release to each date, and from each release to the end."""
    end = deadline.max()
    first = release.min(initial=end)
    windows = [(first, close) for close in np.unique([due, deadline]) if close >= first]
    windows += [(opening, end) for opening in np.unique(release)[1:] if opening <= end]
    return np.array(windows)
