"""The lines of the workbook's sheet Summary."""

from typing import Any, NamedTuple

from oas.report import wording
from oas.report.columns import heading
from oas.report.plan import Plan
from oas.report.text import decimals, listed


class Line(NamedTuple):
    """A fact, with the decimals of a number, or whether it is a share. A blank one is left out."""

    name: str
    value: Any
    places: int = 0
    share: bool = False


def summary_lines(plan: Plan) -> list[Line]:
    """Return the verdict, the figures behind it, and what the plan was made from."""
    changes = {kind: listed(names) for kind, names in wording.changes(plan).items()}
    return [
        Line("Verdict", wording.verdict(plan)),
        Line("Status", wording.status(plan)),
        *(
            Line("Accepted only in part", f"{part.order_number} (without {listed(part.rejected)})")
            for part in plan.parts
        ),
        *_score_lines(plan),
        Line("Orders", len(plan.orders)),
        *(_order_lines(plan) + _time_lines(plan) if plan.scheduled else []),
        *(Line(*fact) for fact in changes.items()),
        Line("Against the earlier plan", wording.gain(plan)),
        Line("Rejected orders", wording.hints(plan)),
        *(Line(*fact) for fact in wording.provenance(plan).items()),
        Line("Note", " ".join([*wording.notes(plan), wording.advice(plan)]).strip()),
    ]


def _score_lines(plan: Plan) -> list[Line]:
    score = plan.score
    amounts = wording.statement(plan) if plan.scheduled else {}
    if plan.own.sense:  # The bound and the gap are about that, and the verdict gives them.
        return [Line(name, x, score.decimals(amounts.values())) for name, x in amounts.items()]
    amounts[f"No plan {score.verb} {score.better} than"] = score.amount(plan.bound)
    if plan.scheduled:
        amounts["Left to gain, at most"] = max(plan.bound - plan.objective, 0) if plan.gap else 0
    places = score.decimals(amounts.values())
    lines = [Line(name, amount, places) for name, amount in amounts.items()]
    return (
        [*lines, Line("Left to gain, as a share", plan.gap, share=True)]
        if plan.scheduled
        else lines
    )


def _order_lines(plan: Plan) -> list[Line]:
    lines = [
        Line(name.capitalize(), plan.totals[name]) for name in ("accepted", "late", "rejected")
    ]
    if plan.totals["late"]:
        lines.append(_time(plan, "Lateness in all", plan.totals["total_lateness"]))
        lines.append(Line("Worst case", wording.worst_case(plan)))
    return lines


def _time_lines(plan: Plan) -> list[Line]:
    totals = plan.totals
    lines = [
        _time(plan, heading(name, ""), totals[name])
        for name in plan.machines[0].times
        if totals[name] or name != "unavailable_time"
    ]
    if not plan.several:
        lines.append(Line("Load", plan.machines[0].load, share=True))
    lines.append(_time(plan, "All complete after", totals["makespan"]))
    if plan.calendar:
        lines.append(Line("All complete on", plan.accepted["completion_at"].max()))
    return lines


def _time(plan: Plan, name: str, value: float) -> Line:
    return Line(f"{name} ({plan.unit})" if plan.unit else name, value, decimals([value]))
