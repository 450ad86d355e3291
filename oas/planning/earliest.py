"""The soonest that one order can complete, with no promise to another broken."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oas.model.reasons import earliest_completions
from oas.model.schedule import Schedule, Sequences, evaluate
from oas.model.shop import Shop
from oas.planning.insertion import soonest_insertions
from oas.planning.promises import Hours, promised_deadlines
from oas.planning.trials import Trials
from oas.planning.warm_start import EarlierPlan


class Completion(NamedTuple):
    """A machine, and a working time on it. A time of infinity is never."""

    machine: int = 0
    time: float = math.inf

    @classmethod
    def of(cls, schedule: Schedule | None, order: int) -> "Completion":
        """Return where and when an order completes, if the schedule is valid and runs it."""
        if schedule is None or schedule.faults or order not in schedule.order:
            return cls()
        (entry,) = np.flatnonzero(schedule.order == order)
        return cls(int(schedule.machine[entry]), float(schedule.completion[entry]))

    def name(self, shop: Shop) -> str:
        """Return the machine's label, or "" for never."""
        return shop.machines[self.machine] if self.time < math.inf else ""

    def everywhere(self, hours: Hours) -> np.ndarray:
        """Return the same moment in each machine's working time."""
        return hours.everywhere(np.array([self.machine]), np.array([self.time]))[:, 0]


def earliest_completion(
    shop: Shop, plan: Schedule, order: int, hours: Hours, trials: Trials
) -> tuple[Completion, Completion]:
    """Return the earliest completion that was found, and one that no schedule beats.

    This is a shop too: every promise is a deadline, and only the order's lateness costs. Working
    times compare only among machines that keep the same hours, so each such group has a solve.
    """

    def earlier(*completions: Completion) -> Completion:
        return min(completions, key=lambda completion: hours.moment(*completion))

    questions = list(_questions(shop, plan, order, hours))
    starts = [Completion.of(evaluate(question, hint), order) for question, hint in questions]
    best, limit = earlier(Completion.of(plan, order), *starts), Completion()
    for done, (question, hint) in enumerate(questions):
        soonest = earliest_completions(question)[:, order]
        machine, due = int(soonest.argmin()), float(soonest.min())
        deadline = best.everywhere(hours)[machine]
        if due >= deadline:
            continue
        # Lateness counts from a time that cannot be beaten, so a far origin hides no difference.
        question = question._replace(
            due=_with_column(question.due, order, due),
            deadline=_with_column(question.deadline, order, deadline),
        )
        answer = trials.run(question, hint, left=len(questions) - done)
        best = earlier(best, Completion.of(answer.best, order))
        if answer.status != "optimal":
            limit = earlier(limit, Completion(machine, due - answer.bound))
    return best, earlier(best, limit)


def _questions(
    shop: Shop, plan: Schedule, order: int, hours: Hours
) -> Iterator[tuple[Shop, Sequences]]:
    """Yield, for each group of machines, a shop in which one must run the order; and a hint."""
    required = np.isin(range(len(shop.labels)), [*plan.order, order])
    deadline = _with_column(promised_deadlines(shop, plan, hours), order, np.inf)
    free = shop.without_money()
    question = free._replace(
        required=required,
        excluded=shop.excluded & ~required,
        due=np.where(np.isfinite(deadline), deadline, shop.due),
        deadline=deadline,
        weight=_with_column(free.weight, order, 1.0),
    )
    earlier = EarlierPlan.of_schedule(plan, shop)
    for group in hours.groups:
        processing = _with_column(shop.processing, order, np.inf)
        processing[group, order] = shop.processing[group, order]
        if np.isfinite(processing[:, order]).any():
            own = question._replace(processing=processing)
            if order not in plan.order:
                found = soonest_insertions(own, plan, [order], hours)
                if np.isfinite(found.value[0]):
                    yield own, found.applied(plan, 0)
                    continue
            yield own, earlier.repaired(own)


def _with_column(values: np.ndarray, order: int, value: float) -> np.ndarray:
    """Return a copy in which an order has the same value on every machine."""
    return np.where(np.arange(values.shape[1]) == order, value, values)
