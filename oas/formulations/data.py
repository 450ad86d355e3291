"""An instance in the paper's letters."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from oas.formulations.horizon import distinct_pairs, within_horizon
from oas.model.names import START
from oas.model.schedule import Orders


class Data(NamedTuple):
    """The parameters of a model, on ``order``; `s` and `arcs` are on ``predecessor`` too.

    `D` is the deadline, which the paper writes as d with a bar. `arcs` is the paper's i ≠ j.
    `orders` is the same instance as plain arrays.
    """

    p: xr.DataArray
    d: xr.DataArray
    D: xr.DataArray
    e: xr.DataArray
    w: xr.DataArray
    r: xr.DataArray
    s: xr.DataArray
    arcs: xr.DataArray
    orders: Orders

    @classmethod
    def of(cls, orders: Orders) -> "Data":
        """Return the parameters, with times that stand for "never" cut down to size."""
        orders = within_horizon(orders)
        order = pd.Index(orders.labels, name="order", dtype=object)
        predecessor = pd.Index([START, *orders.labels], name="predecessor", dtype=object)
        s = xr.DataArray(orders.setup, [predecessor, order])
        p = xr.DataArray(orders.processing, [order])
        return cls(
            p=p,
            d=p.copy(data=orders.due),
            D=p.copy(data=orders.deadline),
            e=p.copy(data=orders.revenue),
            w=p.copy(data=orders.weight),
            r=p.copy(data=orders.release),
            s=s,
            arcs=s.copy(data=distinct_pairs(orders)),
            orders=orders,
        )

    @property
    def order(self) -> pd.Index:
        """The labels of the orders: the paper's 1 … n."""
        return self.s.indexes["order"]

    @property
    def predecessor(self) -> pd.Index:
        """The initial state, then the orders: the paper's 0 … n."""
        return self.s.indexes["predecessor"]

    @property
    def has_releases(self) -> bool:
        """Whether any order has a release date."""
        return bool(self.orders.release.any())

    @property
    def D_max(self) -> float:
        """The last deadline."""
        return float(self.orders.deadline.max(initial=0))

    def on_order(self, values: np.ndarray) -> xr.DataArray:
        """Label one value for each order."""
        return self.p.copy(data=values)

    def on_predecessor(self, values: np.ndarray | xr.DataArray) -> xr.DataArray:
        """Label one value for each order as a predecessor, with 0 for the initial state."""
        return xr.DataArray(np.append(0.0, values), [self.predecessor])
