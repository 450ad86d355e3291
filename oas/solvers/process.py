"""Running a solver in a process of its own.

No solver can be relied on to stop when asked: HiGHS does not look up from its presolve or its
first LP, and the others take over Ctrl-C. A process can always be ended, its output is its own,
and a crash does not take the caller with it. One idle process is kept, so that a series of small
models pays for only one start.
"""

import atexit
import os
import pickle
import queue
import subprocess
import threading
import time
from collections.abc import Callable, Generator
from contextlib import suppress
from typing import IO, Any, cast

from oas.errors import SolverError
from oas.solvers.backend import Job
from oas.solvers.children import start_child

POLL_SECONDS = 0.02
GRACE_SECONDS = 0.2
# A process that has held more coefficients than this is not kept, so that its memory is freed.
MOST_COEFFICIENTS_KEPT = 500_000

_idle: list["_Process"] = []


def findings(job: Job, should_stop: Callable[[], bool]) -> Generator[tuple[str, Any], None, None]:
    """Yield the job's bounds and incumbents, as `oas.solvers.worker` words them, until it ends."""
    # The user's own options may ask for a log, on today's stderr or in today's folder.
    private = bool(job.settings.options)
    process = _Process(quiet=False) if private else _quiet_process()
    reusable, kill_at = False, None
    try:
        process.send(job)
        while kill_at is None or time.monotonic() < kill_at:
            if kill_at is None and (job.seconds == 0 or should_stop()):
                process.send(None)
                kill_at = time.monotonic() + GRACE_SECONDS
            kind, content = process.receive()
            if kind == "end":
                if content:
                    raise content
                reusable = not private and len(job.program.columns) <= MOST_COEFFICIENTS_KEPT
                return
            if kind != "nothing":
                yield kind, content
    finally:
        if reusable and not _idle:
            _idle.append(process)
        else:
            process.close()


class _Process:
    """A worker, with a thread on each pipe so that the caller never blocks on one."""

    def __init__(self, quiet: bool) -> None:
        self._owner = os.getpid()
        self._outbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._inbox: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        try:
            stderr = subprocess.DEVNULL if quiet else None
            self._child = start_child("-m", "oas.solvers.worker", stderr=stderr)
        except OSError as error:
            raise SolverError(f"cannot start a process for the solver: {error}") from error
        threading.Thread(target=self._write, daemon=True).start()
        threading.Thread(target=self._read, daemon=True).start()

    @property
    def usable(self) -> bool:
        """Whether the worker is alive, and was not inherited through a fork."""
        return self._owner == os.getpid() and self._child.poll() is None

    def send(self, message: Job | None) -> None:
        """Queue a message for the worker."""
        self._outbox.put(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))

    def receive(self) -> tuple[str, Any]:
        """Return the worker's next message, or ("nothing", None) after a short wait."""
        try:
            return self._inbox.get(timeout=POLL_SECONDS)
        except queue.Empty:
            return "nothing", None

    def close(self) -> None:
        """End the worker."""
        if self.usable:
            self._child.kill()
            self._child.wait()
        self._outbox.put(b"")

    def _write(self) -> None:
        with suppress(OSError), cast(IO[bytes], self._child.stdin) as pipe:
            while message := self._outbox.get():
                pipe.write(message)
                pipe.flush()

    def _read(self) -> None:
        ended = suppress(EOFError, pickle.UnpicklingError)
        with ended, cast(IO[bytes], self._child.stdout) as pipe:
            while True:
                self._inbox.put(pickle.load(pipe))
        error = SolverError(
            f"the solver's process ended with code {self._child.wait()}; if it ran out of "
            "memory, use fewer orders or another method"
        )
        self._inbox.put(("end", error))


def _quiet_process() -> _Process:
    with suppress(IndexError):
        if (process := _idle.pop()).usable:
            return process
        process.close()
    return _Process(quiet=True)


@atexit.register
def _close_idle() -> None:
    while _idle:
        _idle.pop().close()
