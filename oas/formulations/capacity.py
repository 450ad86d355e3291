"""The capacity relaxation: which orders fit, if each has its cheapest setup and no release date.

Every order that a schedule completes by time t held the machine for at least its load before t.
So the schedule is a solution here that earns no less, and the optimum bounds its revenue.
"""

from typing import cast

import linopy
import numpy as np
import xarray as xr


def build_capacity(options: xr.Dataset) -> linopy.Model:
    """Return the relaxation.

    Parameters
    ----------
    options
        On (`order`, `option`): `end`, and `value`, which is the most that the order earns if it
        completes by `end` but not by an earlier option's; NaN where there is no option.
        On `order`: `load` and `required`.
    """
    model = linopy.Model()
    exists = options["value"].notnull()
    chosen = model.add_variables(binary=True, coords=exists.coords, mask=exists, name="chosen")
    taken = cast(linopy.LinearExpression, chosen.fillna(0))
    model.add_constraints(taken.sum("option") <= 1, name="at_most_once")
    if options["required"].any():
        model.add_constraints(taken.sum("option") >= 1, mask=options["required"], name="required")

    ends = np.unique(options["end"].values[exists.values])
    time = xr.DataArray(ends, {"time": np.arange(len(ends))})
    load = options["load"].where(exists & (options["end"] <= time), 0.0)
    overfull = load.max("option").sum("order") > time
    if overfull.any():
        busy = (load.sel(time=overfull) * taken).sum(["order", "option"])
        model.add_constraints(busy <= time.sel(time=overfull), name="capacity")
    model.add_objective((options["value"].fillna(0) * taken).sum(), sense="max")
    return model
