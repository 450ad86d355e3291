"""The instance Dataset: building it, and aligning it by label."""

import json
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from oas.errors import InputError, quoted
from oas.model.calendar import Calendar
from oas.model.checks import as_numbers, check_labels, check_values
from oas.model.limits import check_order_count
from oas.model.names import DESCRIPTIONS, ORDER_NUMBERS, RESULT_ATTRIBUTES, RESULTS, START


def from_arrays(
    *,
    processing: ArrayLike,
    due: ArrayLike,
    revenue: ArrayLike,
    deadline: ArrayLike | None = None,
    weight: ArrayLike | None = None,
    release: ArrayLike | None = None,
    setup: ArrayLike | None = None,
    required: ArrayLike | None = None,
    order: Iterable[object] | None = None,
) -> xr.Dataset:
    """Build a validated instance from one array per quantity.

    Parameters
    ----------
    processing, due, revenue
        One number per order.
    deadline
        Defaults to the due date.
    weight
        Revenue lost per unit of lateness. Defaults to ``revenue / (deadline - due)``.
    release
        Defaults to 0.
    setup
        Shape ``(n + 1, n)``: row 0 is the machine's initial state, and row ``i`` follows the
        ``i``-th order. Defaults to 0.
    required
        True for each order that must be accepted.
    order
        Labels. Default to "1" … "n".

    Raises
    ------
    InputError
        Naming each value that cannot be used.
    """
    count = np.size(processing)
    check_order_count(count)
    labels = [str(label) for label in (range(1, count + 1) if order is None else order)]
    columns = {
        "processing": processing,
        "due": due,
        "deadline": deadline,
        "revenue": revenue,
        "weight": weight,
        "release": release,
        "required": required,
    }
    variables: dict[str, Any] = {
        name: ("order", _shaped(name, values, (len(labels),)))
        for name, values in columns.items()
        if values is not None
    }
    if setup is not None:
        matrix = _shaped("setup", setup, (len(labels) + 1, len(labels)))
        variables["setup"] = (("predecessor", "order"), matrix)
    return validate(xr.Dataset(variables, {"order": labels, "predecessor": [START, *labels]}))


def from_dataframe(orders: pd.DataFrame, setups: pd.DataFrame | None = None) -> xr.Dataset:
    """Build a validated instance from a table of orders.

    Parameters
    ----------
    orders
        Columns named like the arguments of `from_arrays`; others are carried along. Labels come
        from the column ``order``, or else from the index.
    setups
        A matrix matched by label: one row per predecessor, ``"(start)"`` among them, and one
        column per order. Defaults to 0.
    """
    check_order_count(len(orders))
    check_labels([str(name) for name in orders.columns], "column")
    table = orders.set_index("order") if "order" in orders.columns else orders
    dataset = xr.Dataset(
        {str(name): ("order", table[name].to_numpy()) for name in table.columns},
        {"order": [str(label) for label in table.index]},
    )
    if setups is not None:
        rows = [str(label) for label in setups.index]
        if START not in rows:
            rows = [START if label == "start" else label for label in rows]
        columns = _positions([str(label) for label in setups.columns], labels(dataset), "column")
        dataset["setup"] = (("predecessor", "order"), setups.to_numpy()[:, columns])
        dataset = dataset.assign_coords(predecessor=rows)
    return validate(dataset)


def validate(dataset: xr.Dataset, source: str = "the instance") -> xr.Dataset:
    """Return a checked copy of an instance, with defaults filled in and setups aligned by label.

    The Dataset may have been subset, sorted or transposed. A solution gives its instance back.
    Further variables on ``order``, scalar coordinates and attributes are carried along.

    Raises
    ------
    InputError
        Naming `source` and each value that cannot be used.
    """
    if not isinstance(dataset, xr.Dataset):
        raise InputError(
            f"{source} must be an xarray Dataset, not {type(dataset).__name__}; "
            "build one with oas.read, oas.from_arrays or oas.from_dataframe"
        )
    if "order" not in dataset.dims:
        raise InputError(f"{source} has no dimension 'order'")
    check_order_count(dataset.sizes["order"], source)
    orders = labels(dataset)
    check_labels(orders, "order", source)
    if absent := [name for name in ("processing", "due", "revenue") if name not in dataset]:
        raise InputError(f"{source} has no {quoted(absent)}")
    Calendar.of(dataset)  # A broken calendar must come to light before a solve, not after it.

    numbers = {
        name: as_numbers(_on(dataset, name, ("order",), source), name, orders, source)
        for name in (*ORDER_NUMBERS, "required", "excluded", "frozen")
        if name in dataset
    }
    numbers.setdefault("deadline", numbers["due"].copy())
    numbers.setdefault("release", np.zeros(len(orders)))
    numbers["setup"] = _aligned_setup(dataset, orders, source)
    check_values(numbers, orders, source)
    numbers.setdefault(
        "weight", default_weight(numbers["revenue"], numbers["due"], numbers["deadline"])
    )

    variables: dict[Any, Any] = {name: ("order", numbers[name]) for name in ORDER_NUMBERS}
    variables["setup"] = (("predecessor", "order"), numbers["setup"])
    for name, kind in (("required", bool), ("excluded", bool), ("frozen", np.int64)):
        if name in numbers:
            variables[name] = ("order", numbers[name].astype(kind))
    variables = {
        name: (*variable, {"long_name": DESCRIPTIONS[name]}) for name, variable in variables.items()
    }
    coords = {
        "order": np.array(orders, dtype=object),
        "predecessor": np.array([START, *orders], dtype=object),
    }
    return _with_extras(xr.Dataset(variables, coords), dataset)


def labels(dataset: xr.Dataset) -> list[str]:
    """Return the order labels, which are "1" … "n" where the Dataset has none."""
    if "order" not in dataset.coords:
        return [str(number) for number in range(1, dataset.sizes["order"] + 1)]
    return [str(label) for label in dataset["order"].values]


def extra_columns(dataset: xr.Dataset) -> list[str]:
    """Return the names of the user's own columns that the Dataset still holds."""
    try:
        names = json.loads(dataset.attrs.get("extra_columns", "[]"))
        return [name for name in names if name in dataset.variables]
    except (TypeError, ValueError):
        return []


def free_name(name: str, taken: Collection[object]) -> str:
    """Return the name under which a user's column is kept when its own is in use."""
    while name in taken:
        name = f"input_{name}"
    return name


def move_aside(instance: xr.Dataset, names: Collection[str]) -> xr.Dataset:
    """Rename the user's variables among `names`, so that a "status" is not lost under a result."""
    taken = {*instance.variables, *names}
    moved = {name: free_name(name, taken) for name in names if name in instance.variables}
    if not moved:
        return instance
    extras = [moved.get(name, name) for name in extra_columns(instance)]
    renamed = instance.rename(moved)
    return renamed.assign_attrs(extra_columns=json.dumps(extras)) if extras else renamed


def default_weight(revenue: np.ndarray, due: np.ndarray, deadline: np.ndarray) -> np.ndarray:
    """Return the weight at which revenue reaches 0 at the deadline, or 0 with no late window."""
    window = deadline - due
    return np.divide(revenue, window, out=np.zeros(len(window)), where=window > 0)


def _shaped(name: str, values: ArrayLike, shape: tuple[int, ...]) -> np.ndarray:
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths; expected shape {shape}") from None
    if array.size == 0 and 0 in shape:
        return array.reshape(shape)
    if array.shape != shape:
        hint = ", with the initial state in row 0" if name == "setup" else ""
        raise InputError(
            f"{name} has shape {array.shape}, but {shape[-1]} orders need {shape}{hint}"
        )
    return array


def _on(dataset: xr.Dataset, name: str, dims: tuple[str, ...], source: str) -> np.ndarray:
    """Return a variable's values on exactly `dims`; a scalar stands for every entry."""
    variable = dataset[name].variable
    if variable.dims and set(variable.dims) != set(dims):
        raise InputError(
            f"{source}: {name} is on {variable.dims}, but must be on {dims}; "
            "select one entry of any other dimension with .sel"
        )
    return variable.set_dims({dim: dataset.sizes[dim] for dim in dims}).values


def _positions(found: list[str], wanted: list[str], what: str) -> list[int]:
    check_labels([label for label in found if label != START], f"setup {what}")
    if found.count(START) > 1:
        raise InputError(f"the setup matrix has more than one {what} {START!r}")
    position = {label: index for index, label in enumerate(found)}
    if absent := [label for label in wanted if label not in position]:
        raise InputError(f"the setup matrix has no {what} for {quoted(absent)}")
    return [position[label] for label in wanted]


def _aligned_setup(dataset: xr.Dataset, orders: list[str], source: str) -> np.ndarray:
    if "setup" not in dataset:
        return np.zeros((len(orders) + 1, len(orders)))
    if "predecessor" not in dataset.dims or "predecessor" not in dataset.coords:
        raise InputError(
            f"{source}: setup needs a dimension 'predecessor', labelled {START!r} and the orders"
        )
    found = [str(label) for label in dataset["predecessor"].values]
    rows = _positions(found, [START, *orders], "row")
    values = _on(dataset, "setup", ("predecessor", "order"), source)[rows]
    # No order follows itself, so whatever stands on the diagonal is never a fault.
    np.fill_diagonal(values[1:], 0)
    return as_numbers(values, "setup", orders, source, copy=False)


def _with_extras(instance: xr.Dataset, original: xr.Dataset) -> xr.Dataset:
    """Carry over what the user added, and leave behind what an earlier solve did."""
    solved = all(
        name in original and "order" not in original[name].dims for name in ("status", "objective")
    )
    for name, variable in original.variables.items():
        if name in instance.variables or (solved and name in RESULTS):
            continue
        if variable.dims in (("order",), ()):
            target = instance.coords if name in original.coords else instance
            target[name] = (variable.dims, variable.values.copy(), dict(variable.attrs))
    instance.attrs = {
        key: value
        for key, value in original.attrs.items()
        if not (solved and key in RESULT_ATTRIBUTES)
    }
    return instance
