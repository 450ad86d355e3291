"""The beam search's guide, which ranks labels by how easily their remaining orders can be run.

Many labels have nearly the same bound, since the bound lets the rest of the path pick any orders.
The fractional solution tells such labels apart. It gives each remaining order two probabilities:
that the order still runs this late, and that one of its usual predecessors and successors remains.
A label's guide score is the log-likelihood of its remaining orders, scaled to money.

The guide is this project's own. It only decides which labels a narrow beam keeps, and proves
nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from oas.methods.compiled.kernel import inner, vectorised
from oas.methods.labelling.completion_bounds import CompletionBounds
from oas.methods.network.fractional import Visits
from oas.methods.network.simd import LANES, load, plus, store, times

# Rows are padded to a multiple of this length, so that vector loops have no remainder.
PADDING = 64
# The table `urgency` has a row for each period of this many mean order lengths.
PERIOD = 0.35
# A completion in the fractional solution is spread over about this many mean order lengths.
SMEAR = 1.2
# One unit of log-likelihood is worth this share of what a path gains from an average order.
TEMPERATURE = 0.025
# The neighbour weights are multiples of this, so that adding and removing them is exact.
GRAIN = 2.0**-14
# The log-likelihood of an order's neighbours has this weight, against 1 for that of its time.
NEIGHBOUR_WEIGHT = 0.5
# This is added to probabilities that may be 0, such as that of running an order later.
LEAST_CHANCE = 0.003
# The flow through an order is scaled up to 1 from no less than this, so at most tenfold.
LEAST_FLOW = 0.1
# Every order has at least this probability of finding a predecessor, and a successor.
LEAST_NEIGHBOUR = 0.04
# Short setups that the fractional solution does not use get this weight, against 1 for those it
# uses.
UNUSED = 0.3
# An unused setup's weight falls by the factor e for each such share of the mean excess setup time.
UNUSED_DECAY = 0.2
# One step in the bits of a float32 changes its natural logarithm by about this much.
LOG_PER_BIT = np.float32(np.log(2) / 2**23)
# The bits of the float32 1.0.
BITS_OF_ONE = 127 << 23


class BeamGuide(NamedTuple):
    """What each remaining order adds to a label's score, if the search is `guided`.

    Attributes
    ----------
    period, urgency
        urgency[cell // period, k] is the score for still having to run order k in a cell.
    neighbours
        neighbours[i, 0, k] is the probability that i precedes k, and [i, 1, k] that i follows k.
    baseline
        baseline[turn] holds the same probabilities for the neighbours that always remain,
        such as the start and the end of a machine's sequence.
    importance
        The weight of the logarithm of order k's summed neighbour probabilities.
    remaining, totals, sums
        For the selected label: its remaining orders, and the sums of `neighbours` over those
        orders, without and with the baseline.
    """

    guided: bool
    period: int
    urgency: np.ndarray
    neighbours: np.ndarray
    baseline: np.ndarray
    importance: np.ndarray
    remaining: np.ndarray
    totals: np.ndarray
    sums: np.ndarray


def new_guide(bounds: CompletionBounds, visits: Visits | None) -> BeamGuide:
    """Return the guide for a fractional solution. With no `visits`, it is not `guided`."""
    n, cells, turns = len(bounds.multipliers) - 1, len(bounds.closed), len(bounds.machine)
    runs = float(visits.share.sum()) if visits is not None else 0.0
    worth = float(bounds.rest[bounds.group, 0, n].sum()) / runs if runs > 0 else 0.0
    length, columns = cells / max(runs, 1.0), -(-n // PADDING) * PADDING
    period = math.ceil(PERIOD * length)
    guide = BeamGuide(
        guided=worth > 0,
        period=period,
        urgency=np.zeros((-(-cells // period), columns), np.float32),
        neighbours=np.zeros((n + 1, 2, columns), np.float32),
        baseline=np.zeros((turns, 2, columns), np.float32),
        importance=np.zeros(columns, np.float32),
        remaining=np.zeros(columns, np.float32),
        totals=np.zeros(2 * columns, np.float32),
        sums=np.zeros(2 * columns, np.float32),
    )
    if visits is not None and guide.guided:
        _fill_urgency(guide, bounds, visits, TEMPERATURE * worth, smear=SMEAR * length / period)
        _fill_neighbours(guide, bounds, visits, TEMPERATURE * worth)
    return guide


def _fill_urgency(
    guide: BeamGuide, bounds: CompletionBounds, visits: Visits, temperature: float, smear: float
) -> None:
    """Fill in `urgency`. An optional order never counts for more than its reduced cost."""
    n, periods = len(bounds.multipliers) - 1, len(guide.urgency)
    completions, sizes = np.zeros((periods, n), np.float32), np.bincount(bounds.group)
    for turn, group in enumerate(bounds.group):
        own = visits.group == group
        when = (
            turn * bounds.width + np.minimum(visits.cell[own], bounds.width - 1)
        ) // guide.period
        np.add.at(completions, (when, visits.order[own]), visits.share[own] / sizes[group])
    onward = np.append(
        completions[::-1].cumsum(axis=0)[::-1], np.zeros_like(completions[:1]), axis=0
    )
    # onward[t, k] is the probability that k completes in period t or later. It is smoothed over
    # nearby periods with a logistic kernel, since a schedule seldom keeps to the exact times.
    shifts = np.arange(-math.ceil(2 * smear), math.ceil(4 * smear) + 1)
    shares = np.diff((1 + np.tanh(shifts / smear - 1)) / 2, prepend=0).tolist()
    later = sum(
        share * onward.take(np.arange(periods) + shift, axis=0, mode="clip")
        for shift, share in zip(shifts, shares, strict=True)
    )
    urgency = temperature * np.log(later + LEAST_CHANCE)
    required = bounds.required[:n]
    optional = temperature * np.logaddexp(
        -bounds.rejection_terms.reduced_costs / temperature, urgency / temperature
    )
    guide.urgency[:, :n] = np.where(required, urgency, optional)


def _fill_neighbours(
    guide: BeamGuide, bounds: CompletionBounds, visits: Visits, temperature: float
) -> None:
    """Fill in `neighbours`, `baseline` and `importance`."""
    n, turns = len(bounds.multipliers) - 1, len(bounds.machine)
    pairs = np.zeros((n + 1, n))
    np.add.at(pairs, (visits.before, visits.order), visits.share)
    accepted = np.minimum(pairs.sum(axis=0), 1)
    ends = np.clip(1 - pairs[:n].sum(axis=1) / (accepted + LEAST_CHANCE), 0, 1)
    pairs += UNUSED * _quick_setups(bounds) * (accepted + LEAST_CHANCE)
    arriving, leaving = pairs.sum(axis=0) + LEAST_CHANCE, pairs[:n].sum(axis=1) + LEAST_CHANCE
    # A remaining order counts in full, however seldom the fractional solution runs it.
    guide.neighbours[:n, 0, :n] = pairs[:n] / arriving / np.maximum(leaving, LEAST_FLOW)[:, None]
    guide.neighbours[:n, 1, :n] = pairs[:n].T / leaving / np.maximum(arriving, LEAST_FLOW)[:, None]
    guide.neighbours[:] = np.round(guide.neighbours / GRAIN) * GRAIN
    later_turns = np.arange(turns)[::-1, None] / turns
    guide.baseline[:] = LEAST_NEIGHBOUR
    guide.baseline[:, 0, :n] += later_turns * pairs[n] / arriving
    guide.baseline[:, 1, :n] += (later_turns + 1 / turns) * ends
    guide.importance[:n] = NEIGHBOUR_WEIGHT * temperature * accepted


def _quick_setups(bounds: CompletionBounds) -> np.ndarray:
    """Return a distribution over each order's possible predecessors that favours short setups."""
    open_ = bounds.departure >= 0
    steps = np.where(open_, bounds.steps, np.iinfo(np.int32).max)
    excess = (steps - steps.min(axis=1, keepdims=True)) * open_
    scale = max(UNUSED_DECAY * excess.sum() / max(1, open_.sum()), 1.0)
    shares = (np.exp(-excess / scale) * open_).sum(axis=0)
    return shares / np.maximum(shares.sum(axis=0), 1)


@inner
def rough_log(value: float) -> float:
    """Approximate a logarithm to within 0.06, from the bits of a float32, so that it vectorises."""
    return np.float32(np.int32(np.float32(value).view(np.int32) - BITS_OF_ONE)) * LOG_PER_BIT  # type: ignore[return-value]


@inner
def select_label(guide: BeamGuide, turn: int, open_: np.ndarray, visited: np.ndarray) -> None:
    """Sum each order's neighbour probabilities over the orders that remain for a label.

    This takes O(n) for each order in which the label differs from the label last selected.
    """
    remaining, sums = guide.remaining, guide.sums
    for j in range(len(guide.neighbours) - 1):
        change = np.float32((open_[j >> 6] & ~visited[j >> 6]) >> (j & 63) & 1) - remaining[j]
        if change:
            remaining[j] += change
            for k in range(0, len(sums), LANES):
                neighbours = times(load(guide.neighbours, j * len(sums) + k), change)
                store(guide.totals, k, plus(load(guide.totals, k), neighbours))
    for k in range(0, len(sums), LANES):
        store(sums, k, plus(load(guide.totals, k), load(guide.baseline[turn], k)))


@vectorised
def guide_score(guide: BeamGuide, j: int, cell: int) -> float:
    """Return the guide score of the selected label, extended by order j until `cell`. O(n)."""
    urgency, gone = guide.urgency[cell // guide.period], guide.neighbours[j, 1]
    ways_in, ways_out, total = guide.sums[: len(gone)], guide.sums[len(gone) :], np.float32(0)
    remaining, importance = guide.remaining, guide.importance
    for k in range(len(remaining)):
        total += remaining[k] * (
            urgency[k] + importance[k] * rough_log(ways_in[k] * (ways_out[k] - gone[k]))
        )
    if j < len(remaining):
        total -= remaining[j] * (
            urgency[j] + importance[j] * rough_log(ways_in[j] * (ways_out[j] - gone[j]))
        )
    return total  # type: ignore[return-value]
