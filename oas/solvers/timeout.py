"""Giving up on a step that cannot itself be stopped."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

Result = TypeVar("Result")

# Enough for a step on a small model to end, so that only large ones are ever left behind.
GRACE_SECONDS = 0.3


def within(seconds: float, step: Callable[[], Result]) -> Result | None:
    """Return what `step` returns, or None if it is late; it then ends unheeded in its thread."""
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(step())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    try:
        return future.result(min(seconds + GRACE_SECONDS, threading.TIMEOUT_MAX))
    except TimeoutError:
        return None
