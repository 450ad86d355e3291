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
from oas.report.chart.axis import Axis
from oas.report.chart.fonts import families_for
from oas.report.chart.timeline import Timeline
from oas.report.plan import Plan
from oas.report.text import printable, shortened

WIDTH_INCHES = 11.0
MARGIN_INCHES = 1.94
MOST_LABELLED_ROWS = 200
UNLABELLED_INCHES = 9.0
# Among more rows, so many are labelled, and no label is nearer another than this share of a step.
LABELS_WHEN_CROWDED, NEAREST_LABEL = 40, 0.7
DOTS_PER_INCH = 150
# Rows get thinner as they get more: so many rows, and the inches of each.
ROW_INCHES = ((10, 40, 100), (0.3, 0.18, 0.125))
# So do the machines' lanes, whose bars leave a gap between them if there are several.
LANE_INCHES, LANE_FILL = ((1, 2, 10, 40), (0.26, 0.36, 0.28, 0.16)), 0.84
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

    Each machine has a lane at the top. Below them each order has a row with its window, setup,
    processing and lateness: each machine's orders in sequence, and then the rejected ones.

    Parameters
    ----------
    solution
        From `oas.solve` or `oas.read`.

    Returns
    -------
    matplotlib.figure.Figure
        It shows as the last value of a notebook cell, and ``savefig`` saves it.

    Examples
    --------
    >>> figure = oas.plot(oas.solve(oas.generate(5)))
    >>> figure.savefig("plan.png")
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
    rows, lanes = max(len(timeline.rows), 1), len(timeline.lanes)
    pitch, lane = float(np.interp(rows, *ROW_INCHES)), float(np.interp(lanes, *LANE_INCHES))
    heights = [lanes * lane, UNLABELLED_INCHES if _crowded(timeline) else rows * pitch]
    layout = ConstrainedLayoutEngine(h_pad=0.06, w_pad=0.15, hspace=0)
    size = WIDTH_INCHES, sum(heights) + MARGIN_INCHES
    figure = Chart(size, layout=layout, facecolor="white")
    machines, orders = figure.subplots(2, 1, sharex=True, height_ratios=heights)
    name = shortened(plan.name, LONGEST_NAME)
    about = " · ".join(filter(None, [name, printable(wording.verdict(plan))]))
    subtitle = textwrap.fill(about, LONGEST_SUBTITLE_LINE, max_lines=2, placeholder=" …")
    font = {"family": families_for("".join([subtitle, *timeline.labels])), **_LITERAL}
    for axes in (machines, orders):
        _draw_frame(axes, timeline.axis)
        if timeline.now is not None:
            veil: dict[str, Any] = {"color": palette.PAST, "alpha": palette.PAST_OPACITY}
            axes.axvspan(timeline.axis.limits[0], timeline.now, linewidth=0, zorder=3, **veil)
            axes.axvline(timeline.now, color=palette.INK, linewidth=1.2, zorder=4, label="Now")
    _draw_lanes(machines, timeline, **font)
    _draw_rows(orders, timeline)
    _label_rows(orders, timeline, size=min(TEXT_POINTS, POINTS_PER_ROW_INCH * pitch), **font)
    machines.tick_params(labeltop=rows > MOST_ROWS_FOR_ONE_AXIS)
    _write_heading(machines, printable(wording.headline(plan)), subtitle, font)
    orders.set_xlabel(timeline.axis.label, size=TEXT_POINTS, color=palette.MUTED, **_LITERAL)
    _add_legend(figure, timeline.legend)
    return figure


def _crowded(timeline: Timeline) -> bool:
    return sum(row.order is not None for row in timeline.rows) > MOST_LABELLED_ROWS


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


def _draw_frame(axes: Axes, axis: Axis) -> None:
    axes.set_facecolor("white")
    axes.set_xticks(list(axis.ticks), list(axis.ticks.values()))
    axes.set_xlim(axis.limits)
    axes.tick_params(which="both", length=0, labelcolor=palette.MUTED)
    axes.tick_params(axis="x", labelsize=8 if len(axis.ticks) <= MOST_LARGE_TICKS else 7)
    axes.grid(False)
    for x in axis.rules:
        axes.axvline(x, color=palette.RULE, linewidth=0.6, zorder=0)
    axes.spines[:].set_visible(False)


def _draw_lanes(axes: Axes, timeline: Timeline, **font: Any) -> None:
    count = len(timeline.lanes)
    fill = LANE_FILL if count > 1 else 1.0
    for place, lane in enumerate(timeline.lanes):
        taken = np.array([[timeline.axis.limits[0], lane.free_from]])
        _add_bars(axes, place, taken, fill, palette.REJECTED)
        for layer in lane.layers:
            bars = _add_bars(axes, place, layer.bars[:, 1:], fill * layer.height, layer.colour)
            if len(layer.bars) <= MOST_LABELLED_ROWS and layer.colour != palette.LATE:
                bars.set(edgecolor="white", linewidth=0.4)
        _add_bars(axes, place, lane.closed, fill, palette.CLOSED, zorder=2)
    axes.set_ylim(count - 0.5, -0.5)
    labels = [lane.label for lane in timeline.lanes]
    axes.set_yticks(
        range(count), labels, size=TEXT_POINTS, weight="bold", color=palette.INK, **font
    )


def _draw_rows(axes: Axes, timeline: Timeline) -> None:
    # Among thousands of rows a bar is under a pixel, and only its outline keeps it visible.
    outlined = (palette.SETUP, palette.PROCESSING) if _crowded(timeline) else ()
    for name, colour, height, bars in timeline.layers:
        outline = 0.8 if colour in outlined else 0.0
        _add_bars(axes, bars[:, :1], bars[:, 1:], height, colour, outline, label=name)
    for rows, closed in timeline.groups:
        # Breaks lie over the bars, which shows that an order pauses for them.
        middle = (rows.start + rows.stop - 1) / 2
        _add_bars(axes, middle, closed, len(rows), palette.CLOSED, alpha=0.8, zorder=2)
        if rows and rows.start:
            style: dict[str, Any] = {"linewidth": 0.8, "linestyle": (0, (4, 3))}
            axes.axhline(rows.start - 0.5, color=palette.REJECTED, **style)


def _add_bars(
    axes: Axes,
    y: np.ndarray | float,
    spans: np.ndarray,
    height: float,
    colour: str,
    outline: float = 0.0,
    **style: Any,
) -> PolyCollection:
    xs, ys = np.broadcast_arrays(spans[:, [0, 1, 1, 0]], y + np.array([-1, -1, 1, 1]) * height / 2)
    shapes = PolyCollection(list(np.dstack([xs, ys])), color=colour, linewidth=outline, **style)
    axes.add_collection(shapes, autolim=False)
    return shapes


def _label_rows(axes: Axes, timeline: Timeline, **font: Any) -> None:
    """Label the orders by major ticks, and the headings by minor ones."""
    rows = timeline.rows
    axes.set_ylim(max(len(rows), 1) - 0.5, -0.5)
    step = len(rows) // LABELS_WHEN_CROWDED if _crowded(timeline) else 1
    headings: list[int] = []
    for place, row in enumerate(rows):
        if row.order is None and (not headings or place - headings[-1] >= step / 2):
            headings.append(place)
    # A few labels picked from many machines' orders would only hide the machines' names.
    sampled = range(0, len(rows), step) if step == 1 or len(timeline.lanes) == 1 else ()
    orders = [at for at in sampled if all(abs(at - x) > NEAREST_LABEL * step for x in headings)]
    for minor, places in ((False, orders), (True, headings)):
        labels = [rows[place].label for place in places]
        axes.set_yticks(places, labels, minor=minor, weight="bold" if minor else "normal", **font)
        for place, text in zip(places, axes.get_yticklabels(minor=minor), strict=True):
            text.set_color(rows[place].colour)
            if minor and step > 1:  # The heading's own row is too thin to hold it.
                text.set_verticalalignment("top")
