"""Solutions with a known sequence, built without any search or solver."""

import oas
from oas.methods.options import Options
from oas.methods.tracker import Tracker
from oas.model.calendar import Calendar
from oas.model.shop import Shop
from oas.model.solution import build_solution


def three_orders(dated=False):
    """Return an instance in which A then B earns 28: B is an hour late, and C never fits."""
    instance = oas.from_arrays(
        order=["A", "B", "C"],
        processing=[7, 3, 50],
        due=[8, 12, 20],
        deadline=[8, 22, 20],
        revenue=[10, 20, 5],
        setup=[[1, 1, 1], [0, 2, 2], [3, 0, 3], [4, 4, 0]],
    )
    calendar = Calendar.parse("2027-03-05", "hours", "Mon-Fri 08:00-16:00")
    return instance.assign_attrs(calendar.attrs) if dated else instance


def plan(instance, run=(0, 1), bound=None):
    """Return the solution that runs the orders at the indices `run`; None runs nothing at all."""
    return plan_on_machines(instance, None if run is None else [run], bound)


def plan_on_machines(instance, runs, bound=None):
    """Return the solution in which each machine runs the orders at its own list of indices."""
    instance = oas.validate(instance)
    tracker = Tracker(Shop.of(instance), Options())
    assert runs is None or tracker.offer(runs)
    if bound is not None:
        tracker.tighten(bound)
    return build_solution(instance, tracker.result)
