"""Many good schedules of a shop, where the proof keeps only the best.

It is the root's label search with a cutoff that never rises. A label gives way only to one that has
run the very same orders, so the schedules differ in what they accept. No bound comes from here.
"""

from collections.abc import Generator

import numpy as np

from oas.methods.compiled.incumbent import Incumbent
from oas.methods.network.grid import choose_grids
from oas.methods.network.labels import LABEL, Effort, grow_labels, sequences_of
from oas.methods.options import Options
from oas.methods.tracker import Tracker
from oas.methods.tree.proof import TOLERANCE, VALID_WITH, plant_root
from oas.methods.tree.relaxation import Relaxation
from oas.model.schedule import Sequences
from oas.model.shop import Shop

# The bytes that a search may take; and how many times its labels' own, at `width` in every cell.
MEMORY, ROOM = 1 << 28, 3


def list_schedules(
    shop: Shop, least: float, most: int, width: int
) -> Generator[float, None, list[Sequences]]:
    """Return up to `most` schedules that earn more than `least`, the best first.

    The search keeps `width` labels in a cell, or as many as its memory allows.
    """
    tracker = Tracker(shop, Options())
    tracker.objective = least
    incumbent = Incumbent.of(tracker)
    if not (incumbent and (problem := incumbent.problem).n and incumbent.extensions in VALID_WITH):
        return []
    if not (grids := choose_grids(problem, incumbent.groups)):
        return []
    root = plant_root(incumbent, grids, problem.revenue / 2)
    relaxation = Relaxation(incumbent, grids)
    yield from relaxation.descend(root, TOLERANCE)
    if relaxation.gap(root) <= 0:
        return []
    ahead, outlook = yield from relaxation.look_ahead(root, guided=True)
    ahead.open[:] = ahead.open[0]  # No order closes, so each tells labels apart to the end.
    cells, words = ahead.open.shape
    widest = max(MEMORY // (ROOM * cells * (LABEL.itemsize + 8 * words)), 1)
    cutoff, effort = incumbent.cutoff(), Effort(min(width, widest), MEMORY)
    labels, _ = yield from grow_labels(problem, ahead, outlook, cutoff, effort, listing=True)
    value = labels.label["value"][: labels.state[0]["count"]]
    ends = np.flatnonzero(value > cutoff)
    for order in np.flatnonzero(problem.required):
        ends = ends[labels.visited[ends, order >> 6] >> (order & 63) & 1 != 0]
    ends = ends[np.argsort(-value[ends], kind="stable")[:most]]
    return [incumbent.reduction.expand(sequences_of(ahead, labels, k)) for k in ends.tolist()]
