"""The network's bound for instances too large to list its arcs: every setup is the cheapest.

A state is then a cell alone, and a path fills the horizon with orders, each of which pays its
price. The bound is valid as that of `paths` is, since every path there is one here.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from oas.methods.compiled.incumbent import Incumbent
from oas.methods.compiled.kernel import kernel
from oas.methods.network.grid import Grid, finest_cell, make_grid
from oas.methods.network.paths import earned, price_total

MOST_ORDERS = 2_500
MOST_KINDS = 200
ROUNDS = (400, 800, 1_600, 3_200)


class Filling(NamedTuple):
    """Order j takes lengths[kind[j]] cells, and can begin in cells first[j] … last[j].

    gain[k, cell] is the most that any order of kind k gains if it begins in that cell, and
    rest[cell] the most that a path gains from there on.
    """

    lengths: np.ndarray
    kind: np.ndarray
    first: np.ndarray
    last: np.ndarray
    gain: np.ndarray
    rest: np.ndarray


def price_filling(incumbent: Incumbent, prices: np.ndarray) -> Generator[float, None, np.ndarray]:
    """Lower the incumbent's bound while that pays; return the best prices.

    There are too many prices for the bundle method, so each follows its own subgradient,
    smoothed and scaled by its recent size, in steps that shrink through each round.
    """
    problem = incumbent.problem
    if problem.n > MOST_ORDERS:
        return prices
    grid = make_grid(problem, finest_cell(problem, min(problem.n, MOST_KINDS)))
    filling, runs = new_filling(grid), np.zeros(problem.n)
    work = 1e-4 + 5e-10 * (filling.last - filling.first).clip(0).sum() + 3e-9 * filling.gain.size
    lowest, best = np.where(problem.required[:-1], -np.inf, 0.0), np.inf
    for passes in ROUNDS:
        before, trial, direction, size = (
            incumbent.bound,
            prices,
            np.zeros(problem.n),
            np.ones(problem.n),
        )
        for step in np.geomspace(8 / passes, 0.1 / passes, passes) * incumbent.scale:
            bound = fill_time(grid, filling, trial, runs)
            if bound < best:
                best, prices = bound, trial
                incumbent.tighten(bound)
            direction += 0.2 * (1 - runs - direction)
            size += 0.02 * ((1 - runs) ** 2 - size)
            trial = np.maximum(trial - step * direction / np.sqrt(size + 1e-3), lowest)
            yield work
        if before - incumbent.bound < 0.03 * (before - incumbent.value):
            break
    return prices


def new_filling(grid: Grid) -> Filling:
    """Allocate the tables for a grid."""
    possible = grid.first <= grid.last
    shortest = grid.steps.min(axis=0)
    lengths = np.unique(shortest)
    # Rounding a length down to that of a kind only relaxes further, and bounds the table's size.
    lengths = lengths[:: -(-len(lengths) // MOST_KINDS)]
    kind = np.searchsorted(lengths, shortest, side="right") - 1
    first = grid.first[-1].astype(np.int64)
    last = np.where(possible, grid.last + grid.steps, -1).max(axis=0) - lengths[kind]
    tables = np.zeros((len(lengths), grid.width)), np.zeros(grid.width + lengths[-1] + 1)
    return Filling(lengths.astype(np.int64), kind, first, last.astype(np.int64), *tables)


@kernel
def fill_time(grid: Grid, filling: Filling, prices: np.ndarray, runs: np.ndarray) -> float:
    """Return the bound, and count each order's runs on a longest path. O(orders · cells)."""
    gain, rest = filling.gain, filling.rest
    for k in range(len(filling.lengths)):
        for cell in range(grid.width):
            gain[k, cell] = -np.inf
    for j in range(len(prices)):
        runs[j] = 0
        length, first, last = filling.lengths[filling.kind[j]], filling.first[j], filling.last[j]
        timely = max(first, min(last + 1, int(min(grid.due[j], grid.width)) - length))
        row, full = gain[filling.kind[j]], grid.revenue[j] - prices[j]
        for cell in range(np.uint64(first), np.uint64(timely)):
            row[cell] = full if full > row[cell] else row[cell]
        for cell in range(timely, last + 1):
            row[cell] = max(row[cell], earned(grid, j, cell + length) - prices[j])
    for cell in range(grid.width - 1, -1, -1):
        best = rest[cell + 1]
        for k in range(len(filling.lengths)):
            best = max(best, gain[k, cell] + rest[cell + filling.lengths[k]])
        rest[cell] = best
    cell = 0
    while rest[cell] > 0:
        step = 1
        for j in range(len(prices) if rest[cell] > rest[cell + 1] else 0):
            if filling.first[j] <= cell <= filling.last[j]:
                end = cell + filling.lengths[filling.kind[j]]
                if (earned(grid, j, end) - prices[j]) + rest[end] == rest[cell]:
                    step, runs[j] = end - cell, runs[j] + 1
                    break
        cell += step
    return price_total(prices) + rest[0]
