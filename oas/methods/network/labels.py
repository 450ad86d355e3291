"""Label search: partial schedules in exact time, extended cell by cell under the network's bound.

The machines are filled one after another. A label is dropped when its bound cannot beat the best
schedule, or when another with the same machine, last order and orders still open to it is no later
and has earned no less: whatever follows the one can follow the other. Each cell keeps its best
`width` labels. The highest bound that this cuts off still bounds every schedule that was missed,
and with no cut the search is a proof.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from oas.methods.compiled.kernel import index, inner, kernel
from oas.methods.compiled.problem import Problem, machine_of
from oas.methods.compiled.rules import follow
from oas.methods.network.beam import Beam, new_beam, push, take
from oas.methods.network.completion import CompletionBounds
from oas.methods.network.outlook import Outlook, prospect, survey
from oas.methods.network.paths import price_total

LABEL = np.dtype(
    [
        ("time", np.float64),
        ("value", np.float64),
        ("reserve", np.float64),  # What the bound holds for the orders that it has not run.
        ("parent", np.int32),
        ("last", np.int32),
        ("cell", np.int32),
        ("chain", np.int32),  # The next label with the same hash; −2 once dominated.
    ]
)
STATE = np.dtype(
    [
        ("cutoff", np.float64),
        ("best", np.int64),
        ("count", np.int64),
        ("cell", np.int64),
        ("turn", np.int64),  # The machine that is being filled, and its first label.
        ("first", np.int64),
        ("hashed", np.int64),  # The first label that the hash table may hold.
        ("expanded", np.int64),
        ("full", np.bool_),
        ("listing", np.bool_),  # The cutoff stays, so that every schedule above it may be kept.
    ],
    align=True,
)
# Work: its unit, and how much lies between looks at the clock. Making a label takes more of it
# once the beam outgrows the processor's cache.
WORK_SECONDS, SLICE = 1e-8, 1_000_000
EXPANDING, OPENING, OPENING_UNCACHED, CACHED_WIDTH = 20, 10, 60, 2_000
# The hash table's slots for each label that a cell keeps, and for each that is hashed afresh.
SLOTS, REHASHED = 32, 8
# Surveying a label for a guided search, and scoring its extensions, is this much for each order.
SURVEYING = 1
DOMINATED = -2


class LabelPool(NamedTuple):
    """The labels kept so far, the bits of the orders that each has run, and a hash table."""

    label: np.ndarray
    visited: np.ndarray
    table: np.ndarray
    state: np.ndarray


class Effort(NamedTuple):
    """The labels that each cell keeps, and about how many bytes they may all take.

    A `guided` search chooses them by their outlook. A `whole` one gives up if it has to choose.
    """

    width: int
    memory: int
    guided: bool = False
    whole: bool = False


class LabelResult(NamedTuple):
    """The best schedule found above the cutoff, and its value; and a bound on those not seen."""

    sequences: list[list[int]] | None
    value: float
    bound: float


def search_labels(
    problem: Problem, ahead: CompletionBounds, outlook: Outlook, cutoff: float, effort: Effort
) -> Generator[float, None, LabelResult]:
    """Look for a schedule that earns more than `cutoff`."""
    labels, bound = yield from grow_labels(problem, ahead, outlook, cutoff, effort, listing=False)
    if (state := labels.state[0])["best"] < 0:
        return LabelResult(None, -np.inf, bound)
    return LabelResult(sequences_of(ahead, labels, state["best"]), float(state["cutoff"]), bound)


def grow_labels(
    problem: Problem,
    ahead: CompletionBounds,
    outlook: Outlook,
    cutoff: float,
    effort: Effort,
    listing: bool,
) -> Generator[float, None, tuple[LabelPool, float]]:
    """Sweep through the cells. Return the labels, and a bound on the schedules not seen."""
    (cells, words), width, memory = ahead.open.shape, effort.width, effort.memory
    room = max(2, min(2 * width * cells, memory // 2 // (LABEL.itemsize + 8 * words)))
    labels = LabelPool(
        label=np.empty(room, LABEL),
        visited=np.empty((room, words), np.int64),
        table=np.full(1 << min(SLOTS * width, room).bit_length(), -1, np.int32),
        state=np.zeros(1, STATE),
    )
    beam, state = new_beam(cells, width, memory // 2), labels.state[0]
    reserve = price_total(
        np.append(ahead.credit.forfeits[ahead.closing[ahead.closed[0] :]], -ahead.credit.debt)
    )
    labels.label[0], labels.visited[0] = (0.0, 0.0, reserve, -1, problem.n, 0, -1), 0
    state["cutoff"], state["best"], state["count"], state["listing"] = cutoff, -1, 1, listing
    while state["cell"] < cells and not state["full"]:
        yield 1e-4 + WORK_SECONDS * sweep(problem, ahead, outlook, labels, beam)
        state["full"] |= effort.whole and beam.missed[0] > state["cutoff"]
    return labels, np.inf if state["full"] else float(beam.missed[0])


def sequences_of(ahead: CompletionBounds, labels: LabelPool, k: int) -> list[list[int]]:
    """Return each machine's orders up to label k."""
    parent, last, cell = (labels.label[name].item for name in ("parent", "last", "cell"))
    sequences: list[list[int]] = [[] for _ in ahead.machine]
    while k > 0:
        if last(k) < len(ahead.prices) - 1:
            sequences[ahead.machine[cell(k) // ahead.width]].insert(0, last(k))
        k = parent(k)
    return sequences


@inner
def has_run(labels: LabelPool, k: int, j: int) -> bool:
    """Say whether label k has run order j."""
    return labels.visited[k, j >> 6] >> (j & 63) & 1 != 0


@inner
def reserve_after(ahead: CompletionBounds, labels: LabelPool, k: int, j: int, cell: int) -> float:
    """Return label k's reserve once j has run until `cell`; −∞ if a required order is lost."""
    reserve = labels.label[k].reserve - ahead.prices[j]
    for rank in range(ahead.closed[labels.label[k].cell], ahead.closed[cell]):
        lost = ahead.closing[rank]
        if lost != j and not has_run(labels, k, lost):
            reserve -= np.inf if ahead.required[lost] else ahead.credit.forfeits[lost]
    return reserve


@inner
def expand(
    problem: Problem,
    ahead: CompletionBounds,
    outlook: Outlook,
    labels: LabelPool,
    beam: Beam,
    k: int,
) -> None:
    """Keep label k if it is the best schedule, and queue each extension that may lead to one."""
    label, state = labels.label[k], labels.state[0]
    if label.value > state.cutoff and not state.listing:
        complete = True
        for j in range(problem.n):
            complete &= has_run(labels, k, j) or not ahead.required[j]
        if complete:
            state.cutoff, state.best = label.value, k
    turn, last, per_cell = state.turn, index(label.last), 1 / ahead.cell
    machine, group, base = (
        machine_of(problem, ahead.machine[turn]),
        ahead.group[turn],
        turn * ahead.width,
    )
    departure, steps, rest = (
        ahead.departure[group, last],
        ahead.steps[group, last],
        ahead.rest[group],
    )
    now, value = label.cell - base, label.value + ahead.later[turn]
    hope = 0.0
    if outlook.guided:
        survey(outlook, turn, ahead.open[label.cell], labels.visited[k])
        hope = prospect(outlook, problem.n, label.cell)
    for j in range(problem.n):
        if departure[j] < now or has_run(labels, k, j):
            continue
        end, earned = follow(machine, label.time, last, j)
        cell = max(int(end * per_cell), now + steps[j])
        if end > machine.orders[j].deadline or cell >= ahead.width:
            continue
        bound = value + earned + rest[cell, j]
        roughly = bound + label.reserve - ahead.prices[j]
        if roughly <= state.cutoff:
            continue
        if roughly + hope <= beam.floor[base + cell]:
            beam.missed[0] = max(beam.missed[0], roughly)
            continue
        bound += reserve_after(ahead, labels, k, j, base + cell)
        if bound > state.cutoff:
            score = bound + (prospect(outlook, j, base + cell) if outlook.guided else 0.0)
            state.full |= not push(beam, base + cell, score, bound, k, j)
    # The dummy ends this machine's sequence, and begins the next one's.
    if turn + 1 < len(ahead.machine) and value + label.reserve > state.cutoff:
        bound = value + reserve_after(ahead, labels, k, problem.n, base + ahead.width)
        if bound > state.cutoff:
            score = bound + (
                prospect(outlook, problem.n, base + ahead.width) if outlook.guided else 0.0
            )
            state.full |= not push(beam, base + ahead.width, score, bound, k, problem.n)


@inner
def bucket(ahead: CompletionBounds, labels: LabelPool, k: int, cell: int) -> int:
    """Return the hash of label k's last order, and the orders that it has run and are open."""
    key = index(labels.label[k].last)
    for word in range(labels.visited.shape[1]):
        key = key * 0x2545F4914F6CDD1D + (labels.visited[k, word] & ahead.open[cell, word])
        key = (key ^ key >> 31) * 0x5851F42D4C957F2D
    return (key >> 32) & (len(labels.table) - 1)


@inner
def admit(ahead: CompletionBounds, labels: LabelPool, k: int, cell: int) -> bool:
    """Put label k in the hash table, unless one there dominates it; mark those it dominates."""
    label, slot = labels.label[k], bucket(ahead, labels, k, cell)
    other, before = labels.table[slot], -1
    while other >= 0:
        rival = labels.label[other]
        after, alike = rival.chain, rival.last == label.last
        for word in range(labels.visited.shape[1]):
            differ = labels.visited[k, word] ^ labels.visited[other, word]
            alike &= differ & ahead.open[cell, word] == 0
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
def rehash(ahead: CompletionBounds, labels: LabelPool, cell: int) -> None:
    """Hash only the latest labels afresh: an order that has closed no longer tells them apart."""
    state = labels.state[0]
    for slot in range(len(labels.table)):
        labels.table[slot] = -1
    state.hashed = max(1, state.first, state.count - len(labels.table) // REHASHED)
    for k in range(state.hashed, state.count):
        if labels.label[k].chain != DOMINATED:
            slot = bucket(ahead, labels, k, cell)
            labels.label[k].chain, labels.table[slot] = labels.table[slot], k


@inner
def open_cell(
    problem: Problem, ahead: CompletionBounds, labels: LabelPool, beam: Beam, cell: int
) -> int:
    """Make labels of the cell's queued extensions; return how many there were."""
    state, count = labels.state[0], take(beam, cell)
    crowded = 2 * (state.count - state.hashed) > len(labels.table)
    if cell % ahead.width == 0:
        state.turn, state.first, crowded = cell // ahead.width, state.count, True
    machine = machine_of(problem, ahead.machine[state.turn])
    if crowded or ahead.closed[cell] > ahead.closed[cell - 1]:
        rehash(ahead, labels, cell)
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
        label.reserve = reserve_after(ahead, labels, parent, j, cell)
        for word in range(labels.visited.shape[1]):
            labels.visited[k, word] = labels.visited[parent, word]
        if j < problem.n:
            labels.visited[k, j >> 6] |= 1 << (j & 63)
        else:
            label.time, label.value = 0.0, origin.value
        state.count += admit(ahead, labels, k, cell)
    return count


@kernel
def sweep(
    problem: Problem, ahead: CompletionBounds, outlook: Outlook, labels: LabelPool, beam: Beam
) -> int:
    """Go on through the cells for a slice of time; return the units of work done."""
    state, work = labels.state[0], 0
    while work < SLICE and not state.full:
        if state.expanded < state.count:
            if labels.label[state.expanded].chain != DOMINATED:
                expand(problem, ahead, outlook, labels, beam, state.expanded)
                work += EXPANDING + 3 * problem.n // 4 + outlook.guided * SURVEYING * problem.n
            state.expanded += 1
        else:
            state.cell += 1
            if state.cell == len(ahead.closed):
                break
            each = OPENING if beam.width < CACHED_WIDTH else OPENING_UNCACHED
            work += 1 + each * open_cell(problem, ahead, labels, beam, state.cell)
    return work
