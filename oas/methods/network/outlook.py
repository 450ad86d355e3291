"""Ranking partial schedules by how easily the orders that they leave can still be run.

Many partial schedules have nearly the same bound, since the bound lets the rest of the path pick
any orders. The fractional solution tells them apart. An order that it seldom runs this late is a
liability, and so is one whose usual neighbours have all been run. The outlook is the logarithm of
these chances, in money. It only decides which labels a narrow search keeps, and proves nothing.
"""

from typing import NamedTuple

import numpy as np

from oas.methods.compiled.kernel import inner, vectorised
from oas.methods.network.completion import CompletionBounds
from oas.methods.network.lanes import LANES, load, plus, store, times

# Rows are padded to a multiple of this, so that vector loops have no remainder.
PADDING = 64
# The cells are cut into at most this many periods.
PERIODS = 256
# In the length of an order: how far a visit is smeared in time, and what one unit of log-chance
# is worth in machine time.
SMEAR, TEMPERATURE = 1.2, 0.025
# How much the neighbours count against the lateness of the hour.
NEIGHBOURS = 0.5
# No order is quite without a chance: of running later, and of finding a neighbour.
LEAST_LATER, LEAST_WAYS = 0.003, 0.04
# The share that goes to quick setups which the fractional solution does not use, and the share of
# the mean excess over the quickest at which a setup's part of that has fallen by e.
UNUSED, UNUSED_DECAY = 0.3, 0.2
LOG_PER_BIT, BITS_OF_ONE = np.float32(np.log(2) / 2**23), 127 << 23


class Flow(NamedTuple):
    """The visits of a fractional solution's paths.

    In `cut`, `share` of a machine in `group` runs `order` after `before`, until `cell`.
    """

    cut: np.ndarray
    share: np.ndarray
    group: np.ndarray
    before: np.ndarray  # −1 for the start.
    order: np.ndarray
    cell: np.ndarray


class Outlook(NamedTuple):
    """What each order that is left adds to a label's score, unless the search is not `guided`.

    urgency[cell // period, k] is for the hour. ways[0, i, k] is the share of k's predecessors that
    i makes up, and ways[1, i, k] that of its successors; spare[turn] is what is there whatever has
    been run. care[k] weighs the logarithm of both sums. `left` and `sums` are scratch space.
    """

    guided: bool
    period: int
    urgency: np.ndarray
    ways: np.ndarray
    spare: np.ndarray
    care: np.ndarray
    left: np.ndarray
    sums: np.ndarray
    rows: np.ndarray


def new_outlook(ahead: CompletionBounds, flow: Flow | None) -> Outlook:
    """Return the outlook that a fractional solution gives; without one, the bound ranks alone."""
    n, cells, turns = len(ahead.prices) - 1, len(ahead.closed), len(ahead.machine)
    columns, period = -(-n // PADDING) * PADDING, -(-cells // PERIODS)
    shapes = (-(-cells // period), columns), (n + 1, 2, columns), (turns, 2, columns)
    tables = [np.zeros(shape, np.float32) for shape in (*shapes, columns, columns, 2 * columns)]
    tables.append(np.zeros(n + 1, np.int64))
    runs = float(flow.share.sum()) if flow is not None else 0.0
    worth = float(ahead.rest[ahead.group, 0, n].sum()) / runs if runs > 0 else 0.0
    temperature = TEMPERATURE * worth
    outlook = Outlook(worth > 0, period, *tables)
    if flow is not None and outlook.guided:
        _weigh_hours(outlook, ahead, flow, temperature, smear=SMEAR * cells / runs / period)
        _weigh_neighbours(outlook, ahead, flow, temperature)
    return outlook


def _weigh_hours(
    outlook: Outlook, ahead: CompletionBounds, flow: Flow, temperature: float, smear: float
) -> None:
    """Fill in `urgency`. An optional order is never more of a liability than its price."""
    n, periods = len(ahead.prices) - 1, np.arange(len(outlook.urgency))
    visits, sizes = np.zeros((len(periods), n)), np.bincount(ahead.group)
    for turn, group in enumerate(ahead.group):
        own = flow.group == group
        when = (turn * ahead.width + np.minimum(flow.cell[own], ahead.width - 1)) // outlook.period
        np.add.at(visits, (when, flow.order[own]), flow.share[own] / sizes[group])
    is_later = (1 + np.tanh((periods - periods[:, None]) / smear - 1)) / 2
    urgency = temperature * np.log(np.einsum("pq,qk->pk", is_later, visits) + LEAST_LATER)
    required = ahead.required[:n]
    optional = temperature * np.logaddexp(
        -ahead.credit.forfeits / temperature, urgency / temperature
    )
    outlook.urgency[:, :n] = np.where(required, urgency, optional)


def _weigh_neighbours(
    outlook: Outlook, ahead: CompletionBounds, flow: Flow, temperature: float
) -> None:
    """Fill in `ways`, `spare` and `care`."""
    n, turns = len(ahead.prices) - 1, len(ahead.machine)
    pairs = np.zeros((n + 1, n))
    np.add.at(pairs, (flow.before, flow.order), flow.share)
    accepted = np.minimum(pairs.sum(axis=0), 1)
    ends = np.clip(1 - pairs[:n].sum(axis=1) / (accepted + LEAST_LATER), 0, 1)
    pairs += UNUSED * _quick_setups(ahead) * (accepted + LEAST_LATER)
    arriving, leaving = pairs.sum(axis=0) + LEAST_LATER, pairs[:n].sum(axis=1) + LEAST_LATER
    # An order that is left is wholly there, however seldom the fractional solution runs it.
    outlook.ways[:n, 0, :n] = pairs[:n] / arriving / np.maximum(leaving, 0.1)[:, None]
    outlook.ways[:n, 1, :n] = pairs[:n].T / leaving / np.maximum(arriving, 0.1)[:, None]
    later_turns = np.arange(turns)[::-1, None] / turns
    outlook.spare[:] = LEAST_WAYS
    outlook.spare[:, 0, :n] += later_turns * pairs[n] / arriving
    outlook.spare[:, 1, :n] += (later_turns + 1 / turns) * ends
    outlook.care[:n] = NEIGHBOURS * temperature * accepted


def _quick_setups(ahead: CompletionBounds) -> np.ndarray:
    """Return, for each order, shares of its open predecessors that favour the quick ones."""
    open_ = ahead.departure >= 0
    steps = np.where(open_, ahead.steps, np.iinfo(np.int32).max)
    excess = (steps - steps.min(axis=1, keepdims=True)) * open_
    scale = max(UNUSED_DECAY * excess.sum() / max(1, open_.sum()), 1.0)
    shares = (np.exp(-excess / scale) * open_).sum(axis=0)
    return shares / np.maximum(shares.sum(axis=0), 1)


@inner
def rough_log(value: float) -> float:
    """Return a logarithm that is within 0.06, from the bits of a float32. It vectorises."""
    return np.float32(np.int32(np.float32(value).view(np.int32) - BITS_OF_ONE)) * LOG_PER_BIT  # type: ignore[return-value]


@inner
def survey(outlook: Outlook, turn: int, open_: np.ndarray, visited: np.ndarray) -> None:
    """Sum the ways into and out of each order, among those that are `left`. O(n²)."""
    left, rows, count = outlook.left, outlook.rows, 0
    for j in range(len(outlook.ways) - 1):
        left[j] = is_left = (open_[j >> 6] & ~visited[j >> 6]) >> (j & 63) & 1
        rows[np.uint64(count)] = j * len(outlook.sums)
        count += is_left
    for k in range(0, len(outlook.sums), 4 * LANES):
        a = b = c = d = times(load(outlook.sums, k), 0.0)
        for row in rows[:count]:
            a, b = plus(a, load(outlook.ways, row + k)), plus(b, load(outlook.ways, row + k + 8))
            c, d = (
                plus(c, load(outlook.ways, row + k + 16)),
                plus(d, load(outlook.ways, row + k + 24)),
            )
        for place, lanes in enumerate((a, b, c, d)):
            at = k + place * LANES
            store(outlook.sums, at, plus(lanes, load(outlook.spare[turn], at)))


@vectorised
def prospect(outlook: Outlook, j: int, cell: int) -> float:
    """Return the outlook of the surveyed label once it has run order j until `cell`. O(n)."""
    urgency, gone = outlook.urgency[cell // outlook.period], outlook.ways[j, 1]
    ways_in, ways_out, total = outlook.sums[: len(gone)], outlook.sums[len(gone) :], np.float32(0)
    left, care = outlook.left, outlook.care
    for k in range(len(left)):
        total += left[k] * (urgency[k] + care[k] * rough_log(ways_in[k] * (ways_out[k] - gone[k])))
    if j < len(left):
        total -= left[j] * (urgency[j] + care[j] * rough_log(ways_in[j] * (ways_out[j] - gone[j])))
    return total  # type: ignore[return-value]
