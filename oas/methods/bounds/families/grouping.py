"""Grouping the families into clusters and hubs, by agglomerative clustering of their setups.

A *cluster* is a set of families with short changeovers among them, such as the colours of one
mould. A *hub* is a set of families that are alike as predecessors, such as the moulds in one
colour. The bound is valid for any grouping, and a good grouping only makes the bound stronger.
"""

from typing import NamedTuple

import numpy as np

from oas.methods.compiled.problem import Problem

# Families join one cluster if their round trip takes less than this share of a typical round trip.
NEAR = 0.5
# If there are at most this many families, each is a hub of its own, and no changeover is shortened.
FEW_FAMILIES = 32
# Otherwise there are at most this many hubs. Each hub adds an arc for each family.
MOST_HUBS = 10
# Families are compared as predecessors by their changeovers to this many others.
COMPARED = 48


class Grouping(NamedTuple):
    """Each order's family, and each family's cluster, hub and first order."""

    family: np.ndarray
    cluster: np.ndarray
    hub: np.ndarray
    first: np.ndarray


def group_families(problem: Problem, family: np.ndarray, time_value: float) -> Grouping:
    """Group the families by their changeovers, in which `time_value` turns money into time."""
    _, first, size = np.unique(family, return_index=True, return_counts=True)
    pairs = slice(None), first[:, None], first
    changeover = problem.setup[pairs].mean(axis=0)
    if problem.costly:
        changeover += problem.cost[pairs].mean(axis=0) / time_value
    # A forbidden changeover counts as the longest that is allowed, so that it distorts no average.
    changeover = changeover.clip(0, changeover[changeover <= problem.horizon].max())
    round_trip = changeover + changeover.T
    typical = size @ round_trip @ size / max(1, problem.n**2 - size @ size)
    cluster = _cut_tree(round_trip, NEAR * typical, "distance")
    if len(first) <= FEW_FAMILIES:
        return Grouping(family, cluster, np.arange(len(first)), first)
    return Grouping(family, cluster, _hubs(changeover, cluster), first)


def _hubs(changeover: np.ndarray, cluster: np.ndarray) -> np.ndarray:
    """Group the families whose changeovers to other clusters are alike."""
    distance, compared = np.zeros((2, *changeover.shape))
    for target in np.random.default_rng(0).permutation(len(cluster))[:COMPARED]:
        outside = cluster != cluster[target]
        both = outside[:, None] & outside
        distance += both * np.abs(changeover[:, target, None] - changeover[:, target])
        compared += both
    return _cut_tree(distance / compared.clip(1), MOST_HUBS, "maxclust")


def _cut_tree(distance: np.ndarray, limit: float, criterion: str) -> np.ndarray:
    """Return each family's group by average linkage, counted from 0. See scipy's `fcluster`."""
    # This import takes a tenth of a second, which most solves need not spend.
    from scipy.cluster.hierarchy import fcluster, linkage

    if len(distance) == 1:
        return np.zeros(1, np.int64)
    tree = linkage(distance[np.triu_indices(len(distance), 1)], "average")
    return fcluster(tree, limit, criterion).astype(np.int64) - 1
