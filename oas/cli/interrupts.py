"""Ctrl-C: making sure that it is heard, and holding it off while a result is saved."""

import _thread
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from oas.cli.streams import print_json

RETRY_SECONDS = 0.05
_NO_ANSWER: dict[str, Any] = {
    "status": "unknown",
    **dict.fromkeys(("objective", "bound", "gap", "runtime")),
    "sequence": [],
    "sequences": {},
    "rejected": [],
    "stopped_by": "interrupt",
}


@contextmanager
def interruptible() -> Iterator[None]:
    """End the block with KeyboardInterrupt after Ctrl-C, whatever a library makes of it.

    An extension module that is loading turns it into an ImportError, and Python discards it
    inside a destructor or one of the compiler's callbacks.
    """
    pressed = False
    report_unraisable = sys.unraisablehook

    def interrupt() -> None:
        nonlocal pressed
        pressed = True
        raise KeyboardInterrupt

    def retry(unraisable: Any) -> None:
        if issubclass(unraisable.exc_type, KeyboardInterrupt):
            threading.Timer(RETRY_SECONDS, _thread.interrupt_main).start()
        elif not pressed:
            report_unraisable(unraisable)

    sys.unraisablehook = retry
    try:
        with _on_interrupt(interrupt):
            yield
    except Exception as error:
        if pressed:
            raise KeyboardInterrupt from error
        raise
    finally:
        sys.unraisablehook = report_unraisable


@contextmanager
def answering(as_json: bool) -> Iterator[None]:
    """Give a script its one JSON object even if Ctrl-C comes before there is an answer."""
    try:
        with interruptible():
            yield
    except KeyboardInterrupt:
        if as_json:
            print_json(_NO_ANSWER)
        raise


@contextmanager
def finishing() -> Iterator[None]:
    """Put off one Ctrl-C until the block is done. A second one ends it at once."""
    pressed = False

    def interrupt() -> None:
        nonlocal pressed
        if pressed:
            raise KeyboardInterrupt
        pressed = True
        # The signal may have broken into a print, so the streams are not safe to use.
        os.write(2, b"\nSaving first; press Ctrl-C again to stop now.\n")

    with _on_interrupt(interrupt):
        yield
    if pressed:
        raise KeyboardInterrupt


@contextmanager
def _on_interrupt(action: Callable[[], None]) -> Iterator[None]:
    previous = signal.getsignal(signal.SIGINT)
    # Only the main thread hears signals, and a job started with Ctrl-C ignored keeps ignoring it.
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: action())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
