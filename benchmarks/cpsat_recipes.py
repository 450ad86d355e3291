"""The recipes of docs/recipes.md on one machine of cpsat.py. Order j of a list is node j + 1."""

from itertools import pairwise
from typing import Any

# CP-SAT's rows take whole numbers, so shares and weights are multiplied by this.
SCALE = 10**6


def _accepted(machine: Any) -> list[Any]:
    return [1 - machine.arcs[j, j] for j in machine.end]


def before(model: Any, machine: Any, _: Any, pairs: list[list[int]]) -> None:
    """The first of each pair completes before the second begins, if both run."""
    for i, j in ((first + 1, second + 1) for first, second in pairs):
        both = [~machine.arcs[i, i], ~machine.arcs[j, j]]
        model.add(machine.end[i] <= machine.begin[j]).only_enforce_if(both)


def all_or_none(model: Any, machine: Any, _: Any, number: list[int]) -> None:
    """Orders with the same number share their fate."""
    accepted = _accepted(machine)
    for i, j in pairwise(sorted(range(len(number)), key=number.__getitem__)):
        if number[i] == number[j]:
            model.add(accepted[i] == accepted[j])


def material(model: Any, machine: Any, _: Any, need: list[int], stock: int) -> None:
    """The accepted orders need no more than the stock."""
    model.add(sum(x * y for x, y in zip(need, _accepted(machine), strict=True)) <= stock)


def minimum_share(model: Any, machine: Any, data: Any, theirs: list[int], share: float) -> None:
    """One customer has a share of the accepted revenue."""
    orders = zip(data["revenue"], theirs, _accepted(machine), strict=True)
    model.add(sum(round(SCALE * revenue * (own - share)) * y for revenue, own, y in orders) >= 0)


def colour_changes(model: Any, machine: Any, _: Any, colour: list[int], most: int) -> None:
    """Few arcs join orders of different colours."""
    arcs = machine.arcs.items()
    model.add(sum(x for (i, j), x in arcs if i and j and colour[i - 1] != colour[j - 1]) <= most)


def not_before(model: Any, machine: Any, _: Any, date: list[int]) -> None:
    """No order completes before its date."""
    for j, end in machine.end.items():
        model.add(end >= date[j - 1]).only_enforce_if(~machine.arcs[j, j])


def least_setup(model: Any, machine: Any, data: Any, revenue: float) -> None:
    """Earn enough, with the least setup time."""
    orders = zip(data["revenue"], _accepted(machine), data["weight"][0], machine.end, strict=True)
    earned = (
        round(SCALE * price) * y - round(SCALE * weight) * machine.tardiness[j]
        for price, y, weight, j in orders
    )
    model.add(sum(earned) >= round(SCALE * revenue))
    setup, arcs = data["setup"][0], machine.arcs.items()
    model.minimize(sum(int(setup[i][j - 1]) * x for (i, j), x in arcs if j and i != j))
