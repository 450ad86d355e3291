"""Child processes, in which solvers and the runs of a study work.

A child reports as it goes, can be killed alone, ends with its parent even if that is killed, and
never gets Ctrl-C. No library gives all that. `multiprocessing` and pebble run the caller's main
module again, so that a script needs a guard; loky's pool fails every task when one is killed; and
none of the three can start a child from a daemonic process, which a Dask worker is. So these are
plain subprocesses, which exchange pickles over two pipes by the same code on every platform.
"""

import gc
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any, cast

# No single wait lasts more seconds than this, because on Windows Ctrl-C does not end a wait.
POLL_SECONDS = 0.02
# A child that is idle for this many seconds is ended, since a cluster's pool outlives its client.
IDLE_SECONDS = 30.0
# Once a child's pipe has closed, the parent waits this many seconds for the child's exit code.
EXIT_SECONDS = 5.0
# A child collects garbage only after this many allocations, which shortens its imports.
GC_THRESHOLD = 200_000
_BLAS_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")

# What a child runs: a module-level function of an argument, `report` and `should_stop`.
ChildWork = Callable[[Any, Callable[[Any], None], Callable[[], bool]], None]


class ChildDied(Exception):
    """A child ended in the middle of its work. The message says how."""


class Child:
    """A Python process, with a thread on each pipe so that the caller never blocks on one.

    Unless it is `quiet`, whatever it prints goes to this process's stderr.
    """

    def __init__(self, quiet: bool = True) -> None:
        self.busy = False
        self._owner = os.getpid()
        self._outbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._inbox: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        search_path = os.pathsep.join(str(entry) or os.curdir for entry in sys.path)
        # The command line hides dask, which is slow to import. Its children then hide it too.
        hide_dask = "dask" in sys.modules and sys.modules["dask"] is None
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve({hide_dask})"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log if quiet else None,
            env=os.environ | dict.fromkeys(_BLAS_THREADS, "1") | {"PYTHONPATH": search_path},
            # Ctrl-C must not reach the child, which could then report interrupted work as done.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        threading.Thread(target=self._write, daemon=True).start()
        threading.Thread(target=self._read, daemon=True).start()

    @property
    def alive(self) -> bool:
        """Whether it runs, and was not inherited through a fork."""
        return self._owner == os.getpid() and self.process.poll() is None

    def do(self, work: ChildWork, argument: Any) -> Iterator[Any]:
        """Yield each report of the work, and None for each `POLL_SECONDS` without one.

        Raises what the work raises, or ChildDied.
        """
        request = pickle.dumps((work, argument), pickle.HIGHEST_PROTOCOL)
        self.busy = True
        self._outbox.put(request)
        while self.busy:
            try:
                kind, content = self._inbox.get(timeout=POLL_SECONDS)
            except queue.Empty:
                kind, content = "report", None
            if kind == "report":
                yield content
            elif kind == "closed":
                raise ChildDied(self._cause_of_death())
            else:
                self.busy = False
        if content:
            raise content

    def ask_to_stop(self) -> None:
        """Make the work's `should_stop` true."""
        self._outbox.put(pickle.dumps(None))

    def kill(self) -> None:
        """End the process. Any thread may call this."""
        if self.alive:
            self.process.kill()
            self.process.wait()

    def close(self) -> None:
        """End the process, and free its pipes and its log."""
        self.kill()
        self._outbox.put(b"")
        self._log.close()

    def _write(self) -> None:
        # A closed pipe is EPIPE on POSIX and EINVAL on Windows. `_read` reports the death.
        with suppress(OSError), cast(IO[bytes], self.process.stdin) as pipe:
            while message := self._outbox.get():
                pipe.write(message)
                pipe.flush()

    def _read(self) -> None:
        with suppress(Exception), cast(IO[bytes], self.process.stdout) as pipe:
            while True:
                self._inbox.put(pickle.load(pipe))
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(EXIT_SECONDS)
        self._inbox.put(("closed", None))

    def _cause_of_death(self) -> str:
        code = self.process.returncode or 0
        cause = f"exit code {code}" if code >= 0 else f"signal {-code}, {signal.strsignal(-code)}"
        self._log.seek(0)
        last_words = self._log.read().decode(errors="replace").strip().splitlines()[-1:]
        return "; ".join([cause, *last_words])


class Pool:
    """Keeps children between one piece of work and the next. Any thread may use it."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._idle: dict[Child, threading.Timer] = {}
        self._lent: set[Child] = set()
        self._closed = False

    @contextmanager
    def child(self) -> Iterator[Child]:
        """Lend an idle child or a new one. It is killed if the block ends before its work does."""
        with self._lock:
            if self._closed:
                raise ChildDied("its pool was closed")
            child = next((idle for idle in reversed(self._idle) if idle.alive), None) or Child()
            if child in self._idle:
                self._idle.pop(child).cancel()
            self._lent.add(child)
        try:
            yield child
        finally:
            with self._lock:
                self._lent.remove(child)
                self._idle[child] = timer = threading.Timer(IDLE_SECONDS, self._retire, [child])
                if child.busy or not child.alive:
                    self._retire(child)
                else:
                    timer.daemon = True
                    timer.start()

    def close(self) -> None:
        """End every child, lent or not."""
        with self._lock:
            self._closed = True
            for child in self._lent:
                child.kill()
            for child in list(self._idle):
                self._retire(child)

    def _retire(self, child: Child) -> None:
        with self._lock:
            if child in self._idle:
                self._idle.pop(child).cancel()
                child.close()


def serve(hide_dask: bool) -> None:
    """Be a child: do the work that comes, for as long as the parent lives."""
    gc.set_threshold(GC_THRESHOLD)
    if hide_dask:
        sys.modules["dask"] = None  # type: ignore[assignment]
    # The pipes move off the standard streams. A solver may print to stdout from C, and on Windows
    # OpenBLAS inspects stdin as it loads, which hangs while another thread is reading from it.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    inbox: queue.SimpleQueue[tuple[ChildWork, Any] | None] = queue.SimpleQueue()
    lock = threading.Lock()

    def listen() -> None:
        try:
            while True:
                inbox.put(pickle.load(requests))
        except EOFError:
            pass  # The pipe closes however the parent ends.
        except Exception as error:
            print(f"{type(error).__name__}: {error}", file=sys.stderr, flush=True)
        finally:
            os._exit(1)

    def reply(kind: str, content: Any) -> None:
        with lock:
            replies.write(pickle.dumps((kind, content), pickle.HIGHEST_PROTOCOL))
            replies.flush()

    threading.Thread(target=listen, daemon=True).start()
    while True:
        # A request to stop may come after its work has ended.
        if request := inbox.get():
            work, argument = request
            try:
                work(argument, lambda content: reply("report", content), lambda: not inbox.empty())
            except Exception as error:
                reply("end", error)
            else:
                reply("end", None)
