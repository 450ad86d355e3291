"""A time limit for a step that cannot be interrupted, such as building a large model."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from oas.solvers.children import POLL_SECONDS

T = TypeVar("T")

# A step may overrun its limit by this many seconds, which lets most small steps finish.
OVERRUN_SECONDS = 0.3


def within(seconds: float, step: Callable[[], T]) -> T | None:
    """Return what `step` returns, or None if it is late. A late step runs on in its thread."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(step())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    deadline = time.monotonic() + seconds + OVERRUN_SECONDS
    while not wait([future], POLL_SECONDS).done:
        if time.monotonic() >= deadline:
            return None
    return future.result()
