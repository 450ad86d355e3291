"""An instance's data, under the letters that the paper uses."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from oas.formulations.horizon import allowed_arcs, distinct_pairs, within_horizon
from oas.model.names import START
from oas.model.shop import Shop


class Data(NamedTuple):
    """The parameters of a formulation, as arrays on the dimension ``order``.

    `s`, `c` and `arcs` also have the dimension ``predecessor``. With several machines, every array
    but `e` and `penalty` has the dimension ``machine`` too.

    Attributes
    ----------
    p, s, e, w
        The processing time, the setup time, the revenue and the weight of tardiness.
    D
        The deadline, which the paper writes as d with a bar. It is at most the horizon.
    d, overdue
        A due date before time 0 is split into a `d` of 0 and the time by which it is `overdue`.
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
        """Return a shop's parameters, with every time capped by `within_horizon`.

        With a `horizon`, orders may wait, and complete as late as that time.
        """
        arcs, shop = allowed_arcs(shop), within_horizon(shop, horizon)
        if not arcs[:, 0].any():
            # No order can come first, and linopy refuses a constraint that has no variable at all.
            # So the forbidden arcs are kept, and their long times rule them out.
            arcs = distinct_pairs(shop)
        order = pd.Index(shop.labels, name="order", dtype=object)
        predecessor = pd.Index([START, *shop.labels], name="predecessor", dtype=object)
        several = len(shop.machines) > 1
        machine = [pd.Index(shop.machines, name="machine", dtype=object)] if several else []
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
        """A list with the index of the machines, which is empty if there is only one machine."""
        return [self.s.indexes[dim] for dim in self.machine_dims]

    @property
    def machine_dims(self) -> list[str]:
        """The dimensions to sum over for a total on all machines: none if there is only one."""
        return ["machine"] if "machine" in self.s.dims else []

    @property
    def end_coords(self) -> list[pd.Index]:
        """The coordinates of the arcs into the dummy order n + 1."""
        return [*self.machine, self.predecessor]

    @property
    def has_releases(self) -> bool:
        """Whether any order has a release date."""
        return bool(self.shop.release.any())

    @property
    def may_idle(self) -> bool:
        """Whether a machine may stand idle before an order, which the paper rules out."""
        return self.has_releases or self.waits

    @property
    def splits_tardiness(self) -> bool:
        """Whether the model needs the variable T_on, for several machines or overdue orders."""
        return bool(self.machine or self.overdue.values.any())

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
    """Return the values with another array's labels, and so with no axis for a single machine."""
    return labelled.copy(deep=False, data=values.reshape(labelled.shape))
