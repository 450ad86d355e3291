"""What has begun by now: the earlier plan's guess, corrected by today's book."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from oas.errors import quoted, warn
from oas.model.shop import DEADLINE_TOLERANCE
from oas.planning.daily.bookings import RAN_LAST, Booking, TimedPlan, kinds_of, ran_last
from oas.planning.daily.departures import Departures, as_written, setups_after
from oas.planning.daily.now import machine_hours
from oas.planning.daily.progress import News, said_to_run

_NOTICES = {
    "not-begun": "should have begun by now, but are planned anew as the book has them open or idle",
    "ran-over": "are running, and are given their whole time from now; a column 'done' would say "
    "how much is left",
    "rejected": "have begun, but are rejected, and so are taken off the plan",
    "no-machine": "had begun on a machine that is not planned now, and so are planned anew",
    "machine-down": "keep their times, though their machine is not free then; a column 'done' "
    "would let the rest wait for it",
    "past-deadline": "have begun, and stay in the plan though they end after their deadline",
}


class Past:
    """For each machine, the orders that stay as they are, and what ran last there."""

    def __init__(
        self,
        today: xr.Dataset,
        plan: TimedPlan,
        now: np.ndarray,
        news: list[News],
        departures: Departures,
    ) -> None:
        self._today, self._plan, self._now, self._departures = today, plan, now, departures
        self._book = book = as_written(today)
        self._index = {label: at for at, label in enumerate(book.labels)}
        self._news = dict(zip(book.labels, news, strict=True))
        self._said_to_run = said_to_run(today)
        self._notices: dict[str, list[str]] = {code: [] for code in _NOTICES}
        self._kept: list[list[Booking]] = [[] for _ in book.machines]
        self._departed: dict[int, str] = {}
        for own, machine in enumerate(plan.homes):
            if machine >= 0:
                self._settle(own, machine)
            else:
                begun = plan.begun(own, now[0], machine_hours(today)[0])
                self._notices["no-machine"] += [x.label for x in begun if x.label in self._index]
        for code, names in self._notices.items():
            if names:
                warn(f"these orders {_NOTICES[code]}: {quoted(names)}", code=code)

    def written(self) -> xr.Dataset:
        """Return today's instance with the past in it."""
        book, today = self._book, self._today
        variables: dict[str, Any] = {}
        if kept := [(machine, x) for machine, run in enumerate(self._kept) for x in run]:
            numbers, on = np.zeros((5, len(book.labels))), np.full(len(book.labels), "", object)
            for rank, (machine, turn) in enumerate(kept, start=1):
                order = self._index[turn.label]
                numbers[:, order] = rank, turn.begin, turn.setup, turn.processing, turn.cost
                on[order] = book.machines[machine]
            names = ("rank", "setup_start", "setup", "processing", "setup_cost", "machine")
            variables = {
                f"past_{x}": ("order", y) for x, y in zip(names, [*numbers, on], strict=True)
            }
        if not self._departed:
            return today.assign(variables)
        last = [self._index[run[-1].label] + 1 if run else 0 for run in self._kept]
        rows = np.array([x[range(len(last)), last] for x in (book.setup, book.setup_cost)])
        for machine, label in self._departed.items():
            rows[:, machine] = setups_after(label, machine, today, self._plan, self._departures)
        for name, row in zip(("first_new_setup", "first_new_setup_cost"), rows, strict=True):
            variables[name] = (("machine", "order"), row) if len(row) > 1 else ("order", row[0])
        kinds = kinds_of(self._plan.instance)
        record = {book.machines[at]: [x, *kinds[x]] for at, x in self._departed.items()}
        return today.assign(variables).assign_attrs({RAN_LAST: json.dumps(record)})

    def _settle(self, own: int, machine: int) -> None:
        """Go through the orders of the plan's machine `own`, which is `machine` today."""
        plan, now, kept = self._plan, self._now[machine], self._kept[machine]
        begun = {x.label: x for x in plan.begun(own, now, machine_hours(self._today)[machine])}
        run = [plan.shop.labels[order] for order in plan.schedule.sequences[own]]
        gone = ran_last(plan.instance).get(plan.shop.machines[own], [""])[0]
        if gone and gone not in self._index:
            run.insert(sum(turn.settled for turn in begun.values()), gone)
            begun[gone] = Booking(gone)
        running, last = self._running(run, machine), ""
        # Nothing can have begun after an order that still runs, and is unlikely to after a delay.
        blocked = behind = False
        for label in run:
            turn, news = begun.get(label), self._news.get(label)
            if news is None:
                made = self._departures.made.get(label)
                last = label if made or (turn and (made is None or turn.settled)) else last
            elif label == running:
                blocked = True
            elif turn and self._book.excluded[self._index[label]]:
                self._notices["rejected"].append(last := label)
            elif turn and not blocked and _agrees(news, turn, now, behind):
                kept.append(turn)
                last = label
            elif turn:
                self._notices["not-begun"].append(label)
                behind = True
        if running:
            kept.append(self._rest_of(running, begun.get(running), machine))
        elif last and not (kept and kept[-1].label == last):
            self._departed[machine] = last
        self._note_conflicts(kept, machine)

    def _running(self, run: list[str], machine: int) -> str:
        """Return the order that the book has on a machine now, or "". Others were put off."""
        book, index = self._book, self._index
        planned = {self._plan.shop.labels[order] for order in self._plan.schedule.order}
        able = np.isfinite(book.processing) & ~book.excluded
        only_here = self._said_to_run & able[machine] & (able.sum(axis=0) == 1)
        unplanned = [x for x in np.compress(only_here, book.labels).tolist() if x not in planned]
        found = [
            label
            for label in (*run, *unplanned)
            if self._news.get(label) in (News.RUNNING, News.UNDER_WAY)
            and able[machine, index[label]]
        ]
        return max(reversed(found), key=lambda label: self._said_to_run[index[label]], default="")

    def _rest_of(self, label: str, turn: Booking | None, machine: int) -> Booking:
        """Return the turn of a running order: the plan's, or else what is left, with no setup."""
        now, kept, counted = self._now[machine], self._kept[machine], News.UNDER_WAY
        whole = self._book.processing[machine, self._index[label]]
        if turn and turn.end > now:
            setting_up = turn.begin < now <= turn.begin + turn.setup and turn.processing == whole
            if setting_up or self._news[label] is not counted:
                return turn
        if self._news[label] is not counted:
            self._notices["ran-over"].append(label)
        begin = max(now, self._book.available[machine], kept[-1].end if kept else 0.0)
        return Booking(label, begin, processing=whole)

    def _note_conflicts(self, kept: Iterable[Booking], machine: int) -> None:
        book, now = self._book, self._now[machine]
        for turn in kept:
            if turn.end > book.limit[machine, self._index[turn.label]]:
                self._notices["past-deadline"].append(turn.label)
            idle_until = book.available[machine] / (1 + DEADLINE_TOLERANCE)
            if now < turn.end < idle_until:
                self._notices["machine-down"].append(turn.label)


def _agrees(news: News, turn: Booking, now: float, behind: bool) -> bool:
    """Say whether the book allows that an order has run as far as the plan has it."""
    if news is News.OPEN:
        return turn.end > now and not behind
    if news is News.NO_PIECES:
        return turn.begin + turn.setup >= now and not behind
    return news is News.NOTHING
