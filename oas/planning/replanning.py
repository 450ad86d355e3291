"""Starting from an earlier plan, and saying what has changed since."""

import json
import os
import warnings
from typing import NamedTuple

import numpy as np
import xarray as xr

from oas.errors import InputError, OasWarning
from oas.model.decisions import Labels, label_list
from oas.model.schedule import Orders, evaluate
from oas.model.solution import is_solution, sequence

NEWLY_ACCEPTED = "newly accepted"
DROPPED = "dropped"
NOW_LATE = "now late"
CHANGES = (NEWLY_ACCEPTED, DROPPED, NOW_LATE)


class EarlierPlan(NamedTuple):
    """A plan matched to today's orders: those that it ran, those late in it, and those now gone."""

    run: list[int]
    late: list[int]
    removed: list[str]

    @classmethod
    def of(cls, plan: xr.Dataset | Labels, orders: Orders) -> "EarlierPlan":
        """Match a solution, or a sequence of labels, by label."""
        if isinstance(plan, os.PathLike) or (isinstance(plan, str) and plan.endswith(".nc")):
            raise InputError(f"the warm start is a path; pass oas.read({os.fspath(plan)!r})")
        if isinstance(plan, xr.Dataset) and not is_solution(plan):
            raise InputError("the warm start is not a single solution; give an earlier plan")
        names = sequence(plan) if isinstance(plan, xr.Dataset) else label_list(plan, "start from")
        index = {label: position for position, label in enumerate(orders.labels)}
        run = [index[name] for name in dict.fromkeys(names) if name in index]
        if names and not run:
            message = "no order of the warm start is in the instance; orders are matched by label"
            warnings.warn(message, OasWarning, stacklevel=3)
        if isinstance(plan, xr.Dataset):
            tardy = map(str, plan["order"].values[plan["tardiness"].values > 0])
            late = [index[name] for name in tardy if name in index]
        else:
            late = [run[position] for position in np.flatnonzero(evaluate(orders, run).tardiness)]
        return cls(run, late, [name for name in names if name not in index])

    def repaired(self, orders: Orders) -> list[int]:
        """Return the frozen head, then each of the plan's other orders that still fits."""
        kept, limit = list(orders.head), orders.limit
        clock = evaluate(orders, kept).completion.max(initial=0)
        for order in self.run:
            setup = orders.setup[kept[-1] + 1 if kept else 0, order]
            end = max(clock, orders.release[order]) + setup + orders.processing[order]
            if end <= limit[order] and not orders.excluded[order] and order not in orders.head:
                kept.append(order)
                clock = end
        return kept

    def compared(self, solution: xr.Dataset) -> xr.Dataset:
        """Return the solution with each order's `change`, and the attribute `removed_orders`."""
        accepted, change = solution["accepted"].values, solution["change"].values.copy()
        was_accepted, was_late = (np.isin(np.arange(len(change)), old) for old in self[:2])
        if solution["objective"].notnull():
            change[(solution["tardiness"].values > 0) & ~was_late] = NOW_LATE
            change[accepted & ~was_accepted] = NEWLY_ACCEPTED
            change[was_accepted & ~accepted] = DROPPED
        solution = solution.assign(change=solution["change"].copy(data=change))
        return solution.assign_attrs(removed_orders=json.dumps(self.removed))
