"""A checked instance as plain arrays, which is what everything behind the door works on."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from oas.model.instance import labels

# 0.1 + 0.2 meets a deadline of 0.3: this share of a deadline absorbs the rounding of sums.
DEADLINE_TOLERANCE = 1e-12


class Shop(NamedTuple):
    """Orders and machines.

    The times and `weight` are by machine and order. `setup` is by machine, predecessor and order,
    and its predecessor 0 is the initial state. `heads` has each machine's frozen orders.
    """

    labels: list[str]
    revenue: np.ndarray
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
    heads: tuple[tuple[int, ...], ...]

    @property
    def limit(self) -> np.ndarray:
        """The latest completion that meets each deadline."""
        return self.deadline * (1 + DEADLINE_TOLERANCE)

    @classmethod
    def of(cls, instance: xr.Dataset) -> "Shop":
        """Return views of a validated instance's arrays."""
        required, excluded, frozen = (
            instance[name].values if name in instance else np.zeros(instance.sizes["order"], bool)
            for name in ("required", "excluded", "frozen")
        )
        by_machine = ("processing", "release", "due", "deadline", "weight", "setup")
        return cls(
            labels=labels(instance),
            revenue=instance["revenue"].values,
            required=required,
            excluded=excluded,
            machines=[""],
            available=np.zeros(1),
            **{name: instance[name].values[None] for name in by_machine},
            heads=(tuple(sorted(np.flatnonzero(frozen).tolist(), key=frozen.__getitem__)),),
        )
