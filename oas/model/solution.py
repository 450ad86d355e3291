"""The solution Dataset."""

import json
import math
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from oas.errors import InputError, quoted
from oas.model.calendar import Calendar
from oas.model.instance import labels, move_aside, validate
from oas.model.names import DATED, FORMAT_VERSION, ORDER_NUMBERS, RESULTS
from oas.model.reasons import rejection_reasons
from oas.model.schedule import Schedule, evaluate
from oas.model.shop import Shop
from oas.model.verdict import Progress
from oas.version import __version__

# Every history has this length, so that solutions concatenate without a join.
HISTORY_STEPS = 64

# What every solution holds: names, their dimensions, and the kinds of NumPy dtype allowed.
_LAYOUT: tuple[tuple[tuple[str, ...], set[str], str], ...] = (
    (ORDER_NUMBERS, {"order"}, "iuf"),
    (("accepted",), {"order"}, "b"),
    (("position", "setup_start", "start", "completion", "tardiness", "earned"), {"order"}, "iuf"),
    (("reason", "change"), {"order"}, "OU"),
    (("setup", "X", "Z"), {"predecessor", "order"}, "biuf"),
    (("objective", "bound", "gap", "runtime"), set(), "iuf"),
    (("status",), set(), "OU"),
)


class Result(NamedTuple):
    """What a solve found. The last entry of `history` is how it ended."""

    shop: Shop
    schedule: Schedule | None
    status: str
    stopped_by: str
    history: list[Progress]
    options: dict[str, Any]


def build_solution(instance: xr.Dataset, result: Result) -> xr.Dataset:
    """Return the validated `instance` with a solve's result added."""
    variables = schedule_variables(result.shop, result.schedule, Calendar.of(instance))
    variables["reason"] = ("order", rejection_reasons(result.shop, result.schedule))
    variables["change"] = ("order", np.full(instance.sizes["order"], "", dtype=object))
    final = result.history[-1]
    variables |= {
        "objective": ((), final.objective),
        "bound": ((), final.bound if math.isfinite(final.bound) else math.nan),
        "gap": ((), final.gap),
        "runtime": ((), final.time),
        "status": ((), np.array(result.status, dtype=object)),
    }
    for field, values in zip(Progress._fields, _history(result.history), strict=True):
        variables[f"history_{field}"] = ("step", values)
    solution = move_aside(instance, RESULTS).assign(
        {name: (*variable, {"long_name": RESULTS[name]}) for name, variable in variables.items()}
    )
    options = dict(result.options)
    return solution.assign_coords(step=np.arange(HISTORY_STEPS)).assign_attrs(
        format_version=FORMAT_VERSION,
        oas_version=__version__,
        method=options.pop("method"),
        solver=options.pop("solver"),
        options=json.dumps(options, default=str),
        stopped_by=result.stopped_by,
    )


def schedule_variables(
    shop: Shop, schedule: Schedule | None, calendar: Calendar | None = None
) -> dict[str, Any]:
    """Return the variables that follow from a schedule, as (dimensions, values) by name."""
    schedule = schedule or evaluate(shop, [()] * len(shop.machines))
    count, run = len(shop.labels), schedule.order

    def by_order(values: np.ndarray, rejected: Any) -> tuple[str, np.ndarray]:
        column = np.full(count, rejected)
        column[run] = values
        return "order", column

    def by_arc(values: np.ndarray) -> tuple[tuple[str, str], np.ndarray]:
        matrix = np.zeros((count + 1, count), dtype=values.dtype)
        matrix[schedule.predecessor + 1, run] = values
        return ("predecessor", "order"), matrix

    variables: dict[str, Any] = {
        "accepted": by_order(np.ones(len(run), dtype=bool), False),
        "position": by_order(schedule.position, 0),
        "setup_start": by_order(schedule.setup_start, np.nan),
        "start": by_order(schedule.start, np.nan),
        "completion": by_order(schedule.completion, np.nan),
        "tardiness": by_order(schedule.tardiness, 0.0),
        "earned": by_order(schedule.earned, 0.0),
        "X": by_arc(np.ones(len(run), dtype=np.int8)),
        "Z": by_arc(schedule.completion),
    }
    if calendar:
        for name, end in DATED.items():
            times = variables[name][1] if name in variables else getattr(shop, name)[0]
            variables[f"{name}_at"] = ("order", calendar.to_dates(times, end))
    return variables


def is_solution(dataset: xr.Dataset) -> bool:
    """Say whether the Dataset is one solution, and not an instance or a study."""
    return (
        all(name in dataset for name in ("position", "objective", "status"))
        and dataset["position"].dims == ("order",)
        and dataset["status"].ndim == 0
    )


def check_solution(solution: xr.Dataset, source: str) -> None:
    """Refuse a stored solution that lacks a variable, or has one of the wrong shape or type."""
    validate(solution, source)
    broken = [
        name
        for names, dims, kinds in _LAYOUT
        for name in names
        if name not in solution
        or set(solution[name].dims) != dims
        or solution[name].dtype.kind not in kinds
    ]
    if broken:
        raise InputError(
            f"{source} is not a whole solution: {quoted(broken)} missing, "
            "or of the wrong shape or type; solve the instance again"
        )


def sequence(solution: xr.Dataset) -> list[str]:
    """Return the labels of a solution's accepted orders, in the sequence in which they run."""
    if not isinstance(solution, xr.Dataset) or not is_solution(solution):
        raise InputError("this is not a single solution; solve the instance, or select one run")
    position, names = solution["position"].values, labels(solution)
    return [names[order] for order in np.argsort(position, kind="stable") if position[order] > 0]


def _history(entries: list[Progress]) -> np.ndarray:
    """Thin the entries evenly, or repeat the last, to the fixed length."""
    if len(entries) > HISTORY_STEPS:
        kept = np.linspace(0, len(entries) - 1, HISTORY_STEPS).round().astype(int)
    else:
        kept = np.minimum(np.arange(HISTORY_STEPS), len(entries) - 1)
    table = np.array(entries)[kept].T
    return np.where(np.isfinite(table), table, np.nan)
