"""What the bounded networks tell the label search about the rest of a schedule.

The label search fills one machine after another, so its cells run on through all of them: the
machine whose turn is t has cells t · width … (t + 1) · width − 1.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oas.methods.network.arcs import Network
from oas.methods.network.grid import Grid
from oas.methods.network.paths import Tables


class CompletionBounds(NamedTuple):
    """rest[g, c, j] is the most that a path of group g gains after j completes in cell c or later.

    In turn t, machine[t] of group[t] is filled, and later[t] is the most that all the machines
    after it gain. `closing` lists the orders by the last cell in which they can begin, and the
    first closed[cell] of them no longer can. open[cell] has a bit for each of the others, and for
    each required order.
    """

    cell: float
    width: int
    machine: np.ndarray
    group: np.ndarray
    later: np.ndarray
    rest: np.ndarray
    steps: np.ndarray
    departure: np.ndarray
    prices: np.ndarray
    required: np.ndarray
    closing: np.ndarray
    closed: np.ndarray
    open: np.ndarray


def for_labels(
    groups: Sequence[Sequence[int]],
    grids: Sequence[Grid],
    networks: Sequence[Network],
    tables: Sequence[Tables],
    required: np.ndarray,
) -> CompletionBounds:
    """Return the bounds at the prices for which `tables` were last filled."""
    n, width = len(required), max(int(network.busy.max()) for network in networks) + 2
    group = np.repeat(np.arange(len(groups)), [len(machines) for machines in groups])
    rest = np.zeros((len(groups), width, n + 1))
    for own, network, table in zip(rest, networks, tables, strict=True):
        states = table.rest.reshape(n + 1, -1).T[:width]
        cells = np.arange(len(states))[:, None]
        np.copyto(
            own[: len(states)], states, where=(network.earliest <= cells) & (cells <= network.busy)
        )
    np.maximum.accumulate(rest[:, ::-1], axis=1, out=rest[:, ::-1])
    gains = rest[group, 0, n]

    departure = np.array([network.departure for network in networks])
    begins = departure.max(axis=1)[group]
    last = np.where(begins < 0, -1, begins + width * np.arange(len(group))[:, None]).max(axis=0)
    # The last machines are alike, so each may as well take the first required order that is left.
    leaders = np.flatnonzero(required)[: len(groups[-1])]
    turns = len(group) - len(groups[-1]) + np.arange(len(leaders))
    last[leaders] = np.minimum(last[leaders], (turns + 1) * width - 1)
    cells, closing = np.arange(len(group) * width), np.argsort(last, kind="stable")
    bits = np.zeros((len(cells), -(-n // 64) * 64), dtype=bool)
    bits[:, :n] = (cells[:, None] <= last) | required
    return CompletionBounds(
        cell=grids[0].cell,
        width=width,
        machine=np.concatenate(groups),
        group=group,
        later=gains[::-1].cumsum()[::-1] - gains,
        rest=rest,
        steps=np.array([grid.steps for grid in grids]),
        departure=departure,
        prices=tables[0].price.copy(),
        required=np.append(required, False),
        closing=closing,
        closed=np.searchsorted(last[closing], cells),
        open=np.packbits(bits, axis=1, bitorder="little").view("<i8"),
    )
