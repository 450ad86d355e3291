"""What a result means, in plain words."""

from datetime import datetime

import pandas as pd

from oas.errors import quoted
from oas.model.reasons import NO_MACHINE
from oas.report.machines import Workload
from oas.report.own_verdict import own_verdict
from oas.report.plan import Plan
from oas.report.text import counted, date, duration, listed, money, number, percent, printable

MOST_CLASHING_SHOWN = 100
# A gain that rounds to 0 at so many decimals is the noise of a sum.
MOST_GAIN_DECIMALS = 9
# A plan that is this many times too long for its due dates puts its units in doubt.
_MANY_TIMES = 5
_STOPS = {
    "interrupt": "interrupted after",
    "time_limit": "time limit reached after",
    "gap": "close enough after",
}


def status(plan: Plan) -> str:
    """Return a word for the status."""
    return "impossible" if plan.status == "infeasible" else plan.status


def verdict(plan: Plan) -> str:
    """Return the result in one line, which begins with the status."""
    return f"{_result(plan)} {doubt_of_units(plan)}".strip()


def verdict_on_loss(plan: Plan) -> list[str]:
    """Return the sentences of a verdict that says what a plan loses, and what any plan must lose.

    Where most revenue is safe in any plan, a gap against the revenue makes a poor plan look good.
    """
    score = plan.score
    if plan.own.matters or score.goal == "count":
        return [verdict(plan)]
    offered = plan.totals["revenue_offered"] if score.priced else 0.0
    loss, least = offered - plan.objective, offered - plan.bound
    verb, whole = ("loses", "the loss") if score.priced else ("has", "it")
    proved = plan.status == "optimal"
    said = [f"{plan.status.capitalize()}: {_outcome(plan)} ({'proved ' * proved}{_clock(plan)})."]
    if score.priced:
        causes = _causes_of_loss(plan)
        said.append(f"The plan loses {f'{money(loss)} to {causes}' if causes else 'nothing'}.")
    if proved:
        said.append(f"No plan {verb} less.")
    elif least > 0:
        said.append(
            f"Every plan {verb} at least {score.text(least)}, so a better one could save at most "
            f"{score.text(loss - least)} ({percent(1 - least / loss)} of {whole})."
        )
    else:
        said.append(f"It is not known how much of {whole} a better plan could save.")
    return [*said, doubt] if (doubt := doubt_of_units(plan)) else said


def _causes_of_loss(plan: Plan) -> str:
    """Return what a priced plan loses money to, as in "lateness and rejected orders"."""
    totals = plan.totals
    amounts = {
        "lateness": totals["lost_to_lateness"],
        "rejected orders": totals["lost_to_rejection"] + totals["rejection_penalties"],
        "changeovers": totals["changeover_costs"],
        "changes of plan": totals["change_costs"],
    }
    *others, last = [cause for cause, amount in amounts.items() if amount] or [""]
    return f"{', '.join(others)} and {last}" if others else last


def _clock(plan: Plan) -> str:
    return f"{_STOPS.get(plan.attrs.get('stopped_by', ''), 'in')} {plan.runtime:,.1f} s"


def doubt_of_units(plan: Plan) -> str:
    """Return a question if the plan runs many times past its last due date, and else ""."""
    if not plan.scheduled or plan.accepted.empty:
        return ""
    # If the orders are overdue, the oldest due date shows how far apart this book's dates lie.
    span, end = plan.orders["due"].abs().max(), plan.accepted["completion"].max()
    if not 0 < span * _MANY_TIMES < end:
        return ""
    return (
        f"The plan is {end / span:,.0f} times as long as the due dates allow: "
        "are the times, quantities and rates in the right units?"
    )


def _result(plan: Plan) -> str:
    clock, score, verb = _clock(plan), plan.score, plan.score.verb
    if plan.own.matters:
        return f"{own_verdict(plan, status(plan), _outcome(plan))} ({clock})."
    if plan.status == "infeasible":
        return f"Impossible: {_clash(plan)} (proved {clock})."
    if plan.relaxed and not plan.scheduled:
        what = score.better if score.priced else f"{score.better} {score.name}"
        limit = score.text(score.amount(plan.bound))
        return f"LP relaxation: no schedule {verb} {what} than {limit} ({clock})."
    if not plan.scheduled:
        return f"Unknown: no schedule with every required order was found ({clock})."
    if plan.status == "optimal":
        return f"Optimal: {_outcome(plan)}; no schedule {verb} {score.better} (proved {clock})."
    room = score.room(plan.objective, plan.bound) or f"perhaps {score.better}"
    return f"Feasible: {_outcome(plan)}; the best schedule {verb} {room} ({clock})."


def first_plan(plan: Plan) -> str:
    """Return the line under the quick plan of a first run."""
    return f"First plan: {_outcome(plan)}. The final plan follows; Ctrl-C stops and keeps this one."


def headline(plan: Plan) -> str:
    """Return the decision in a few words."""
    if plan.status == "infeasible":
        what = "Your own constraints" if plan.own.constraints else "The required orders"
        return f"{what} cannot all be met"
    if not plan.scheduled:
        return "An estimate, with no schedule" if plan.relaxed else "No schedule was found in time"
    if plan.score.goal == "lateness":
        return _lateness(plan)
    if plan.score.goal == "count":
        return _outcome(plan)
    return (
        f"Accept {len(plan.accepted):,} of {counted(len(plan.orders), 'order')} "
        f"and {'lose' if plan.objective < 0 else 'earn'} {money(abs(plan.objective))}"
    )


def assurance(plan: Plan) -> str:
    """Return how far the plan can be trusted, for a reader who does not know what a bound is."""
    if not plan.scheduled or plan.own.matters:
        return f"{verdict(plan)} {advice(plan)}".strip()
    return f"{_quality(plan)} {doubt_of_units(plan)}".strip()


def _quality(plan: Plan) -> str:
    score = plan.score
    verb, what = score.verb, "" if score.priced else f" {score.name}"
    if plan.status == "optimal":
        others = "sequence" if score.goal == "lateness" else "choice or sequence"
        return (
            f"This plan is optimal: it is proved that no {others} of orders "
            f"{verb} {score.better}{what}."
        )
    stopped = "was interrupted" if plan.attrs.get("stopped_by") == "interrupt" else "stopped"
    kept = "meets every deadline" if plan.shown(["deadline"]) else "can be run as it stands"
    room = score.room(plan.objective, plan.bound) or f"perhaps {score.better}"
    return (
        f"This plan is feasible: it {kept}. The search {stopped} before proving it the best. "
        f"The best plan {verb} {room}{what}."
    )


def advice(plan: Plan) -> str:
    """Return what to do about a solve that gave no schedule, or ""."""
    if plan.own.constraints and not (plan.scheduled or plan.relaxed):
        more_time = "allow more time, or " * (plan.status == "unknown")
        return f"To get a plan, {more_time}loosen or remove one of {quoted(plan.own.constraints)}."
    # In a backlog nobody asked for an order to be required: each one is, until it is rejected.
    backlog = plan.score.goal == "lateness"
    fewer = "reject some orders" if backlog else "require fewer orders"
    if plan.status == "unknown" and not plan.relaxed:
        return f"One may still exist: allow more time, or {fewer}."
    if plan.status != "infeasible":
        return ""
    conflict = plan.conflict or {}
    bans = " Forbidden changeovers may be the cause." if plan.has_bans else ""
    if plan.has_promises:
        return f"To release an order from its promise, reject it or move its due date.{bans}"
    if len(conflict.get("orders", ())) == 1:
        remedy = "Reject it" if backlog else "Stop requiring or freezing it"
        return f"{remedy}, or move its deadline.{bans}"
    if conflict.get("minimal"):
        return f"Giving up any one of them, or moving deadlines, ends this clash.{bans}"
    return f"Fewer of them may already clash. {fewer.capitalize()}, or move their deadlines.{bans}"


def statement(plan: Plan) -> dict[str, float]:
    """Return signed amounts by name. The last is the plan's score, and the others add up to it."""
    score, totals = plan.score, plan.totals
    if score.priced:
        lines = {
            "Revenue on offer": totals["revenue_offered"],
            "Lost to rejection": 0.0 - totals["lost_to_rejection"],
            "Lost to lateness": 0.0 - totals["lost_to_lateness"],
        }
    elif score.goal == "lateness":
        lines = {"Weighted lateness": totals["weighted_lateness"]}
    else:
        lines = {"Orders on time": totals["accepted"]}
    for name, column in (
        ("changeover_costs", "changeover_cost"),
        ("rejection_penalties", "rejection_penalty"),
        ("change_costs", "change_cost"),
    ):
        if column in plan.orders:
            lines[name.replace("_", " ").capitalize()] = score.amount(0.0 - totals[name])
    total = "Revenue earned" if score.priced and not score.costs else score.name.capitalize()
    return lines | {total: score.amount(plan.objective)}


def worst_case(plan: Plan) -> str:
    """Return which order is latest and by how much, or "" if none is late."""
    if (worst := plan.worst) is None:
        return ""
    return f"order {printable(worst['order'])}, late by {duration(worst['lateness'], plan.unit)}"


def machine(name: str) -> str:
    """Return a machine's name as a title. A bare number or letter would not pass for one."""
    return f"Machine {name}" if name.isdigit() or len(name) == 1 else name


def load(machine: Workload, unit: str) -> str:
    """Return how busy a machine is, in a few words."""
    if machine.orders.empty:
        return "no orders"
    times = machine.times
    spent = [
        f"{duration(times[f'{name}_time'], unit)} {name}"
        for name in ("processing", "setup", "idle")
        if times[f"{name}_time"]
    ]
    return f"{counted(len(machine.orders), 'order')}, load {machine.load:.0%} ({', '.join(spent)})"


def notes(plan: Plan) -> list[str]:
    """Return what the reader should know about the data behind the plan."""
    if plan.has_setups or plan.orders.empty:
        return []
    return ["All setup times are zero."]


def in_part(plan: Plan, most: int | None = None) -> str:
    """Return a notice that names the orders that are accepted only in part, or ""."""
    parts = [
        f"{printable(part.order_number)} (without {listed(part.rejected)})" for part in plan.parts
    ]
    return f"Accepted only in part: {listed(parts, most, '; ')}." if parts else ""


def unchanged(plan: Plan) -> str:
    """Return what is said of a plan that keeps to its warm start."""
    return f"No order is newly accepted, dropped{', moved' * plan.several} or now late."


def changes(plan: Plan) -> dict[str, list[str]]:
    """Return the labels under a heading for each kind of change from the warm start."""
    return {
        "No longer in the order book" if kind == "removed" else kind.capitalize(): names
        for kind, names in (plan.changes or {}).items()
        if names
    }


def gain(plan: Plan) -> str:
    """Return what the changes from the warm start have bought, or "" if there is nothing to say."""
    amount, changed, score = plan.gain_over_fitting, plan.changes or {}, plan.score
    if amount is None or not (amount or any(x for kind, x in changed.items() if kind != "removed")):
        return ""
    what = "" if score.priced else f" {score.name}"
    fitting = "just fitting the new orders into the earlier plan"
    if not round(amount, MOST_GAIN_DECIMALS):
        return f"This plan {score.verb} the same{what} as {fitting}."
    return f"This plan {score.verb} {score.text(amount)} {score.better}{what} than {fitting}."


def hints(plan: Plan) -> str:
    """Return how to read the figures beside the rejected orders, or "" if there are none."""
    if not plan.scheduled or plan.rejected.empty or "earliest_promise" not in plan.orders:
        return ""
    if plan.own.matters:
        return f"Dates and prices for rejected orders would ignore {plan.own.what}: none is given."
    price = ", and at the asking price it pays by its own dates" * plan.score.priced
    return (
        f"A rejected order can be made by its earliest promise with none broken{price}. "
        "These are quick estimates; 'oas explain' gives the exact figures."
    )


def moment(plan: Plan) -> str:
    """Return the now of a re-plan, or ""."""
    now = plan.now
    return "" if now is None else date(now) if isinstance(now, datetime) else number(now)


def provenance(plan: Plan) -> dict[str, str]:
    """Return what the plan was made from, and how."""
    attrs = plan.attrs
    facts = {
        "Order book": plan.name,
        "Plan begins": date(pd.Timestamp(plan.calendar.origin)) if plan.calendar else "",
        "Re-planned from": moment(plan),
        "Shifts": _by_machine(plan, "shifts"),
        "Closed": _by_machine(plan, "closed"),
        "Own constraints": listed(plan.own.constraints) if plan.own.constraints else "",
        "Method": attrs.get("method"),
        "Solver": attrs.get("solver"),
        "Solved in": f"{plan.runtime:,.1f} s",
        "Version": attrs.get("oas_version"),
    }
    return {name: printable(fact) for name, fact in facts.items() if fact}


def _by_machine(plan: Plan, name: str) -> str:
    """Return the machines' shifts or closures: once if they share them, and else for each."""
    sharing: dict[str, list[str]] = {}
    for machine in plan.machines:
        sharing.setdefault(getattr(machine.calendar, name, ""), []).append(machine.name)
    if len(sharing) == 1:
        return next(iter(sharing))
    return " · ".join(f"{hours} ({listed(names)})" for hours, names in sharing.items() if hours)


def _outcome(plan: Plan) -> str:
    score, of_all = plan.score, f"of {counted(len(plan.orders), 'order')}"
    if score.priced:
        return f"{score.stated(plan.objective)} from {len(plan.accepted):,} {of_all}"
    if score.goal == "lateness":
        return f"{_lateness(plan)}; {score.stated(plan.objective)}"
    net = f", or {score.text(plan.objective)} less costs" if score.costs else ""
    return f"{len(plan.accepted):,} {of_all} on time{net}"


def _lateness(plan: Plan) -> str:
    late, orders = plan.totals["late"], counted(len(plan.accepted), "order")
    if not late:
        return f"{orders}, none late{_left_out(plan)}"
    total = duration(plan.totals["total_lateness"], plan.unit)
    return f"{late:,} of {orders} late, by {total}{' in all' if late > 1 else ''}{_left_out(plan)}"


def _left_out(plan: Plan) -> str:
    """Return a clause on the rejected orders of a backlog, whose lateness does not count them."""
    if plan.rejected.empty:
        return ""
    text = f"; {counted(len(plan.rejected), 'order')} rejected"
    if not (unmakeable := int((plan.rejected["reason"] == NO_MACHINE).sum())):
        return text
    some = f", {unmakeable:,}" if unmakeable < len(plan.rejected) else ""
    return f"{text}{some} because no machine can run {'it' if unmakeable == 1 else 'them'}"


def _clash(plan: Plan) -> str:
    orders = (plan.conflict or {}).get("orders", [])
    if len(orders) == 1:
        return f"the required order {quoted(orders)} cannot be met"
    named = f" {quoted(orders, MOST_CLASHING_SHOWN)}" if orders else ""
    return f"the required orders{named} cannot all be met"
