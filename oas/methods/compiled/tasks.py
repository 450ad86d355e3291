"""Sharing threads among tasks.

A task is a generator that does a few milliseconds of work and yields its estimate of them, in
nominal seconds. Turns follow those estimates and not the clock, so one thread repeats itself.
"""

import threading
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from oas.methods.tracker import Tracker


class Task(NamedTuple):
    """Work, and its current claim on the thread against that of the thread's other tasks."""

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
    """Give each turn to the task that has had least for its share, and yield its work."""
    had = dict.fromkeys(tasks, 0.0)
    while had:
        task = min(had, key=had.__getitem__)
        work = next(task.steps, None)
        if work is None:
            del had[task]
        else:
            had[task] += work / task.share()
        yield work or 0.0
