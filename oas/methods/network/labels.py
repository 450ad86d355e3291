"""Label search: partial schedules in exact time, extended cell by cell under the network's bound.

A label is dropped when its bound cannot beat the best schedule, or when another with the same
last order and the same orders still open to it is no later and has earned no less: whatever
follows the one can follow the other. Each cell keeps its best `width` labels. The highest bound
that this cuts off still bounds every schedule that was missed, and with no cut the search is a
proof.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from oas.methods.compiled.kernel import index, inner, kernel
from oas.methods.compiled.problem import Problem
from oas.methods.network.beam import Beam, new_beam, push, take
from oas.methods.network.completion import CompletionBounds
from oas.methods.network.grid import Grid
from oas.methods.network.paths import price_total

LABEL = np.dtype(
    [
        ("time", np.float64),
        ("value", np.float64),
        ("reserve", np.float64),  # The prices of the open orders that it has not run.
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
        ("hashed", np.int64),  # The first label that the hash table may hold.
        ("expanded", np.int64),
        ("full", np.bool_),
    ],
    align=True,
)
SLICE = 1_000_000
DOMINATED = -2


class LabelPool(NamedTuple):
    """The labels kept so far, the bits of the orders that each has run, and a hash table."""

    label: np.ndarray
    visited: np.ndarray
    table: np.ndarray
    state: np.ndarray


class Finding(NamedTuple):
    """The best sequence found above the cutoff, and its value; and a bound on those not seen."""

    sequence: np.ndarray | None
    value: float
    bound: float


def search_labels(
    problem: Problem, grid: Grid, ahead: CompletionBounds, cutoff: float, width: int, memory: int
) -> Generator[float, None, Finding]:
    """Look for a schedule that earns more than `cutoff`, in about `memory` bytes."""
    words = ahead.open.shape[1]
    room = max(2, min(2 * width * grid.width, memory // 2 // (LABEL.itemsize + 8 * words)))
    labels = LabelPool(
        np.empty(room, LABEL),
        np.empty((room, words), np.int64),
        np.full(1 << min(32 * width, room).bit_length(), -1, np.int32),
        np.zeros(1, STATE),
    )
    beam, state = new_beam(grid.width, width, memory // 2), labels.state[0]
    reserve = price_total(ahead.prices[ahead.closing[ahead.closed[0] :]])
    labels.label[0], labels.visited[0] = (0.0, 0.0, reserve, -1, problem.n, 0, -1), 0
    state["cutoff"], state["best"], state["count"] = cutoff, -1, 1
    while state["cell"] < grid.width and not state["full"]:
        yield 1e-4 + 1e-8 * sweep(problem, grid, ahead, labels, beam)
    run, label = [], state["best"]
    while label > 0:
        run.append(labels.label[label]["last"])
        label = labels.label[label]["parent"]
    sequence = np.array(run[::-1], dtype=np.int64) if state["best"] >= 0 else None
    bound = np.inf if state["full"] else float(beam.floor.max())
    value = -np.inf if sequence is None else float(state["cutoff"])
    return Finding(sequence, value, bound)


@inner
def has_run(labels: LabelPool, k: int, j: int) -> bool:
    """Say whether label k has run order j."""
    return labels.visited[k, j >> 6] >> (j & 63) & 1 != 0


@inner
def follow(problem: Problem, time: float, last: int, j: int) -> tuple[float, float]:
    """Return when order j completes after `last` did at `time`, and what it earns."""
    end = max(time, problem.release[j]) + (problem.setup[last, j] + problem.processing[j])
    return end, problem.revenue[j] - problem.weight[j] * max(0.0, end - problem.due[j])


@inner
def reserve_after(ahead: CompletionBounds, labels: LabelPool, k: int, j: int, cell: int) -> float:
    """Return label k's reserve once j has run until `cell`; −∞ if a required order is lost."""
    reserve = labels.label[k].reserve - ahead.prices[j]
    for rank in range(ahead.closed[labels.label[k].cell], ahead.closed[cell]):
        lost = ahead.closing[rank]
        if lost != j and not has_run(labels, k, lost):
            reserve -= np.inf if ahead.required[lost] else ahead.prices[lost]
    return reserve


@inner
def expand(
    problem: Problem, grid: Grid, ahead: CompletionBounds, labels: LabelPool, beam: Beam, k: int
) -> None:
    """Keep label k if it is the best schedule, and queue each extension that may lead to one."""
    label, state = labels.label[k], labels.state[0]
    last, per_cell = index(label.last), 1 / grid.cell
    if label.value > state.cutoff:
        complete = True
        for j in range(problem.n):
            complete &= has_run(labels, k, j) or not ahead.required[j]
        if complete:
            state.cutoff, state.best = label.value, k
    for j in range(problem.n):
        if ahead.departure[last, j] < label.cell or has_run(labels, k, j):
            continue
        end, earned = follow(problem, label.time, last, j)
        if end > problem.deadline[j]:
            continue
        cell = max(int(end * per_cell), label.cell + grid.steps[last, j])
        bound = label.value + earned + ahead.rest[cell, j]
        if bound + label.reserve - ahead.prices[j] > max(state.cutoff, beam.floor[cell]):
            bound += reserve_after(ahead, labels, k, j, cell)
            if bound > state.cutoff:
                state.full |= not push(beam, cell, bound, k, j)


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
    state.hashed = max(1, state.count - len(labels.table) // 8)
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
        label.time, earned = follow(problem, origin.time, index(origin.last), j)
        label.value, label.parent, label.last, label.cell = origin.value + earned, parent, j, cell
        label.reserve = reserve_after(ahead, labels, parent, j, cell)
        for word in range(labels.visited.shape[1]):
            labels.visited[k, word] = labels.visited[parent, word]
        labels.visited[k, j >> 6] |= 1 << (j & 63)
        state.count += admit(ahead, labels, k, cell)
    return count


@kernel
def sweep(
    problem: Problem, grid: Grid, ahead: CompletionBounds, labels: LabelPool, beam: Beam
) -> int:
    """Go on through the cells for a slice of time; return the work done, in about 10 ns."""
    state, work = labels.state[0], 0
    while work < SLICE and not state.full:
        if state.expanded < state.count:
            if labels.label[state.expanded].chain != DOMINATED:
                expand(problem, grid, ahead, labels, beam, state.expanded)
                work += 20 + problem.n // 2
            state.expanded += 1
        else:
            state.cell += 1
            if state.cell == grid.width:
                break
            each = 10 if beam.width < 2_000 else 60  # A wide beam outgrows the processor's cache.
            work += 1 + each * open_cell(problem, ahead, labels, beam, state.cell)
    return work
