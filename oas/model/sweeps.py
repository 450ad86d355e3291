"""One entry of several solutions that `xr.concat` joined, as the solution that it was."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from oas.model.calendar import ATTRIBUTES
from oas.model.names import DATED, OWN, PAST, START, TERMS

# A join keeps one set of attributes, and the calendar is among them.
OTHER_CALENDAR = (
    "the plan's dates are not those of its calendar. xr.concat keeps only the first plan's "
    "attributes, so give a slice its own again with .assign_attrs(instance.attrs)"
)
_DATES = tuple(f"{name}_at" for name in DATED)
# What one scenario may have and another lack.
_OPTIONAL = (
    *("required", "excluded", "frozen", "frozen_on", "assigned", "available"),
    *("setup_cost", "changeover_cost", "rejection_penalty", "machine_shifts", "machine_closed"),
    *("machine_speed", "change_cost", *PAST, *TERMS, *OWN),
)
# A blank turns these into floats or objects.
_TYPES = {"accepted": bool, "position": np.int64, "X": np.int8}


def without_padding(solution: xr.Dataset) -> xr.Dataset:
    """Return a solution less the orders, machines and variables that only other scenarios have.

    A Dataset that was never padded, or is not one solution, is returned as it is.
    """
    if not isinstance(solution, xr.Dataset) or not _has_layout(solution):
        return solution
    solution = _with_own_machines(_with_own_orders(solution))
    solution = solution.drop_vars(list(_blank(solution, _OPTIONAL)))
    if tuple(_blank(solution, _DATES)) == _DATES:
        solution = solution.drop_vars(_DATES)
        solution.attrs = {key: x for key, x in solution.attrs.items() if key not in ATTRIBUTES}
    return solution.assign(
        {
            name: solution[name].astype(kind)
            for name, kind in _TYPES.items()
            if _widened(solution, name)
        }
    )


def _has_layout(solution: xr.Dataset) -> bool:
    return (
        all(name in solution.variables for name in ("order", "predecessor", "due", "processing"))
        and all(name in solution for name in _TYPES)
        and solution["position"].dims == ("order",)
    )


def _with_own_orders(solution: xr.Dataset) -> xr.Dataset:
    blank = solution["due"].variable.isnull() & solution["processing"].variable.isnull()
    absent = blank.all(set(blank.dims) - {"order"}) & ~(solution["position"].variable > 0)
    if not absent.any():
        return solution
    solution = solution.isel(order=~absent.values)
    return solution.isel(
        predecessor=solution["predecessor"].isin([START, *solution["order"].values])
    )


def _with_own_machines(solution: xr.Dataset) -> xr.Dataset:
    if "machine" not in solution["X"].dims or not solution.sizes["order"]:
        return solution
    if any(_blank(solution, ["assigned"])):  # A single machine's plan was copied to each of them.
        return solution.isel(machine=0, drop=True)
    absent = solution["X"].variable.isnull().all(set(solution["X"].dims) - {"machine"})
    return solution.isel(machine=~absent.values) if absent.any() else solution


def _blank(solution: xr.Dataset, names: tuple[str, ...] | list[str]) -> Iterator[str]:
    for name in names:
        variable = solution.variables.get(name)
        if variable is not None and variable.size and pd.isna(variable.values).all():
            yield name


def _widened(solution: xr.Dataset, name: str) -> bool:
    """Say whether a variable has a wider type than its own, and no value that needs it."""
    values = solution[name].values
    if values.dtype.kind not in "fO" or solution[name].isnull().any():
        return False
    try:
        return bool((values.astype(_TYPES[name]) == values).all())
    except (TypeError, ValueError):
        return False
