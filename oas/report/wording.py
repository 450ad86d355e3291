"""What a result means, in plain words."""

import pandas as pd

from oas.errors import quoted
from oas.report.plan import Plan
from oas.report.text import counted, date, number, percent, printable

MOST_CLASHING_SHOWN = 100
UNCHANGED = "No order is newly accepted, dropped or now late."
_STOPS = {
    "interrupt": "interrupted after",
    "time_limit": "time limit reached after",
    "gap": "close enough after",
}


def verdict(plan: Plan) -> str:
    """Return the result in one line, which begins with the status."""
    clock = f"{_STOPS.get(plan.attrs.get('stopped_by', ''), 'in')} {plan.runtime:,.1f} s"
    if plan.status == "infeasible":
        return f"Infeasible: {_clash(plan)} (proved {clock})."
    if plan.relaxed and not plan.scheduled:
        return f"LP relaxation: no schedule earns more than {number(plan.bound)} ({clock})."
    if not plan.scheduled:
        return f"Unknown: no schedule with every required order was found ({clock})."
    earned = (
        f"revenue {number(plan.objective)} from {len(plan.accepted):,} of "
        f"{counted(len(plan.orders), 'order')}"
    )
    if plan.status == "optimal":
        return f"Optimal: {earned}; no schedule earns more (proved {clock})."
    return f"Feasible: {earned}; bound {number(plan.bound)}, gap {percent(plan.gap)} ({clock})."


def headline(plan: Plan) -> str:
    """Return the decision in a few words."""
    if plan.status == "infeasible":
        return "The required orders cannot all be met"
    if not plan.scheduled:
        return "A bound, with no schedule" if plan.relaxed else "No schedule was found in time"
    return (
        f"Accept {len(plan.accepted):,} of {counted(len(plan.orders), 'order')} "
        f"and earn {number(plan.objective)}"
    )


def assurance(plan: Plan) -> str:
    """Return how far the plan can be trusted, for a reader who does not know what a bound is."""
    if not plan.scheduled:
        return f"{verdict(plan)} {advice(plan)}".strip()
    if plan.status == "optimal":
        return "This plan is optimal: it is proved that no choice or sequence of orders earns more."
    stopped = "was interrupted" if plan.attrs.get("stopped_by") == "interrupt" else "stopped"
    return (
        f"This plan is feasible: it meets every deadline. The search {stopped} before proving it "
        f"the best. No plan earns more than {number(plan.bound)}, so at most "
        f"{number(plan.bound - plan.objective)} ({percent(plan.gap)}) is left to gain."
    )


def advice(plan: Plan) -> str:
    """Return what to do about a solve that gave no schedule, or ""."""
    if plan.status == "unknown" and not plan.relaxed:
        return "One may still exist: allow more time, or require fewer orders."
    if plan.status != "infeasible":
        return ""
    conflict = plan.conflict or {}
    if len(conflict.get("orders", ())) == 1:
        return "Stop requiring or freezing it, or move its deadline."
    if conflict.get("minimal"):
        return "Giving up any one of them, or moving deadlines, ends this clash."
    return "Fewer of them may already clash. Require fewer orders, or move their deadlines."


def notes(plan: Plan) -> list[str]:
    """Return what the reader should know about the data behind the plan."""
    if plan.has_setups or plan.orders.empty:
        return []
    return ["All setup times are zero."]


def changes(plan: Plan) -> dict[str, list[str]]:
    """Return the labels under a heading for each kind of change from the warm start."""
    return {
        "No longer in the order book" if kind == "removed" else kind.capitalize(): names
        for kind, names in (plan.changes or {}).items()
        if names
    }


def provenance(plan: Plan) -> dict[str, str]:
    """Return what the plan was made from, and how."""
    attrs = plan.attrs
    facts = {
        "Order book": plan.name,
        "Plan begins": date(pd.Timestamp(plan.calendar.origin)) if plan.calendar else "",
        "Shifts": attrs.get("shifts"),
        "Closed": attrs.get("closed"),
        "Method": attrs.get("method"),
        "Solver": attrs.get("solver"),
        "Solved in": f"{plan.runtime:,.1f} s",
        "Version": attrs.get("oas_version"),
    }
    return {name: printable(fact) for name, fact in facts.items() if fact}


def _clash(plan: Plan) -> str:
    orders = (plan.conflict or {}).get("orders", [])
    if len(orders) == 1:
        return f"the required order {quoted(orders)} cannot be met"
    named = f" {quoted(orders, MOST_CLASHING_SHOWN)}" if orders else ""
    return f"the required orders{named} cannot all be met"
