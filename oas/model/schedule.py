"""The evaluator: what a sequence earns, computed without any solver's help."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from oas.model.instance import labels
from oas.model.names import ORDER_NUMBERS

# 0.1 + 0.2 meets a deadline of 0.3: this share of a deadline absorbs the rounding of sums.
DEADLINE_TOLERANCE = 1e-12


class Orders(NamedTuple):
    """A validated instance as plain arrays. Row 0 of `setup` is the initial state."""

    labels: list[str]
    processing: np.ndarray
    due: np.ndarray
    deadline: np.ndarray
    revenue: np.ndarray
    weight: np.ndarray
    release: np.ndarray
    setup: np.ndarray
    required: np.ndarray
    excluded: np.ndarray
    head: tuple[int, ...]

    @property
    def limit(self) -> np.ndarray:
        """The latest completion that meets each order's deadline."""
        return self.deadline * (1 + DEADLINE_TOLERANCE)

    @classmethod
    def of(cls, instance: xr.Dataset) -> "Orders":
        """Return views of a validated instance's arrays."""
        required, excluded, frozen = (
            instance[name].values if name in instance else np.zeros(instance.sizes["order"], bool)
            for name in ("required", "excluded", "frozen")
        )
        return cls(
            labels=labels(instance),
            **{name: instance[name].values for name in (*ORDER_NUMBERS, "setup")},
            required=required,
            excluded=excluded,
            head=tuple(sorted(np.flatnonzero(frozen).tolist(), key=frozen.__getitem__)),
        )


class Schedule(NamedTuple):
    """A timed sequence. The arrays run along the sequence; `faults` is empty if it is valid."""

    sequence: tuple[int, ...]
    setup_start: np.ndarray
    start: np.ndarray
    completion: np.ndarray
    tardiness: np.ndarray
    earned: np.ndarray
    faults: list[str]

    @property
    def objective(self) -> float:
        """The total revenue."""
        return math.fsum(self.earned)

    @property
    def setup_time(self) -> float:
        """The total time spent on setups."""
        return math.fsum(self.start - self.setup_start)


def evaluate(orders: Orders, sequence: Sequence[int] | np.ndarray) -> Schedule:
    """Run each order of `sequence` (indices from 0) as early as it can, and list what is broken."""
    run = np.asarray(sequence, dtype=np.int64)
    times = np.empty((3, len(run)))
    clock, row = 0.0, 0
    for position, order in enumerate(run.tolist()):
        setup_start = max(clock, orders.release[order])
        start = setup_start + orders.setup[row, order]
        clock, row = start + orders.processing[order], order + 1
        times[:, position] = setup_start, start, clock
    completion = times[2]
    late = completion > orders.due[run] * (1 + DEADLINE_TOLERANCE)
    tardiness = np.where(late, completion - orders.due[run], 0.0)
    earned = orders.revenue[run] - orders.weight[run] * tardiness
    faults = _faults(orders, run, completion)
    return Schedule(tuple(run.tolist()), times[0], times[1], completion, tardiness, earned, faults)


def _faults(orders: Orders, run: np.ndarray, completion: np.ndarray) -> list[str]:
    missed = completion > orders.limit[run]
    faults = [
        f"order {orders.labels[order]!r} completes at {time:.12g}, "
        f"after its deadline {orders.deadline[order]:.12g}"
        for order, time in zip(run[missed], completion[missed], strict=True)
    ]
    visits = np.bincount(run, minlength=len(orders.labels))
    for broken, fault in (
        (visits > 1, "runs more than once"),
        (orders.required & (visits == 0), "is required but not accepted"),
        (orders.excluded & (visits > 0), "must be rejected but is accepted"),
    ):
        faults += [f"order {orders.labels[order]!r} {fault}" for order in np.flatnonzero(broken)]
    if tuple(run[: len(orders.head)]) != orders.head:
        faults.append("the sequence does not begin with the frozen orders")
    return faults
