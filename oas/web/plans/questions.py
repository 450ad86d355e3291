"""What the planner asks about a plan: one order, what it costs, and a quote for a new one."""

import threading
from typing import Any

from oas.errors import collected_notices
from oas.model import reasons
from oas.model.decisions import find_orders
from oas.planning.explanation import explain
from oas.planning.quoting import quote
from oas.report.columns import REJECTED, SEQUENCE, with_extras
from oas.report.orders import ABOUT, HINTS
from oas.report.terminal.explanation import explanation_facts, explanation_record, fate
from oas.report.terminal.quote import quote_facts, quote_record, quote_verdict
from oas.report.text import printable
from oas.web.messages import messages
from oas.web.plans.attempt import SolvedAttempt

# The time limit of an answer, for which someone is waiting.
SECONDS = 2.0
_REASONS = {
    reasons.CROWDED_OUT: "On its own it would be in time, but this plan has no room for it.",
    reasons.UNREACHABLE: "It cannot meet its deadline, even if it goes first.",
    reasons.NO_MACHINE: "No machine can run it.",
    reasons.ON_REQUEST: "You or the order book asked for it to be rejected.",
}
_SAID_ABOVE = ("order", "reason")


def about_order(outcome: SolvedAttempt, label: str) -> dict[str, Any]:
    """Return what the plan itself says of an order."""
    plan = outcome.plan
    rows = plan.orders.loc[find_orders(outcome.solution, [label], "show")]
    row, past = rows.iloc[0], outcome.solution.get("past_rank")
    begun = "Work on it had begun by the re-plan." if past is not None and past[row.name] else ""
    names = (*ABOUT, "processing", "release", *(SEQUENCE if row["accepted"] else REJECTED))
    shown = plan.shown(name for name in dict.fromkeys(names) if name not in _SAID_ABOVE)
    facts: dict[str, list[tuple[str, str]]] = {"facts": [], "estimates": []}
    for column in with_extras(plan, rows, shown):
        if text := column.texts[0]:
            kind = "estimates" if column.name in HINTS else "facts"
            facts[kind].append((printable(column.heading), printable(text)))
    return {
        "fate": "rejected" if not row["accepted"] else "late" if row["lateness"] > 0 else "on time",
        "reason": _REASONS.get(row["reason"], begun),
        "decision": outcome.decision(label),
        **facts,
    }


def explain_order(outcome: SolvedAttempt, label: str, stop: threading.Event) -> dict[str, Any]:
    """Return what accepting an order costs, and when it could be promised."""
    answer = explain(outcome.solution, label, time_limit=SECONDS, stop=stop)
    record = explanation_record(answer, outcome.solution)
    verdict = "If you take it anyway" if record["possible"] == "yes" else f"It {fate(record)}."
    return {
        "verdict": "" if record["accepted"] else verdict,
        "facts": list(explanation_facts(record).items()),
        "proved": record["proved"],
    }


def quote_order(
    outcome: SolvedAttempt, order: dict[str, Any], stop: threading.Event
) -> dict[str, Any]:
    """Return whether a new order fits. It is described by keywords of `oas.quote`."""
    with collected_notices() as notices:
        answer = quote(outcome.solution, **order, time_limit=SECONDS, stop=stop)
    record = quote_record(answer, outcome.solution, order.get("due"))
    return {
        "verdict": quote_verdict(record),
        "fits": record["fits"],
        "facts": list(quote_facts(record).items()),
        "proved": record["proved"],
        "notices": messages(notices),
    }
