"""`explain`: what accepting an order costs, and the earliest completion that can be promised."""

import json
import math
import threading
import time
from typing import NamedTuple

import numpy as np
import xarray as xr

from oas.errors import InfeasibleError, InputError, quoted
from oas.methods.options import SHORTEST_LIMIT, Options
from oas.methods.table import load_method
from oas.model.calendar import Calendar
from oas.model.decisions import find_orders, restrict
from oas.model.instance import labels
from oas.model.solution import is_solution, sequence
from oas.model.verification import verify
from oas.planning.solving import solve
from oas.solvers import DEFAULT_SOLVER


class Range(NamedTuple):
    """A quantity that is known to lie from `low` to `high`."""

    low: float
    high: float

    @classmethod
    def of(cls, solution: xr.Dataset) -> "Range":
        """Return where the best revenue lies, which is minus infinity without a schedule."""
        low, high = (float(solution[name].fillna(-math.inf)) for name in ("objective", "bound"))
        return cls(low, low if solution["status"] == "optimal" else high)


def explain(
    dataset: xr.Dataset,
    order: object,
    *,
    method: str = "auto",
    solver: str = DEFAULT_SOLVER,
    time_limit: float = 60.0,
    threads: int | None = None,
    seed: int = 0,
    stop: threading.Event | None = None,
) -> xr.Dataset:
    """Say what it costs to accept an order, and when it could be promised.

    Parameters
    ----------
    dataset
        A solution, or an instance, which is then solved first.
    order
        The order's label.
    method, solver, threads, seed, stop
        As for `oas.solve`.
    time_limit
        Seconds for all the solves together.

    Returns
    -------
    xarray.Dataset
        ``accepted``
            Whether the plan accepts the order.
        ``possible``
            Whether any schedule does: "yes", "no" or "unknown".
        ``revenue_lost``, ``displaced``
            What forcing the order in costs, and the accepted orders that then go.
        ``break_even_revenue``
            The order's revenue at which accepting it costs nothing, at the same lateness weight.
        ``earliest_completion``
            With the order's due date and deadline set aside, while each other accepted order
            ends by the later of its due date and its planned completion. Its release date holds.

        Each number comes with a range, ``<name>_low`` to ``<name>_high``, and is itself what the
        best schedules found give. ``proved`` says that every range is closed.

    Raises
    ------
    InputError
        If there is no such order, or no plan to compare with.
    """
    options = Options(
        method=method, solver=solver, time_limit=time_limit, threads=threads, seed=seed
    )
    instance = restrict(dataset)
    (index,) = find_orders(instance, str(order), "explain")
    load_method(method)
    solves = _Solves(options, stop)
    plan = dataset if is_solution(dataset) else solves.run(instance, left=3)
    if plan["status"] == "infeasible":
        clash = json.loads(plan.attrs.get("conflict", "{}")).get("orders", ())
        raise InfeasibleError(
            f"there is no plan to explain: required orders clash ({quoted(clash)})"
        )
    if plan["status"] == "unknown":
        raise InputError("there is no plan to explain: none was found; allow more time")
    verify(plan)
    accepted = bool(plan["accepted"][index])

    flipped = _flip(instance, index, accept=not accepted)
    other = None if flipped is None else solves.run(flipped, left=2, warm_start=plan)
    ranges = Range.of(plan), Range(-math.inf, -math.inf) if other is None else Range.of(other)
    inside, outside = ranges if accepted else ranges[::-1]
    possible = "yes" if inside.low > -math.inf else "unknown" if inside.high > -math.inf else "no"
    cost = np.array(
        [outside.low - inside.low, outside.low - inside.high, outside.high - inside.low]
    )
    if possible == "no":
        cost[:] = math.nan
    held = instance["required"][index] or instance["frozen"][index]
    numbers = {
        "revenue_lost": np.zeros(3) if held else np.maximum(cost, 0),
        "break_even_revenue": float(instance["revenue"][index]) + cost,
        "earliest_completion": _earliest_completion(instance, plan, index, solves),
    }

    displaced = np.zeros(instance.sizes["order"], dtype=bool)
    if other is not None and not accepted and possible == "yes":
        displaced = plan["accepted"].values & ~other["accepted"].values
    result = xr.Dataset({"displaced": ("order", displaced)}, {"order": instance["order"]})
    result["accepted"], result["possible"] = accepted, possible
    for name, values in numbers.items():
        for suffix, value in zip(("", "_low", "_high"), values, strict=True):
            result[name + suffix] = value if math.isfinite(value) else math.nan
    result["proved"] = solves.proved and plan["status"].item() == "optimal"
    if calendar := Calendar.of(instance):
        result["earliest_completion_at"] = calendar.to_dates(result["earliest_completion"], True)
    result.attrs["explained"] = labels(instance)[index]
    if solves.interrupted:
        result.attrs["stopped_by"] = "interrupt"
    return result


class _Solves:
    """Shares one time limit among several solves, and notes whether each was proved."""

    def __init__(self, options: Options, stop: threading.Event | None) -> None:
        self.stop = stop
        self.options, self.end = options, time.perf_counter() + options.time_limit
        self.proved, self.interrupted = True, False

    def run(
        self, instance: xr.Dataset, left: int, warm_start: xr.Dataset | list[str] | None = None
    ) -> xr.Dataset:
        """Solve the first of `left` instances that remain."""
        options = self.options
        share = 0.0 if self.interrupted else (self.end - time.perf_counter()) / left
        solution = solve(
            instance,
            options.method,
            options.solver,
            time_limit=max(share, SHORTEST_LIMIT),
            threads=options.threads,
            seed=options.seed,
            warm_start=warm_start,
            stop=self.stop,
        )
        self.proved &= solution["status"].item() in ("optimal", "infeasible")
        self.interrupted |= solution.attrs["stopped_by"] == "interrupt"
        return solution


def _flip(instance: xr.Dataset, index: int, accept: bool) -> xr.Dataset | None:
    """Return the instance with the order forced in or out, or None if it is frozen."""
    if instance["frozen"][index]:
        return None
    flipped = instance.assign({name: instance[name].copy() for name in ("required", "excluded")})
    flipped["required"][index], flipped["excluded"][index] = accept, not accept
    return flipped


def _earliest_completion(
    instance: xr.Dataset, plan: xr.Dataset, index: int, solves: _Solves
) -> np.ndarray:
    """Return the earliest completion found, and its range.

    This is an instance too: every promise is a deadline, and only the order's lateness costs.
    """
    run, chosen = sequence(plan), np.arange(instance.sizes["order"]) == index
    label, accepted = labels(instance)[index], plan["accepted"].values
    end = plan["completion"].values
    promised = np.where(accepted, np.fmax(end, instance["due"].values), instance["deadline"].values)
    if accepted[index]:
        promised[index] = end[index]
    else:
        begin = max(np.nanmax(end, initial=0), float(instance["release"][index]))
        promised[index] = begin + instance["setup"][:, index].max() + instance["processing"][index]
        run.append(label)
    # Any revenue would do; one of this size sets a good temperature for the search.
    prize = float(instance["processing"][index])
    question = instance[["processing", "release", "setup", "frozen"]].assign(
        due=("order", np.where(chosen, 0.0, promised)),
        deadline=("order", promised),
        revenue=("order", prize * chosen),
        weight=("order", 1.0 * chosen),
        required=("order", accepted | chosen),
        excluded=("order", instance["excluded"].values & ~chosen),
    )
    answer = solves.run(question.drop_attrs(), left=1, warm_start=run)
    found, earned = float(answer["completion"][index]), Range.of(answer)
    return np.array([found, found - (earned.high - earned.low), found])
