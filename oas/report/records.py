"""Solutions and instances as JSON objects, for stdout or a file."""

from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from oas.model.instance import labels
from oas.model.names import DATED
from oas.report import wording
from oas.report.columns import DURATIONS, REJECTED, SEQUENCE, plain
from oas.report.machines import available_times, machine_table
from oas.report.orders import ABOUT, by_machine, machine_names, order_table
from oas.report.plan import Plan
from oas.report.score import Score
from oas.report.text import strict_json


def plan_record(plan: Plan) -> dict[str, Any]:
    """Return everything about a plan but the matrices."""
    return {
        "status": plan.status,
        "objective": plan.objective,
        "bound": plan.bound,
        "gap": plan.gap,
        "runtime": plan.runtime,
        "own_constraints": list(plan.own.constraints),
        **plan.own_figures,
        "sequence": plan.accepted["order"].tolist(),
        "sequences": {own.name: own.orders["order"].tolist() for own in plan.machines},
        "rejected": plan.rejected["order"].tolist(),
        **{name: plan.attrs.get(name) for name in ("method", "solver", "stopped_by")},
        "goal": plan.score.goal,
        "verdict": wording.verdict(plan),
        "conflict": plan.conflict,
        "changes": plan.changes,
        "gain_over_fitting": plan.gain_over_fitting,
        "now": plan.now,
        "accepted_in_part": [part._asdict() for part in plan.parts],
        "time_unit": plan.unit or None,
        "summary": plan.totals,
        "machines": _objects(machine_table(plan.machines)),
        "schedule": _rows(plan.accepted, (*SEQUENCE, *DURATIONS, *ABOUT), plan.extras),
        "rejected_orders": _rows(plan.rejected, (*REJECTED, *ABOUT), plan.extras),
    }


def instance_record(instance: xr.Dataset) -> dict[str, Any]:
    """Return a valid instance's orders as they were understood."""
    table = order_table(instance)
    if "required" in instance:
        table["required"] = instance["required"].values
    orders, machines = _rows(table, tuple(table.columns), pd.DataFrame()), machine_names(instance)
    if len(machines) > 1:
        times = _objects(pd.DataFrame(by_machine(instance, "processing").T, columns=machines))
        for order, own in zip(orders, times, strict=True):
            order["processing_by_machine"] = own
    return {
        "name": instance.attrs.get("name"),
        "goal": Score.of(instance).goal,
        "time_unit": instance.attrs.get("time_unit"),
        "labels": labels(instance),
        "machines": [
            {"machine": name, "available": available}
            for name, available in zip(machines, available_times(instance), strict=True)
        ],
        "orders": orders,
    }


def write_json(plan: Plan, path: Path) -> None:
    """Write the object of `plan_record`."""
    path.write_text(strict_json(plan_record(plan), indent=2) + "\n", encoding="ascii")


def _rows(table: pd.DataFrame, names: tuple[str, ...], extras: pd.DataFrame) -> list[dict]:
    """Return one object an order. Times stay numbers, and a dated plan adds ``<name>_at``."""
    wanted = [*names, *(f"{name}_at" for name in names if name in (*DATED, "earliest_promise"))]
    rows = _objects(table[[name for name in dict.fromkeys(wanted) if name in table]])
    if len(extras.columns):
        for row, own in zip(rows, _objects(extras.loc[table.index]), strict=True):
            row["extra"] = own
    return rows


def _objects(table: pd.DataFrame) -> list[dict[str, Any]]:
    values = [plain(table[name]) for name in table.columns]
    return [dict(zip(table.columns, row, strict=True)) for row in zip(*values, strict=True)]
