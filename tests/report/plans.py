"""Solutions with a chosen sequence, so that no test of an output waits for a solver."""

import json

import numpy as np

import oas
from oas.methods.options import Options
from oas.methods.tracker import Tracker
from oas.model.calendar import Calendar
from oas.model.shop import Shop
from oas.model.solution import build_solution

AWKWARD = [
    "=1+1",
    "<b>bold</b>",
    "[red]x[/red]",
    r"$x$ $\nonsense{$",
    "a\x1b[31m\x07b",
    "</script><img src=x onerror=document.title=1>",
    "#N/A",
    ":smile:",
    "007",
    'Müller, "A"',
    "-2+3",
    "two\nlines",
]


def planned(instance, run=None, bound=None, **options):
    """Return the solution that runs the given indices, or that has no schedule for None."""
    instance = oas.validate(instance)
    tracker = Tracker(Shop.of(instance), Options(**options))
    assert run is None or tracker.offer([run])
    if bound is not None:
        tracker.tighten(bound)
    return build_solution(instance, tracker.result)


def book():
    """Return four orders: B runs 0-1-5, and A 6-8-11, two late; C is crowded out, D cannot fit."""
    instance = oas.from_arrays(
        order=["A", "B", "C", "D"],
        processing=[3, 4, 6, 9],
        release=[6, 0, 0, 0],
        due=[9, 5, 7, 4],
        deadline=[13, 5, 7, 4],
        revenue=[1000, 900, 80, 7],
        setup=np.tile([2, 1, 1, 1], (5, 1)),
    )
    return instance.assign(Customer=("order", ["Acme", "Birch", "Cole", "Dune"]))


def small(bound=1400):
    return planned(book(), [1, 0], bound)


def dated():
    """Return `small` from Friday 5 March 2027, in days of seven hours."""
    calendar = Calendar.parse("2027-03-05", "hours", "Mon-Fri 08:00-15:00")
    return planned(book().assign_attrs(calendar.attrs), [1, 0], 1400)


def replanned():
    solution = small().assign(change=("order", ["now late", "newly accepted", "dropped", ""]))
    return solution.assign_attrs(removed_orders=json.dumps(["Z"]))


def infeasible():
    solution = planned(book().assign(required=("order", [0, 1, 1, 0])), None, -np.inf)
    return solution.assign_attrs(conflict=json.dumps({"orders": ["B", "C"], "minimal": True}))


def in_a_row(labels):
    """Return a solution that accepts all the labels but the last, in turn."""
    count = len(labels)
    ones = np.ones(count)
    instance = oas.from_arrays(order=labels, processing=ones, due=ones * count, revenue=ones)
    return planned(instance, range(count - 1))


def awkward():
    solution = in_a_row(AWKWARD).assign({"=note": ("order", np.array(AWKWARD, dtype=object))})
    return solution.assign_attrs(name="<i>$a^$</i>")
