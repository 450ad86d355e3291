"""Time in cells, rounded so that every schedule has a path that earns at least as much.

An order that completes at C does so in cell ⌊C / cell⌋, and an arc is rounded down. An arc
shorter than a cell is stretched to one, since time must advance; that delays a path by at most
`lag` cells, so due dates and deadlines are `lag` cells later. A cell is a power of two, so that
dividing by it is exact.
"""

import math
from typing import NamedTuple

import numpy as np

from oas.methods.compiled.problem import Problem, typical_length
from oas.methods.network.lanes import LANES

FEW_ORDERS, MOST_ORDERS = 100, 500
MOST_ARCS = 16_000_000
MOST_STATES = 4_000_000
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


def finest_cell(problem: Problem, rows: int) -> float:
    """Return the shortest cell worth having, for tables that have `rows` rows of states."""
    cell = max(typical_length(problem) / FINEST, problem.deadline[:-1].max() * rows / MOST_STATES)
    return 2.0 ** math.ceil(math.log2(max(cell, 1.0) if problem.whole else cell))


def choose_grid(problem: Problem) -> Grid | None:
    """Return the finest grid whose arcs fit in memory, or None if that is too coarse to help."""
    if problem.n > MOST_ORDERS:
        return None
    cell = finest_cell(problem, problem.n + 1)
    while True:
        grid = make_grid(problem, cell)
        spans = grid.last - grid.first
        if (spans[spans >= 0] // LANES + 1).sum() <= MOST_ARCS:
            return grid
        cell *= 2
        # A small instance needs a grid however coarse, for the label search to run on.
        if problem.n > FEW_ORDERS and typical_length(problem) / cell < COARSEST:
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
