"""The feasibility check: whether the user's model allows some sequences, and with which times.

The earliest times are tried first. If they break a row and a wait can help, a timing LP finds the
best times: it is the whole model with its arcs fixed, and a MILP if the user has integer variables.
Only this module makes a `FeasiblePlan`, so no search has to be trusted.
"""

import math
from typing import NamedTuple

import numpy as np

from oas.methods.own.working_model import WorkingModel
from oas.model.schedule import Schedule, Sequences, evaluate
from oas.model.verdict import is_proved
from oas.solvers.checking import ROUNDING_ERROR, SOLVER_ERROR, broken_rows
from oas.solvers.program import Program
from oas.solvers.subproblem import SubproblemResult

# A timing LP gets at least this many seconds, even if that overruns the time limit.
LEAST_SECONDS = 1.0
# A solver's completion time is rounded to this many decimals, if the rest of it is noise.
DECIMALS = 6
# A difference of at most this share of a solver's completion time is noise.
NOISE = 1e-11


class FeasiblePlan(NamedTuple):
    """A timed schedule that the model allows, the model's variables with it, and its score."""

    schedule: Schedule
    point: np.ndarray
    score: float


class Checked(NamedTuple):
    """The best plan found with given sequences, and a score that no plan with them exceeds."""

    plan: FeasiblePlan | None = None
    bound: float = -math.inf


def check_sequences(working: WorkingModel, sequences: Sequences, seconds: float = 0.0) -> Checked:
    """Find the best times for these sequences, and the best values of the user's variables."""
    earliest, seconds = evaluate(working.shop, sequences), max(seconds, LEAST_SECONDS)
    if not _is_possible(working, earliest):
        return Checked()
    point = working.encoded(earliest)
    # No wait adds to the revenue, so only the user's own objective can prefer later times.
    prefers_waits = working.waits and working.changes.objective
    if not prefers_waits and _holds(working, point, ROUNDING_ERROR):
        found = SubproblemResult(point, math.inf)
        if working.own.any():
            found = working.solve(working.program.fixed(point), seconds)
        if found.point is not None or not working.waits:
            return _checked(working, found, _verified(working, earliest, found.point))
    if not working.waits:
        return Checked()
    found = working.solve(_timing_program(working, earliest), seconds)
    return _checked(working, found, None if found.point is None else plan_at(working, found.point))


def plan_at(
    working: WorkingModel, point: np.ndarray, keep_own: bool = False
) -> FeasiblePlan | None:
    """Return the plan that a solver's point stands for, with no needless wait.

    The user's continuous variables may change to make waits shorter, unless `keep_own` is set.
    """
    earliest, program = evaluate(working.shop, working.sequences(point)), working.program
    if not _is_possible(working, earliest):
        return None
    plan, cost = _verified(working, earliest, point), float(program.cost @ point)
    if not working.waits or (plan and is_proved(plan.score, working.score(cost), working.fixed)):
        return plan
    # Among the times that cost no more than the point's, find the soonest.
    held = program.integer | (working.own & keep_own)
    as_good = program.fixed(np.where(held, point, np.nan)).at_most(cost)
    total_time = 1.0 * (working.rows.columns.delay > 0)
    soonest = working.solve(as_good._replace(cost=total_time), LEAST_SECONDS).point
    for timed in (point,) if soonest is None else (soonest, point):
        if waiting := _verified(working, _with_waits(working, earliest, timed), timed):
            return plan if plan and plan.score >= waiting.score else waiting
    return plan


def _checked(working: WorkingModel, found: SubproblemResult, plan: FeasiblePlan | None) -> Checked:
    return Checked(plan, max(working.score(found.bound), plan.score if plan else -math.inf))


def _is_possible(working: WorkingModel, schedule: Schedule) -> bool:
    """Say whether a schedule is valid for the shop, and the model has a column for each arc."""
    columns = working.translation.columns("X").reshape(working.shop.setup.shape)[schedule.arcs]
    return not (schedule.faults or working.translation.contradictory or (columns < 0).any())


def _timing_program(working: WorkingModel, schedule: Schedule) -> Program:
    """Return the program in which only the arcs of this schedule can be used."""
    # With each order completing at time 1, the variables of the arcs in use are all above 0.
    in_use = working.encoded(schedule._replace(completion=np.ones(len(schedule.order)))) != 0
    program = working.program
    return program._replace(upper=np.where(working.is_arc & ~in_use, program.lower, program.upper))


def _holds(working: WorkingModel, point: np.ndarray, error: float) -> bool:
    """Say whether a point meets each bound and row in which it has no NaN."""
    program, smallest = working.program, working.translation.smallest_sizes
    slack = error * (smallest + np.abs(point))
    outside = (point < program.lower - slack) | (point > program.upper + slack)
    fractional = program.integer & (np.abs(point - np.round(point)) > slack)
    return not ((outside | fractional).any() or broken_rows(program, point, smallest, error).any())


def _verified(
    working: WorkingModel, schedule: Schedule, own: np.ndarray | None
) -> FeasiblePlan | None:
    """Check a timed schedule against every row, with the user's variables from the point `own`."""
    if own is None or schedule.faults:
        return None
    exact = working.encoded(schedule)
    point = np.where(working.own, own, exact)
    if not _holds(working, exact, ROUNDING_ERROR):
        return None
    if working.own.any() and not _holds(working, point, SOLVER_ERROR):
        return None
    if not working.changes.objective:
        return FeasiblePlan(schedule, point, schedule.objective)
    return FeasiblePlan(schedule, point, working.score(working.program.cost @ point))


def _with_waits(working: WorkingModel, earliest: Schedule, point: np.ndarray) -> Schedule:
    """Return the schedule in which each order is held back to complete when the point says."""
    shop, array = working.shop, working.translation.array
    if "Z" in working.record.variables:
        end = array("Z", point).reshape(shop.setup.shape)[earliest.arcs]
    else:
        end = array("C", point)[earliest.order]
    end = np.where(np.abs(end.round(DECIMALS) - end) <= NOISE * end, end.round(DECIMALS), end)
    end = np.minimum(end, shop.deadline[earliest.machine, earliest.order])
    begin = end - shop.processing[earliest.machine, earliest.order] - shop.setup[earliest.arcs]
    free = np.where(earliest.position > 1, np.roll(end, 1), 0.0)
    waits = begin - np.maximum(free, earliest.setup_start) > NOISE * end
    not_before = np.full(len(shop.labels), np.nan)
    not_before[earliest.order[waits]] = begin[waits]
    return evaluate(shop, earliest.sequences, not_before)
