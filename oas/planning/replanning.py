"""Starting from an earlier plan, and saying what has changed since."""

import json
import os
import warnings
from itertools import chain
from typing import NamedTuple

import numpy as np
import xarray as xr

from oas.errors import InputError, OasWarning
from oas.model.decisions import Labels, label_list
from oas.model.schedule import completion, evaluate
from oas.model.shop import Shop
from oas.model.solution import is_solution, sequence

NEWLY_ACCEPTED = "newly accepted"
DROPPED = "dropped"
NOW_LATE = "now late"
CHANGES = (NEWLY_ACCEPTED, DROPPED, NOW_LATE)


class EarlierPlan(NamedTuple):
    """A plan matched to today's orders: those that it ran, those late in it, and those now gone."""

    sequences: list[list[int]]
    late: list[int]
    removed: list[str]

    @classmethod
    def of(cls, plan: xr.Dataset | Labels, shop: Shop) -> "EarlierPlan":
        """Match a solution, or a sequence of labels, by label."""
        if isinstance(plan, os.PathLike) or (isinstance(plan, str) and plan.endswith(".nc")):
            raise InputError(f"the warm start is a path; pass oas.read({os.fspath(plan)!r})")
        if isinstance(plan, xr.Dataset) and not is_solution(plan):
            raise InputError("the warm start is not a single solution; give an earlier plan")
        names = sequence(plan) if isinstance(plan, xr.Dataset) else label_list(plan, "start from")
        index = {label: position for position, label in enumerate(shop.labels)}
        run = [index[name] for name in dict.fromkeys(names) if name in index]
        if names and not run:
            message = "no order of the warm start is in the instance; orders are matched by label"
            warnings.warn(message, OasWarning, stacklevel=3)
        if isinstance(plan, xr.Dataset):
            tardy = map(str, plan["order"].values[plan["tardiness"].values > 0])
            late = [index[name] for name in tardy if name in index]
        else:
            late = np.compress(evaluate(shop, [run]).tardiness > 0, run).tolist()
        return cls([run], late, [name for name in names if name not in index])

    def repaired(self, shop: Shop) -> list[list[int]]:
        """Return the frozen orders, then each of the plan's other orders that still fits."""
        head, limit = evaluate(shop, shop.heads), shop.limit
        kept, (clock, last) = [list(run) for run in shop.heads], head.ends(shop)
        for machine, run in enumerate(self.sequences):
            for order in run:
                end = completion(shop, machine, clock[machine], last[machine], order)
                if end <= limit[machine, order] and not (
                    shop.excluded[order] or order in head.order
                ):
                    kept[machine].append(order)
                    clock[machine], last[machine] = end, order
        return kept

    def compared(self, solution: xr.Dataset) -> xr.Dataset:
        """Return the solution with each order's `change`, and the attribute `removed_orders`."""
        accepted, change = solution["accepted"].values, solution["change"].values.copy()
        earlier = [*chain(*self.sequences)], self.late
        was_accepted, was_late = (np.isin(np.arange(len(change)), old) for old in earlier)
        if solution["objective"].notnull():
            change[(solution["tardiness"].values > 0) & ~was_late] = NOW_LATE
            change[accepted & ~was_accepted] = NEWLY_ACCEPTED
            change[was_accepted & ~accepted] = DROPPED
        solution = solution.assign(change=solution["change"].copy(data=change))
        return solution.assign_attrs(removed_orders=json.dumps(self.removed))
