"""Heuristic k-best enumeration: many good schedules of a shop, by the root's beam search.

The cutoff never rises, and no label is dominated by one that accepts other orders. The list thus
has many different sets of orders, though one set may appear more than once. This module gives no
bound.
"""

from collections.abc import Generator

import numpy as np

from oas.methods.branch_and_bound.driver import TOLERANCE, VALID_WITH, root_node
from oas.methods.branch_and_bound.lagrangian import LagrangianRelaxation
from oas.methods.compiled.incumbent import Incumbent
from oas.methods.labelling.labels import LABEL, BeamSettings, grow_labels, sequences_of
from oas.methods.network.grid import choose_grids
from oas.methods.options import Options
from oas.methods.tracker import Tracker
from oas.model.schedule import Sequences
from oas.model.shop import Shop

# The search may take this many bytes.
MEMORY = 1 << 28
# The search needs this many times the bytes of a full beam's labels.
ROOM = 3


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
    root = root_node(incumbent, grids, problem.revenue / 2)
    relaxation = LagrangianRelaxation(incumbent, grids)
    yield from relaxation.optimise(root, TOLERANCE)
    if relaxation.gap(root) <= 0:
        return []
    bounds, guide = yield from relaxation.prepare_labelling(root, guided=True)
    bounds.open[:] = bounds.open[0]  # No order closes, so each tells labels apart to the end.
    cells, words = bounds.open.shape
    widest = max(MEMORY // (ROOM * cells * (LABEL.itemsize + 8 * words)), 1)
    cutoff, settings = incumbent.cutoff(), BeamSettings(min(width, widest), MEMORY)
    labels, _ = yield from grow_labels(problem, bounds, guide, cutoff, settings, k_best=True)
    value = labels.label["value"][: labels.state[0]["count"]]
    ends = np.flatnonzero(value > cutoff)
    for order in np.flatnonzero(problem.required):
        ends = ends[labels.visited[ends, order >> 6] >> (order & 63) & 1 != 0]
    ends = ends[np.argsort(-value[ends], kind="stable")[:most]]
    return [incumbent.presolved.expand(sequences_of(bounds, labels, k)) for k in ends.tolist()]
