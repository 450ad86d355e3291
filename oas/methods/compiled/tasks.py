"""Cooperative scheduling of tasks on threads, by stride scheduling.

A task is a generator that does a few milliseconds of work and then yields an estimate of that time,
in *nominal seconds*. The estimate is a count of operations times constants whose names end in
`_SECONDS`. Turns follow the estimates and not the clock, so a run on one thread is repeatable.
"""

import threading
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from oas.methods.tracker import Tracker


class Task(NamedTuple):
    """Some work, and its current share of the thread relative to the thread's other tasks."""

    steps: Iterator[float]
    share: Callable[[], float] = lambda: 1.0


def run_threads(threads_tasks: Sequence[Sequence[Task]], tracker: Tracker) -> None:
    """Run each list of tasks on a thread, the first on this one, until the tracker says stop."""
    errors: list[Exception] = []

    def work(tasks: Sequence[Task]) -> None:
        try:
            turns = in_turns(tasks)
            while not (errors or tracker.should_stop()) and next(turns, None) is not None:
                pass
        except Exception as error:
            errors.append(error)

    threads = [
        threading.Thread(target=work, args=[tasks], daemon=True) for tasks in threads_tasks[1:]
    ]
    try:
        for thread in threads:
            thread.start()
        work(threads_tasks[0])
        for thread in threads:
            while thread.is_alive():  # On Windows, a wait with no timeout does not hear Ctrl-C.
                thread.join(timeout=0.1)
    except KeyboardInterrupt:
        tracker.interrupted = True
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join(timeout=1.0)
    if errors:
        raise errors[0]


def in_turns(tasks: Sequence[Task]) -> Iterator[float]:
    """Give each turn to the task that is furthest behind its share, and yield the turn's work."""
    had = dict.fromkeys(tasks, 0.0)
    while had:
        task = min(had, key=had.__getitem__)
        work = next(task.steps, None)
        if work is None:
            del had[task]
        else:
            had[task] += work / task.share()
        yield work or 0.0
