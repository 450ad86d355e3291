"""Longest paths through a network whose arcs are too many to list.

In each block, the orders that are most worth running next form a shortlist, and the arcs to them
take their own setups. Any other order is run after its cheapest setup, whatever ran last. Every
path of the listed network is thus a path here, or a longer one is, whichever orders are chosen.
"""

from typing import NamedTuple

import numpy as np

from oas.methods.compiled.kernel import index, inner, kernel
from oas.methods.compiled.problem import Machine, least_costs
from oas.methods.compiled.rules import earned
from oas.methods.network.grid import Grid, latest_cells
from oas.methods.network.lanes import (
    LANES,
    above,
    best_from_here,
    larger,
    load,
    minus,
    raised,
    span,
    store,
)
from oas.methods.network.paths import with_gain

# No setup counts as longer than the cheapest by more than so many typical orders, or cells.
LONGEST_EXCESS, MOST_EXCESS = 2, 255
# An order is shortlisted within a margin of the best, which changes by this factor in each block.
MARGIN_STEP, LEAST_MARGIN = 1.15, 1e-4
# Arcs are taken from so many orders at once.
TAILS = 4


class Unlisted(NamedTuple):
    """One machine's network. Order j is `alive` from its release until after its last cell.

    i → j takes shortest[j] + excess[i, j] cells. What j gains if it completes in cell c, with all
    that follows, is worth[row[j] + c]. best[c] is the most that any path gains from cell c on, and
    others[c] the most by an order that is not shortlisted. The lists of the alive are as in a
    `Network`. The rest is scratch space.
    """

    orders: np.ndarray
    release: np.ndarray
    latest: np.ndarray
    leaves: np.ndarray
    shortest: np.ndarray
    excess: np.ndarray
    row: np.ndarray
    alive_from: np.ndarray
    alive: np.ndarray
    worth: np.ndarray
    best: np.ndarray
    others: np.ndarray
    block: np.ndarray
    price: np.ndarray
    offered: np.ndarray
    listed: np.ndarray


def new_unlisted(machine: Machine, grid: Grid, precision: type) -> Unlisted:
    """Allocate the tables, in O(n² + states). Each setup's cost is taken to be the least."""
    n, shortest, release = machine.n, grid.steps.min(axis=0), grid.first[-1]
    latest = latest_cells(grid)
    linger = min(LONGEST_EXCESS * int(shortest.mean()), MOST_EXCESS)
    excess = np.minimum(grid.steps - shortest, linger).astype(np.uint8)
    release, latest, shortest = (np.append(x, 0) for x in (release, latest, shortest))
    enters, leaves = release // LANES, np.where(latest < 0, -1, (latest + linger) // LANES)
    latest[n] = -1  # No arc leads to the start.
    sizes = ((leaves + 1 - enters).clip(0) + (shortest + linger) // LANES + 1) * LANES
    blocks = np.arange(leaves.max() + 1)[:, None, None]
    is_short = np.append(shortest[:n] < LANES, False)
    is_alive = (enters <= blocks) & (blocks <= leaves) & np.array([is_short, ~is_short])
    orders = grid.orders.copy()
    orders["revenue"] -= least_costs(machine)
    return Unlisted(
        orders=orders,
        release=release,
        latest=latest,
        leaves=leaves,
        shortest=shortest,
        excess=excess,
        row=sizes.cumsum() - sizes - enters * LANES,
        alive_from=np.append(0, is_alive.sum(axis=2).cumsum()),
        alive=np.nonzero(is_alive)[2].astype(np.uint16),
        worth=np.full(sizes.sum(), -np.inf, precision),
        best=np.zeros((len(blocks) + 1) * LANES, precision),
        others=np.zeros((len(blocks) + 1) * LANES, precision),
        block=np.zeros((n + 1) * LANES, precision),
        price=np.zeros(n + 1),
        offered=np.zeros((n + 1) * LANES, precision),
        listed=np.zeros((n + 1, 3), np.uint32),
    )


@inner
def departures(net: Unlisted, j: int, cell: int) -> int:
    """Return the lanes of the block in which order j is released."""
    return 255 if net.release[j] <= cell else span(net.release[j] - cell, LANES)


@inner
def shortlist(net: Unlisted, heads: int, margin: float) -> int:
    """Choose from one list of the alive, and raise `best` and `others`. Return how many."""
    cell, first, stop = heads // 2 * LANES, net.alive_from[heads], net.alive_from[heads + 1]
    best, others, count = load(net.best, cell), load(net.others, cell), 0
    nothing = minus(best, np.inf)
    for k in range(first, stop):
        j = net.alive[k]
        soonest = load(net.worth, net.row[j] + cell + net.shortest[j])
        offered = raised(nothing, soonest, departures(net, j, cell))
        store(net.offered, (k - first) * LANES, offered)
        best = larger(best, offered)
    best = best_from_here(best)
    floor = minus(best, margin)
    for k in range(first, stop):
        j, offered = net.alive[k], load(net.offered, (k - first) * LANES)
        chosen = above(offered, floor) != 0
        entry = net.listed[np.uint64(count)]
        entry[0], entry[1] = j, net.row[j] + cell + net.shortest[j]
        entry[2] = departures(net, j, cell)
        others = raised(others, offered, 0 if chosen else 255)
        count += chosen
    store(net.best, cell, best)
    store(net.others, cell, others)
    return count


@inner
def depart(net: Unlisted, tails: int, count: int) -> bool:
    """Take the arcs from one list of the alive to the shortlist, and say whether any gained."""
    others, stop, gained = load(net.others, tails // 2 * LANES), net.alive_from[tails + 1], 0
    for k in range(net.alive_from[tails], stop, TAILS):
        p, q = net.alive[np.uint64(k)], net.alive[np.uint64(min(k + 1, stop - 1))]
        r, s = (
            net.alive[np.uint64(min(k + 2, stop - 1))],
            net.alive[np.uint64(min(k + 3, stop - 1))],
        )
        a = b = c = d = others
        for place in range(np.uint64(count)):
            j, at, mask = net.listed[place, 0], net.listed[place, 1], net.listed[place, 2]
            a = raised(a, load(net.worth, at + net.excess[p, j]), mask)
            b = raised(b, load(net.worth, at + net.excess[q, j]), mask)
            c = raised(c, load(net.worth, at + net.excess[r, j]), mask)
            d = raised(d, load(net.worth, at + net.excess[s, j]), mask)
        for i, lanes in ((p, a), (q, b), (r, c), (s, d)):
            held = load(net.block, i * LANES)
            store(net.block, i * LANES, larger(held, lanes))
            gained |= above(lanes, held)
    return gained != 0


@inner
def settle(net: Unlisted, tails: int) -> None:
    """Let each order of one list of the alive wait within its block, and store its worth."""
    cell = tails // 2 * LANES
    for k in range(net.alive_from[tails], net.alive_from[tails + 1]):
        j = net.alive[k]
        rest = best_from_here(load(net.block, j * LANES))
        store(net.block, j * LANES, rest)
        worth = with_gain(net.orders, net.price, j, cell, rest)
        if cell + LANES > net.latest[j]:
            worth = raised(minus(rest, np.inf), worth, span(0, net.latest[j] - cell))
        store(net.worth, net.row[j] + cell, worth)


@kernel
def longest_unlisted(net: Unlisted, prices: np.ndarray, size: int, widest: float) -> float:
    """Return the longest path's gain, with shortlists of about `size`. O(states · size)."""
    margin = widest
    for j in range(len(prices)):
        net.price[j] = prices[j]
    for short in range(len(net.alive_from) - 3, -1, -2):
        block, long = short // 2, short + 1
        later = net.best[(block + 1) * LANES]
        store(net.best, block * LANES, later)
        store(net.others, block * LANES, 0.0)
        for k in range(net.alive_from[short], net.alive_from[long + 1]):
            j = net.alive[k]
            store(net.block, j * LANES, later if net.leaves[j] == block else net.block[j * LANES])
        count = shortlist(net, long, margin)
        depart(net, short, count)
        depart(net, long, count)
        while True:
            settle(net, short)
            more = shortlist(net, short, margin)
            if not depart(net, short, more):
                break
        depart(net, long, more)
        settle(net, long)
        step = MARGIN_STEP if count + more < size else 1 / MARGIN_STEP
        margin = min(max(margin * step, LEAST_MARGIN * widest), widest)
    return net.block[len(prices) * LANES]


@kernel
def trace_unlisted(
    net: Unlisted, copies: int, slope: np.ndarray, toll: float, path: np.ndarray
) -> None:
    """Follow a long path, write as much of it as fits, and take its visits off a `slope` of ones.

    Each visit adds `toll` to the order's price. A longest path would run one order over and over
    for the least advantage, and its slope would say little about the others.
    """
    last, now, length = len(slope), 0, 0
    while True:
        most, chosen, end = 0.0, -1, 0
        for cell in range(now, len(net.best) - LANES):
            if net.best[cell] <= most:
                break
            block, freely = cell // LANES, cell >= (net.leaves[last] + 1) * LANES
            for k in range(net.alive_from[2 * block], net.alive_from[2 * block + 2]):
                j = net.alive[k]
                arrival = cell + net.shortest[j]
                worth = net.worth[np.uint64(net.row[j] + arrival)]
                if worth <= most or net.release[j] > cell:
                    continue
                if not (freely or worth == net.others[cell]):
                    arrival += net.excess[last, j]
                    worth = net.worth[np.uint64(net.row[j] + arrival)]
                if worth + toll * (slope[j] - 1) > most:
                    most, chosen, end = worth + toll * (slope[j] - 1), index(j), arrival
        if chosen < 0:
            break
        last, now = chosen, end
        slope[last] -= copies
        if length < path.shape[1]:
            path[0, length], path[1, length] = last, now
            length += 1
    for k in range(length, path.shape[1]):
        path[0, k] = -1


@kernel
def gather_unlisted(net: Unlisted, rest: np.ndarray) -> None:
    """Write to rest[c, j] what a path of the last pass gains after j completes in cell c."""
    rest[0, -1] = net.block[len(net.block) - LANES]
    for listed in range(len(net.alive_from) - 1):
        for k in range(net.alive_from[listed], net.alive_from[listed + 1]):
            j, first = net.alive[k], listed // 2 * LANES
            for cell in range(first, min(first + LANES, net.latest[j] + 1)):
                gain = earned(net.orders[j], cell) - net.price[j]
                rest[cell, j] = net.worth[net.row[j] + cell] - gain
