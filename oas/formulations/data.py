"""An instance in the paper's letters."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from oas.formulations.horizon import allowed_arcs, distinct_pairs, within_horizon
from oas.model.names import START
from oas.model.shop import Shop


class Data(NamedTuple):
    """The parameters of a model, on ``order``; `s`, `c` and `arcs` are on ``predecessor`` too.

    With several machines, all but `e` and `penalty` are on ``machine`` as well, and the rows gain
    that index by broadcasting.

    Attributes
    ----------
    D
        The deadline, which the paper writes as d with a bar. With none, it is the horizon.
    d, overdue
        The due date, but at least 0; and by how much it lies before 0.
    r
        The release date, or when the machine comes free if that is later.
    c, penalty
        The setup cost and the rejection penalty.
    arcs
        The paper's i ≠ j, without forbidden changeovers and orders that the machine cannot run.
    shop
        The same instance as plain arrays.
    waits
        Whether an order may start later than its sequence and its release date allow.
    """

    p: xr.DataArray
    d: xr.DataArray
    D: xr.DataArray
    e: xr.DataArray
    w: xr.DataArray
    r: xr.DataArray
    s: xr.DataArray
    overdue: xr.DataArray
    c: xr.DataArray
    penalty: xr.DataArray
    arcs: xr.DataArray
    shop: Shop
    waits: bool

    @classmethod
    def of(cls, shop: Shop, horizon: float | None = None) -> "Data":
        """Return the parameters, with times that stand for "never" cut down to size.

        With a `horizon`, orders may be held back, and complete as late as that.
        """
        arcs, shop = allowed_arcs(shop), within_horizon(shop, horizon)
        if not arcs[:, 0].any():
            # linopy refuses rows with no variable at all. The times rule these arcs out too.
            arcs = distinct_pairs(shop)
        order = pd.Index(shop.labels, name="order", dtype=object)
        predecessor = pd.Index([START, *shop.labels], name="predecessor", dtype=object)
        machine = [pd.Index(shop.machines, name="machine", dtype=object)] * (len(shop.machines) > 1)
        p = xr.DataArray(shop.processing if machine else shop.processing[0], [*machine, order])
        s = xr.DataArray(shop.setup if machine else shop.setup[0], [*machine, predecessor, order])
        e = xr.DataArray(shop.revenue, [order])
        return cls(
            p=p,
            d=like(p, np.maximum(shop.due, 0)),
            D=like(p, shop.deadline),
            e=e,
            w=like(p, shop.weight),
            r=like(p, shop.release),
            s=s,
            overdue=like(p, np.maximum(-shop.due, 0)),
            c=like(s, shop.setup_cost),
            penalty=like(e, shop.rejection_penalty),
            arcs=like(s, arcs),
            shop=shop,
            waits=horizon is not None,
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
    def machine(self) -> list[pd.Index]:
        """The index that several machines add to a variable's coordinates, or none."""
        return [self.s.indexes["machine"]] if "machine" in self.s.dims else []

    @property
    def ends(self) -> list[pd.Index]:
        """The coordinates of the arcs into the closing dummy."""
        return [*self.machine, self.predecessor]

    @property
    def has_releases(self) -> bool:
        """Whether any order has a release date."""
        return bool(self.shop.release.any())

    @property
    def D_max(self) -> float | xr.DataArray:
        """The last deadline, on each machine."""
        last = self.shop.deadline.max(axis=1, initial=0)
        return xr.DataArray(last, self.machine) if self.machine else float(last[0])

    @property
    def T_max(self) -> xr.DataArray:
        """The most that each order can be late."""
        return like(self.e, (self.shop.deadline - self.shop.due).max(axis=0))

    def as_predecessor(self, values: xr.DataArray) -> xr.DataArray:
        """Move values from ``order`` to ``predecessor``, with 0 for the initial state."""
        return values.rename(order="predecessor").reindex(
            predecessor=self.predecessor, fill_value=0
        )


def like(labelled: xr.DataArray, values: np.ndarray) -> xr.DataArray:
    """Label values as another array is; a single machine's axis goes."""
    return labelled.copy(deep=False, data=values.reshape(labelled.shape))
