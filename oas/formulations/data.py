"""An instance in the paper's letters."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from oas.names import START
from oas.schedule import DEADLINE_TOLERANCE, Orders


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
        orders = _within_horizon(orders)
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
            arcs=s.copy(data=_distinct(orders)),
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


def _distinct(orders: Orders) -> np.ndarray:
    return ~np.eye(*orders.setup.shape, k=-1, dtype=bool)


def _within_horizon(orders: Orders) -> Orders:
    """Return an instance with the same schedules and revenues, and no needlessly large number.

    A deadline of 1e9 for "whenever" would be a big M that lets time leak through a solver's
    tolerances. No schedule outlasts the last release and then every order at its slowest, so
    later dates change nothing; nor does it matter by how far an impossible time is too long.
    """
    duration = orders.setup + orders.processing
    limit = orders.deadline * (1 + 2 * DEADLINE_TOLERANCE)
    fits = _distinct(orders) & (orders.release + duration <= limit)
    horizon = orders.release[fits.any(axis=0)].max(initial=0)
    horizon += duration.max(axis=0, where=fits, initial=0).sum()
    due, deadline = np.minimum(orders.due, horizon), np.minimum(orders.deadline, horizon)
    too_long = 2 * deadline.max(initial=0) or 1.0
    return orders._replace(
        due=due,
        deadline=deadline,
        weight=np.where(deadline > due, orders.weight, 0.0),
        processing=np.minimum(orders.processing, too_long),
        release=np.minimum(orders.release, too_long),
        setup=np.minimum(orders.setup, too_long),
    )
