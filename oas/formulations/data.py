"""An instance in the paper's letters."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from oas.formulations.horizon import distinct_pairs, within_horizon
from oas.model.names import START
from oas.model.shop import Shop


class Data(NamedTuple):
    """The parameters of a model, on ``order``; `s` and `arcs` are on ``predecessor`` too.

    `D` is the deadline, which the paper writes as d with a bar. `arcs` is the paper's i ≠ j.
    `shop` is the same instance as plain arrays.
    """

    p: xr.DataArray
    d: xr.DataArray
    D: xr.DataArray
    e: xr.DataArray
    w: xr.DataArray
    r: xr.DataArray
    s: xr.DataArray
    arcs: xr.DataArray
    shop: Shop

    @classmethod
    def of(cls, shop: Shop) -> "Data":
        """Return the parameters, with times that stand for "never" cut down to size."""
        shop = within_horizon(shop)
        order = pd.Index(shop.labels, name="order", dtype=object)
        predecessor = pd.Index([START, *shop.labels], name="predecessor", dtype=object)
        s = xr.DataArray(shop.setup[0], [predecessor, order])
        p = xr.DataArray(shop.processing[0], [order])
        return cls(
            p=p,
            d=p.copy(data=shop.due[0]),
            D=p.copy(data=shop.deadline[0]),
            e=p.copy(data=shop.revenue),
            w=p.copy(data=shop.weight[0]),
            r=p.copy(data=shop.release[0]),
            s=s,
            arcs=s.copy(data=distinct_pairs(shop)),
            shop=shop,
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
        return bool(self.shop.release.any())

    @property
    def D_max(self) -> float:
        """The last deadline."""
        return float(self.shop.deadline.max(initial=0))

    def on_order(self, values: np.ndarray) -> xr.DataArray:
        """Label one value for each order."""
        return self.p.copy(data=values)

    def on_predecessor(self, values: np.ndarray | xr.DataArray) -> xr.DataArray:
        """Label one value for each order as a predecessor, with 0 for the initial state."""
        return xr.DataArray(np.append(0.0, values), [self.predecessor])
