"""The desk as plain values, for the browser to draw."""

from datetime import datetime
from typing import Any

from oas.model.instance import labels, machine_labels
from oas.notices import Finding
from oas.report import wording
from oas.report.plan import Plan
from oas.report.text import number, percent
from oas.web.book.form import field_title, to_form
from oas.web.book.grid import MOST_FAULTS
from oas.web.book.reading import Reading
from oas.web.desk import Desk, Setback, State
from oas.web.messages import messages
from oas.web.plans.attempt import SolvedAttempt


def desk_view(desk: Desk, seen: int | None = None) -> dict[str, Any]:
    """Return how a solve stands, and everything else unless this revision has been `seen`."""
    # Read in this order, a finished solve comes with its plan, and a late change is sent again.
    job = desk.job
    view = {
        "revision": desk.revision,
        "job": job and job.record(),
        "preparing": desk.compiling.is_set(),
    }
    if seen == view["revision"]:
        return view
    history, setback = desk.history, desk.setback
    state = history[-1]
    last_step = state.step if len(history) > 1 else None
    return view | {
        "undo": setback.attempt.title if setback else last_step,
        "time_limit": desk.time_limit,
        "book": _book(state.reading),
        "plan": state.outcome and _plan(state.outcome) | _standing(state, state.outcome),
        "setback": setback and _setback(setback),
    }


def _book(reading: Reading) -> dict[str, Any]:
    return {
        "files": [{"name": x.name, "role": x.role} for x in reading.sources.uploads],
        "settings": to_form(reading.settings),
        "has_column_choices": bool(reading.sources.settings.get("columns")),
        "tables": reading.tables,
        "example": reading.example and _example(reading.example),
        "faults": messages(reading.faults, MOST_FAULTS),
        "fault_count": len(reading.faults),
        "notices": messages(reading.notices),
        "summary": reading.summary,
        "machines": reading.machines,
    }


def _example(example: dict[str, Any]) -> dict[str, Any]:
    return {
        "title": f"How {example['order']} in row {example['row']} was worked out",
        "steps": [(field_title(step["field"]), step["working"]) for step in example["steps"]],
    }


def _standing(state: State, outcome: SolvedAttempt) -> dict[str, Any]:
    """Return how the plan stands to the book. If it seems `under_way`, a re-plan is advised."""
    shared = set(state.reading.labels).intersection(outcome.plan.orders["order"])
    settled = [x for x, decision in state.decisions.items() if decision != "free" and x in shared]
    newer = outcome.attempt.sources.orders != state.reading.sources.orders
    return {
        "stale": state.stale,
        "related": bool(shared),
        "under_way": bool(shared) and (newer or outcome.plan.now is not None),
        "decisions": len(settled),
    }


def _plan(outcome: SolvedAttempt) -> dict[str, Any]:
    plan = outcome.plan
    proved, in_part = plan.status == "optimal", wording.in_part(plan)
    return {
        "number": outcome.number,
        "name": plan.name,
        "headline": wording.headline(plan),
        "proved": proved,
        "status": "Proved the best" if proved else f"Within {percent(plan.gap)} of the best",
        "assurance": wording.assurance(plan),
        "notices": messages([*outcome.notices, *[Finding((in_part,))] * bool(in_part)]),
        "replanned_from": wording.moment(plan),
        "changes": _changes(outcome),
        "labels": labels(outcome.solution),
        "counts": {name: plan.totals[name] for name in ("accepted", "rejected")},
        "goal": plan.score.goal,
        "unit": plan.unit,
        "dated": bool(plan.calendar),
        "begins": _beginning(plan),
        "machines": machine_labels(outcome.solution),
        "families": _distinct(plan, "family"),
        "products": _distinct(plan, "product") if "quantity" in plan.orders else [],
    }


def _changes(outcome: SolvedAttempt) -> dict[str, Any] | None:
    plan, terms = outcome.plan, outcome.attempt.terms
    if plan.changes is None:
        return None
    kinds, score = wording.changes(plan), plan.score
    title, note = "What the re-plan changed", wording.gain(plan)
    if "now" not in terms and "warm_start" in terms:
        before, after = (float(x["objective"]) for x in (terms["warm_start"], outcome.solution))
        before_text, after_text = (score.text(score.amount(x)) for x in (before, after))
        title = "What your choice changed"
        note = f"{score.name.capitalize()}: {before_text} before, and {after_text} now."
    return {
        "title": title,
        "kinds": list(kinds.items()),
        "note": note if kinds else wording.unchanged(plan),
    }


def _beginning(plan: Plan) -> str:
    """Return the earliest moment from which a re-plan or a quote makes sense."""
    moment = plan.now or (plan.calendar.start if plan.calendar else 0.0)
    if isinstance(moment, datetime):
        return moment.isoformat(timespec="minutes")
    return number(moment).replace(",", "")


def _distinct(plan: Plan, name: str) -> list[str]:
    return sorted({*map(str, plan.orders.get(name, ()))} - {""})


def _setback(setback: Setback) -> dict[str, Any]:
    _, outcome, faults = setback
    view = {"faults": messages(faults), "orders": []}
    if outcome is None:
        return view | {"headline": "No plan could be made", "advice": ""}
    plan = outcome.plan
    backlog = plan.score.goal == "lateness"
    return view | {
        "headline": wording.headline(plan),
        "advice": wording.advice(plan),
        "orders": [
            {"label": label, "required": not backlog and outcome.decision(label) == "require"}
            for label in (plan.conflict or {}).get("orders", [])[: wording.MOST_CLASHING_SHOWN]
        ],
    }
