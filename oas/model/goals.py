"""What an order book is read as: an auction, a backlog or a count.

Each goal is the one problem with particular numbers, so nothing behind the door asks for it but
the reports, which choose their words by it.
"""

import numpy as np
import xarray as xr

from oas.errors import InputError
from oas.model.extras import move_aside

GOALS = ("revenue", "lateness", "count")
# What each goal has no use for. It is kept as a column of the user's own.
_SET_ASIDE = {
    "lateness": ("revenue", "rejection_penalty"),
    "count": ("revenue", "rejection_penalty", "deadline", "weight"),
}


def goal_of(dataset: xr.Dataset) -> str:
    """Return the goal of an instance or a solution."""
    return goal if (goal := str(dataset.attrs.get("goal"))) in GOALS else "revenue"


def with_goal(dataset: xr.Dataset, goal: str | None) -> xr.Dataset:
    """Return a Dataset, whose defaults need not be filled in yet, with the numbers of a goal.

    With no goal named, it is revenue where there is a revenue, and else lateness.
    """
    goal = goal or (goal_of(dataset) if "revenue" in dataset else "lateness")
    if goal not in GOALS:
        raise InputError(f"unknown goal {goal!r}; choose from {', '.join(GOALS)}")
    if goal == goal_of(dataset) and (goal == "revenue" or "revenue" in dataset):
        return dataset
    if goal == "revenue":
        raise InputError(f"the instance was read for the goal {goal_of(dataset)}, with no revenue")
    dataset = move_aside(dataset, _SET_ASIDE[goal]).assign_attrs(goal=goal)
    ones = xr.Variable("order", np.ones(dataset.sizes["order"]))
    if goal == "count":
        return dataset.drop_vars("setup_cost", errors="ignore").assign(revenue=ones)
    defaults = {"weight": ones, "deadline": np.inf * ones}
    return dataset.assign(
        {name: value for name, value in defaults.items() if name not in dataset}
    ).assign(
        revenue=0 * ones,
        required=dataset["excluded"].variable == 0 if "excluded" in dataset else ones > 0,
    )
