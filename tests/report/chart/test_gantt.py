import itertools
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib import dates
from matplotlib.figure import Figure

import oas
from oas.model.calendar import Calendar
from oas.report.chart.fonts import families_for
from oas.report.chart.timeline import Timeline
from oas.report.plan import Plan
from oas.report.text import shortened
from tests.plans import plan_on_machines
from tests.report import plans


def test_bars_lie_at_the_schedules_times():
    _, axes = oas.plot(plans.small()).axes
    spans = {
        shapes.get_label(): [tuple(path.get_extents().intervalx) for path in shapes.get_paths()]
        for shapes in axes.collections
    }
    assert [text.get_text() for text in axes.get_yticklabels()] == ["B", "A", "C", "D"]
    assert spans["Setup"] == [(0, 1), (6, 8)]
    assert spans["Processing"] == [(1, 5), (8, 11)]
    assert spans["Lateness"] == [(9, 11)]
    assert spans["Release to due date"] == [(0, 5), (6, 9), (0, 7), (0, 4)]
    assert spans["Due date to deadline"] == [(9, 13)]


def days(*moments):
    return dates.date2num(np.array([f"2027-03-{moment}" for moment in moments], "datetime64[s]"))


def test_each_machine_has_a_lane_with_its_own_hours():
    timeline = Timeline.of(Plan.of(plans.shop()))
    day, night, spare = timeline.lanes
    assert [row.label for row in timeline.rows] == ["Day", "A", "C", "Night", "B", "Rejected", "D"]
    (processing,) = (layer.bars for layer in night.layers if layer.name == "Processing")
    for found, moments in (
        (day.closed[1], ("01T16", "02T08")),
        (night.closed[0], ("01T00", "01T20")),
        (timeline.groups[-1].closed[1], ("01T16", "01T20")),
        (processing[0, 1:], ("01T23", "02T21")),
        ([night.free_from], ("01T22",)),
    ):
        np.testing.assert_allclose(found, days(*moments), rtol=0, atol=1e-6)
    assert not any(len(layer.bars) for layer in spare.layers)
    lanes = oas.plot(plans.shop()).axes[0].get_yticklabels()
    assert [text.get_text() for text in lanes] == ["Day", "Night", "Spare"]


@pytest.mark.parametrize("attrs", [{}, Calendar.parse("2027-03-01").attrs])
def test_an_overdue_order_is_late_from_the_edge_and_no_deadline_is_drawn(attrs):
    timeline = Timeline.of(Plan.of(plans.backlog().assign_attrs(attrs)))
    assert timeline.layers[-1].bars[0, :2].tolist() == [0, timeline.axis.limits[0]]
    assert list(timeline.legend) == ["Release to due date", "Processing", "Lateness"]


def test_every_machine_of_a_large_shop_is_named_without_overlap():
    ones = np.ones(1000)
    instance = oas.from_arrays(processing=ones, due=50 * ones, revenue=ones, machine=20)
    figure = oas.plot(plan_on_machines(instance, np.arange(1000).reshape(20, 50).tolist()))
    figure.draw_without_rendering()
    for axes in figure.axes:
        boxes = [text.get_window_extent() for text in axes.get_yticklabels(which="both")]
        assert len(boxes) == 20
        assert not any(upper.overlaps(lower) for upper, lower in itertools.pairwise(boxes))


def test_the_weekend_is_shaded():
    closed = Timeline.of(Plan.of(plans.dated())).lanes[0].closed
    weekend = dates.date2num(np.array(["2027-03-05T15:00", "2027-03-08T08:00"], "datetime64[s]"))
    np.testing.assert_allclose(closed[1], weekend, rtol=0, atol=1e-6)


@pytest.mark.parametrize("hours", [0.002, 0.2, 5, 60, 400, 1500, 9000, 200_000])
def test_a_dated_axis_has_a_readable_number_of_ticks(hours):
    instance = oas.from_arrays(processing=[hours], due=[hours], revenue=[1])
    solution = plans.planned(instance.assign_attrs(Calendar.parse("2027-03-01").attrs), [0])
    timeline = Timeline.of(Plan.of(solution))
    assert 2 <= len(set(timeline.axis.ticks.values())) == len(timeline.axis.ticks) <= 22
    assert not len(timeline.lanes[0].closed)


@pytest.mark.parametrize("attrs", [{}, Calendar.parse("2027-03-01").attrs])
def test_a_distant_deadline_does_not_squash_the_schedule(attrs):
    instance = oas.from_arrays(processing=[48], due=[1e9], revenue=[1]).assign_attrs(attrs)
    timeline = Timeline.of(Plan.of(plans.planned(instance, [0])))
    bars = {layer.name: np.diff(layer.bars[0, 1:]) for layer in timeline.layers if len(layer.bars)}
    assert bars["Processing"] > 0.7 * np.diff(timeline.axis.limits)
    assert bars["Release to due date"] == np.diff(timeline.axis.limits)


@pytest.mark.parametrize(("count", "labelled"), [(10, 10), (100, 100), (1000, 40)])
def test_labels_never_overlap(count, labelled):
    figure = oas.plot(plans.in_a_row([f"Order {number}" for number in range(count)]))
    figure.draw_without_rendering()
    texts = figure.axes[1].get_yticklabels()
    boxes = [text.get_window_extent() for text in texts]
    assert len(boxes) == labelled
    assert min(text.get_size() for text in texts) >= 7
    assert not any(upper.overlaps(lower) for upper, lower in itertools.pairwise(boxes))


def test_labels_stay_text(tmp_path):
    oas.export(plans.awkward(), tmp_path / "plan.svg")
    texts = set(ElementTree.parse(tmp_path / "plan.svg").getroot().itertext())
    assert {shortened(label) for label in plans.AWKWARD} < texts


def test_a_long_label_keeps_both_ends():
    assert shortened("Customer order for the north plant 0042", 16) == "Customer o… 0042"


def test_a_character_in_no_font_is_reported():
    with pytest.warns(oas.OasWarning, match="no installed font"):
        assert families_for("a\U0010fffd") == ["DejaVu Sans"]


def test_a_notebook_shows_it_once_and_no_setting_changes(tmp_path):
    before = dict(dict.items(matplotlib.rcParams))
    figure = oas.plot(plans.dated())
    oas.export(plans.small(), tmp_path / "plan.pdf")
    assert isinstance(figure, Figure)
    assert figure.canvas.manager is None  # pyplot would show it a second time.
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert (tmp_path / "plan.pdf").read_bytes().startswith(b"%PDF")
    assert dict(dict.items(matplotlib.rcParams)) == before
