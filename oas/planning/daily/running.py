"""Which order is running on each machine now, by the book's statuses and counts."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from oas.errors import InputError, quoted
from oas.model.amendments import GONE, UNKNOWN
from oas.notices import Keyword
from oas.planning.daily.assumptions import Assumptions
from oas.planning.daily.now import machine_hours
from oas.planning.daily.progress import SAID_TO_RUN, News
from oas.planning.daily.today import Today
from oas.planning.warm_start import EarlierPlan

# The fields of a `Shop` in which machines can differ.
_BY_MACHINE = ("processing", "release", "due", "deadline", "weight", "setup", "setup_cost")


class Floor(NamedTuple):
    """The running order of each machine that has one, and the news of every order.

    An order that the book shows as running, but that cannot go on, has the news `PAUSED` here.
    """

    running: dict[int, int]
    news: list[News]


def find_running(
    today: Today, news: list[News], earlier: EarlierPlan | None, assumptions: Assumptions
) -> Floor:
    """Put each order that the book shows as running on its machine, and pause those that must wait.

    Raises
    ------
    InputError
        If the statuses put two orders on one machine, or an order on no particular machine.
    """
    labels, running = today.book.labels, dict[int, int]()
    begun = [at for at, its in enumerate(news) if its in (*SAID_TO_RUN, News.PART_MADE)]
    choices: dict[int, list[int]] = {}
    for order in begun:
        machines = _possible_machines(today, earlier, order)
        if reason := _why_stopped(today, order, machines):
            assumptions.add(reason, labels[order])
        else:
            choices[order] = machines

    # A status outranks a count, and an order whose machine is known goes before the others.
    stated = {order: its for order, its in choices.items() if news[order] in SAID_TO_RUN}
    for machine, orders in _by_only_machine(stated).items():
        if (chosen := _choose(today, earlier, machine, orders)) is None:
            raise _too_many(today, orders, [machine])
        running[machine] = chosen
    roaming = {order: machines for order, machines in stated.items() if len(machines) > 1}
    _place_by_elimination(today, roaming, running, assumptions, may_pick=earlier is None)
    counted = {order: machines for order, machines in choices.items() if order not in stated}
    for machine, orders in _by_only_machine(counted).items():
        chosen = _choose(today, earlier, machine, orders)
        if machine not in running and chosen is not None:
            running[machine] = chosen
            if earlier is None or earlier.machine[chosen] != machine:
                assumptions.add("running", labels[chosen])

    waiting = {*begun} - {*running.values()}
    for order in sorted(waiting & choices.keys()):
        behind_another = all(machine in running for machine in choices[order])
        assumptions.add("put-off" if behind_another else "part-made", labels[order])
    return Floor(running, [News.PAUSED if at in waiting else its for at, its in enumerate(news)])


def _possible_machines(today: Today, earlier: EarlierPlan | None, order: int) -> list[int]:
    """Return the machines on which an order may be running, or none if its machine is gone."""
    book, planned = today.book, int(earlier.machine[order]) if earlier else UNKNOWN
    if planned == GONE:
        return []
    if planned >= 0 and today.down[planned]:
        return [planned]
    able = np.flatnonzero(np.isfinite(book.processing[:, order])).tolist()
    frozen_on = ""
    if "frozen_on" in today.instance and today.instance["frozen"].values[order]:
        frozen_on = today.instance["frozen_on"].values[order]
    if frozen_on:
        return [machine for machine in able if book.machines[machine] == frozen_on]
    return [planned] if planned in able else able


def _why_stopped(today: Today, order: int, machines: list[int]) -> str:
    """Return the code of the notice that says why an order cannot go on now, or "" if it can."""
    if today.book.excluded[order]:
        return "rejected"
    if not machines:
        return "no-machine"
    if not all(today.is_released(machine, order) for machine in machines):
        return "not-released"
    return "machine-down" if today.down[machines].any() else ""


def _by_only_machine(choices: dict[int, list[int]]) -> dict[int, list[int]]:
    """Return, by machine, the orders that can be running nowhere else."""
    orders = defaultdict(list)
    for order, machines in choices.items():
        if len(machines) == 1:
            orders[machines[0]].append(order)
    return orders


def _choose(
    today: Today, earlier: EarlierPlan | None, machine: int, orders: list[int]
) -> int | None:
    """Return which of the orders that have begun on a machine is running, or None if nothing tells.

    It is the first that the planner has frozen, and otherwise the last in the earlier plan.
    """
    rank = today.instance["frozen"].values
    if frozen := [order for order in orders if rank[order]]:
        return min(frozen, key=rank.__getitem__)
    if earlier and (earlier.machine[orders] == machine).all():
        return max(orders, key=earlier.orders.index)
    return orders[0] if len(orders) == 1 else None


def _place_by_elimination(
    today: Today,
    roaming: dict[int, list[int]],
    running: dict[int, int],
    assumptions: Assumptions,
    *,
    may_pick: bool,
) -> None:
    """Add to `running` each order that has a choice of machines, where only one of them is free.

    With `may_pick`, an order also takes the first of several free machines that are alike.
    """
    pending = dict(roaming)
    while pending:
        free = {x: [at for at in its if at not in running] for x, its in pending.items()}
        order = min(free, key=lambda x: len(free[x]))
        label, machines = today.book.labels[order], pending.pop(order)
        if not free[order]:
            raise _too_many(today, [*(running[at] for at in machines), order], machines)
        if len(free[order]) > 1:
            names = [today.book.machines[at] for at in free[order]]
            if not (may_pick and _are_alike(today, free[order])):
                raise InputError(
                    f"order {label!r} is running, but the book does not say on which of "
                    f"{quoted(names)}; name its machine in the book, or say it as in ",
                    Keyword("freeze", {names[0]: label}),
                    code="running",
                )
            assumptions.add("any-machine", label)
        running[free[order][0]] = order


def _are_alike(today: Today, machines: list[int]) -> bool:
    """Say whether the machines differ in nothing but their names."""
    book, hours = today.book, machine_hours(today.instance)
    with_frozen = today.instance["frozen_on"].values if "frozen_on" in today.instance else ()
    return not any(book.machines[at] in with_frozen for at in machines) and all(
        hours[at] == hours[machines[0]]
        and all(np.array_equal(*getattr(book, name)[[at, machines[0]]]) for name in _BY_MACHINE)
        for at in machines[1:]
    )


def _too_many(today: Today, orders: list[int], machines: list[int]) -> InputError:
    labels = [today.book.labels[order] for order in orders]
    names = [today.book.machines[machine] for machine in machines]
    where = f"on {quoted(names)}" if all(names) else "on the one machine"
    freeze = Keyword("freeze", {names[0]: labels[0]} if all(names) else labels[0])
    advice = [", or name the running order as in ", freeze] if len(names) == 1 else []
    return InputError(
        f"orders {quoted(labels)} are all said to be running {where}, but a machine runs one "
        "order at a time; leave that status only to an order that is running, and give the "
        "others the status 'Paused'",
        *advice,
        code="running",
    )
