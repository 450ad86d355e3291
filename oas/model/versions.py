"""Bringing a Dataset that an earlier format version stored up to the present one."""

import xarray as xr

from oas.model.calendar import Calendar
from oas.model.extras import move_aside
from oas.model.names import PAST, TERMS
from oas.model.verdict import is_proved, relative_gap

# In version 1 these could only be the user's own columns, and had no bearing on the plan.
NEW_IN_2 = (
    "setup_cost",
    "rejection_penalty",
    "available",
    "frozen_on",
    "assigned",
    "changeover_cost",
    "change_cost",
    "earliest_promise",
    "earliest_promise_at",
    "earliest_promise_on",
    "asking_price",
    "machine_speed",
    *PAST,
    *TERMS,
)


def upgraded(dataset: xr.Dataset, version: int) -> xr.Dataset:
    """Return an instance or a solution that means today what it meant in its own version.

    A file of version 1 changes in three ways. A carried column whose name now has a meaning gets
    the prefix `input_`. A due date or deadline at the time 0 is dated at the close of the last
    shift before the start. The gap and the status follow today's formula.
    """
    if version > 1 or "order" not in dataset.dims:
        return dataset
    dataset = _redated(move_aside(dataset, NEW_IN_2))
    try:
        objective, bound, _ = (float(dataset[name]) for name in ("objective", "bound", "gap"))
        required = (dataset.get("required", 0) > 0) | (dataset.get("frozen", 0) > 0)
        fixed, status = float((dataset["revenue"] * required).sum()), dataset["status"].item()
    except (KeyError, TypeError, ValueError):
        return dataset  # Not one solution, or one whose damage the checks will name.
    # Version 1 divided the gap by the bound alone, and let fixed revenue widen a proof's tolerance.
    if objective < 0 or (status == "optimal" and not is_proved(objective, bound, fixed)):
        status = "optimal" if is_proved(objective, bound, fixed) else "feasible"
        dataset = dataset.assign(
            gap=dataset["gap"].copy(data=relative_gap(objective, bound, fixed)),
            status=dataset["status"].astype(object).where(False, status),
        )
    return dataset


def _redated(dataset: xr.Dataset) -> xr.Dataset:
    """Version 1 knew no date before the start, and put the time 0 at the first shift's opening."""
    for name in ("due", "deadline"):
        dates = dataset.get(f"{name}_at")
        dated = name in dataset and dates is not None and dates.dtype.kind == "M"
        if dated and (calendar := Calendar.of(dataset)):
            zero = calendar.to_dates(0, end=True)
            dataset = dataset.assign(
                {f"{name}_at": dataset[f"{name}_at"].where(dataset[name] != 0, zero)}
            )
    return dataset
