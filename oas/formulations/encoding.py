"""Between a schedule and the values of a model's variables."""

import linopy
import numpy as np
import xarray as xr

from oas.formulations.algebra import terms
from oas.formulations.record import Record
from oas.model.schedule import Sequences, evaluate, missed_deadlines
from oas.model.shop import Shop
from oas.model.solution import schedule_variables


def encode(model: linopy.Model, record: Record, sequences: Sequences) -> dict[str, xr.DataArray]:
    """Return the values that a schedule gives to the formulation's own variables."""
    shop, schedule = record.shop, evaluate(record.shop, sequences)
    result = {name: values for name, (_, values) in schedule_variables(shop, schedule).items()}
    completion = np.nan_to_num(result["completion"])
    last = np.arange(len(completion) + 1) == schedule.ends(shop)[1] + 1
    usable = model.variables["X"].labels.values != -1
    cheapest = shop.setup[0].min(axis=0, where=usable, initial=np.inf)
    values = {
        "X": result["X"],
        "X_end": last,
        "Y": result["accepted"],
        "Z": result["Z"],
        "Z_end": last * np.append(0, completion),
        "C": completion,
        "T": result["tardiness"],
        "R": result["earned"],
        "extra_setup": np.sum(shop.setup[0] - cheapest, axis=0, where=result["X"] == 1),
    }
    return {
        name: model.variables[name].labels.copy(data=1.0 * values[name])
        for name in record.variables
    }


def decode(X: xr.DataArray) -> list[list[int]]:
    """Return the sequences that the arcs lead along from the initial state."""
    unused = X.values > 0.5
    sequence, row = [], 0
    while unused[row].any():
        order = int(unused[row].argmax())
        unused[:, order] = False
        sequence.append(order)
        row = order + 1
    return [sequence]


def cut_off(model: linopy.Model, shop: Shop, X: xr.DataArray) -> None:
    """Add a row that forbids these arcs, and no valid schedule but the one that they lead along."""
    sequence = np.array(decode(X)[0], dtype=np.int64)
    rows = np.append(0, sequence + 1)
    stranded = np.setdiff1d(np.flatnonzero((X.values > 0.5).any(axis=0)), sequence)
    missed = missed_deadlines(shop, evaluate(shop, [sequence]))
    arcs, end = np.zeros(X.shape), np.zeros(len(X))
    if len(stranded):
        # They run in a circle, and a schedule has fewer arcs than orders among any of its orders.
        arcs[np.ix_(stranded + 1, stranded)] = 1
        count = len(stranded)
    elif len(missed):
        # Whatever comes after it, this beginning misses a deadline.
        count = missed[0] + 1
        arcs[rows[:count], sequence[:count]] = 1
    else:
        arcs[rows[:-1], sequence] = end[rows[-1]] = 1
        count = len(rows)
    used = [
        (terms(model.variables[name]) * model.variables[name].labels.copy(data=chosen)).sum()
        for name, chosen in (("X", arcs), ("X_end", end))
    ]
    model.add_constraints(used[0] + used[1] <= count - 1, name=f"cut_{len(model.constraints)}")
