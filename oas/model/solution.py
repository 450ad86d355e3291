"""The solution Dataset."""

import json
import math
import mmap
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from oas.errors import InputError, quoted
from oas.model.calendar import Calendar
from oas.model.extras import move_aside
from oas.model.instance import calendars, labels, machine_labels, validate
from oas.model.names import DATED, FORMAT_VERSION, ORDER_NUMBERS, RESULTS
from oas.model.own import held_until
from oas.model.reasons import rejection_reasons
from oas.model.schedule import Schedule, evaluate
from oas.model.shop import Shop, stored
from oas.model.verdict import Progress, relative_gap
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
    variables = schedule_variables(result.shop, result.schedule, calendars(instance))
    variables["reason"] = ("order", rejection_reasons(result.shop, result.schedule))
    variables["change"] = ("order", np.full(instance.sizes["order"], "", dtype=object))
    final = result.history[-1]
    variables |= {
        "objective": ((), final.objective),
        "bound": ((), final.bound if math.isfinite(final.bound) else math.nan),
        "gap": ((), relative_gap(final.objective, final.bound, result.shop.fixed_revenue)),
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
    shop: Shop, schedule: Schedule | None, calendars: list[Calendar] | None = None
) -> dict[str, Any]:
    """Return the variables that follow from a schedule, as (dimensions, values) by name."""
    unpaid = 0.0 - shop.rejection_penalty if schedule else 0.0
    schedule = schedule or evaluate(shop, [()] * len(shop.machines))
    several, run, arcs = len(shop.machines) > 1, schedule.order, schedule.arcs

    def by_order(values: Any, rejected: Any) -> tuple[str, np.ndarray]:
        column = np.full(len(shop.labels), rejected)
        column[run] = values
        return "order", column

    def by_arc(values: np.ndarray) -> tuple[tuple[str, ...], np.ndarray]:
        matrix, dims = _mostly_zeros(shop.setup.shape, values.dtype), ("predecessor", "order")
        matrix[arcs] = values
        return (("machine", *dims), matrix) if several else (dims, matrix[0])

    variables: dict[str, Any] = {
        "accepted": by_order(True, False),
        "position": by_order(schedule.position, 0),
        "setup_start": by_order(schedule.setup_start, np.nan),
        "start": by_order(schedule.start, np.nan),
        "completion": by_order(schedule.completion, np.nan),
        "tardiness": by_order(schedule.tardiness, 0.0),
        "earned": by_order(schedule.earned, unpaid),
        "X": by_arc(np.ones(len(run), dtype=np.int8)),
        "Z": by_arc(schedule.completion),
    }
    if several:
        names = np.array(["", *shop.machines], dtype=object)
        variables["assigned"] = by_order(names[schedule.machine + 1], names[:1])
    book = shop.stated or shop
    if stored(book.setup_cost).any():
        variables["changeover_cost"] = by_order(book.setup_cost[arcs], 0.0)
    if shop.stated and (price := shop.stated.change_price):
        moved = shop.setup_cost[arcs] != book.setup_cost[arcs]
        dropped = (unpaid != 0) & (shop.rejection_penalty != book.rejection_penalty)
        variables["change_cost"] = by_order(price * moved, price * dropped)
    if calendars:
        # A rejected order's window is given in the hours of the first machine.
        _, machine = by_order(schedule.machine, 0)
        own = machine, np.arange(len(machine))
        for name, end in DATED.items():
            source = shop if name == "due" else book
            times = variables[name][1] if name in variables else getattr(source, name)[own]
            variables[f"{name}_at"] = ("order", dates_on(calendars, machine, times, end))
    return variables


def dates_on(
    calendars: list[Calendar], machine: np.ndarray, times: np.ndarray, end: bool
) -> np.ndarray:
    """Return the date of each working time, by the calendar of the machine beside it."""
    dates = np.full(len(times), np.datetime64("NaT", "ns"))
    for calendar in set(calendars):
        its = np.array([own == calendar for own in calendars])[machine]
        dates[its] = calendar.to_dates(times[its], end)
    return dates


def is_solution(dataset: xr.Dataset) -> bool:
    """Say whether the Dataset is one solution, and not an instance or a study."""
    return (
        all(name in dataset for name in ("position", "objective", "status"))
        and dataset["position"].dims == ("order",)
        and dataset["status"].ndim == 0
    )


def require_solution(dataset: object) -> None:
    """Refuse anything that is not one solution."""
    if not isinstance(dataset, xr.Dataset) or not is_solution(dataset):
        raise InputError("this is not a single solution; solve the instance, or select one run")


def check_solution(solution: xr.Dataset, source: str) -> None:
    """Refuse a stored solution that lacks a variable, or has one of the wrong shape or type."""
    validate(solution, source)
    broken = [
        name
        for names, dims, kinds in _LAYOUT
        for name in names
        if name not in solution
        or set(solution[name].dims) - {"machine"} != dims
        or solution[name].dtype.kind not in kinds
    ]
    if "machine" in solution.dims and "assigned" not in solution:
        broken.append("assigned")
    if broken:
        raise InputError(
            f"{source} is not a whole solution: {quoted(broken)} missing, "
            "or of the wrong shape or type; solve the instance again"
        )


def sequence(solution: xr.Dataset, machine: object = None) -> list[str]:
    """Return the labels of a solution's accepted orders, in the sequence in which they start.

    Parameters
    ----------
    solution
        From `oas.solve` or `oas.read`.
    machine
        The label of one machine, to get only its orders.

    Raises
    ------
    InputError
        If the Dataset is not one solution, or has no such machine.

    Examples
    --------
    >>> plan = oas.solve(oas.from_arrays(order=["A", "B"], processing=[4, 2], due=[6, 2]))
    >>> oas.sequence(plan)
    ['B', 'A']
    """
    runs, names = sequences(solution), labels(solution)
    if machine is not None:
        if str(machine) not in runs:
            known = f"its machines are {quoted(runs)}" if all(runs) else "it has one, with no name"
            raise InputError(f"the plan has no machine {str(machine)!r}; {known}")
        return runs[str(machine)]
    if len(runs) == 1:
        return next(iter(runs.values()))
    start = solution["start_at" if "start_at" in solution else "start"].values
    position = solution["position"].values
    return [names[order] for order in np.lexsort((position, start)) if position[order] > 0]


def sequences(solution: xr.Dataset) -> dict[str, list[str]]:
    """Return each machine's orders as they run. A single machine with no name is ""."""
    require_solution(solution)
    position, names = solution["position"].values, labels(solution)
    runs: dict[str, list[str]] = {machine: [] for machine in machine_labels(solution) or [""]}
    by_label = "assigned" in solution and all(runs)
    assigned = solution["assigned"].values if by_label else [next(iter(runs))] * len(names)
    for order in np.argsort(position, kind="stable"):
        # A plan that was sliced to one machine still names the other machines in `assigned`.
        if position[order] > 0 and str(assigned[order]) in runs:
            runs[str(assigned[order])].append(names[order])
    return runs


def stored_schedule(solution: xr.Dataset, shop: Shop) -> Schedule:
    """Return a solution's schedule as the evaluator finds it, in a shop that has its orders."""
    index = {label: order for order, label in enumerate(shop.labels)}
    runs = [[index[label] for label in run] for run in sequences(solution).values()]
    return evaluate(shop, runs, held_until(solution))


def _history(entries: list[Progress]) -> np.ndarray:
    """Thin the entries evenly, or repeat the last, to the fixed length."""
    if len(entries) > HISTORY_STEPS:
        kept = np.linspace(0, len(entries) - 1, HISTORY_STEPS).round().astype(int)
    else:
        kept = np.minimum(np.arange(HISTORY_STEPS), len(entries) - 1)
    table = np.array(entries)[kept].T
    return np.where(np.isfinite(table), table, np.nan)


def _mostly_zeros(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    """Return zeros that take memory only where they are overwritten.

    `np.zeros` asks for huge pages, so a few scattered entries would fill all of a large array.
    """
    size = math.prod(shape)
    memory = mmap.mmap(-1, max(1, size * dtype.itemsize), access=mmap.ACCESS_COPY)
    return np.frombuffer(memory, dtype, size).reshape(shape)
