"""A schedule as the values of a model's variables, the way back, and a cut that forbids it."""

import linopy
import numpy as np
import xarray as xr

from oas.formulations.data import like
from oas.formulations.record import Record
from oas.formulations.waiting import LATE
from oas.model.schedule import Schedule, evaluate, missed_deadlines
from oas.model.shop import Shop


def encode(model: linopy.Model, record: Record, schedule: Schedule) -> dict[str, np.ndarray]:
    """Return the values that a schedule gives to the formulation's own variables.

    Each array has the entries of its variable in their order, but may have another shape.
    """
    shop = record.shop
    arcs, places = schedule.arcs, (schedule.machine, schedule.order)

    def spread(values: np.ndarray | float, at: tuple[np.ndarray, ...]) -> np.ndarray:
        array = np.zeros(shop.setup.shape if len(at) == 3 else shop.processing.shape)
        array[at] = values
        return array

    accepted, end = spread(1, places), spread(schedule.completion, places)
    last = _last_orders(shop, schedule)
    usable = model.variables["X"].labels.values.reshape(shop.setup.shape) != -1
    cheapest = shop.setup.min(axis=1, where=usable, initial=np.inf)[places]
    earned = -shop.rejection_penalty
    earned[schedule.order] = schedule.earned
    values = {
        "X": spread(1, arcs),
        "X_end": last,
        "Y": accepted.sum(axis=0),
        "Y_on": accepted,
        "Z": spread(schedule.completion, arcs),
        "Z_end": last * np.insert(end, 0, 0, axis=1),
        "C": end.sum(axis=0),
        "T": spread(schedule.tardiness, places).sum(axis=0),
        "T_on": np.where(shop.due < 0, end, spread(schedule.tardiness, places)),
        "R": earned,
        "extra_setup": spread(shop.setup[arcs] - cheapest, places),
        LATE: spread(schedule.tardiness > 0, places),
    }
    return {name: values[name] for name in record.variables}


def decode(X: xr.DataArray | np.ndarray) -> list[list[int]]:
    """Return the sequences that the arcs lead along from each machine's initial state."""
    unused, sequences = _used(X), []
    for arcs in unused:
        sequence, row = [], 0
        while arcs[row].any():
            order = int(arcs[row].argmax())
            unused[:, :, order] = False
            sequence.append(order)
            row = order + 1
        sequences.append(sequence)
    return sequences


def add_cut(model: linopy.Model, shop: Shop, X_values: xr.DataArray) -> None:
    """Add a constraint that cuts off a solver's solution, and no other valid schedule."""
    schedule = evaluate(shop, decode(X_values))
    in_subtours = np.setdiff1d(np.flatnonzero(_used(X_values).any(axis=(0, 1))), schedule.order)
    missed = missed_deadlines(shop, schedule)
    arcs, end = np.zeros(shop.setup.shape), np.zeros(shop.setup.shape[:2])
    if len(in_subtours):
        # Subtour elimination: among any set of orders, a schedule has fewer arcs than orders.
        arcs[:, in_subtours[:, None] + 1, in_subtours] = 1
        count = len(in_subtours)
    elif len(missed):
        # An infeasible path: this start of a sequence misses a deadline, whatever comes after it.
        path = schedule.up_to(missed[0])
        arcs[tuple(axis[path] for axis in schedule.arcs)] = 1
        count = arcs.sum()
    else:
        # A no-good cut: the schedule is valid, but the solver overvalued it.
        arcs[schedule.arcs], end = 1, _last_orders(shop, schedule)
        count = arcs.sum() + end.sum()
    X, X_end = model.variables["X"], model.variables["X_end"]
    lhs = (like(X.labels, arcs) * X.fillna(0)).sum() + (like(X_end.labels, end) * X_end).sum()
    model.add_constraints(lhs <= count - 1, name=f"cut_{len(model.constraints)}")


def _used(X: xr.DataArray | np.ndarray) -> np.ndarray:
    """Return where X is 1, by machine even if there is only one."""
    return np.array(np.asarray(X) > 0.5, ndmin=3)


def _last_orders(shop: Shop, schedule: Schedule) -> np.ndarray:
    """Return 1 for the predecessor that ends each machine's sequence."""
    return 1.0 * (np.arange(len(shop.labels) + 1) == schedule.ends(shop)[1][:, None] + 1)
