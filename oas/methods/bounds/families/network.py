"""One machine's network of families. The same nodes and arcs exist at every time.

Every schedule is a path that takes no longer and pays no more, for two reasons. Each order carries
its least setup, and a changeover carries only the rest. A changeover to another cluster passes
through a hub, and is as short and as cheap as that of any of the hub's families.

A path meets these nodes of a family, in this order:

========== ====================================================================================
`arrive`   The machine has changed over from another cluster.
`enter`    The machine has changed over from another family.
`ready`    The machine makes one of the family's orders next, or waits for a release.
`free`     An order is complete. The machine is `ready` again, or takes the node `leave`.
`leave`    The machine changes over within the cluster, or goes to a hub.
========== ====================================================================================
"""

from typing import NamedTuple

import numpy as np

from oas.methods.bounds.families.grouping import Grouping
from oas.methods.compiled.problem import Machine, least_costs


class Events(NamedTuple):
    """The columns of a table of rewards. Order j is made in column j.

    The other fields hold the first column of each kind of event, which has a column for each family
    or cluster. The column `nothing` is the last, and its reward is 0.
    """

    enter_family: int
    leave_family: int
    enter_cluster: int
    leave_cluster: int
    nothing: int

    @classmethod
    def of(cls, grouping: Grouping) -> "Events":
        """Return the columns for a grouping."""
        families, clusters = len(grouping.cluster), grouping.cluster.max() + 1
        sizes = [len(grouping.family), families, families, clusters, clusters]
        return cls(*np.cumsum(sizes).tolist())


class FamilyNetwork(NamedTuple):
    """Arc a leads from node tail[a] to head[a]. It costs cost[a], and earns an event's reward.

    Layer k has the nodes from first_node[k] and the arcs from first_arc[k] on. An arc of the first
    layer takes time, and any other arc leads to an earlier layer, so the layers of one moment can
    be solved in turn. The last layer is the start, and the node after it ends a path.

    The first len(orders) arcs make the `orders`, which are `ORDER` records. The other arcs of the
    first layer wait for one step of time, and their `duration` is unused.
    """

    first_node: np.ndarray
    first_arc: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    duration: np.ndarray
    cost: np.ndarray
    event: np.ndarray
    orders: np.ndarray

    @property
    def waiting(self) -> slice:
        """The arcs that wait."""
        return slice(len(self.orders), self.first_arc[1])


def family_network(machine: Machine, grouping: Grouping) -> FamilyNetwork:
    """Return the network of the families that the machine can run. There must be at least one."""
    events, usable = Events.of(grouping), np.flatnonzero(machine.orders["usable"][:-1])
    orders, least_cost = machine.orders[usable], least_costs(machine)
    families, own, size = np.unique(
        grouping.family[usable], return_inverse=True, return_counts=True
    )
    cluster, first = grouping.cluster[families], grouping.first[families]
    hubs, hub = np.unique(grouping.hub[families], return_inverse=True)

    # The last row is that of the initial state.
    pairs = np.ix_(np.append(first, machine.n), first)
    time = machine.setup[pairs] - machine.orders["least_setup"][first]
    cost = machine.cost[pairs] - least_cost[first] if machine.costly else np.zeros_like(time)
    allowed = time <= orders["deadline"].max()
    near = cluster[:, None] == cluster
    # Arcs are listed by head, since a loop over many arcs with one tail would wait for each sum.
    after, before = np.nonzero((allowed[:-1] & near & ~np.eye(len(families), dtype=bool)).T)
    hub_time, hub_cost = np.full((2, len(hubs), len(families)), np.inf)
    for least, values in ((hub_time, time), (hub_cost, cost)):
        np.minimum.at(least, hub, np.where(allowed[:-1] & ~near, values[:-1], np.inf))
    target, source = np.nonzero(np.inf > hub_time.T)
    hub_time, hub_cost = hub_time[source, target], hub_cost[source, target]

    sizes = [len(families)] * 3 + [len(hubs)] + [len(families)] * 2 + [1]
    first_node = np.cumsum([0, *sizes])
    ready, enter, arrive, hub_node, leave, free, start = map(np.arange, first_node, first_node[1:])
    end, available = first_node[-1], orders["release"].min()
    waits = ready if (orders["release"] > available).any() else ready[:0]

    def arcs(
        tail: np.ndarray,
        head: np.ndarray | int,
        duration: np.ndarray | float = 0.0,
        cost: np.ndarray | float = 0.0,
        event: np.ndarray | int = events.nothing,
    ) -> np.ndarray:
        return np.array(np.broadcast_arrays(tail, head, duration, cost, event), dtype=float)

    load, opening = orders["processing"] + orders["least_setup"], np.flatnonzero(allowed[-1])
    layers = [
        [arcs(ready[own], free[own], load, least_cost[usable], usable), arcs(waits, waits)],
        [arcs(enter, ready, event=events.enter_family + families)],
        [arcs(arrive, enter, event=events.enter_cluster + cluster)],
        [arcs(hub_node[source], arrive[target], hub_time, hub_cost), arcs(hub_node, end)],
        [
            arcs(leave[before], enter[after], time[before, after], cost[before, after]),
            arcs(leave, hub_node[hub], event=events.leave_cluster + cluster),
        ],
        [
            arcs(free, leave, event=events.leave_family + families),
            arcs(free[size > 1], ready[size > 1]),
        ],
        [
            arcs(start, arrive[opening], available + time[-1, opening], cost[-1, opening]),
            arcs(start, end),
        ],
    ]
    tail, head, duration, costs, event = np.hstack([part for layer in layers for part in layer])
    return FamilyNetwork(
        first_node=first_node,
        first_arc=np.searchsorted(np.digitize(tail, first_node[1:]), range(len(first_node))),
        tail=tail.astype(np.uint32),
        head=head.astype(np.uint32),
        duration=duration.copy(),
        cost=costs.copy(),
        event=event.astype(np.uint32),
        orders=orders,
    )
