"""Worker processes that can die one at a time.

The standard library's pools run the caller's main module again, so that a script needs a guard,
and fail every run when one process dies. These are plain subprocesses, with neither fault.
"""

import pickle
import signal
import subprocess
import tempfile
import threading
from contextlib import suppress

from oas.solvers.children import start_child
from oas.study.runs import Run, RunResult

# A cluster's pool outlives a client that is killed, so unused processes must end by themselves.
IDLE_SECONDS = 30.0
# Collecting garbage less often shortens the imports, as it does for the command line.
_WORKER = "import gc; gc.set_threshold(200_000); from oas.study.worker import serve; serve()"


class _Process:
    def __init__(self) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self.popen = start_child("-c", _WORKER, stderr=self._log)

    def ask(self, request: bytes) -> RunResult:
        assert self.popen.stdin and self.popen.stdout
        self.popen.stdin.write(request)
        self.popen.stdin.flush()
        return pickle.load(self.popen.stdout)

    def cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self.popen.wait(timeout=5)
        code = self.popen.returncode or 0
        cause = f"exit code {code}" if code >= 0 else f"signal {-code}, {signal.strsignal(-code)}"
        self._log.seek(0)
        last_words = self._log.read().decode(errors="replace").strip().splitlines()[-1:]
        return "; ".join([cause, *last_words])

    def end(self) -> None:
        self.popen.kill()
        with suppress(OSError), self._log, self.popen:
            pass


class Pool:
    """Runs each run in a process, which it starts if none is idle. Any thread may call it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: dict[_Process, threading.Timer] = {}
        self._busy: set[_Process] = set()
        self._closed = False

    def run(self, run: Run) -> RunResult:
        """Return the run's result, which holds an error if its process dies."""
        request = pickle.dumps(run)
        if (process := self._take()) is None:
            return RunResult(run.key)
        try:
            result = process.ask(request)
        except (OSError, EOFError, pickle.UnpicklingError):
            result = RunResult(run.key).failed(
                f"the worker process died ({process.cause_of_death()})"
            )
            self._give_back(process, reusable=False)
        else:
            self._give_back(process, reusable=True)
        return result

    def close(self) -> None:
        """End every process, busy or not."""
        with self._lock:
            self._closed = True
            idle = list(self._idle)
            for process in self._busy:
                process.popen.kill()
        for process in idle:
            self._retire(process)

    def _take(self) -> _Process | None:
        with self._lock:
            if self._closed:
                return None
            while self._idle:
                process, timer = self._idle.popitem()
                timer.cancel()
                if process.popen.poll() is None:
                    break
                process.end()
            else:
                process = _Process()
            self._busy.add(process)
            return process

    def _give_back(self, process: _Process, reusable: bool) -> None:
        with self._lock:
            self._busy.remove(process)
            if reusable and not self._closed:
                timer = self._idle[process] = threading.Timer(IDLE_SECONDS, self._retire, [process])
                timer.daemon = True
                timer.start()
                return
        process.end()

    def _retire(self, process: _Process) -> None:
        with self._lock:
            timer = self._idle.pop(process, None)
        if timer:
            timer.cancel()
            process.end()
