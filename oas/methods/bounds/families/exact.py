"""The true longest path of a family network, on fine cells and in double precision.

Durations are rounded down, so a schedule's path is never later than the schedule. The cells are
solved a *block* at a time, which vectorises, so an order must last at least a block. A shorter
order is stretched. Stretching delays a path by at most `lag` cells in all, so every due date and
deadline is `lag` cells later. A wait lasts a whole block, so every release is nearly a block
earlier.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from oas.methods.bounds.families.network import FamilyNetwork
from oas.methods.compiled.kernel import inner, kernel
from oas.methods.compiled.problem import NEVER

# A block has at most this many cells, so that a block's values stay in the processor's cache.
LONGEST_BLOCK = 64
# Orders are stretched to this share of a typical order. Shorter ones would make the blocks short
# and slow, and would need far more passes to find their multipliers.
SHORTEST_ORDER = 1 / 10
# The kernel returns to Python after about this many arcs and cells.
SLICE = 20_000_000
# The nominal seconds of one arc in one cell.
CELL_SECONDS = 4e-10


class ExactNetwork(NamedTuple):
    """A `FamilyNetwork` on cells of one length, in which arc a takes steps[a] cells.

    Order a can begin in cells earliest[a] … latest[a], and is late if it begins after due[a].
    """

    block: int
    rows_per_cell: float
    first_node: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    event: np.ndarray
    steps: np.ndarray
    cost: np.ndarray
    earliest: np.ndarray
    due: np.ndarray
    latest: np.ndarray
    weight: np.ndarray


def longest_path(
    network: FamilyNetwork, rewards: np.ndarray, row_span: float, cell: float
) -> Generator[float, None, float]:
    """Return the most that a path gains by the rewards. `cell` must be a power of two."""
    net, blocks = _on_cells(network, row_span * (len(rewards) - 1), row_span, cell)
    # The table holds a moving window of cells: one slice, and as far as an arc leads from there.
    reach = int(net.steps.max())
    count = min(blocks, max(SLICE // len(net.tail), reach // 8) // net.block + 1)
    value = np.zeros((net.first_node[-1] + 1, count * net.block + reach))
    for first in range((blocks - 1) // count * count, -1, -count):
        value[:, count * net.block :] = value[:, :reach]
        solve_blocks(net, rewards, value.ravel(), value.shape[1], first, min(count, blocks - first))
        yield CELL_SECONDS * count * net.block * len(net.tail)
    return float(value[-2, 0])


def _on_cells(
    network: FamilyNetwork, horizon: float, row_span: float, cell: float
) -> tuple[ExactNetwork, int]:
    """Return the network on cells, and the number of blocks that cover the horizon."""
    orders, count = network.orders, len(network.orders)
    steps = np.floor(network.duration / cell)
    shortest = max(steps[:count].min(), SHORTEST_ORDER * np.median(steps[:count]), 1)
    block = int(min(shortest, LONGEST_BLOCK))
    lag = (block - steps[:count]).clip(0).sum()
    blocks = int(horizon / cell + lag) // block + 1
    steps[: network.first_arc[1]] = steps[: network.first_arc[1]].clip(block)
    # One more cell allows for the rounding of a sum that meets a deadline exactly.
    latest = orders["deadline"] / cell + lag + 1 - steps[:count]
    return ExactNetwork(
        block=block,
        rows_per_cell=cell / row_span,
        first_node=network.first_node,
        tail=network.tail,
        head=network.head,
        event=network.event,
        steps=steps.clip(max=blocks * block).astype(np.int64),
        cost=network.cost,
        earliest=np.floor(orders["release"] / cell).astype(np.int64) - (block - 1),
        due=orders["due"] / cell + lag - steps[:count],
        latest=np.floor(latest).astype(np.int64),
        weight=orders["weight"] * cell,
    ), blocks


@inner
def reward_at(rewards: np.ndarray, event: int, place: float) -> float:
    """Return an event's reward at a place between two rows of the table, or after its last row."""
    row = min(int(place), len(rewards) - 2)
    here, share = rewards[row, event], min(place - row, 1.0)
    return here + share * (rewards[row + 1, event] - here)


@kernel
def solve_blocks(
    net: ExactNetwork, rewards: np.ndarray, flat: np.ndarray, width: int, first: int, count: int
) -> None:
    """Fill in flat[node · width + c] for `count` blocks, of which `first` begins at c = 0.

    A reward is read from its table at both ends of a block, and is linear in between. Such rewards
    keep the properties on which the bound rests. This takes O(cells · arcs).
    """
    cells = np.uint64(net.block)
    for block in range(count - 1, -1, -1):
        column, now = block * net.block, (first + block) * net.block
        for node in range(net.first_node[-1]):
            for c in range(cells):
                flat[np.uint64(node * width + column) + c] = -NEVER
        for arc in range(len(net.tail)):
            tail = np.uint64(net.tail[arc] * width + column)
            head = np.uint64(net.head[arc] * width + column + net.steps[arc])
            cost, event = net.cost[arc], net.event[arc]
            if event == rewards.shape[1] - 1:
                for c in range(cells):
                    gain = flat[head + c] - cost
                    flat[tail + c] = gain if gain > flat[tail + c] else flat[tail + c]
                continue
            reward = reward_at(rewards, event, now * net.rows_per_cell)
            next_reward = reward_at(rewards, event, (now + net.block) * net.rows_per_cell)
            slope = (next_reward - reward) / net.block
            low, high, weight, due = 0, net.block, 0.0, 0.0
            if arc < len(net.due):
                low = max(low, net.earliest[arc] - now)
                high = max(0, min(high, net.latest[arc] + 1 - now))
                weight, due = net.weight[arc], net.due[arc] - now
            for c in range(np.uint64(low), np.uint64(high)):
                at = np.float64(np.int32(c))
                gain = flat[head + c] + (reward - cost) + slope * at
                gain -= weight * (at - due if at > due else 0.0)
                flat[tail + c] = gain if gain > flat[tail + c] else flat[tail + c]
