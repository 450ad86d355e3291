"""What has begun by now: the earlier plan's times, corrected by today's book."""

from typing import NamedTuple

from oas.model.shop import DEADLINE_TOLERANCE
from oas.planning.daily.assumptions import Assumptions
from oas.planning.daily.bookings import Booking, PlannedRun
from oas.planning.daily.progress import News
from oas.planning.daily.running import Floor
from oas.planning.daily.today import Today


class Past(NamedTuple):
    """One machine's past.

    `kept` has the orders whose times are settled. `ran_last` is the label of the order for which
    the machine is set up, if that is not the last of them, and otherwise "".
    """

    kept: list[Booking]
    ran_last: str = ""


def find_past(
    today: Today,
    floor: Floor,
    machine: int,
    run: PlannedRun,
    made: dict[str, bool],
    assumptions: Assumptions,
) -> Past:
    """Return the past of a machine, given what the earlier plan had on it.

    `made` says of orders that have left the book whether they were made, or else cancelled.
    """
    kept, last = list[Booking](), ""
    # No order has begun after one that is still on the machine. After an order that is behind
    # the plan, only those of which the book says nothing are taken to have begun.
    blocked = behind = False
    for position, label in enumerate(run.labels):
        booking, order = run.begun.get(label), today.orders.get(label)
        if position == run.ran_last_at:
            last = label
        elif order is None:
            last = label if _has_run(booking, made.get(label)) else last
        elif order in floor.running.values():
            blocked |= order == floor.running.get(machine)
        elif floor.news[order] is News.PAUSED:
            last, behind, blocked = label, True, blocked or today.down[machine]
        elif booking:
            doubt = _doubt(today, floor, machine, order, booking, blocked=blocked, behind=behind)
            if doubt:
                assumptions.add(doubt, label)
            else:
                kept.append(booking)
            # An order that is rejected now, or whose machine has stopped, was on the machine.
            if doubt in ("", "rejected", "machine-down"):
                last = label
            else:
                behind = True
    if (running := floor.running.get(machine)) is not None:
        kept.append(_rest_of(today, machine, running, floor.news[running], run, assumptions))
    if kept and kept[-1].end > today.now[machine]:
        last = kept[-1].label
    for booking in kept:
        if booking.end > today.book.limit[machine, today.orders[booking.label]]:
            assumptions.add("past-deadline", booking.label)
    return Past(kept, "" if kept and kept[-1].label == last else last)


def _has_run(booking: Booking | None, made: bool | None) -> bool:
    """Say whether an order that has left the book has been on its machine."""
    return bool(made or (booking and (made is None or booking.settled)))


def _doubt(
    today: Today,
    floor: Floor,
    machine: int,
    order: int,
    booking: Booking,
    *,
    blocked: bool,
    behind: bool,
) -> str:
    """Return the code of the notice that says why an order has not run as planned, or ""."""
    news, now = floor.news[order], today.now[machine]
    if today.book.excluded[order]:
        return "rejected"
    if not today.is_released(machine, order):
        return "not-released"
    unfinished = booking.end > now
    agrees = {
        News.NOTHING: True,
        News.OPEN: unfinished and not behind,
        News.NO_PIECES: booking.begin + booking.setup >= now and not behind,
    }
    if blocked or not agrees.get(news) or (unfinished and machine in floor.running):
        return "not-begun"
    down = today.down[machine]
    if news is News.NOTHING:
        # The machine table may only be saying that the machine comes free when this order ends.
        down = booking.end * (1 + DEADLINE_TOLERANCE) < today.book.available[machine]
    return "machine-down" if unfinished and down else ""


def _rest_of(
    today: Today, machine: int, order: int, news: News, run: PlannedRun, assumptions: Assumptions
) -> Booking:
    """Return the times of a running order: what is left of it from now on, with no setup.

    It keeps its planned times instead while its setup is under way, or if there is no count.
    """
    label, now = today.book.labels[order], today.now[machine]
    left, counted = today.book.processing[machine, order], news is not News.RUNNING_UNCOUNTED
    if (planned := run.begun.get(label)) and planned.end > now:
        setting_up = planned.begin < now <= planned.begin + planned.setup
        if not counted or (setting_up and planned.processing == left):
            return planned
    if not counted:
        assumptions.add("ran-over", label)
    return Booking(label, now, processing=left)
