"""Time in cells, rounded so that every schedule has a path that earns at least as much.

An order that completes at C does so in cell ⌊C / cell⌋, and an arc is rounded down. An arc
shorter than a cell is stretched to one, since time must advance; that delays a path by at most
`lag` cells, so due dates and deadlines are `lag` cells later. A cell is a power of two, so that
dividing by it is exact.
"""

import math
from typing import NamedTuple

import numpy as np

from oas.exact.lanes import LANES
from oas.search.problem import Problem

MOST_ORDERS = 1_000
MOST_ARCS = 16_000_000
MOST_STATES = 8_000_000
FINEST, COARSEST = 96, 6  # Cells in a typical order.


class Grid(NamedTuple):
    """Arc i → j takes steps[i, j] cells, and may depart in cells first[i, j] … last[i, j].

    `spread` is how many cells after the start of its cell an order may truly complete. `due` and
    `weight` are in cells. A table of states has `width` columns.
    """

    cell: float
    spread: int
    lag: int
    blocks: int
    width: int
    revenue: np.ndarray
    due: np.ndarray
    weight: np.ndarray
    steps: np.ndarray
    first: np.ndarray
    last: np.ndarray


def choose_grid(problem: Problem) -> Grid | None:
    """Return the finest grid worth having that fits in memory, or None if none is of use."""
    n = problem.n
    if n > MOST_ORDERS:
        return None
    typical = float((problem.processing + problem.least_setup)[:n].mean())
    cell = max(typical / FINEST, problem.deadline[:n].max() * (n + 1) / MOST_STATES)
    cell = 2.0 ** math.ceil(math.log2(max(cell, 1.0) if problem.whole else cell))
    while True:
        grid = make_grid(problem, cell)
        spans = grid.last - grid.first
        arcs = (spans[spans >= 0] // LANES + 1).sum()
        if arcs <= MOST_ARCS:
            return grid
        cell *= 2
        if typical / cell < COARSEST:
            return None


def make_grid(problem: Problem, cell: float) -> Grid:
    """Return the grid for a cell length, in O(n²)."""
    n = problem.n
    spread = 0 if problem.whole and cell == 1 else 1
    release = np.floor(problem.release[:n] / cell)
    steps = np.floor((problem.setup[:, :n] + problem.processing[:n]) / cell)
    np.fill_diagonal(steps, np.inf)
    lag = int((steps == 0).any(axis=0).sum())
    latest = np.floor(problem.deadline[:n] / cell) + lag
    steps = np.clip(steps, 1, latest + 1)
    earliest = release + steps.min(axis=0)
    # An order departs when the one before it completes, or on its release. Rounding adds a cell.
    first = np.maximum(np.append(earliest, 0)[:, None], release)
    last = np.minimum(np.maximum(np.append(latest, 0)[:, None], release) + spread, latest - steps)
    blocks = int(latest.max()) // LANES + 1
    return Grid(
        cell=cell,
        spread=spread,
        lag=lag,
        blocks=blocks,
        width=(blocks + 1) * LANES,
        revenue=problem.revenue,
        due=np.append(problem.due[:n] / cell + lag, 0.0),
        weight=problem.weight * cell,
        steps=steps.astype(np.int32),
        first=first.astype(np.int32),
        last=last.astype(np.int32),
    )
