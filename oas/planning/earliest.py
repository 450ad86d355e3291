"""The soonest that one order can complete, with no promise to another order broken."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oas.model.reasons import earliest_completions
from oas.model.schedule import Schedule, Sequences, evaluate
from oas.model.shop import Shop
from oas.planning.insertion import soonest_insertions
from oas.planning.promises import Completion, Hours, with_promises
from oas.planning.trials import Trials
from oas.planning.warm_start import EarlierPlan


class Earliest(NamedTuple):
    """The earliest completion that was found, the schedule that has it, and a lower bound on it."""

    found: Completion = Completion()
    schedule: Schedule | None = None
    bound: Completion = Completion()


def earliest_completion(
    shop: Shop, schedule: Schedule, order: int, hours: Hours, trials: Trials
) -> Earliest:
    """Find how soon an order can complete, with its own due date and deadline set aside.

    The question is put as a shop to solve: every promise is a deadline, and the only cost is the
    order's own lateness. Working times compare only among machines that keep the same hours, so
    each group of such machines has a solve of its own.
    """

    def sooner(*schedules: Schedule | None) -> Schedule | None:
        return min(schedules, key=lambda x: Completion.of(x, order).on_the_clock(hours))

    questions = list(_questions(shop, schedule, order, hours))
    best = sooner(None, schedule, *(evaluate(question, start) for question, start in questions))
    bounds = []
    for done, (question, start) in enumerate(questions):
        unhindered = earliest_completions(question)[:, order]
        machine, due = int(unhindered.argmin()), float(unhindered.min())
        deadline = Completion.of(best, order).everywhere(hours)[machine]
        if due >= deadline:
            continue
        # Lateness counts from a time that no schedule beats. Counted from 0, it could be so large
        # that the tolerance of a proof would hide a real difference.
        question = question._replace(
            due=_with_column(question.due, order, due),
            deadline=_with_column(question.deadline, order, deadline),
        )
        answer = trials.run(question, start, left=len(questions) - done)
        best = sooner(best, answer.best)
        if answer.status != "optimal":
            bounds.append(Completion(machine, due - answer.bound))
    found = Completion.of(best, order)
    return Earliest(found, best, min([found, *bounds], key=lambda x: x.on_the_clock(hours)))


def _questions(
    shop: Shop, schedule: Schedule, order: int, hours: Hours
) -> Iterator[tuple[Shop, Sequences]]:
    """Yield, for each group of machines, a shop that runs the order there, and a first schedule."""
    promised = with_promises(shop, schedule, hours).without_money()
    required = _with_column(promised.required, order, True)
    deadline = _with_column(promised.deadline, order, np.inf)
    question = promised._replace(
        required=required,
        excluded=shop.excluded & ~required,
        due=np.where(np.isfinite(deadline), deadline, shop.due),
        deadline=deadline,
        weight=_with_column(promised.weight, order, 1.0),
    )
    earlier = EarlierPlan.of_schedule(schedule, shop)
    for group in hours.groups:
        processing = _with_column(shop.processing, order, np.inf)
        processing[group, order] = shop.processing[group, order]
        if np.isinf(processing[:, order]).all():
            continue
        own, inserted = question._replace(processing=processing), None
        if order not in schedule.order:
            inserted = soonest_insertions(own, schedule, [order], hours).evaluated(own, schedule, 0)
        yield own, inserted.sequences if inserted else earlier.repaired(own)


def _with_column(values: np.ndarray, order: int, value: float) -> np.ndarray:
    """Return a copy in which an order has this value, on every machine."""
    return np.where(np.arange(values.shape[-1]) == order, value, values)
