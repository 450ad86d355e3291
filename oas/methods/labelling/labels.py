"""The forward labelling algorithm with dominance, completion bounds and a beam.

A label is a partial schedule, in exact time. Labels are extended cell by cell, and the machines are
filled one after another. A label is dropped when its bound cannot beat the incumbent, or when it is
dominated. A label dominates another if both have the same machine, last order and open orders, and
it is no later and has earned no less. Whatever can follow the dominated label can follow it too.

A cell holds up to twice `width` extensions, and discards the worse half when it is full. The
highest bound that is discarded still bounds every schedule that was missed, so a search that
discards nothing is a proof.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from oas.methods.compiled.kernel import index, inner, kernel
from oas.methods.compiled.problem import Problem, machine_of
from oas.methods.compiled.timing import follow
from oas.methods.labelling.beam import Beam, new_beam, push, take
from oas.methods.labelling.completion_bounds import CompletionBounds
from oas.methods.labelling.guide import BeamGuide, guide_score, select_label
from oas.methods.network.longest_path import multiplier_sum

LABEL = np.dtype(
    [
        ("time", np.float64),
        ("value", np.float64),
        ("unspent", np.float64),  # The bound's terms for the open orders not yet run.
        ("parent", np.int32),
        ("last", np.int32),
        ("cell", np.int32),
        ("chain", np.int32),  # The next label with the same hash, or DOMINATED.
    ]
)
STATE = np.dtype(
    [
        ("cutoff", np.float64),
        ("best", np.int64),
        ("count", np.int64),
        ("cell", np.int64),
        ("turn", np.int64),  # The turn of the machine that is being filled.
        ("first", np.int64),  # The first label of that machine.
        ("hashed", np.int64),  # The first label that the hash table may hold.
        ("expanded", np.int64),
        ("full", np.bool_),  # The search has given up, and so gives no bound.
        ("k_best", np.bool_),  # The cutoff stays, so that every schedule above it may be kept.
    ],
    align=True,
)
# The nominal seconds of one unit of work.
WORK_SECONDS = 1e-8
# The kernel returns to Python after this many units of work.
SLICE = 1_000_000
# Expanding a label takes this many units of work, beside the work for each order.
EXPANDING_WORK = 20
# Making a label from a queued extension takes this many units of work.
OPENING_WORK = 10
# Making a label takes this many units of work once the beam outgrows the processor's cache.
UNCACHED_OPENING_WORK = 60
# A beam of this width outgrows the processor's cache.
CACHED_WIDTH = 2_000
# The hash table has this many slots for each label that a cell keeps.
SLOTS = 32
# After rehashing, the hash table has at least this many slots for each label in it.
REHASHED = 8
# A guided search takes this many more units of work for each label and order.
GUIDING_WORK = 1
# The `chain` of a label that is dominated.
DOMINATED = -2


class LabelPool(NamedTuple):
    """The labels kept so far, the bits of the orders that each has run, and a hash table."""

    label: np.ndarray
    visited: np.ndarray
    table: np.ndarray
    state: np.ndarray


class BeamSettings(NamedTuple):
    """The number of labels that each cell keeps, and about how many bytes all labels may take.

    A `guided` search adds the guide score to a label's bound to rank it. An `exact` search gives up
    as soon as the beam discards a label.
    """

    width: int
    memory: int
    guided: bool = False
    exact: bool = False


class LabelResult(NamedTuple):
    """The best schedule found above the cutoff, its value, and a bound on all unseen schedules."""

    sequences: list[list[int]] | None
    value: float
    bound: float


def search_labels(
    problem: Problem,
    bounds: CompletionBounds,
    guide: BeamGuide,
    cutoff: float,
    settings: BeamSettings,
) -> Generator[float, None, LabelResult]:
    """Look for a schedule that earns more than `cutoff`."""
    labels, bound = yield from grow_labels(problem, bounds, guide, cutoff, settings, k_best=False)
    if (state := labels.state[0])["best"] < 0:
        return LabelResult(None, -np.inf, bound)
    return LabelResult(sequences_of(bounds, labels, state["best"]), float(state["cutoff"]), bound)


def grow_labels(
    problem: Problem,
    bounds: CompletionBounds,
    guide: BeamGuide,
    cutoff: float,
    settings: BeamSettings,
    k_best: bool,
) -> Generator[float, None, tuple[LabelPool, float]]:
    """Sweep through the cells. Return the labels, and a bound on the schedules not seen."""
    (cells, words), width, memory = bounds.open.shape, settings.width, settings.memory
    room = max(2, min(2 * width * cells, memory // 2 // (LABEL.itemsize + 8 * words)))
    labels = LabelPool(
        label=np.empty(room, LABEL),
        visited=np.empty((room, words), np.int64),
        table=np.full(1 << min(SLOTS * width, room).bit_length(), -1, np.int32),
        state=np.zeros(1, STATE),
    )
    beam, state = new_beam(cells, width, memory // 2), labels.state[0]
    unspent = multiplier_sum(
        np.append(
            bounds.rejection_terms.reduced_costs[bounds.closing[bounds.closed[0] :]],
            -bounds.rejection_terms.constant,
        )
    )
    labels.label[0], labels.visited[0] = (0.0, 0.0, unspent, -1, problem.n, 0, -1), 0
    state["cutoff"], state["best"], state["count"], state["k_best"] = cutoff, -1, 1, k_best
    while state["cell"] < cells and not state["full"]:
        yield 1e-4 + WORK_SECONDS * sweep(problem, bounds, guide, labels, beam)
        state["full"] |= settings.exact and beam.missed[0] > state["cutoff"]
    return labels, np.inf if state["full"] else float(beam.missed[0])


def sequences_of(bounds: CompletionBounds, labels: LabelPool, k: int) -> list[list[int]]:
    """Return each machine's orders up to label k."""
    parent, last, cell = (labels.label[name].item for name in ("parent", "last", "cell"))
    sequences: list[list[int]] = [[] for _ in bounds.machine]
    while k > 0:
        if last(k) < len(bounds.multipliers) - 1:
            sequences[bounds.machine[cell(k) // bounds.width]].insert(0, last(k))
        k = parent(k)
    return sequences


@inner
def has_run(labels: LabelPool, k: int, j: int) -> bool:
    """Say whether label k has run order j."""
    return labels.visited[k, j >> 6] >> (j & 63) & 1 != 0


@inner
def unspent_after(bounds: CompletionBounds, labels: LabelPool, k: int, j: int, cell: int) -> float:
    """Return `unspent` for label k extended by j until `cell`; −∞ if a required order closes."""
    unspent = labels.label[k].unspent - bounds.multipliers[j]
    for rank in range(bounds.closed[labels.label[k].cell], bounds.closed[cell]):
        lost = bounds.closing[rank]
        if lost != j and not has_run(labels, k, lost):
            unspent -= (
                np.inf if bounds.required[lost] else bounds.rejection_terms.reduced_costs[lost]
            )
    return unspent


@inner
def expand(
    problem: Problem,
    bounds: CompletionBounds,
    guide: BeamGuide,
    labels: LabelPool,
    beam: Beam,
    k: int,
) -> None:
    """Record label k if it is the best schedule, and queue its promising extensions."""
    label, state = labels.label[k], labels.state[0]
    if label.value > state.cutoff and not state.k_best:
        complete = True
        for j in range(problem.n):
            complete &= has_run(labels, k, j) or not bounds.required[j]
        if complete:
            state.cutoff, state.best = label.value, k
    turn, last, per_cell = state.turn, index(label.last), 1 / bounds.cell
    machine = machine_of(problem, bounds.machine[turn])
    group = bounds.group[turn]
    base = turn * bounds.width
    departure = bounds.departure[group, last]
    steps = bounds.steps[group, last]
    rest = bounds.rest[group]
    now, value = label.cell - base, label.value + bounds.later[turn]
    guide_bonus = 0.0
    if guide.guided:
        select_label(guide, turn, bounds.open[label.cell], labels.visited[k])
        guide_bonus = guide_score(guide, problem.n, label.cell)
    for j in range(problem.n):
        if departure[j] < now or has_run(labels, k, j):
            continue
        end, earned = follow(machine, label.time, last, j)
        cell = max(int(end * per_cell), now + steps[j])
        if end > machine.orders[j].deadline or cell >= bounds.width:
            continue
        bound = value + earned + rest[cell, j]
        optimistic = bound + label.unspent - bounds.multipliers[j]
        if optimistic <= state.cutoff:
            continue
        if optimistic + guide_bonus <= beam.floor[base + cell]:
            beam.missed[0] = max(beam.missed[0], optimistic)
            continue
        bound += unspent_after(bounds, labels, k, j, base + cell)
        if bound > state.cutoff:
            score = bound + (guide_score(guide, j, base + cell) if guide.guided else 0.0)
            state.full |= not push(beam, base + cell, score, bound, k, j)
    # The dummy ends this machine's sequence, and begins the next one's.
    if turn + 1 < len(bounds.machine) and value + label.unspent > state.cutoff:
        bound = value + unspent_after(bounds, labels, k, problem.n, base + bounds.width)
        if bound > state.cutoff:
            score = bound + (
                guide_score(guide, problem.n, base + bounds.width) if guide.guided else 0.0
            )
            state.full |= not push(beam, base + bounds.width, score, bound, k, problem.n)


@inner
def bucket(bounds: CompletionBounds, labels: LabelPool, k: int, cell: int) -> int:
    """Hash label k's last order, and those of its visited orders that are still open."""
    key = index(labels.label[k].last)
    for word in range(labels.visited.shape[1]):
        key = key * 0x2545F4914F6CDD1D + (labels.visited[k, word] & bounds.open[cell, word])
        key = (key ^ key >> 31) * 0x5851F42D4C957F2D
    return (key >> 32) & (len(labels.table) - 1)


@inner
def insert_undominated(bounds: CompletionBounds, labels: LabelPool, k: int, cell: int) -> bool:
    """Hash label k unless it is dominated, and mark the labels that it dominates."""
    label, slot = labels.label[k], bucket(bounds, labels, k, cell)
    other, before = labels.table[slot], -1
    while other >= 0:
        rival = labels.label[other]
        after, alike = rival.chain, rival.last == label.last
        for word in range(labels.visited.shape[1]):
            differ = labels.visited[k, word] ^ labels.visited[other, word]
            alike &= differ & bounds.open[cell, word] == 0
        if alike and rival.time <= label.time and rival.value >= label.value:
            return False
        if alike and rival.cell == cell and label.time <= rival.time and label.value >= rival.value:
            rival.chain = DOMINATED
            if before < 0:
                labels.table[slot] = after
            else:
                labels.label[before].chain = after
        else:
            before = other
        other = after
    label.chain, labels.table[slot] = labels.table[slot], k
    return True


@inner
def rehash(bounds: CompletionBounds, labels: LabelPool, cell: int) -> None:
    """Hash the latest labels afresh, since a closed order no longer tells labels apart."""
    state = labels.state[0]
    for slot in range(len(labels.table)):
        labels.table[slot] = -1
    state.hashed = max(1, state.first, state.count - len(labels.table) // REHASHED)
    for k in range(state.hashed, state.count):
        if labels.label[k].chain != DOMINATED:
            slot = bucket(bounds, labels, k, cell)
            labels.label[k].chain, labels.table[slot] = labels.table[slot], k


@inner
def open_cell(
    problem: Problem, bounds: CompletionBounds, labels: LabelPool, beam: Beam, cell: int
) -> int:
    """Make labels of the cell's queued extensions; return how many there were."""
    state, count = labels.state[0], take(beam, cell)
    crowded = 2 * (state.count - state.hashed) > len(labels.table)
    if cell % bounds.width == 0:
        state.turn, state.first, crowded = cell // bounds.width, state.count, True
    machine = machine_of(problem, bounds.machine[state.turn])
    if crowded or bounds.closed[cell] > bounds.closed[cell - 1]:
        rehash(bounds, labels, cell)
    for rank in range(count):
        entry, k = beam.entry[beam.taken[rank]], state.count
        if entry.bound <= state.cutoff:
            continue
        if k == len(labels.label):
            state.full = True
            break
        parent, j, label = index(entry.parent), index(entry.order), labels.label[k]
        origin = labels.label[parent]
        label.time, earned = follow(machine, origin.time, index(origin.last), j)
        label.value, label.parent, label.last, label.cell = origin.value + earned, parent, j, cell
        label.unspent = unspent_after(bounds, labels, parent, j, cell)
        for word in range(labels.visited.shape[1]):
            labels.visited[k, word] = labels.visited[parent, word]
        if j < problem.n:
            labels.visited[k, j >> 6] |= 1 << (j & 63)
        else:
            label.time, label.value = 0.0, origin.value
        state.count += insert_undominated(bounds, labels, k, cell)
    return count


@kernel
def sweep(
    problem: Problem, bounds: CompletionBounds, guide: BeamGuide, labels: LabelPool, beam: Beam
) -> int:
    """Go on through the cells for a slice of time; return the units of work done."""
    state, work = labels.state[0], 0
    while work < SLICE and not state.full:
        if state.expanded < state.count:
            if labels.label[state.expanded].chain != DOMINATED:
                expand(problem, bounds, guide, labels, beam, state.expanded)
                work += (
                    EXPANDING_WORK + 3 * problem.n // 4 + guide.guided * GUIDING_WORK * problem.n
                )
            state.expanded += 1
        else:
            state.cell += 1
            if state.cell == len(bounds.closed):
                break
            each = OPENING_WORK if beam.width < CACHED_WIDTH else UNCACHED_OPENING_WORK
            work += 1 + each * open_cell(problem, bounds, labels, beam, state.cell)
    return work
