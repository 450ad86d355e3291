"""The longest path with entropic smoothing (Nesterov 2005), which steers the multipliers.

Each maximum is replaced by a log-sum-exp at some temperature. The gradient is then the expected
path under a Gibbs distribution, and tells about every order at once, where a subgradient tells only
about one path. Cells are coarse, and an arc that ends between two cells interpolates their values.
The result is therefore no bound, and single precision and rough functions are good enough.
"""

from typing import NamedTuple

import numpy as np

from oas.methods.bounds.families.exact import SHORTEST_ORDER
from oas.methods.bounds.families.network import FamilyNetwork
from oas.methods.compiled.kernel import inner, kernel, vectorised

single = np.float32


class SmoothedNetwork(NamedTuple):
    """A `FamilyNetwork` on cells of one length.

    The tables have a row for each cell. From a row, arc a leads place[a] entries further on, or one
    row beyond that with the probability overshoot[a]. That probability is negative for an order
    that is shorter than a cell, whose value is thus extrapolated. Order a should begin between
    the cells earliest[a] and latest[a], and is late if it begins after due[a].
    """

    cells: int
    table_size: int
    first_node: np.ndarray
    first_arc: np.ndarray
    tail: np.ndarray
    event: np.ndarray
    place: np.ndarray
    overshoot: np.ndarray
    cost: np.ndarray
    earliest: np.ndarray
    due: np.ndarray
    latest: np.ndarray
    weight: np.ndarray


class Workspace(NamedTuple):
    """The tables of one pass, which all the machines use in turn.

    `value` and `flow` are by cell and node. `choice` is by cell and arc, and holds the probability
    that a path at the arc's tail takes the arc. The others are scratch space for one cell.
    """

    value: np.ndarray
    flow: np.ndarray
    choice: np.ndarray
    by_arc: np.ndarray
    by_node: np.ndarray


def smoothed_network(network: FamilyNetwork, cell: float, horizon: float) -> SmoothedNetwork:
    """Lay the network on cells of the given length."""
    orders, nodes, cells = network.orders, network.first_node[-1] + 1, int(horizon / cell) + 1
    length = np.minimum(network.duration / cell, cells)
    length[network.waiting] = 1
    # The exact pass stretches very short orders too. A path could repeat them almost without end.
    own = length[: len(orders)]
    np.maximum(own, SHORTEST_ORDER * np.median(own), out=own)
    steps = length.astype(np.int64)
    steps[: len(orders)] = steps[: len(orders)].clip(1)
    due, latest = (orders[name] / cell - own for name in ("due", "deadline"))
    return SmoothedNetwork(
        cells=cells,
        table_size=int((cells + steps.max() + 1) * nodes),
        first_node=network.first_node,
        first_arc=network.first_arc,
        tail=network.tail,
        event=network.event,
        place=(steps * nodes + network.head).astype(np.uint32),
        overshoot=(length - steps).astype(single),
        cost=network.cost.astype(single),
        earliest=(orders["release"] / cell - 0.5).astype(single),
        due=due.clip(max=cells).astype(single),
        latest=(latest + 0.5).astype(single),
        weight=(orders["weight"] * cell).astype(single),
    )


def new_workspace(networks: list[SmoothedNetwork]) -> Workspace:
    """Allocate tables that are large enough for each of the networks."""
    size, arcs = max(x.table_size for x in networks), max(len(x.tail) for x in networks)
    shapes = size, size, networks[0].cells * arcs, (3, arcs), (2, arcs + 1)
    return Workspace(*(np.zeros(shape, single) for shape in shapes))


@inner
def rough_exp(x: float) -> np.float32:
    """Return exp(x) for x ≤ 0, as the 16th power of a Taylor polynomial, which vectorises."""
    y = max(single(x) * single(1 / 16), single(-1.2))
    z = single(1) + y * (single(1) + y * (single(1 / 2) + y * (single(1 / 6) + y * single(1 / 24))))
    z *= z
    z *= z
    z *= z
    return z * z


@inner
def rough_log(x: float) -> float:
    """Return log(x) for x ≥ 1, by the series of the inverse hyperbolic tangent of a fourth root."""
    root = np.sqrt(np.sqrt(single(x)))
    y = (root - single(1)) / (root + single(1))
    return single(8) * y * (single(1) + y * y * (single(1 / 3) + y * y * single(1 / 5)))


@vectorised
def soft_maxima(
    net: SmoothedNetwork, work: Workspace, layer: int, cell: int, temperature: float
) -> None:
    """Fill in one layer's values and choices, given its arcs' rewards in by_arc[0]."""
    nodes, heat = net.first_node[-1] + 1, single(temperature)
    value, later = work.value[cell * nodes :], work.value[(cell + 1) * nodes :]
    choice = work.choice[cell * len(net.tail) :]
    gain, best, total = work.by_arc[0], work.by_node[0], work.by_node[1]
    first, stop = np.uint64(net.first_arc[layer]), np.uint64(net.first_arc[layer + 1])
    low, high = np.uint64(net.first_node[layer]), np.uint64(net.first_node[layer + 1])
    for node in range(low, high):
        best[node], total[node] = -np.inf, 0
    for arc in range(first, stop):
        onward = value[net.place[arc]]
        gain[arc] += onward + net.overshoot[arc] * (later[net.place[arc]] - onward)
        best[net.tail[arc]] = max(best[net.tail[arc]], gain[arc])
    if stop - first == high - low:
        for arc in range(first, stop):
            value[net.tail[arc]], choice[arc] = gain[arc], 1
        return
    for arc in range(first, stop):
        gain[arc] -= best[net.tail[arc]]
    for arc in range(first, stop):
        gain[arc] = rough_exp(gain[arc] * (single(1) / heat))
    for arc in range(first, stop):
        total[net.tail[arc]] += gain[arc]
    for node in range(low, high):
        value[node] = best[node] + heat * rough_log(total[node])
        total[node] = single(1) / total[node]
    for arc in range(first, stop):
        choice[arc] = gain[arc] * total[net.tail[arc]]


@kernel
def smoothed_longest_path(
    net: SmoothedNetwork,
    work: Workspace,
    rewards: np.ndarray,
    rows_per_cell: float,
    temperature: float,
    penalty: float,
) -> float:
    """Fill in the values and the choices, and return the start's value. O(cells · arcs).

    An order pays `penalty` for each cell by which it misses its release or its deadline.
    """
    nodes, layers, arcs = net.first_node[-1] + 1, len(net.first_node) - 1, np.uint64(len(net.tail))
    gain, base, slope, loaded = work.by_arc[0], work.by_arc[1], work.by_arc[2], -1
    work.value[net.cells * nodes : net.table_size] = 0
    for cell in range(net.cells - 1, -1, -1):
        row, now, none = min(int(cell * rows_per_cell), len(rewards) - 2), single(cell), single(0)
        if row != loaded:
            for arc in range(arcs):
                base[arc] = rewards[row, net.event[arc]] - net.cost[arc]
                slope[arc] = rewards[row + 1, net.event[arc]] - rewards[row, net.event[arc]]
        share, loaded = single(cell * rows_per_cell - row), row
        for arc in range(arcs):
            gain[arc] = base[arc] + share * slope[arc]
        for arc in range(np.uint64(len(net.due))):
            missed = max(max(net.earliest[arc] - now, now - net.latest[arc]), none)
            gain[arc] -= net.weight[arc] * max(now - net.due[arc], none) + single(penalty) * missed
        work.value[(cell + 1) * nodes - 1] = 0
        for layer in range(layers - (cell > 0)):
            soft_maxima(net, work, layer, cell, temperature)
    return work.value[nodes - 2]


@kernel
def count_events(
    net: SmoothedNetwork, work: Workspace, rows_per_cell: float, copies: int, counts: np.ndarray
) -> None:
    """Add to `counts` how often `copies` paths earn each reward, by the last pass's choices."""
    nodes, layers, arcs = net.first_node[-1] + 1, len(net.first_node) - 1, np.uint64(len(net.tail))
    taken, lower, upper = work.by_arc[0], work.by_arc[1], work.by_arc[2]
    work.flow[: net.table_size], taken[:], lower[:], upper[:] = 0, 0, 0, 0
    work.flow[nodes - 2] = copies
    for cell in range(net.cells):
        flow, later = work.flow[cell * nodes :], work.flow[(cell + 1) * nodes :]
        choice, active = work.choice[cell * len(net.tail) :], layers - (cell > 0)
        for layer in range(active - 1, -1, -1):
            for arc in range(np.uint64(net.first_arc[layer]), np.uint64(net.first_arc[layer + 1])):
                amount = flow[net.tail[arc]] * choice[arc]
                # Tiny amounts are dropped, since arithmetic on subnormal numbers is slow.
                taken[arc] = amount = amount if abs(amount) > single(1e-12) else single(0)
                flow[net.place[arc]] += amount - amount * net.overshoot[arc]
                later[net.place[arc]] += amount * net.overshoot[arc]
        row = min(int(cell * rows_per_cell), len(counts) - 2)
        share = single(cell * rows_per_cell - row)
        for arc in range(np.uint64(net.first_arc[active])):
            lower[arc] += taken[arc] - share * taken[arc]
            upper[arc] += share * taken[arc]
        if cell == net.cells - 1 or int((cell + 1) * rows_per_cell) > row:
            for arc in range(arcs):
                if net.event[arc] < counts.shape[1] - 1:
                    counts[row, net.event[arc]] += lower[arc]
                    counts[row + 1, net.event[arc]] += upper[arc]
                lower[arc], upper[arc] = 0, 0
