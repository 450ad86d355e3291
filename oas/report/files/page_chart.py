"""The Gantt chart in pixels, for the page to draw as SVG."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from rich.cells import cell_len

from oas.report.chart.timeline import Timeline
from oas.report.columns import SEQUENCE, with_extras
from oas.report.plan import Plan
from oas.report.text import printable

# The chart is cut into panels that each fit a printed page and repeat the time axis. On the
# first, a machine's lane takes the room of about this many rows.
PANEL_ROWS, ROWS_A_LANE = 56, 1.6
# In pixels.
CHART_WIDTH, LEFT_GAP, RIGHT_GAP, LETTER_WIDTH, THINNEST_BAR = 1040, 16, 24, 7, 0.6
TICK_LETTER_WIDTH = 6
_HOVER = (*SEQUENCE, "setup", "processing", "release", "rejection_penalty", "reason")


def page_chart(plan: Plan, width: int | None = None) -> dict[str, Any]:
    """Return the timeline in pixels: the machines' lanes, and panels of rows."""
    timeline, details, width = Timeline.of(plan), _details(plan), width or CHART_WIDTH
    margin = LEFT_GAP + LETTER_WIDTH * (max(map(cell_len, timeline.labels)) + 1)
    left, right = timeline.axis.limits

    def pixel(x: float) -> float:
        return round(margin + (x - left) / (right - left) * (width - RIGHT_GAP - margin), 2)

    def boxes(spans: np.ndarray) -> list[tuple[float, float]]:
        """Return the x and the width of each span, whose last two entries are its ends."""
        return [
            (pixel(begin), max(THINNEST_BAR, round(pixel(end) - pixel(begin), 2)))
            for *_, begin, end in spans.tolist()
        ]

    rows: list[dict[str, Any]] = [
        {"index": index, **row._asdict(), "details": details.get(row.order), "bars": []}
        for index, row in enumerate(timeline.rows)
    ]
    for layer in timeline.layers:
        for row, box in zip(layer.bars[:, 0], boxes(layer.bars), strict=True):
            rows[int(row)]["bars"].append((layer, *box))
    lanes = [
        {
            "label": lane.label,
            "taken": round(pixel(lane.free_from) - margin, 2),
            "closed": boxes(lane.closed),
            "bars": [
                (layer, int(row), *box)
                for layer in lane.layers
                for row, box in zip(layer.bars[:, 0], boxes(layer.bars), strict=True)
            ],
        }
        for lane in timeline.lanes
    ]
    first = max(0, PANEL_ROWS - round(ROWS_A_LANE * len(lanes)))
    edges = [0, *range(first, len(rows), PANEL_ROWS), len(rows)]
    panels = [
        {
            "rows": rows[begin:end],
            "groups": [
                (shared.start - begin, len(shared), boxes(group.closed))
                for group in timeline.groups
                if (shared := range(max(begin, group.rows.start), min(end, group.rows.stop)))
            ],
        }
        for begin, end in pairwise(edges)
    ]
    return {
        "width": width,
        "margin": margin,
        "row_count": len(rows),
        "lanes": lanes,
        "panels": panels,
        "rules": [pixel(x) for x in timeline.axis.rules],
        "ticks": _spaced([(pixel(x), text.split("\n")) for x, text in timeline.axis.ticks.items()]),
        "now": None if timeline.now is None else pixel(timeline.now),
        "legend": timeline.legend,
        "axis_label": timeline.axis.label,
    }


def _spaced(ticks: list[tuple[float, list[str]]]) -> list[tuple[float, list[str]]]:
    """Return every so many ticks, so that their labels do not touch."""
    if len(ticks) < 2:
        return ticks
    widest = TICK_LETTER_WIDTH * max(len(line) for _, lines in ticks for line in lines)
    return ticks[:: math.ceil(widest / max(ticks[1][0] - ticks[0][0], 1))]


def _details(plan: Plan) -> dict[int | None, str]:
    """Return the lines that hovering shows for each order, the label first."""
    table = with_extras(plan, plan.orders, plan.shown(name for name in _HOVER if name != "order"))
    cells = [
        [f"{printable(column.heading)}\t{printable(text)}" if text else "" for text in column.texts]
        for column in table
    ]
    labels = map(printable, plan.orders["order"])
    texts = ("\n".join(filter(None, lines)) for lines in zip(labels, *cells, strict=True))
    return dict(zip(plan.orders.index, texts, strict=True))
