"""What the bounded networks tell the label search about the rest of a schedule.

The label search fills one machine after another, so its cells run on through all of them: the
machine whose turn is t has cells t · width … (t + 1) · width − 1.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oas.methods.compiled.kernel import kernel
from oas.methods.network.arcs import Network
from oas.methods.network.grid import Grid
from oas.methods.network.paths import Tables


class Credit(NamedTuple):
    """Beside its paths, the bound holds the orders' `forfeits` less the `debt`.

    It gives up an order's price once that is run, and its forfeit once that cannot be. Only a
    required order's forfeit is below 0.
    """

    forfeits: np.ndarray
    debt: float = 0.0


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
    credit: Credit
    required: np.ndarray
    closing: np.ndarray
    closed: np.ndarray
    open: np.ndarray


class Remainders(NamedTuple):
    """What a pass at `prices` has found for each group, as `CompletionBounds` holds it."""

    prices: np.ndarray
    rest: np.ndarray
    departure: np.ndarray


def remainders_of(
    networks: Sequence[Network], tables: Sequence[Tables], grids: Sequence[Grid]
) -> Remainders:
    """Return what the tables were last filled with."""
    width = max(int(network.busy.max()) for network in networks) + 2
    rest = np.zeros((len(grids), width, len(tables[0].price)))
    for own, grid, network, table in zip(rest, grids, networks, tables, strict=True):
        gather_rest(network, table.rest.reshape(-1, grid.width), own)
    departure = np.array([network.departure for network in networks])
    return Remainders(tables[0].price.copy(), rest, departure)


def for_labels(
    groups: Sequence[Sequence[int]],
    grids: Sequence[Grid],
    remainders: Remainders,
    required: np.ndarray,
    credit: Credit,
) -> CompletionBounds:
    """Return the bounds for one machine after another."""
    prices, rest, departure = remainders
    n, width = len(required), rest.shape[1]
    group = np.repeat(np.arange(len(groups)), [len(machines) for machines in groups])
    gains = rest[group, 0, n]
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
        prices=prices,
        credit=credit,
        required=np.append(required, False),
        closing=closing,
        closed=np.searchsorted(last[closing], cells),
        open=np.packbits(bits, axis=1, bitorder="little").view("<i8"),
    )


@kernel
def gather_rest(network: Network, by_vertex: np.ndarray, rest: np.ndarray) -> None:
    """Raise rest[c, j] to the most that any vertex of order j gains from cell c or later."""
    for v in range(len(network.busy)):
        j = network.arcs.order[v]
        for cell in range(network.earliest[v], network.busy[v] + 1):
            rest[cell, j] = max(rest[cell, j], by_vertex[v, cell])
    for cell in range(len(rest) - 2, -1, -1):
        for j in range(rest.shape[1]):
            rest[cell, j] = max(rest[cell, j], rest[cell + 1, j])
