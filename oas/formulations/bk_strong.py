"""BK without its impossible arcs, with a big M for each arc, and with capacity rows."""

# ruff: noqa: SIM300 (capitals here are variables, not constants)

import numpy as np
import pandas as pd
import xarray as xr
from linopy import Model

from oas.formulations import bk
from oas.formulations.algebra import entering
from oas.formulations.data import Data
from oas.model.reasons import earliest_completions
from oas.model.shop import DEADLINE_TOLERANCE


def formulate(model: Model, data: Data) -> None:
    """Add BK's rows on the arcs that some schedule could use, with (10) tightened."""
    earliest = earliest_completions(data.shop)[0]
    low, high = _completion_range(data, earliest)
    arcs = data.arcs & data.on_order(np.isfinite(earliest))
    arcs = arcs & (low <= data.D * (1 + 2 * DEADLINE_TOLERANCE))
    low, high = low.where(arcs, 0), high.clip(min=low).where(arcs, 0)
    if not arcs[0].any():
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
    model.add_constraints(Z <= X * high, name="eq10_link", mask=arcs)
    model.add_constraints(Z_end <= X_end * data.on_predecessor(data.D), name="eq10_link_end")
    # This covers the release dates.
    model.add_constraints(Z >= X * low, name="earliest_completion", mask=arcs)
    _add_capacity(model, data, choice)


def _completion_range(data: Data, earliest: np.ndarray) -> tuple[xr.DataArray, xr.DataArray]:
    """Return how soon and how late an order can complete directly after each predecessor.

    The predecessor completes between `earliest` and its deadline. `earliest` is over every route,
    so it holds even where the quickest way to an order leads through others.
    """
    duration = data.s + data.p
    low = duration + data.on_predecessor(earliest).clip(min=data.r)
    high = duration + data.on_predecessor(data.D).clip(min=data.r)
    return low, high.clip(max=data.D)


def _add_capacity(model: Model, data: Data, choice: bk.Choice) -> None:
    """Add a row for each of O(n) windows: the work that must be done in it fits into it.

    An order released in the window and due in it does all its work there, but for the time by
    which it completes after the close. That time is convex in the tardiness T, and so at most
    T · (D − close) / (D − d). None of this needs times to be whole numbers.
    """
    (Y, X, _, T, _), arcs = choice, data.arcs
    # Naming each order's setup once keeps the rows O(n) long; its cheapest part goes on Y, where
    # a solver recognises a knapsack.
    cheapest = data.on_order(data.s.values.min(axis=0, where=arcs.values, initial=data.D_max))
    extra = (data.s - cheapest).where(arcs, 0)
    S = model.add_variables(0, extra.max("predecessor"), name="extra_setup")
    model.add_constraints(entering(X * extra) == S, name="extra_setup")

    opening, close = _windows(data)
    inside = (close >= data.d) & (opening <= data.r)
    window = data.D - data.d
    overhang = (data.D - close).clip(min=0) / window.where(window > 0, np.inf)
    work = Y * (inside * (data.p + cheapest)) + S * (inside * 1.0) - T * overhang.where(inside, 0)
    model.add_constraints(work.sum("order") <= close - opening, name="capacity")


def _windows(data: Data) -> tuple[xr.DataArray, xr.DataArray]:
    """Return windows from the first release to each date, and from each release to the end."""
    first = data.shop.release.min(initial=data.D_max)
    closes = np.unique([data.shop.due, data.shop.deadline])
    openings = np.unique(data.shop.release)[1:]
    opening = np.append(np.full(len(closes), first), openings)
    close = np.append(closes, np.full(len(openings), data.D_max))
    kept = close >= opening
    index = pd.RangeIndex(np.count_nonzero(kept), name="window")
    return xr.DataArray(opening[kept], [index]), xr.DataArray(close[kept], [index])
