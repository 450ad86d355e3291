"""A validated instance as plain arrays, on which the evaluator and the methods work."""

import math
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from oas.model.amendments import Stated, amended, stored
from oas.model.instance import labels, machine_labels
from oas.model.names import PAST, TERMS

# A completion may pass a deadline by this share of it, so that 0.1 + 0.2 meets a deadline of 0.3.
DEADLINE_TOLERANCE = 1e-12
# A finite time that is later than any schedule ends. Unlike infinity, it can be multiplied by 0.
END_OF_TIME = 1e100


class Shop(NamedTuple):
    """Orders and machines.

    The times and `weight` are by machine and order. `setup` and `setup_cost` are by machine,
    predecessor and order, where predecessor 0 is the initial state. An array that is the same for
    all machines is a broadcast view. A processing or setup time of infinity forbids that machine
    or changeover. `heads` has the orders with which each machine must begin, which are `required`.
    In a re-plan the numbers are amended, and `stated` has those that a solution shows instead.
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
        """The `latest_completion` of each order on each machine."""
        return latest_completion(self.deadline)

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
    def as_booked(cls, instance: xr.Dataset) -> "Shop":
        """Return the shop with the book's own numbers, and nothing frozen, begun or promised."""
        return cls.of(instance.drop_vars([*PAST, *TERMS, "frozen"], errors="ignore"))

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


def latest_completion(deadline: np.ndarray) -> np.ndarray:
    """Return the latest completion that counts as meeting each deadline. It is finite."""
    return np.minimum(deadline * (1 + DEADLINE_TOLERANCE), END_OF_TIME)


def ranked(rank: np.ndarray) -> list[int]:
    """Return the orders whose rank is above 0, first to last."""
    return sorted(np.flatnonzero(rank).tolist(), key=rank.__getitem__)


def _heads(rank: np.ndarray, barred: np.ndarray) -> tuple[tuple[int, ...], ...]:
    """Return the frozen orders by machine, up to the first one that has a choice of machines."""
    settled = list(takewhile(lambda order: np.count_nonzero(~barred[:, order]) == 1, ranked(rank)))
    return tuple(tuple(order for order in settled if not row[order]) for row in barred)


def _overtakes(rank: np.ndarray) -> np.ndarray:
    """Mark each changeover to a frozen order from an order that has to run after it."""
    turn = np.where(rank > 0, rank, np.inf)
    return np.append(0, turn)[:, None] > turn
