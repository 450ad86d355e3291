"""Grid refinement: finer cells for the arcs that reduced-cost fixing has left.

Rounding to coarse cells can be most of a gap, since every order gains up to a cell. The whole
network may be too large for finer cells, but what is left of it after arc fixing is far smaller.

An order that completes at time C arrives between the cells ⌊C / cell⌋ and ⌊C / cell⌋ + lag. The
cells in which an arc of the coarse network can still arrive therefore limit the true completion,
and with it the cells of the finer network.
"""

from collections.abc import Sequence

import numpy as np

from oas.methods.compiled.problem import Machine
from oas.methods.network.arcs import Network
from oas.methods.network.grid import MOST_ARCS, MOST_STATES, Grid, arc_count, make_grid


def finer_grids(
    machines: Sequence[Machine], grids: Sequence[Grid], networks: Sequence[Network]
) -> list[Grid] | None:
    """Return the finest grids that fit in memory, or None if none are finer than `grids`.

    Only whole times are refined, since only they have cells that need no rounding at all. The
    networks must have no ng-memory.
    """
    cell = 1.0
    while machines[0].whole and cell < grids[0].cell:
        finer = [refined(*group, cell) for group in zip(machines, grids, networks, strict=True)]
        states = sum(grid.width * len(grid.orders) for grid in finer)
        if arc_count(finer) <= MOST_ARCS and states <= MOST_STATES:
            return finer
        cell *= 2
    return None


def refined(machine: Machine, coarse: Grid, network: Network, cell: float) -> Grid:
    """Return a grid with shorter cells, which keeps every schedule that has a path in `network`."""
    orders, ratio = machine.orders.copy(), coarse.cell / cell
    deadline = orders["deadline"][:-1]
    np.minimum(deadline, (network.latest + 1) * coarse.cell, out=deadline)
    grid = make_grid(machine._replace(orders=orders), cell)
    soonest = (network.earliest - coarse.lag) * ratio
    latest = (network.departure + coarse.steps + 1) * ratio - 1 + grid.lag
    first = np.maximum(grid.first, np.maximum(soonest[:-1] - grid.steps, soonest[:, None]))
    last = np.where(network.departure < 0, -1, np.minimum(grid.last, latest - grid.steps))
    # An order that no path visits has its `soonest` far beyond the grid.
    first = first.clip(max=grid.width)
    return grid._replace(first=first.astype(np.int32), last=last.astype(np.int32))
