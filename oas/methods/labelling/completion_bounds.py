"""Completion bounds: what the rest of a schedule can gain, from the Lagrangian cost-to-go.

The labelling fills one machine after another, so its cells run on through all the machines. The
machine whose *turn* is t has the cells t · width … (t + 1) · width − 1.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oas.methods.compiled.kernel import kernel
from oas.methods.network.arcs import Network
from oas.methods.network.grid import Grid
from oas.methods.network.longest_path import PathTables


class RejectionTerms(NamedTuple):
    """The Lagrangian bound's terms beside its paths: the sum of `reduced_costs` less `constant`.

    Rejecting order j lowers the bound by reduced_costs[j]. That is the order's multiplier plus its
    part of the objective cut's term. Only a required order's reduced cost may be negative.
    """

    reduced_costs: np.ndarray
    constant: float = 0.0


class CompletionBounds(NamedTuple):
    """What the labelling needs to bound a label.

    Attributes
    ----------
    cell, width
        The length of a cell, and the cells in one machine's turn. This is not the beam's width.
    machine, group, later
        In turn t, machine[t] of group[t] is filled. The later machines gain at most later[t].
    rest
        A path of group g gains at most rest[g, c, j] after j completes in cell c or later.
    closing, closed
        An order is *closed* once it is too late to begin it. `closing` lists the orders as they
        close, and the first closed[cell] of them are closed in a cell.
    open
        open[cell] has a bit for each order that is not closed, and for each required order.
    """

    cell: float
    width: int
    machine: np.ndarray
    group: np.ndarray
    later: np.ndarray
    rest: np.ndarray
    steps: np.ndarray
    departure: np.ndarray
    multipliers: np.ndarray
    rejection_terms: RejectionTerms
    required: np.ndarray
    closing: np.ndarray
    closed: np.ndarray
    open: np.ndarray


class CostsToGo(NamedTuple):
    """The result of a pass at `multipliers` for each group, laid out as in `CompletionBounds`."""

    multipliers: np.ndarray
    rest: np.ndarray
    departure: np.ndarray


def costs_to_go_of(
    networks: Sequence[Network], tables: Sequence[PathTables], grids: Sequence[Grid]
) -> CostsToGo:
    """Return the costs-to-go of the last pass that filled the tables."""
    width = max(int(network.alive_until.max()) for network in networks) + 2
    rest = np.zeros((len(grids), width, len(tables[0].multiplier)))
    for group_rest, grid, network, table in zip(rest, grids, networks, tables, strict=True):
        gather_rest(network, table.rest.reshape(-1, grid.width), group_rest)
    departure = np.array([network.departure for network in networks])
    return CostsToGo(tables[0].multiplier.copy(), rest, departure)


def completion_bounds(
    groups: Sequence[Sequence[int]],
    grids: Sequence[Grid],
    costs_to_go: CostsToGo,
    required: np.ndarray,
    rejection_terms: RejectionTerms,
) -> CompletionBounds:
    """Return the completion bounds for filling one machine after another."""
    multipliers, rest, departure = costs_to_go
    n, width = len(required), rest.shape[1]
    group = np.repeat(np.arange(len(groups)), [len(machines) for machines in groups])
    gains = rest[group, 0, n]
    begins = departure.max(axis=1)[group]
    last = np.where(begins < 0, -1, begins + width * np.arange(len(group))[:, None]).max(axis=0)
    # Symmetry breaking: the last group's machines are identical, so any schedule can be renumbered
    # to have the k-th required order on the group's k-th machine or earlier.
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
        multipliers=multipliers,
        rejection_terms=rejection_terms,
        required=np.append(required, False),
        closing=closing,
        closed=np.searchsorted(last[closing], cells),
        open=np.packbits(bits, axis=1, bitorder="little").view("<i8"),
    )


@kernel
def gather_rest(network: Network, by_vertex: np.ndarray, rest: np.ndarray) -> None:
    """Raise rest[c, j] to the most that any vertex of order j gains from cell c or later."""
    for v in range(len(network.alive_until)):
        j = network.arcs.order[v]
        for cell in range(network.earliest[v], network.alive_until[v] + 1):
            rest[cell, j] = max(rest[cell, j], by_vertex[v, cell])
    for cell in range(len(rest) - 2, -1, -1):
        for j in range(rest.shape[1]):
            rest[cell, j] = max(rest[cell, j], rest[cell + 1, j])
