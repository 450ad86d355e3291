"""Ranking partial schedules by how easily the orders that they leave can still be run.

Many partial schedules have nearly the same bound, since the bound lets the rest of the path pick
any orders. The fractional solution tells them apart. An order that it seldom runs this late is a
liability, and so is one whose usual neighbours have all been run. The outlook is the logarithm of
these chances, in money. It only decides which labels a narrow search keeps, and proves nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from oas.methods.compiled.kernel import inner, vectorised
from oas.methods.network.completion import CompletionBounds
from oas.methods.network.lanes import LANES, load, plus, store, times

# Rows are padded to a multiple of this, so that vector loops have no remainder.
PADDING = 64
# In the length of an order: a period of `urgency`, how far a visit is smeared in time, and what one
# unit of log-chance is worth in machine time.
PERIOD, SMEAR, TEMPERATURE = 0.35, 1.2, 0.025
# The ways are multiples of this, so that adding and removing them leaves no rounding behind.
GRAIN = 2.0**-14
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
    been run. care[k] weighs the logarithm of both sums. The rest is what `survey` last found.
    """

    guided: bool
    period: int
    urgency: np.ndarray
    ways: np.ndarray
    spare: np.ndarray
    care: np.ndarray
    left: np.ndarray
    totals: np.ndarray
    sums: np.ndarray


def new_outlook(ahead: CompletionBounds, flow: Flow | None) -> Outlook:
    """Return the outlook that a fractional solution gives; without one, the bound ranks alone."""
    n, cells, turns = len(ahead.prices) - 1, len(ahead.closed), len(ahead.machine)
    runs = float(flow.share.sum()) if flow is not None else 0.0
    worth = float(ahead.rest[ahead.group, 0, n].sum()) / runs if runs > 0 else 0.0
    length, columns = cells / max(runs, 1.0), -(-n // PADDING) * PADDING
    period = math.ceil(PERIOD * length)
    outlook = Outlook(
        guided=worth > 0,
        period=period,
        urgency=np.zeros((-(-cells // period), columns), np.float32),
        ways=np.zeros((n + 1, 2, columns), np.float32),
        spare=np.zeros((turns, 2, columns), np.float32),
        care=np.zeros(columns, np.float32),
        left=np.zeros(columns, np.float32),
        totals=np.zeros(2 * columns, np.float32),
        sums=np.zeros(2 * columns, np.float32),
    )
    if flow is not None and outlook.guided:
        _weigh_hours(outlook, ahead, flow, TEMPERATURE * worth, smear=SMEAR * length / period)
        _weigh_neighbours(outlook, ahead, flow, TEMPERATURE * worth)
    return outlook


def _weigh_hours(
    outlook: Outlook, ahead: CompletionBounds, flow: Flow, temperature: float, smear: float
) -> None:
    """Fill in `urgency`. An optional order is never more of a liability than its price."""
    n, periods = len(ahead.prices) - 1, len(outlook.urgency)
    visits, sizes = np.zeros((periods, n), np.float32), np.bincount(ahead.group)
    for turn, group in enumerate(ahead.group):
        own = flow.group == group
        when = (turn * ahead.width + np.minimum(flow.cell[own], ahead.width - 1)) // outlook.period
        np.add.at(visits, (when, flow.order[own]), flow.share[own] / sizes[group])
    onward = np.append(visits[::-1].cumsum(axis=0)[::-1], np.zeros_like(visits[:1]), axis=0)
    shifts = np.arange(-math.ceil(2 * smear), math.ceil(4 * smear) + 1)
    shares = np.diff((1 + np.tanh(shifts / smear - 1)) / 2, prepend=0).tolist()
    later = sum(
        share * onward.take(np.arange(periods) + shift, axis=0, mode="clip")
        for shift, share in zip(shifts, shares, strict=True)
    )
    urgency = temperature * np.log(later + LEAST_LATER)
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
    outlook.ways[:] = np.round(outlook.ways / GRAIN) * GRAIN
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
    """Sum the ways into and out of each order, among those that are `left`.

    O(n) for each order in which this label differs from the last.
    """
    left, sums = outlook.left, outlook.sums
    for j in range(len(outlook.ways) - 1):
        change = np.float32((open_[j >> 6] & ~visited[j >> 6]) >> (j & 63) & 1) - left[j]
        if change:
            left[j] += change
            for k in range(0, len(sums), LANES):
                ways = times(load(outlook.ways, j * len(sums) + k), change)
                store(outlook.totals, k, plus(load(outlook.totals, k), ways))
    for k in range(0, len(sums), LANES):
        store(sums, k, plus(load(outlook.totals, k), load(outlook.spare[turn], k)))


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
