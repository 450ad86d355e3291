"""The arc-time-indexed bound with candidate lists, for networks whose arcs are too many to store.

In each block of cells, the orders that gain most by running next form a candidate list, and the
arcs to those orders take their true setups. Any other order takes its cheapest setup, whatever ran
last. Every path of the full network is therefore a path here and gains no less, whichever
candidates are chosen. This relaxation is the project's own.

Rounds of the subgradient method alternate with beam searches, which the round's paths guide. The
searches only look for schedules, and every bound comes from a pass in double precision.
"""

import math
from collections import deque
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from oas.methods.compiled.incumbent import Incumbent
from oas.methods.compiled.kernel import index, inner, kernel
from oas.methods.compiled.problem import Machine, least_costs, typical_length
from oas.methods.compiled.timing import earned
from oas.methods.dual.subgradient import subgradient_steps
from oas.methods.labelling.completion_bounds import CostsToGo, RejectionTerms, completion_bounds
from oas.methods.labelling.guide import new_guide
from oas.methods.labelling.labels import BeamSettings, search_labels
from oas.methods.network.fractional import FractionalSolution, new_paths
from oas.methods.network.grid import COARSEST, Grid, finest_cell, latest_cells, make_grid
from oas.methods.network.longest_path import multiplier_sum, with_gain
from oas.methods.network.simd import (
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
from oas.methods.network.work import ARC_SECONDS, CALL_SECONDS

# No setup counts as longer than its order's cheapest by more than this many typical orders.
LONGEST_EXCESS = 2
# No setup counts as longer than its order's cheapest by more than this many cells: one byte.
MOST_EXCESS = 255
# The candidates are within a margin of the best order. The margin grows or shrinks by this factor
# in each block, to keep the list near its intended length.
MARGIN_STEP = 1.15
# The margin is at least this share of the worth of an order.
LEAST_MARGIN = 1e-4
# The arcs from this many orders are relaxed at once, in an unrolled loop.
TAILS = 4
# This network may have this many times the states of a network whose arcs are stored.
MORE_STATES = 8
# This bound is skipped above this many orders.
MOST_ORDERS = 2_500
# This bound is skipped above this many pairs of orders, over all groups of machines.
MOST_PAIRS = 25_000_000
# Each round has a number of passes, and a width for the beam search that follows them.
ROUNDS = ((200, 4), (400, 16), (800, 32), (1_600, 64))
# Only this many rounds are made where branch and bound will follow.
BRIEF_ROUNDS = 2
# Another round follows a round that closed this share of the gap.
WORTH_ANOTHER = 0.1
# The rounds may take this share of the time limit.
SHARE_OF_LIMIT = 0.5
# A beam search is budgeted to take as long as this many passes.
SEARCH_PASSES = 170
# A round is shortened to fit the time that is left, but not below this many passes.
FEWEST_PASSES = 60
# The last paths of a round guide its beam search, and they are this share of the round's paths.
GUIDING = 0.7
# A true bound is computed in double precision once in this many passes.
EXACT_EVERY = 40
# The candidate lists are long enough to give about this many arcs in a block.
BLOCK_ARCS = 36_000
# A candidate list aims at no fewer than this many orders.
SHORTEST_LIST = 32
# While a path is traced, each visit raises the order's multiplier by this share of the step size.
VISIT_PENALTY = 0.4
# The nominal seconds of building the grid, for each pair of orders.
PAIR_SECONDS = 3e-8
# The nominal seconds of a pass, for each block of states.
STATE_SECONDS = 2.5e-8
# The nominal seconds of a pass, for each arc to a candidate.
CANDIDATE_SECONDS = 4e-10


def bound_by_candidate_lists(
    incumbent: Incumbent, multipliers: np.ndarray, memory: int, briefly: bool
) -> Generator[float, None, np.ndarray]:
    """Lower the bound and look for schedules while that pays. Return the best multipliers."""
    problem, groups, grids = incumbent.problem, incumbent.groups, []
    cell = finest_cell(problem, (problem.n + 1) * len(groups) // MORE_STATES)
    too_coarse = typical_length(problem) / cell < COARSEST and cell != 1
    if too_coarse or problem.n > MOST_ORDERS or len(groups) * problem.n**2 > MOST_PAIRS:
        return multipliers
    for group in groups:
        grids.append(make_grid(problem.machine(group[0]), cell))
        yield PAIR_SECONDS * problem.n**2
    root, limit = CandidateRelaxation(incumbent, grids), incumbent.tracker.options.time_limit
    affordable = SHARE_OF_LIMIT * limit / root.pass_seconds
    for most, width in ROUNDS[:BRIEF_ROUNDS] if briefly else ROUNDS:
        if (passes := int(min(most, affordable - SEARCH_PASSES))) < min(most, FEWEST_PASSES):
            break
        before, affordable = incumbent.bound, affordable - SEARCH_PASSES - passes
        multipliers = yield from root.optimise(multipliers, passes)
        gain = yield from root.search(multipliers, BeamSettings(width, memory, guided=True))
        if gain + before - incumbent.bound < WORTH_ANOTHER * (before - incumbent.value):
            break
    return multipliers


class CandidateRelaxation:
    """A network for each group of identical machines. Its generators yield nominal seconds."""

    def __init__(self, incumbent: Incumbent, grids: list[Grid]) -> None:
        self.incumbent, self.grids, self.sizes = incumbent, grids, incumbent.sizes
        machines = [incumbent.problem.machine(group[0]) for group in incumbent.groups]
        self.single, self.double = (
            [new_candidate_network(*pair, precision) for pair in zip(machines, grids, strict=True)]
            for precision in (np.float32, np.float64)
        )
        alive = np.concatenate([np.diff(net.alive_from[::2]) for net in self.single])
        self.list_length = max(SHORTEST_LIST, int(BLOCK_ARCS * alive.sum() / (alive @ alive)))
        arcs = alive @ np.minimum(alive, self.list_length)
        self.pass_seconds = CALL_SECONDS + STATE_SECONDS * alive.sum() + CANDIDATE_SECONDS * arcs
        self.paths: deque[np.ndarray] = deque()

    def optimise(self, multipliers: np.ndarray, passes: int) -> Generator[float, None, np.ndarray]:
        """Run one round of the subgradient method, and return its best multipliers."""
        self.paths = deque(maxlen=math.ceil(GUIDING * passes))
        required, worth = self.incumbent.problem.required, self.incumbent.scales.order_worth
        steps = subgradient_steps(
            multipliers, required, worth, passes, self._single_precision_bound
        )
        for done, (_, multipliers) in enumerate(steps, 1):
            yield self.pass_seconds
            if done % EXACT_EVERY == 0:
                self.incumbent.tighten(self.bound(multipliers))
                yield 2 * self.pass_seconds
        return multipliers

    def bound(self, multipliers: np.ndarray) -> float:
        """Return the bound at these multipliers. The paths stay in the tables of `double`."""
        worth = self.incumbent.scales.order_worth
        lengths = [
            longest_candidate_path(net, multipliers, self.list_length, worth) for net in self.double
        ]
        return float(self.sizes @ lengths) + multiplier_sum(multipliers)

    def search(
        self, multipliers: np.ndarray, settings: BeamSettings
    ) -> Generator[float, None, float]:
        """Run the beam search, offer its schedule, and return how much the incumbent gained."""
        incumbent, problem, cuts = self.incumbent, self.incumbent.problem, len(self.paths)
        incumbent.tighten(self.bound(multipliers))
        yield 2 * self.pass_seconds
        width = max(int(net.latest.max()) for net in self.double) + 3
        rest = np.zeros((len(self.grids), width, problem.n + 1))
        for net, group_rest in zip(self.double, rest, strict=True):
            gather_candidate_rest(net, group_rest)
            yield ARC_SECONDS * group_rest.size
        departure = np.array([np.where(x.first <= x.last, x.last, -1) for x in self.grids])
        costs_to_go = CostsToGo(np.append(multipliers, 0.0), rest, departure)
        rejection_terms = RejectionTerms(multipliers)
        bounds = completion_bounds(
            incumbent.groups, self.grids, costs_to_go, problem.required, rejection_terms
        )
        fractional = FractionalSolution(
            np.full(cuts, 1 / cuts), np.zeros(cuts), np.array(self.paths), self.sizes
        )
        guide = new_guide(bounds, fractional.visits())
        yield 3 * ARC_SECONDS * rest.size
        found = yield from search_labels(problem, bounds, guide, incumbent.cutoff(), settings)
        before = incumbent.value
        if found.sequences is not None:
            incumbent.offer(found.sequences)
        return incumbent.value - before

    def _single_precision_bound(
        self, multipliers: np.ndarray, subgradient: np.ndarray, step: float
    ) -> float:
        bound = float(multipliers.sum())
        self.paths.extend(new_paths(1, len(multipliers), self.sizes))
        for net, size, path in zip(self.single, self.sizes, self.paths[-1], strict=True):
            bound += size * longest_candidate_path(
                net, multipliers, self.list_length, self.incumbent.scales.order_worth
            )
            trace_candidate_path(net, size, subgradient, VISIT_PENALTY * step, path)
        return bound


class CandidateNetwork(NamedTuple):
    """One machine's network, whose arcs are implicit.

    Attributes
    ----------
    release, latest, leaves
        Order j can begin from cell release[j], completes by cell latest[j], and is alive until
        block leaves[j].
    alive_from, alive
        List 2b has the short orders that are alive in block b, and list 2b + 1 the others.
        List k is alive[alive_from[k] : alive_from[k + 1]]. The kernels call that number `listed`.
    shortest, excess
        The arc i → j takes shortest[j] + excess[i, j] cells.
    row, with_order
        If j completes in cell c, then j and the rest of the path gain with_order[row[j] + c].
    best, others
        From cell c on, any path gains at most best[c], and one that begins with an order that is
        no candidate gains at most others[c].
    block, multiplier, offered, candidates
        Scratch space.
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
    with_order: np.ndarray
    best: np.ndarray
    others: np.ndarray
    block: np.ndarray
    multiplier: np.ndarray
    offered: np.ndarray
    candidates: np.ndarray


def new_candidate_network(machine: Machine, grid: Grid, precision: type) -> CandidateNetwork:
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
    return CandidateNetwork(
        orders=orders,
        release=release,
        latest=latest,
        leaves=leaves,
        shortest=shortest,
        excess=excess,
        row=sizes.cumsum() - sizes - enters * LANES,
        alive_from=np.append(0, is_alive.sum(axis=2).cumsum()),
        alive=np.nonzero(is_alive)[2].astype(np.uint16),
        with_order=np.full(sizes.sum(), -np.inf, precision),
        best=np.zeros((len(blocks) + 1) * LANES, precision),
        others=np.zeros((len(blocks) + 1) * LANES, precision),
        block=np.zeros((n + 1) * LANES, precision),
        multiplier=np.zeros(n + 1),
        offered=np.zeros((n + 1) * LANES, precision),
        candidates=np.zeros((n + 1, 3), np.uint32),
    )


@inner
def departures(net: CandidateNetwork, j: int, cell: int) -> int:
    """Return the lanes of the block in which order j is released."""
    return 255 if net.release[j] <= cell else span(net.release[j] - cell, LANES)


@inner
def choose_candidates(net: CandidateNetwork, listed: int, margin: float) -> int:
    """Choose candidates from one list of `alive`, raise `best` and `others`, and count them."""
    cell, first, stop = listed // 2 * LANES, net.alive_from[listed], net.alive_from[listed + 1]
    best, others, count = load(net.best, cell), load(net.others, cell), 0
    nothing = minus(best, np.inf)
    for k in range(first, stop):
        j = net.alive[k]
        soonest = load(net.with_order, net.row[j] + cell + net.shortest[j])
        offered = raised(nothing, soonest, departures(net, j, cell))
        store(net.offered, (k - first) * LANES, offered)
        best = larger(best, offered)
    best = best_from_here(best)
    floor = minus(best, margin)
    for k in range(first, stop):
        j, offered = net.alive[k], load(net.offered, (k - first) * LANES)
        chosen = above(offered, floor) != 0
        entry = net.candidates[np.uint64(count)]
        entry[0], entry[1] = j, net.row[j] + cell + net.shortest[j]
        entry[2] = departures(net, j, cell)
        others = raised(others, offered, 0 if chosen else 255)
        count += chosen
    store(net.best, cell, best)
    store(net.others, cell, others)
    return count


@inner
def relax_backwards(net: CandidateNetwork, listed: int, count: int) -> bool:
    """Relax the arcs from one list of `alive` to the candidates. Say whether any state improved."""
    others, stop, gained = load(net.others, listed // 2 * LANES), net.alive_from[listed + 1], 0
    for k in range(net.alive_from[listed], stop, TAILS):
        p, q = net.alive[np.uint64(k)], net.alive[np.uint64(min(k + 1, stop - 1))]
        r = net.alive[np.uint64(min(k + 2, stop - 1))]
        s = net.alive[np.uint64(min(k + 3, stop - 1))]
        a = b = c = d = others
        for place in range(np.uint64(count)):
            j = net.candidates[place, 0]
            at = net.candidates[place, 1]
            mask = net.candidates[place, 2]
            a = raised(a, load(net.with_order, at + net.excess[p, j]), mask)
            b = raised(b, load(net.with_order, at + net.excess[q, j]), mask)
            c = raised(c, load(net.with_order, at + net.excess[r, j]), mask)
            d = raised(d, load(net.with_order, at + net.excess[s, j]), mask)
        for i, lanes in ((p, a), (q, b), (r, c), (s, d)):
            held = load(net.block, i * LANES)
            store(net.block, i * LANES, larger(held, lanes))
            gained |= above(lanes, held)
    return gained != 0


@inner
def store_states(net: CandidateNetwork, listed: int) -> None:
    """Let the orders of one list of `alive` wait within their block, and store their gains."""
    cell = listed // 2 * LANES
    for k in range(net.alive_from[listed], net.alive_from[listed + 1]):
        j = net.alive[k]
        rest = best_from_here(load(net.block, j * LANES))
        store(net.block, j * LANES, rest)
        onward = with_gain(net.orders, net.multiplier, j, cell, rest)
        if cell + LANES > net.latest[j]:
            onward = raised(minus(rest, np.inf), onward, span(0, net.latest[j] - cell))
        store(net.with_order, net.row[j] + cell, onward)


@kernel
def longest_candidate_path(
    net: CandidateNetwork, multipliers: np.ndarray, size: int, widest: float
) -> float:
    """Return the longest path's gain, with lists of about `size` orders. O(states · size)."""
    margin = widest
    for j in range(len(multipliers)):
        net.multiplier[j] = multipliers[j]
    for short in range(len(net.alive_from) - 3, -1, -2):
        block, long = short // 2, short + 1
        later = net.best[(block + 1) * LANES]
        store(net.best, block * LANES, later)
        store(net.others, block * LANES, 0.0)
        for k in range(net.alive_from[short], net.alive_from[long + 1]):
            j = net.alive[k]
            store(net.block, j * LANES, later if net.leaves[j] == block else net.block[j * LANES])
        count = choose_candidates(net, long, margin)
        relax_backwards(net, short, count)
        relax_backwards(net, long, count)
        while True:
            store_states(net, short)
            more = choose_candidates(net, short, margin)
            if not relax_backwards(net, short, more):
                break
        relax_backwards(net, long, more)
        store_states(net, long)
        step = MARGIN_STEP if count + more < size else 1 / MARGIN_STEP
        margin = min(max(margin * step, LEAST_MARGIN * widest), widest)
    return net.block[len(multipliers) * LANES]


@kernel
def trace_candidate_path(
    net: CandidateNetwork,
    copies: int,
    subgradient: np.ndarray,
    visit_penalty: float,
    path: np.ndarray,
) -> None:
    """Follow a nearly longest path, write what fits of it, and subtract its visits.

    `subgradient` starts as all ones. Each visit adds `visit_penalty` to the order's multiplier. A
    truly longest path would repeat one order for the least advantage, and its subgradient would say
    little about the other orders.
    """
    last, now, length = len(subgradient), 0, 0
    while True:
        most, chosen, end = 0.0, -1, 0
        for cell in range(now, len(net.best) - LANES):
            if net.best[cell] <= most:
                break
            block, freely = cell // LANES, cell >= (net.leaves[last] + 1) * LANES
            for k in range(net.alive_from[2 * block], net.alive_from[2 * block + 2]):
                j = net.alive[k]
                arrival = cell + net.shortest[j]
                onward = net.with_order[np.uint64(net.row[j] + arrival)]
                if onward <= most or net.release[j] > cell:
                    continue
                if not (freely or onward == net.others[cell]):
                    arrival += net.excess[last, j]
                    onward = net.with_order[np.uint64(net.row[j] + arrival)]
                if onward + visit_penalty * (subgradient[j] - 1) > most:
                    most = onward + visit_penalty * (subgradient[j] - 1)
                    chosen = index(j)
                    end = arrival
        if chosen < 0:
            break
        last, now = chosen, end
        subgradient[last] -= copies
        if length < path.shape[1]:
            path[0, length], path[1, length] = last, now
            length += 1
    for k in range(length, path.shape[1]):
        path[0, k] = -1


@kernel
def gather_candidate_rest(net: CandidateNetwork, rest: np.ndarray) -> None:
    """Write to rest[c, j] what a path of the last pass gains after j completes in cell c."""
    rest[0, -1] = net.block[len(net.block) - LANES]
    for candidates in range(len(net.alive_from) - 1):
        for k in range(net.alive_from[candidates], net.alive_from[candidates + 1]):
            j, first = net.alive[k], candidates // 2 * LANES
            for cell in range(first, min(first + LANES, net.latest[j] + 1)):
                gain = earned(net.orders[j], cell) - net.multiplier[j]
                rest[cell, j] = net.with_order[net.row[j] + cell] - gain
