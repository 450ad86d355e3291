"""A checked instance as plain arrays, which is what everything behind the door works on."""

import math
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from oas.model.instance import labels, machine_labels

# 0.1 + 0.2 meets a deadline of 0.3: this share of a deadline absorbs the rounding of sums.
DEADLINE_TOLERANCE = 1e-12
# Later than any schedule ends, and yet before what takes for ever. It survives multiplying.
END_OF_TIME = 1e100


class Shop(NamedTuple):
    """Orders and machines.

    The times and `weight` are by machine and order. `setup` and `setup_cost` are by machine,
    predecessor and order, where predecessor 0 is the initial state. What the machines share is
    one array, broadcast. What cannot be done has a processing or setup time of infinity.
    `heads` has the orders with which each machine must begin, and they are `required`.
    """

    labels: list[str]
    revenue: np.ndarray
    rejection_penalty: np.ndarray
    required: np.ndarray
    excluded: np.ndarray
    machines: list[str]
    available: np.ndarray
    processing: np.ndarray
    release: np.ndarray
    due: np.ndarray
    deadline: np.ndarray
    weight: np.ndarray
    setup: np.ndarray
    setup_cost: np.ndarray
    heads: tuple[tuple[int, ...], ...]

    @property
    def limit(self) -> np.ndarray:
        """The latest completion that meets each deadline. It is finite."""
        return np.minimum(self.deadline * (1 + DEADLINE_TOLERANCE), END_OF_TIME)

    @property
    def fixed_revenue(self) -> float:
        """The revenue of the required orders, which no schedule can win or lose."""
        return math.fsum(self.revenue[self.required])

    def without_money(self) -> "Shop":
        """Return the shop with the same schedules, each of which earns 0."""
        money = ("revenue", "rejection_penalty", "weight", "setup_cost")
        free: dict[str, Any] = {x: np.broadcast_to(0.0, getattr(self, x).shape) for x in money}
        return self._replace(**free)

    @classmethod
    def of(cls, instance: xr.Dataset) -> "Shop":
        """Return views of a validated instance's arrays."""
        machines, count = machine_labels(instance) or [""], instance.sizes["order"]

        def array(name: str, *shape: int) -> np.ndarray:
            return np.broadcast_to(instance[name].values if name in instance else 0.0, shape)

        by_machine, by_arc = (len(machines), count), (len(machines), count + 1, count)
        processing, rank = array("processing", *by_machine), array("frozen", count)
        barred = np.isnan(processing)
        if "frozen_on" in instance:
            chosen = instance["frozen_on"].values
            barred |= (rank > 0) & (chosen != "") & (chosen != np.array(machines)[:, None])
        heads = _heads(rank, barred)
        setup = array("setup", *by_arc)
        if sum(map(len, heads)) < np.count_nonzero(rank):
            setup = np.broadcast_to(np.where(_overtakes(rank), np.inf, stored(setup)), by_arc)
        return cls(
            labels=labels(instance),
            revenue=array("revenue", count),
            rejection_penalty=array("rejection_penalty", count),
            required=(array("required", count) > 0) | (rank > 0),
            excluded=array("excluded", count) > 0,
            machines=machines,
            available=np.array(array("available", len(machines))),
            processing=np.where(barred, np.inf, processing) if barred.any() else processing,
            **{name: array(name, *by_machine) for name in ("release", "due", "deadline", "weight")},
            setup=setup,
            setup_cost=array("setup_cost", *by_arc),
            heads=heads,
        )


def stored(array: np.ndarray) -> np.ndarray:
    """Return an array of a `Shop` with length 1 on each axis along which it is only broadcast."""
    return array[tuple(slice(None) if stride else slice(1) for stride in array.strides)]


def _heads(rank: np.ndarray, barred: np.ndarray) -> tuple[tuple[int, ...], ...]:
    """Return the frozen orders by machine, as far as the first that has a choice of machines."""
    frozen = sorted(np.flatnonzero(rank).tolist(), key=rank.__getitem__)
    settled = list(takewhile(lambda order: np.count_nonzero(~barred[:, order]) == 1, frozen))
    return tuple(tuple(order for order in settled if not row[order]) for row in barred)


def _overtakes(rank: np.ndarray) -> np.ndarray:
    """Return the changeovers that lead to a frozen order from one that should come after it."""
    turn = np.where(rank > 0, rank, np.inf)
    return np.append(0, turn)[:, None] > turn
