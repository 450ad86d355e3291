"""The verdict on a plan of the user's own model, which says nothing of plans that it forbids."""

import math

from oas.report.plan import Plan
from oas.report.text import number


def own_verdict(plan: Plan, status: str, outcome: str) -> str:
    """Return the result in one line. `outcome` says what a schedule achieves, if there is one."""
    what = plan.own.what
    if plan.status == "infeasible":
        return f"{status.capitalize()} with {what}: it is proved that the model allows no schedule"
    if plan.own.sense:
        outcome = f"your objective is {number(plan.own_figures['own_objective'])}, with {outcome}"
    limit = _limit_of_objective(plan) if plan.own.sense else _limit_of_score(plan)
    if plan.scheduled:
        return f"{status.capitalize()} with {what}: {outcome}; {limit}"
    if plan.relaxed:
        return f"LP relaxation with {what}: {limit}"
    return f"Unknown with {what}: no schedule was found"


def _limit_of_objective(plan: Plan) -> str:
    if math.isnan(bound := plan.own_figures["own_bound"]):
        return "no limit to that objective is known"
    side = "below" if plan.own.sense == "min" else "above"
    return f"no schedule has that objective {side} {number(bound)}"


def _limit_of_score(plan: Plan) -> str:
    score = plan.score
    none_better = f"no schedule that meets them {score.verb} {score.better}"
    if not plan.scheduled:
        return f"{none_better} than {score.text(score.amount(plan.bound))}"
    if plan.status == "optimal":
        return none_better
    room = score.room(plan.objective, plan.bound) or f"perhaps {score.better}"
    return f"the best schedule that meets them {score.verb} {room}"
