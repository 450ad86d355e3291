"""A plan as one HTML page that needs no other file and no network."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from oas.report import wording
from oas.report.chart import palette
from oas.report.columns import REJECTED, SEQUENCE, WORK_LIST, columns, load_columns, with_extras
from oas.report.files.page_chart import page_chart
from oas.report.plan import Plan
from oas.report.text import duration, listed, money, money_decimals, number, printable

# Prices that the goal has no use for are carried along under these names.
_SET_ASIDE = ["input_revenue", "input_rejection_penalty"]


class Share(NamedTuple):
    """One part of a whole, for a stacked bar. `share` is None if some part is negative."""

    name: str
    amount: str
    share: float | None
    colour: str


def write_page(plan: Plan, path: Path) -> None:
    """Write the report."""
    path.write_text(render("report.html", plan), encoding="utf-8", errors="backslashreplace")


def render(template: str, plan: Plan, **more: Any) -> str:
    """Return the report, or one of its parts. Each works out only what it shows."""
    if not plan.score.priced:
        plan = replace(plan, extras=plan.extras.drop(columns=_SET_ASIDE, errors="ignore"))
    return templates().get_template(template).render(plan=plan, **more)


@cache
def templates() -> jinja2.Environment:
    """Return the report's templates, with the functions that they call."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("oas.report.files"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        printable=printable, money=money, duration=duration, listed=listed, key=_sort_key
    )
    environment.globals.update(
        wording=wording,
        palette=palette,
        money_shares=_money_shares,
        order_shares=_order_shares,
        time_shares=_time_shares,
        page_chart=page_chart,
        load_columns=load_columns,
        sequence_columns=lambda plan: with_extras(plan, plan.accepted, plan.shown(SEQUENCE)),
        rejected_columns=lambda plan: with_extras(plan, plan.rejected, plan.shown(REJECTED)),
        work_columns=lambda machine, unit: columns(machine.orders, WORK_LIST, unit),
    )
    return environment


def _money_shares(plan: Plan) -> list[Share]:
    """Return what becomes of the revenue on offer."""
    totals = plan.totals
    parts = [
        ("Earned", plan.objective, palette.PROCESSING),
        ("Lost to lateness", totals["lost_to_lateness"], palette.LATE),
        ("Lost to rejection", totals["lost_to_rejection"], palette.REJECTED),
    ]
    if "changeover_cost" in plan.orders:
        parts.append(("Changeover costs", totals["changeover_costs"], palette.SETUP))
    if "rejection_penalty" in plan.orders:
        parts.append(("Rejection penalties", totals["rejection_penalties"], palette.INK))
    if "change_cost" in plan.orders:
        parts.append(("Change costs", totals["change_costs"], palette.MUTED))
    return _shares(parts, partial(number, places=money_decimals(part[1] for part in parts)))


def _order_shares(plan: Plan) -> list[Share]:
    totals = plan.totals
    parts = [("On time", totals["accepted"] - totals["late"], palette.PROCESSING)]
    if plan.score.goal == "lateness":
        parts.append(("Late", totals["late"], palette.LATE))
    if totals["rejected"]:
        parts.append(("Rejected", totals["rejected"], palette.REJECTED))
    return _shares(parts, number)


def _time_shares(plan: Plan) -> list[Share]:
    totals = plan.totals
    parts = [
        ("Processing", totals["processing_time"], palette.PROCESSING),
        ("Setup", totals["setup_time"], palette.SETUP),
        ("Idle", totals["idle_time"], palette.REJECTED),
    ]
    if totals["unavailable_time"]:
        parts.append(("Not yet free", totals["unavailable_time"], palette.INK))
    return _shares(parts, partial(duration, unit=plan.unit))


def _shares(parts: list[tuple[str, float, str]], text: Callable[[float], str]) -> list[Share]:
    whole = sum(amount for _, amount, _ in parts) or 1.0
    divisible = all(amount >= 0 for _, amount, _ in parts)
    return [
        Share(name, text(amount), amount / whole if divisible else None, colour)
        for name, amount, colour in parts
    ]


def _sort_key(value: Any) -> str:
    """Return what a cell sorts by, where that is not its text."""
    if isinstance(value, datetime):
        return f"{value:%Y%m%d%H%M%S}"
    return str(value) if type(value) in (int, float) else ""
