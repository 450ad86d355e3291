"""Building an instance from arrays or from a table."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from oas.errors import InputError
from oas.model.alignment import positions
from oas.model.checks import check_labels
from oas.model.goals import with_goal
from oas.model.instance import labels, validate
from oas.model.limits import check_order_count
from oas.model.names import BY_MACHINE, MATRICES, START


def from_arrays(
    *,
    processing: ArrayLike,
    due: ArrayLike,
    revenue: ArrayLike | None = None,
    deadline: ArrayLike | None = None,
    weight: ArrayLike | None = None,
    release: ArrayLike | None = None,
    setup: ArrayLike | None = None,
    required: ArrayLike | None = None,
    order: Iterable[object] | None = None,
    setup_cost: ArrayLike | None = None,
    rejection_penalty: ArrayLike | None = None,
    machine: Iterable[object] | int | None = None,
    available: ArrayLike | None = None,
    goal: str | None = None,
) -> xr.Dataset:
    """Build a validated instance from one array per quantity.

    Where machines differ in a time, a weight or a setup cost, give it a first axis with an entry
    for each machine.

    Parameters
    ----------
    processing, due
        One number per order. A machine cannot run an order whose processing time on it is NaN.
        An order is overdue already if its due date is negative.
    revenue
        What each order earns on time. Without it, the goal is lateness.
    deadline
        Defaults to the due date. Infinity lets an order be as late as pays.
    weight
        Revenue lost per unit of lateness. Defaults to ``revenue / (deadline - due)``.
    release
        Defaults to 0.
    setup, setup_cost
        The time and the money that a changeover takes, in the shape ``(n + 1, n)``: row 0 is the
        machine's initial state, and row ``i`` follows the ``i``-th order. They default to 0. A
        setup of infinity forbids the changeover.
    required
        True for each order that must be accepted.
    order
        Labels. Default to "1" … "n".
    rejection_penalty
        Paid for each order that is rejected.
    machine
        The machines' labels, or their number.
    available
        When each machine comes free. Defaults to 0.
    goal
        ``"revenue"``; ``"lateness"``, which makes every order, with a weight of 1 and no deadline
        unless they are given; or ``"count"``, for as many orders on time as can be.

    Raises
    ------
    InputError
        Naming each value that cannot be used.

    Examples
    --------
    >>> backlog = oas.from_arrays(processing=[4, 2, 3], due=[4, 3, 5], machine=2)
    >>> float(oas.solve(backlog).objective)  # Minus the lateness.
    0.0
    """
    given = {
        "processing": processing,
        "due": due,
        "deadline": deadline,
        "revenue": revenue,
        "weight": weight,
        "release": release,
        "required": required,
        "rejection_penalty": rejection_penalty,
        "setup": setup,
        "setup_cost": setup_cost,
        "available": available,
    }
    times = _array("processing", processing)
    count = times.shape[-1] if times.ndim else 1
    check_order_count(count)
    names = _labels(count if order is None else order)
    coords = {"order": names, "predecessor": [START, *names]}
    if machine is not None or times.ndim == 2:
        coords["machine"] = _labels(len(times) if machine is None else machine)
    variables = {
        name: _shaped(name, values, coords) for name, values in given.items() if values is not None
    }
    return validate(with_goal(xr.Dataset(variables, coords), goal))


def from_dataframe(
    orders: pd.DataFrame, setups: pd.DataFrame | None = None, *, goal: str | None = None
) -> xr.Dataset:
    """Build a validated instance from a table of orders.

    Parameters
    ----------
    orders
        Columns named like the arguments of `from_arrays`; others are carried along. Labels come
        from the column ``order``, or else from the index.
    setups
        A matrix matched by label: one row per predecessor, ``"(start)"`` among them, and one
        column per order. Defaults to 0.
    goal
        As for `from_arrays`.

    Examples
    --------
    >>> import pandas as pd
    >>> orders = pd.DataFrame({"processing": [3, 4], "due": 9, "revenue": 10}, index=["A", "B"])
    >>> setups = pd.DataFrame({"A": [1, 0, 1], "B": [1, 5, 0]}, index=["(start)", "A", "B"])
    >>> oas.sequence(oas.solve(oas.from_dataframe(orders, setups)))  # From A to B takes too long.
    ['B', 'A']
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
        columns = positions([str(label) for label in setups.columns], labels(dataset), "column")
        dataset["setup"] = (("predecessor", "order"), setups.to_numpy()[:, columns])
        dataset = dataset.assign_coords(predecessor=rows)
    return validate(with_goal(dataset, goal))


def _labels(given: Iterable[object] | int) -> list[str]:
    if isinstance(given, int | np.integer):
        given = range(1, given + 1)
    return [str(label) for label in given]


def _array(name: str, values: ArrayLike) -> np.ndarray:
    try:
        return np.asarray(values)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths") from None


def _shaped(name: str, values: ArrayLike, coords: dict[str, list[str]]) -> tuple[Any, np.ndarray]:
    """Return an argument with its dimensions."""
    array = _array(name, values)
    dims = ["predecessor", "order"] if name in MATRICES else ["order"] * (name != "available")
    if array.ndim > len(dims) and name in BY_MACHINE and "machine" in coords:
        dims.insert(0, "machine")
    shape = tuple(len(coords[dim]) for dim in dims)
    if array.shape == shape or (array.size == 0 and 0 in shape):
        return dims, array.reshape(shape)
    hint = ", with the initial state in row 0" if name in MATRICES else ""
    counts = " and ".join(f"{len(coords[dim])} {dim}s" for dim in dims if dim != "predecessor")
    raise InputError(
        f"{name} has shape {array.shape}, but {counts or 'unnamed machines'} need {shape}{hint}"
    )
