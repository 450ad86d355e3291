"""A checked instance as plain arrays, which is what everything behind the door works on."""

import math
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from oas.model.amendments import Stated, amended, stored
from oas.model.instance import labels, machine_labels
from oas.model.names import PAST, TERMS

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
    In a re-plan these numbers have been amended, and `stated` has what a solution shows instead.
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
    stated: Stated | None = None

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
        processing = array("processing", *by_machine)
        barred = np.isnan(processing)
        fields: dict[str, Any] = {
            "labels": labels(instance),
            "machines": machines,
            "available": np.array(array("available", len(machines))),
            "processing": np.where(barred, np.inf, processing) if barred.any() else processing,
            **{name: array(name, count) for name in ("revenue", "rejection_penalty")},
            **{name: array(name, count) > 0 for name in ("required", "excluded")},
            **{name: array(name, *by_machine) for name in ("release", "due", "deadline", "weight")},
            **{name: array(name, *by_arc) for name in ("setup", "setup_cost")},
        }
        rank, past = array("frozen", count), array("past_rank", count)
        if "frozen_on" in instance:
            chosen = instance["frozen_on"].values
            elsewhere = (rank > 0) & (chosen != "") & (chosen != np.array(machines)[:, None])
            fields["processing"] = np.where(elsewhere, np.inf, fields["processing"])
        if not instance.variables.keys().isdisjoint(PAST | TERMS):
            fields = amended(fields, instance)
            rank = np.where(past > 0, past, (rank > 0) * (rank + past.max(initial=0)))
        heads = _heads(rank, np.isinf(fields["processing"]))
        if sum(map(len, heads)) < np.count_nonzero(rank):
            setup = np.where(_overtakes(rank), np.inf, stored(fields["setup"]))
            fields["setup"] = np.broadcast_to(setup, by_arc)
        fields["required"] = fields["required"] | (rank > 0)
        return cls(**fields, heads=heads)


def ranked(rank: np.ndarray) -> list[int]:
    """Return the orders whose rank is above 0, first to last."""
    return sorted(np.flatnonzero(rank).tolist(), key=rank.__getitem__)


def _heads(rank: np.ndarray, barred: np.ndarray) -> tuple[tuple[int, ...], ...]:
    """Return the frozen orders by machine, as far as the first that has a choice of machines."""
    settled = list(takewhile(lambda order: np.count_nonzero(~barred[:, order]) == 1, ranked(rank)))
    return tuple(tuple(order for order in settled if not row[order]) for row in barred)


def _overtakes(rank: np.ndarray) -> np.ndarray:
    """Return the changeovers that lead to a frozen order from one that should come after it."""
    turn = np.where(rank > 0, rank, np.inf)
    return np.append(0, turn)[:, None] > turn
