"""The beam: a bucket queue that keeps, for each cell, the label extensions with the best scores."""

from typing import NamedTuple

import numpy as np

from oas.methods.compiled.kernel import inner, kernel

ENTRY = np.dtype(
    [
        ("score", np.float64),
        ("bound", np.float64),
        ("parent", np.int32),
        ("order", np.int32),
        ("next", np.int64),
    ]
)


class Beam(NamedTuple):
    """A linked list of entries for each cell, all in one pool.

    Attributes
    ----------
    first, held
        The head and the length of each cell's list.
    floor
        No extension that a cell has discarded had a higher score than floor[cell].
    missed
        No extension that any cell has discarded had a higher bound than missed[0].
    spare
        spare[0] heads the list of freed entries, and spare[1] is the first entry never used.
    taken
        Scratch space for the entries of one cell.
    """

    width: int
    entry: np.ndarray
    first: np.ndarray
    held: np.ndarray
    floor: np.ndarray
    missed: np.ndarray
    spare: np.ndarray
    taken: np.ndarray


def new_beam(cells: int, width: int, memory: int) -> Beam:
    """Allocate a beam within `memory` bytes. A cell holds up to twice `width` entries."""
    room = min(2 * width * cells, memory // ENTRY.itemsize)
    return Beam(
        width=width,
        entry=np.empty(room, ENTRY),
        first=np.full(cells, -1),
        held=np.zeros(cells, np.int64),
        floor=np.full(cells, -np.inf),
        missed=np.full(1, -np.inf),
        spare=np.array([-1, 0]),
        taken=np.empty(min(2 * width, room), np.int64),
    )


@inner
def take(beam: Beam, cell: int) -> int:
    """Empty a cell into `taken`, and return the count. The entries last until the next push."""
    count, k = beam.held[cell], beam.first[cell]
    for rank in range(count):
        beam.taken[rank], following = k, beam.entry[k].next
        beam.entry[k].next, beam.spare[0] = beam.spare[0], k
        k = following
    beam.held[cell], beam.first[cell] = 0, -1
    return count


@inner
def partition(beam: Beam, count: int) -> None:
    """Quickselect: put the `width` best scores first in `taken`, and the next after them."""
    taken, low, high = beam.taken, 0, count - 1
    while low < high:
        pivot, left, right = beam.entry[taken[beam.width]].score, low, high
        while left <= right:
            while beam.entry[taken[left]].score > pivot:
                left += 1
            while beam.entry[taken[right]].score < pivot:
                right -= 1
            if left <= right:
                taken[left], taken[right] = taken[right], taken[left]
                left, right = left + 1, right - 1
        if right < beam.width:
            low = left
        if beam.width < left:
            high = right


@kernel
def halve(beam: Beam, cell: int) -> None:
    """Discard the worse half of a full cell, in O(width)."""
    count, k = beam.held[cell], beam.first[cell]
    for rank in range(count):
        beam.taken[rank], k = k, beam.entry[k].next
    partition(beam, count)
    beam.floor[cell] = beam.entry[beam.taken[beam.width]].score
    beam.held[cell], beam.first[cell] = beam.width, -1
    for rank in range(count):
        k = beam.taken[rank]
        if rank < beam.width:
            beam.entry[k].next, beam.first[cell] = beam.first[cell], k
        else:
            beam.entry[k].next, beam.spare[0] = beam.spare[0], k
            beam.missed[0] = max(beam.missed[0], beam.entry[k].bound)


@inner
def push(beam: Beam, cell: int, score: float, bound: float, parent: int, order: int) -> bool:
    """Queue an extension, unless its cell has discarded a better one.

    Returns False if the pool has no room.
    """
    if beam.held[cell] == 2 * beam.width and score > beam.floor[cell]:
        halve(beam, cell)
    if score <= beam.floor[cell]:
        beam.missed[0] = max(beam.missed[0], bound)
        return True
    k = beam.spare[0]
    if k >= 0:
        beam.spare[0] = beam.entry[k].next
    elif beam.spare[1] < len(beam.entry):
        k = beam.spare[1]
        beam.spare[1] += 1
    else:
        return False
    entry = beam.entry[k]
    entry.score, entry.bound, entry.parent, entry.order = score, bound, parent, order
    entry.next, beam.first[cell] = beam.first[cell], k
    beam.held[cell] += 1
    return True
