"""Giving up on a step that cannot itself be stopped."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from oas.solvers.children import POLL_SECONDS

T = TypeVar("T")

# Enough for a step on a small model to end, so that only large ones are ever left behind.
GRACE_SECONDS = 0.3


def within(seconds: float, step: Callable[[], T]) -> T | None:
    """Return what `step` returns, or None if it is late; it then ends unheeded in its thread."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(step())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    deadline = time.monotonic() + seconds + GRACE_SECONDS
    while not wait([future], POLL_SECONDS).done:
        if time.monotonic() >= deadline:
            return None
    return future.result()
