"""Time discretisation, rounded so that every schedule has a path that earns at least as much.

An order that completes at time C does so in cell ⌊C / cell⌋, and an arc's length is rounded down.
An arc shorter than a cell is stretched to one cell, since time must advance. Stretching delays a
path by at most `lag` cells, so due dates and deadlines are `lag` cells later. A cell's length is a
power of two, so that dividing by it is exact.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oas.methods.compiled.problem import Machine, Problem, typical_length
from oas.methods.network.simd import LANES

# An instance of up to this many orders always gets a grid, however coarse.
FEW_ORDERS = 100
# An instance of more than this many orders gets no network.
MOST_ORDERS = 500
# The networks have at most this many arcs together, which limits memory and the time of a pass.
MOST_ARCS = 16_000_000
# The networks have at most this many states together.
MOST_STATES = 4_000_000
# A typical order spans at most this many rounded cells. Finer cells give a better, slower bound.
FINEST = 96
# A typical order must span at least this many cells, or rounding weakens the bound too much.
COARSEST = 5
# A typical order may span this many cells if cells of that length need no rounding at all.
FINEST_EXACT = 256


class Grid(NamedTuple):
    """One machine's arcs: i → j takes steps[i, j] cells, and departs in first[i, j] … last[i, j].

    An order may truly complete up to `spread` cells after the start of its cell. The due dates and
    weights of `orders` are in cells. A table of states has `width` columns. An order is `short` if
    some arc into it takes less than a block.
    """

    cell: float
    spread: int
    lag: int
    blocks: int
    width: int
    orders: np.ndarray
    costly: bool
    cost: np.ndarray
    steps: np.ndarray
    first: np.ndarray
    last: np.ndarray
    short: np.ndarray


def latest_cells(grid: Grid) -> np.ndarray:
    """Return the last cell in which each order can complete, or −1."""
    return np.where(grid.first <= grid.last, grid.last + grid.steps, -1).max(axis=0)


def finest_cell(problem: Problem, rows: int) -> float:
    """Return the shortest cell worth having, for tables that have `rows` rows of states."""
    length = typical_length(problem)
    exact = problem.whole and length <= FINEST_EXACT
    cell = max(1.0 if exact else length / FINEST, problem.horizon * rows / MOST_STATES)
    return 2.0 ** math.ceil(math.log2(cell))


def choose_grids(problem: Problem, groups: Sequence[Sequence[int]]) -> list[Grid] | None:
    """Return, for each group of identical machines, the finest grid whose arcs fit in memory.

    Returns None if those grids are too coarse to help.
    """
    if problem.n > MOST_ORDERS:
        return None
    cell = finest_cell(problem, (problem.n + 1) * len(groups))
    # A small instance needs a grid however coarse, for the label search to run on.
    while problem.n <= FEW_ORDERS or typical_length(problem) / cell >= COARSEST or cell == 1:
        grids = make_grids(problem, groups, cell)
        if arc_count(grids) <= MOST_ARCS:
            return grids
        cell *= 2
    return None


def arc_count(grids: Sequence[Grid]) -> int:
    """Return about how many arcs the grids' networks have together."""
    spans = (grid.last - grid.first for grid in grids)
    return int(sum((span[span >= 0] // LANES + 1).sum() for span in spans))


def make_grids(problem: Problem, groups: Sequence[Sequence[int]], cell: float) -> list[Grid]:
    """Return a grid for each group of identical machines."""
    return [make_grid(problem.machine(group[0]), cell) for group in groups]


def make_grid(machine: Machine, cell: float) -> Grid:
    """Return the grid for a cell length, in O(n²)."""
    n, orders = machine.n, machine.orders[:-1]
    spread = 0 if machine.whole and cell == 1 else 1
    release = np.floor(orders["release"] / cell)
    steps = np.floor((machine.setup[:, :n] + orders["processing"]) / cell)
    np.fill_diagonal(steps, np.inf)
    lag = int((steps == 0).any(axis=0).sum())
    latest = (np.floor(orders["deadline"] / cell) + lag) * orders["usable"]
    steps = np.clip(steps, 1, latest + 1)
    earliest = release + steps.min(axis=0)
    # An order departs when the one before it completes, or on its release. Rounding adds a cell.
    first = np.maximum(np.append(earliest, 0)[:, None], release)
    last = np.minimum(np.maximum(np.append(latest, 0)[:, None], release) + spread, latest - steps)
    last[:n][~orders["usable"]] = -1
    blocks = int(latest.max()) // LANES + 1
    in_cells = machine.orders.copy()
    in_cells["due"] = in_cells["due"] / cell + lag
    in_cells["weight"] *= cell
    return Grid(
        cell=cell,
        spread=spread,
        lag=lag,
        blocks=blocks,
        width=(blocks + 1) * LANES,
        orders=in_cells,
        costly=machine.costly,
        cost=machine.cost,
        steps=steps.astype(np.int32),
        first=first.astype(np.int32),
        last=last.astype(np.int32),
        short=np.append(((steps < LANES) & (first <= last)).any(axis=0), False),
    )
