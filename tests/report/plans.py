"""Solutions with a chosen sequence, so that no test of an output waits for a solver."""

import json

import numpy as np

import oas
from oas.methods.options import Options
from oas.methods.tracker import Tracker
from oas.model.calendar import Calendar
from oas.model.shop import Shop
from oas.model.solution import build_solution
from tests.plans import plan_on_machines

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


def backlog(bound=-10, goal=None):
    """Return a plan with no prices, in hours: Old is 6 late at weight 1, and C is 2 late at 2."""
    instance = oas.from_arrays(
        order=["Old", "B", "C"], processing=[2, 3, 4], due=[-4, 6, 7], weight=[1, 5, 2], goal=goal
    )
    return planned(instance.assign_attrs(time_unit="hours"), [1] if goal else [0, 1, 2], bound)


def charged():
    """Return `small`, less changeovers of 10 and 2.5 and penalties of 30 and 4."""
    costs = {"setup_cost": [2.5, 10, 0, 0], "rejection_penalty": [99, 99, 30, 4]}
    return planned(book().assign({x: ("order", costs[x]) for x in costs}), [1, 0], 1353.5)


def shop(names=("Day", "Night", "Spare")):
    """Return a plan from Monday 1 March 2027 for lines of two orders, of which SO-2 loses one.

    Day (08:00-16:00) runs A 0-1-5 and C 5-6-9, which is an hour late. Night (20:00-24:00, free
    from 2) runs B 2-3-5. Spare works days and stays empty, and no machine can run D.
    """
    instance = oas.from_arrays(
        order=["A", "B", "C", "D"],
        machine=list(names),
        processing=[[4, 6, 3, np.nan], [8, 2, np.nan, np.nan], [9, 9, 9, np.nan]],
        due=[8, 8, 8, 8],
        deadline=[8, 8, np.inf, 8],
        weight=[0, 0, 50, 0],
        revenue=[1111, 2222, 3333, 4444],
        setup=np.ones((5, 4)),
        available=[0, 2, 0],
    ).assign(
        machine_shifts=("machine", ["08:00-16:00", "20:00-24:00", "08:00-16:00"]),
        product=("order", ["Cap", "Lid", "Tub", "Cap"]),
        quantity=("order", [1200, 50, 75, 10]),
        order_number=("order", ["SO-1", "SO-1", "SO-2", "SO-2"]),
    )
    instance = instance.assign_attrs(Calendar.parse("2027-03-01", "hours").attrs)
    return plan_on_machines(instance, [[0, 2], [1], []], 6616)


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
