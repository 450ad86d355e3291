"""Choosing what paths should remember, from the circles that a fractional solution runs.

Where the network is dense, a forbidden circle has many like it, and its memory takes many arcs.
The bound rises where the network is thin and time is dear.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oas.methods.network.arcs import SEGMENTS, Network
from oas.methods.network.grid import Grid
from oas.methods.network.lanes import LANES
from oas.methods.network.memory import Memory
from oas.methods.tree.mix import Mix

# The most steps in a circle.
LONGEST = 10
# The most circles to forbid at once, each with one of 63 bits; and fewer, if those do not fit.
CIRCLES = (30, 10)
# The least promise of a circle: about its share of the solution for each order inside it.
LEAST_PROMISE = 0.005
# How steeply a circle's promise falls with the arcs around it, and the fewest that are counted.
DENSITY_POWER, LEAST_DENSITY = 1.5, 0.05


class Circle(NamedTuple):
    """An order that is run again after only those `inside`."""

    order: int
    inside: frozenset[int]


def memories(
    mix: Mix, group: int, grid: Grid, network: Network, pressure: np.ndarray
) -> Iterator[Memory]:
    """Yield memories that forbid ever fewer of the most promising circles in one group's paths."""
    arcs_before, ranked = network.arcs.start[::SEGMENTS].astype(float), []
    usual = network.size / max(1, int(np.count_nonzero(np.diff(arcs_before))))
    for circle, (share, first, last) in _circles(mix, group).items():
        begin, end = max(0, first) // LANES, min(last // LANES + 1, grid.blocks)
        density = (arcs_before[end] - arcs_before[begin]) / (end - begin) / usual + LEAST_DENSITY
        promise = pressure[circle.order] * share / len(circle.inside) / density**DENSITY_POWER
        if promise >= LEAST_PROMISE:
            ranked.append((promise, circle, slice(begin, end)))
    ranked.sort(key=lambda entry: -entry[0])

    rows = len(grid.orders)
    for count in sorted({min(most, len(ranked)) for most in CIRCLES} - {0}, reverse=True):
        memory = Memory(*(np.zeros(size, np.int64) for size in (rows, rows, grid.blocks)))
        for rank, (_, (order, inside), blocks) in enumerate(ranked[:count]):
            bit = memory.own[order] = memory.own[order] or 1 << rank
            memory.through[list(inside)] |= bit
            memory.during[blocks] |= bit
        yield memory


def obeying(mix: Mix, group: int, grid: Grid, memory: Memory) -> Mix:
    """Return the cuts whose path in one group runs no order that it remembers."""
    orders, cells = mix.paths[:, group, 0], mix.paths[:, group, 1]
    blocks = (cells[:, 1:] - grid.steps[orders[:, :-1], orders[:, 1:]]) // LANES
    lasting = memory.through[orders[:, 1:]] & memory.during.take(blocks, mode="clip")
    own, bits, kept = (
        memory.own[orders],
        np.zeros(len(orders), np.int64),
        np.ones(len(orders), bool),
    )
    for place in range(1, (orders >= 0).sum(axis=1).max(initial=0)):
        kept &= bits & own[:, place] == 0
        bits = (bits | own[:, place - 1]) & lasting[:, place - 1]
    return mix.only(kept)


def _circles(mix: Mix, group: int) -> dict[Circle, tuple[float, int, int]]:
    """Return each circle's share, and the cells in which it runs, widened by its own length."""
    orders, cells = mix.paths[:, group, 0], mix.paths[:, group, 1]
    circles: dict[Circle, tuple[float, int, int]] = {}
    unmatched = orders >= 0
    for length in range(2, min(LONGEST + 1, orders.shape[1])):
        again = (orders[:, :-length] == orders[:, length:]) & unmatched[:, :-length]
        unmatched[:, :-length] &= ~again
        for cut, place in np.argwhere(again).tolist():
            order, *inside = orders[cut, place : place + length].tolist()
            begin, end = cells[cut, place : place + length + 1 : length].tolist()
            circle = Circle(order, frozenset(inside))
            share, first, last = circles.get(circle, (0.0, begin, end))
            first, last = min(first, 2 * begin - end), max(last, 2 * end - begin)
            circles[circle] = share + mix.weight[cut], first, last
    return circles
