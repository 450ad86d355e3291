"""What a bounded network tells the label search about the rest of a schedule."""

from typing import NamedTuple

import numpy as np

from oas.methods.network.arcs import Network
from oas.methods.network.grid import Grid
from oas.methods.network.paths import Tables


class CompletionBounds(NamedTuple):
    """rest[cell, j] is the most that a path gains after order j completes, then or later.

    `closing` lists the orders by the last cell in which they can begin, and the first
    closed[cell] of them no longer can. open[cell] has a bit for each of the others, and for
    each required order.
    """

    rest: np.ndarray
    prices: np.ndarray
    required: np.ndarray
    departure: np.ndarray
    closing: np.ndarray
    closed: np.ndarray
    open: np.ndarray


def for_labels(
    grid: Grid, network: Network, tables: Tables, required: np.ndarray
) -> CompletionBounds:
    """Return the ahead at the prices for which `tables` were last filled."""
    n, cells = len(required), np.arange(grid.width)
    busy = (network.earliest[:, None] <= cells) & (cells <= network.busy[:, None])
    rest = np.where(busy, tables.rest.reshape(n + 1, -1), 0.0)
    rest = np.maximum.accumulate(rest[:, ::-1], axis=1)[:, ::-1]
    last = network.departure.max(axis=0)
    closing = np.argsort(last, kind="stable")
    bits = np.zeros((grid.width, -(-n // 64) * 64), dtype=bool)
    bits[:, :n] = (cells[:, None] <= last) | required
    return CompletionBounds(
        rest=np.ascontiguousarray(rest.T),
        prices=tables.price.copy(),
        required=np.append(required, False),
        departure=network.departure,
        closing=closing,
        closed=np.searchsorted(last[closing], cells),
        open=np.packbits(bits, axis=1, bitorder="little").view("<i8"),
    )
