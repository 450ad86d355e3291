"""Asking what an order costs, of a plan that was solved with the user's own model."""

import threading

import linopy
import xarray as xr

from oas.errors import InputError
from oas.formulations.changes import checksum_of, find_changes
from oas.formulations.record import as_recorded, read_record
from oas.methods.options import Options
from oas.methods.own.solving import solve_helped
from oas.methods.own.tracking import OwnTracker
from oas.methods.own.working_model import WorkingModel
from oas.model.decisions import find_orders
from oas.model.instance import labels, machine_labels
from oas.model.own import Own


def flipped_in(
    model: linopy.Model,
    plan: xr.Dataset,
    label: str,
    options: Options,
    stop: threading.Event | None,
) -> OwnTracker:
    """Solve the plan's model with the order forced in if the plan rejects it, and else out."""
    record = read_record(model)
    instance, changes = as_recorded(plan, model), find_changes(model, record)
    if changes.objective or Own.of(plan).sense:
        raise InputError(
            "an order's cost is in revenue, and this plan or model has an objective of its own; "
            "fix the order's Y in the model, and solve it again"
        )
    if checksum_of(model, changes) != Own.of(plan).checksum:
        raise InputError("the plan was solved with other constraints than the model has now")
    if any(axis(plan) != axis(instance) for axis in (labels, machine_labels)):
        raise InputError("the plan has been sorted; pass it as oas.solve_model returned it")
    (order,), model = find_orders(instance, label, "explain"), model.copy()
    wanted = int(not plan["accepted"].values[order])
    model.add_constraints(model.variables["Y"].isel(order=order) == wanted, name="(explained)")
    tracker = OwnTracker(WorkingModel(model, record, options), stop=stop)
    try:
        solve_helped(tracker)
    except KeyboardInterrupt:
        tracker.interrupted = True
    return tracker
