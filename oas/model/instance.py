"""The instance Dataset: checking it as it comes in, and filling in its defaults."""

from typing import Any

import numpy as np
import xarray as xr

from oas.errors import InputError, quoted, warn
from oas.model.alignment import Numbers, aligned
from oas.model.calendar import Calendar
from oas.model.checks import Axes, check_labels, check_values
from oas.model.extras import move_aside
from oas.model.limits import check_order_count, check_shop_size
from oas.model.names import (
    DESCRIPTIONS,
    INPUTS,
    PAST_ORDERS,
    RESULT_ATTRIBUTES,
    RESULTS,
    START,
    TEXTS,
)
from oas.model.own import own_names

_TYPES = {"required": bool, "excluded": bool, "frozen": np.int64, "past_rank": np.int64}


def validate(dataset: xr.Dataset, source: str = "the instance") -> xr.Dataset:
    """Return a checked copy of an instance, with defaults filled in and setups aligned by label.

    The Dataset may have been subset, sorted or transposed. A solution gives its instance back.
    Further variables on ``order`` or ``machine``, scalar coordinates and attributes are carried
    along. A single machine is a scalar coordinate, and no dimension.

    Raises
    ------
    InputError
        Naming `source` and each value that cannot be used.

    Examples
    --------
    >>> import xarray as xr
    >>> columns = {"processing": [3], "due": [5], "deadline": [7], "revenue": [10]}
    >>> mine = xr.Dataset({name: ("order", x) for name, x in columns.items()}, {"order": ["A"]})
    >>> oas.validate(mine).weight.values  # The revenue is gone by the deadline.
    array([5.])
    """
    if not isinstance(dataset, xr.Dataset):
        raise InputError(
            f"{source} must be an xarray Dataset, not {type(dataset).__name__}; "
            "build one with oas.read, oas.from_arrays or oas.from_dataframe"
        )
    axes = _checked_axes(dataset, source)
    if dataset.sizes.get("machine") == 1:
        dataset = dataset.assign_coords(machine=list(axes.machines)).squeeze("machine")
    if absent := [name for name in ("processing", "due", "revenue") if name not in dataset]:
        raise InputError(f"{source} has no {quoted(absent)}")
    if "available" in dataset and "order" in dataset["available"].dims:
        # By order, it is the user's own column, and not the time at which a machine comes free.
        dataset = move_aside(dataset, ["available"])
    calendars(dataset)  # This refuses a broken calendar before the solve, and not after it.

    count = len(axes.orders)
    given = [name for name in INPUTS if name in dataset and name not in TEXTS]
    numbers = {name: aligned(dataset, name, axes, source) for name in given}
    numbers.setdefault("deadline", numbers["due"]._replace(values=numbers["due"].values.copy()))
    numbers.setdefault("release", Numbers(("order",), np.zeros(count)))
    numbers.setdefault("setup", Numbers(("predecessor", "order"), np.zeros((count + 1, count))))
    check_values({name: values for name, (_, values) in numbers.items()}, axes, source)
    _settle_weight(numbers, "deadline" in given, axes, source)
    numbers |= {name: _texts(dataset, name, axes, source) for name in TEXTS if name in dataset}
    if numbers.keys() & PAST_ORDERS and (lost := {*PAST_ORDERS, "replan_now"} - numbers.keys()):
        raise InputError(f"{source} has orders that have begun, but no {quoted(sorted(lost))}")

    variables = {
        name: (dims, values.astype(_TYPES.get(name, values.dtype), copy=False), _described(name))
        for name in INPUTS
        if name in numbers
        for dims, values in [numbers[name]]
    }
    coords = {"order": axes.orders, "predecessor": [START, *axes.orders]}
    if "machine" in dataset.dims:
        coords["machine"] = axes.machines
    texts = {name: np.array(values, dtype=object) for name, values in coords.items()}
    return _with_extras(xr.Dataset(variables, texts), dataset)


def labels(dataset: xr.Dataset, dim: str = "order") -> list[str]:
    """Return the order labels, which are "1" … "n" where the Dataset has none."""
    if dim not in dataset.coords:
        return [str(number) for number in range(1, dataset.sizes[dim] + 1)]
    return [str(label) for label in dataset[dim].values]


def machine_labels(dataset: xr.Dataset) -> list[str]:
    """Return the machines' labels. The list is empty for a single machine that has no name."""
    if "machine" in dataset.dims:
        return labels(dataset, "machine")
    named = "machine" in dataset.coords and not dataset["machine"].dims
    return [str(dataset["machine"].item())] if named else []


def calendars(dataset: xr.Dataset) -> list[Calendar] | None:
    """Return each machine's calendar, or None if there are no dates.

    The variables `machine_shifts` and `machine_closed` outrank the attributes of the whole shop.
    """
    if (common := Calendar.of(dataset)) is None:
        return None
    count = dataset.sizes.get("machine", 1)
    shifts, closed = (
        np.broadcast_to(dataset.get(f"machine_{name}", getattr(common, name)), count)
        for name in ("shifts", "closed")
    )
    hours = list(zip(map(str, shifts), map(str, closed), strict=True))
    parsed = {own: Calendar.stored(common.origin, common.unit, *own) for own in set(hours)}
    return [parsed[own] for own in hours]


def speeds(dataset: xr.Dataset) -> np.ndarray:
    """Return each machine's speed, by which its processing times have been divided already."""
    given = "machine_speed" in dataset and "order" not in dataset["machine_speed"].dims
    values = dataset["machine_speed"].values if given else 1.0
    return np.broadcast_to(values, dataset.sizes.get("machine", 1))


def default_weight(revenue: np.ndarray, due: np.ndarray, deadline: np.ndarray) -> np.ndarray:
    """Return the weight at which revenue reaches 0 at the deadline, or 0 with no late window."""
    window = deadline - due
    return np.divide(revenue, window, out=np.zeros(window.shape), where=window > 0)


def _checked_axes(dataset: xr.Dataset, source: str) -> Axes:
    if "order" not in dataset.dims:
        raise InputError(f"{source} has no dimension 'order'")
    check_order_count(dataset.sizes["order"], source)
    check_shop_size(dataset.sizes.get("machine", 1), dataset.sizes["order"], source)
    axes = Axes(labels(dataset), machine_labels(dataset))
    check_labels(axes.orders, "order", source)
    check_labels(axes.machines, "machine", source)
    return axes


def _settle_weight(
    numbers: dict[str, Numbers], has_deadline: bool, axes: Axes, source: str
) -> None:
    """Fill in the default weight, and warn where a weight or its absence may not be meant."""
    due, deadline = numbers["due"], numbers["deadline"]
    if "weight" in numbers:
        if not has_deadline and numbers["weight"].values.any():
            notice = (
                f"{source} has a weight but no deadline, so the deadline is the due date and no "
                "order can be late; give a deadline of inf to allow any lateness"
            )
            warn(notice, code="weight")
        return
    weight = default_weight(numbers["revenue"].values, due.values, deadline.values)
    numbers["weight"] = Numbers(max(due.dims, deadline.dims, key=len), weight)
    if (endless := np.atleast_2d(deadline.values == np.inf).any(axis=0)).any():
        notice = (
            f"{source}: with no deadline and no weight, lateness costs nothing for "
            f"{quoted(np.compress(endless, axes.orders))}"
        )
        warn(notice, code="weight")


def _texts(dataset: xr.Dataset, name: str, axes: Axes, source: str) -> Numbers:
    chosen = dataset[name].fillna("").variable.set_dims({"order": len(axes.orders)})
    names = [str(label) for label in chosen.values.ravel()]
    unknown = sorted({*names} - {"", *axes.machines})
    if (unknown and name in ("frozen_on", "past_machine")) or chosen.ndim > 1:
        raise InputError(
            f"{source}: {name} must name one machine for each order, or be empty; it has "
            f"{quoted(unknown)}, and the machines are {quoted(axes.machines)}"
        )
    return Numbers(("order",), np.array(names, dtype=object))


def _described(name: str) -> dict[str, Any]:
    return {"long_name": DESCRIPTIONS[name]}


def _with_extras(instance: xr.Dataset, original: xr.Dataset) -> xr.Dataset:
    """Return the instance with the user's own variables, and without the results of a solve."""
    solved = all(
        name in original and "order" not in original[name].dims for name in ("status", "objective")
    )
    results = {*RESULTS, *own_names(original)} if solved else ()
    extras = {
        name: (variable.dims, variable.values.copy(), dict(variable.attrs))
        for name, variable in original.variables.items()
        if name not in instance.variables
        and name not in results
        and variable.dims in (("order",), ("machine",), ())
    }
    instance = instance.assign(extras).set_coords([x for x in extras if x in original.coords])
    instance.attrs = {
        key: value
        for key, value in original.attrs.items()
        if not (solved and key in RESULT_ATTRIBUTES)
    }
    return instance
