"""A plan as one HTML page that needs no other file and no network."""

from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
from rich.cells import cell_len

from oas.report import wording
from oas.report.chart import palette
from oas.report.chart.timeline import Timeline
from oas.report.columns import REJECTED, SEQUENCE, with_extras
from oas.report.plan import Plan
from oas.report.text import duration, listed, number, printable

# The chart is cut into panels that each fit a printed page and repeat the time axis.
PANEL_ROWS = 50
# In pixels.
CHART_WIDTH, LEFT_GAP, RIGHT_GAP, LETTER_WIDTH, THINNEST_BAR = 1040, 16, 24, 7, 0.6
_HOVER = (*SEQUENCE, "setup", "processing", "release", "reason")


class Share(NamedTuple):
    """One part of a whole, for a stacked bar."""

    name: str
    amount: str
    share: float
    colour: str


def write_page(plan: Plan, path: Path) -> None:
    """Write the report."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("oas.report.files"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(printable=printable, number=number, listed=listed, key=_sort_key)
    totals = plan.totals
    page = environment.get_template("report.html").render(
        plan=plan,
        totals=totals,
        wording=wording,
        palette=palette,
        revenue=_shares(
            "",
            ("Earned", totals["revenue_earned"], palette.PROCESSING),
            ("Lost to lateness", totals["lost_to_lateness"], palette.LATE),
            ("Lost to rejection", totals["lost_to_rejection"], palette.REJECTED),
        ),
        machine=_shares(
            plan.unit,
            ("Processing", totals["processing_time"], palette.PROCESSING),
            ("Setup", totals["setup_time"], palette.SETUP),
            ("Idle", totals["idle_time"], palette.REJECTED),
        ),
        makespan=duration(totals["makespan"], plan.unit),
        chart=_chart(plan),
        sequence=with_extras(plan, plan.accepted, SEQUENCE),
        rejected=with_extras(plan, plan.rejected, REJECTED),
    )
    path.write_text(page, encoding="utf-8", errors="backslashreplace")


def _shares(unit: str, *parts: tuple[str, float, str]) -> list[Share]:
    whole = sum(amount for _, amount, _ in parts)
    return [
        Share(name, duration(amount, unit), amount / whole if whole else 0.0, colour)
        for name, amount, colour in parts
    ]


def _sort_key(value: Any) -> str:
    """Return what a cell sorts by, where that is not its text."""
    if isinstance(value, datetime):
        return f"{value:%Y%m%d%H%M%S}"
    return str(value) if type(value) in (int, float) else ""


def _chart(plan: Plan) -> dict[str, Any]:
    """Return the timeline in pixels, as panels of rows."""
    timeline = Timeline.of(plan)
    margin = LEFT_GAP + LETTER_WIDTH * max(
        cell_len(label) for label in ["Rejected ", *timeline.labels]
    )
    left, right = timeline.limits

    def pixel(x: float) -> float:
        return round(margin + (x - left) / (right - left) * (CHART_WIDTH - RIGHT_GAP - margin), 2)

    rows: list[dict[str, Any]] = [
        {"index": row, "label": label, "colour": colour, "details": details, "bars": []}
        for row, (label, colour, details) in enumerate(
            zip(timeline.labels, timeline.colours, _details(plan), strict=True)
        )
    ]
    for layer in timeline.layers:
        for row, begin, end in layer.bars.tolist():
            width = max(THINNEST_BAR, round(pixel(end) - pixel(begin), 2))
            rows[int(row)]["bars"].append((layer, pixel(begin), width))
    return {
        "width": CHART_WIDTH,
        "margin": margin,
        "rows": rows,
        "panel_rows": PANEL_ROWS,
        "accepted": timeline.accepted,
        "rules": [pixel(x) for x in timeline.rules],
        "ticks": [(pixel(x), text.split("\n")) for x, text in timeline.ticks.items()],
        "closed": [(pixel(a), round(pixel(b) - pixel(a), 2)) for a, b in timeline.closed],
        "legend": timeline.legend,
        "axis_label": timeline.axis_label,
    }


def _details(plan: Plan) -> list[str]:
    """Return the lines that hovering shows for each order, the label first."""
    table = with_extras(plan, plan.orders, [name for name in _HOVER if name != "order"])
    cells = [
        [f"{printable(column.heading)}\t{printable(text)}" if text else "" for text in column.texts]
        for column in table
    ]
    labels = map(printable, plan.orders["order"])
    return ["\n".join(filter(None, lines)) for lines in zip(labels, *cells, strict=True)]
