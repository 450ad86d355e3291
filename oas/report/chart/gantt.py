"""The Gantt chart in matplotlib, drawn without pyplot so that no global state changes."""

import io
import textwrap
import warnings
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.patches import Patch

from oas.report import wording
from oas.report.chart import palette
from oas.report.chart.fonts import families_for
from oas.report.chart.timeline import Timeline, shortened
from oas.report.plan import Plan
from oas.report.text import printable

WIDTH_INCHES = 11.0
MARGIN_INCHES = 2.2
LANE_INCHES = 0.26
MOST_LABELLED_ROWS = 200
UNLABELLED_INCHES = 9.0
LABELS_WHEN_CROWDED = 40
DOTS_PER_INCH = 150
# Rows get thinner as they get more: so many rows, and the inches of each.
ROW_INCHES = ((10, 40, 100), (0.3, 0.18, 0.125))
# The size of text, and the most that a row's label may have for each inch of the row.
TEXT_POINTS, POINTS_PER_ROW_INCH = 9.0, 56
# A chart with more rows has its time axis at the top too; one with more ticks, in smaller type.
MOST_ROWS_FOR_ONE_AXIS, MOST_LARGE_TICKS = 25, 15
LONGEST_NAME, LONGEST_SUBTITLE_LINE = 40, 140
# Labels are never mathematics, whatever dollar signs they hold.
_LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}


class Chart(Figure):
    """A Figure that a notebook shows as a picture even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


def plot(solution: xr.Dataset) -> Figure:
    """Draw a solution as a Gantt chart.

    The top lane is the machine. Below it each order has a row with its window, setup, processing
    and lateness: the accepted ones in sequence, and then the rejected ones.

    Parameters
    ----------
    solution
        From `oas.solve` or `oas.read`.

    Returns
    -------
    matplotlib.figure.Figure
        It shows as the last value of a notebook cell, and ``savefig`` saves it.
    """
    return _draw(Plan.of(solution))


def write_chart(plan: Plan, path: Path) -> None:
    """Save the chart in the format of the path's extension, with text that can be searched."""
    settings: dict[Any, Any] = {"svg.fonttype": "none", "pdf.fonttype": 42}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        # `families_for` has said so once, in plainer words.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        _draw(plan).savefig(path, dpi=DOTS_PER_INCH, facecolor="white")


def _draw(plan: Plan) -> Figure:
    timeline = Timeline.of(plan)
    rows = max(len(timeline.labels), 1)
    pitch = float(np.interp(rows, *ROW_INCHES))
    height = rows * pitch if rows <= MOST_LABELLED_ROWS else UNLABELLED_INCHES
    layout = ConstrainedLayoutEngine(h_pad=0.06, w_pad=0.15, hspace=0)
    figure = Chart((WIDTH_INCHES, height + MARGIN_INCHES), layout=layout, facecolor="white")
    machine, orders = figure.subplots(2, 1, sharex=True, height_ratios=[LANE_INCHES, height])
    title = wording.headline(plan)
    name = shortened(plan.name, LONGEST_NAME)
    about = " · ".join(filter(None, [name, printable(wording.verdict(plan))]))
    subtitle = textwrap.fill(about, LONGEST_SUBTITLE_LINE, max_lines=2, placeholder=" …")
    font = {"family": families_for("".join([subtitle, *timeline.labels])), **_LITERAL}
    _draw_frame(machine, timeline, shade=1.0)
    _draw_frame(orders, timeline, shade=0.8)
    _draw_bars(machine, orders, timeline)
    _label_rows(orders, timeline, size=min(TEXT_POINTS, POINTS_PER_ROW_INCH * pitch), **font)
    machine.set_ylim(0.5, -0.5)
    machine.set_yticks([0], ["Machine"], size=TEXT_POINTS, weight="bold", color=palette.INK)
    machine.tick_params(labeltop=rows > MOST_ROWS_FOR_ONE_AXIS)
    _write_heading(machine, title, subtitle, font)
    orders.set_xlabel(timeline.axis_label, size=TEXT_POINTS, color=palette.MUTED, **_LITERAL)
    _add_legend(figure, timeline.legend)
    return figure


def _write_heading(axes: Axes, title: str, subtitle: str, font: dict[str, Any]) -> None:
    below = axes.set_title(
        subtitle, loc="left", size=TEXT_POINTS, color=palette.MUTED, pad=10, **font
    )
    place: dict[str, Any] = {"xycoords": below, "textcoords": "offset points", "va": "bottom"}
    axes.annotate(title, (0, 1), (0, 4), size=14, weight="bold", color=palette.INK, **place, **font)


def _add_legend(figure: Figure, colours: dict[str, str]) -> None:
    if keys := [Patch(color=colour, label=name) for name, colour in colours.items()]:
        figure.legend(
            handles=keys,
            loc="outside lower center",
            ncols=len(keys),
            frameon=False,
            fontsize=TEXT_POINTS,
            labelcolor=palette.INK,
        )


def _draw_frame(axes: Axes, timeline: Timeline, shade: float) -> None:
    axes.set_facecolor("white")
    axes.set_xticks(list(timeline.ticks), list(timeline.ticks.values()))
    axes.set_xlim(timeline.limits)
    axes.tick_params(length=0, labelcolor=palette.MUTED)
    axes.tick_params(axis="x", labelsize=8 if len(timeline.ticks) <= MOST_LARGE_TICKS else 7)
    axes.grid(False)
    for x in timeline.rules:
        axes.axvline(x, color=palette.RULE, linewidth=0.6, zorder=0)
    axes.spines[:].set_visible(False)
    # Breaks lie over the bars, which shows that an order pauses for them.
    bands = np.insert(timeline.closed, 0, 0.5, axis=1)
    _add_bars(
        axes, bands, 1, palette.CLOSED, alpha=shade, zorder=2, transform=axes.get_xaxis_transform()
    )


def _draw_bars(machine: Axes, orders: Axes, timeline: Timeline) -> None:
    for layer in timeline.layers:
        # Among thousands of rows a bar is under a pixel, and only its outline keeps it visible.
        solid = layer.on_machine or layer.colour == palette.LATE
        outline = 0.8 if solid and len(timeline.labels) > MOST_LABELLED_ROWS else 0.0
        _add_bars(orders, layer.bars, layer.height, layer.colour, outline, label=layer.name)
        if layer.on_machine:
            lane = _add_bars(machine, layer.bars * [0, 1, 1], 1, layer.colour)
            if len(timeline.labels) <= MOST_LABELLED_ROWS:
                lane.set(edgecolor="white", linewidth=0.4)


def _add_bars(
    axes: Axes, bars: np.ndarray, height: float, colour: str, outline: float = 0.0, **style: Any
) -> PolyCollection:
    xs = bars[:, [1, 2, 2, 1]]
    ys = bars[:, :1] + np.array([-0.5, -0.5, 0.5, 0.5]) * height
    shapes = PolyCollection(list(np.dstack([xs, ys])), color=colour, linewidth=outline, **style)
    axes.add_collection(shapes, autolim=False)
    return shapes


def _label_rows(axes: Axes, timeline: Timeline, **font: Any) -> None:
    count = len(timeline.labels)
    axes.set_ylim(max(count, 1) - 0.5, -0.5)
    shown = range(0, count, 1 if count <= MOST_LABELLED_ROWS else count // LABELS_WHEN_CROWDED)
    axes.set_yticks(shown, [timeline.labels[row] for row in shown], **font)
    for row, text in zip(shown, axes.get_yticklabels(), strict=True):
        text.set_color(timeline.colours[row])
    if timeline.accepted < count:
        edge = timeline.accepted - 0.5
        axes.axhline(edge, color=palette.REJECTED, linewidth=0.8, linestyle=(0, (4, 3)))
        axes.annotate(
            "Rejected",
            (1, edge),
            (-3, -2),
            xycoords=axes.get_yaxis_transform(),
            textcoords="offset points",
            ha="right",
            va="top",
            size=min(8.0, font["size"]),
            weight="bold",
            color=palette.MUTED,
        )
