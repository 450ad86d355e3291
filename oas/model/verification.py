"""Recomputing a stored solution from its own instance and sequence."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr

from oas.errors import VerificationError, fault_list, quoted
from oas.model.instance import calendars, validate
from oas.model.names import START
from oas.model.own import Own
from oas.model.schedule import Schedule
from oas.model.shop import Shop
from oas.model.solution import require_solution, schedule_variables, stored_schedule
from oas.model.sweeps import OTHER_CALENDAR, without_padding
from oas.model.verdict import is_proved, relative_gap


def verify(solution: xr.Dataset) -> bool:
    """Recompute a solution from its sequence, and return True if everything stored agrees.

    The bound is checked against the objective and the status. It is not proved again. A plan from
    your own model may have waits; its constraints are not stored, and so are not checked.

    Raises
    ------
    VerificationError
        Naming each broken rule and each stored value that differs.
    InputError
        If the Dataset is not a solution.

    Examples
    --------
    >>> oas.verify(oas.solve(oas.generate(5)))
    True
    """
    solution = without_padding(solution)
    require_solution(solution)
    shop = Shop.of(validate(solution, "the solution"))
    schedule = stored_schedule(solution, shop)
    faults = [
        *_variable_faults(solution, shop, schedule),
        *_verdict_faults(solution, shop, schedule),
    ]
    if faults:
        raise VerificationError(fault_list("the solution does not verify", faults))
    return True


def _agree(stored: np.ndarray | float, computed: np.ndarray | float) -> np.ndarray:
    return np.isclose(stored, computed, rtol=1e-11, atol=1e-9, equal_nan=True)


def _variable_faults(solution: xr.Dataset, shop: Shop, schedule: Schedule) -> Iterator[str]:
    planned = len(schedule.order) or solution["status"].item() not in ("infeasible", "unknown")
    variables = schedule_variables(shop, schedule if planned else None, calendars(solution))
    differing = []
    for name, (dims, computed) in variables.items():
        if name == "assigned":
            continue  # The sequences were read from it, and X is checked against them.
        dims = (dims,) if isinstance(dims, str) else dims
        if name not in solution or set(solution[name].dims) != set(dims):
            yield f"{name} is missing, or not on {dims}"
            continue
        stored = solution[name].transpose(*dims)
        if "predecessor" in dims:
            stored = stored.sel(predecessor=[START, *solution["order"].values])
        dated = computed.dtype.kind == "M"
        if stored.dtype.kind not in ("M" if dated else "biuf"):
            yield f"{name} does not hold {'dates' if dated else 'numbers'}"
            continue
        differs = np.nonzero(stored.values != computed)
        found, wanted = stored.values[differs], computed[differs]
        same = np.isnat(found) & np.isnat(wanted) if dated else _agree(found, wanted)
        wrong = differs[-1][~same]
        if len(wrong):
            names = quoted(shop.labels[order] for order in np.unique(wrong))
            yield f"{name} is not what the sequence gives, for order {names}"
            differing.append(name)
    if differing and all(name.endswith("_at") for name in differing):
        yield OTHER_CALENDAR


def _verdict_faults(solution: xr.Dataset, shop: Shop, schedule: Schedule) -> Iterator[str]:
    status = str(solution["status"].item())
    try:
        objective, bound, gap = (float(solution[name]) for name in ("objective", "bound", "gap"))
    except (KeyError, TypeError, ValueError):
        yield "objective, bound and gap must each be one number"
        return
    if status in ("infeasible", "unknown"):
        if len(schedule.order) or not math.isnan(objective):
            yield f"the status is {status}, yet there is a schedule"
        return
    yield from schedule.faults
    if not _agree(objective, schedule.objective):
        yield f"the objective is {objective:.12g}, but the sequence earns {schedule.objective:.12g}"
    fixed, own = shop.fixed_revenue, Own.of(solution)
    if own.sense:
        fixed, objective = 0.0, float(solution.get("own_objective", math.nan))
    score, best = own.sign * objective, own.sign * bound
    if own.matters and math.isnan(bound):  # The user's own model may have no bound at all.
        best = math.inf
    if not (best >= score or _agree(best, score)):
        side = "above" if own.sign < 0 else "below"
        yield f"the bound {bound:.12g} is {side} the objective {objective:.12g}"
    if not _agree(gap, relative_gap(score, best, fixed)):
        yield f"the gap is {gap:.6g}, which the objective and the bound do not give"
    if status != ("optimal" if is_proved(score, best, fixed) else "feasible"):
        yield f"the status is {status!r}, which the objective and the bound do not give"
