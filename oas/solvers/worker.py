"""The program of a solver's process: it reads jobs from stdin and writes findings to stdout.

Both are pickles. The input is a `Job`, or None to end the current one early. The output is
("incumbent", point) and ("bound", cost) any number of times, then ("end", an error or None).
"""

import math
import os
import pickle
import queue
import sys
import threading
from typing import Any, BinaryIO

from oas.errors import LicenceError, OasError, SolverError
from oas.solvers.backend import Job, Monitor
from oas.solvers.registry import backend, licence_error

Inbox = queue.SimpleQueue[Job | None]


def main() -> None:
    """Serve jobs until the parent goes away."""
    findings = os.fdopen(os.dup(1), "wb")
    # Whatever a solver prints must not get among the findings.
    os.dup2(2, 1)
    inbox: Inbox = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(inbox,), daemon=True).start()
    while True:
        if job := inbox.get():
            _serve(job, inbox, findings)


def _listen(inbox: Inbox) -> None:
    try:
        while True:
            inbox.put(pickle.load(sys.stdin.buffer))
    finally:
        # The pipe closes even if the parent is killed, so no solver is ever left running.
        os._exit(0)


def _serve(job: Job, inbox: Inbox, findings: BinaryIO) -> None:
    lock, best_bound = threading.Lock(), -math.inf

    def send(kind: str, content: Any) -> None:
        with lock:
            pickle.dump((kind, content), findings)
            findings.flush()

    def send_bound(bound: float) -> None:
        nonlocal best_bound
        if bound > best_bound:
            best_bound = bound
            send("bound", bound)

    monitor = Monitor(lambda point: send("incumbent", point), send_bound, lambda: not inbox.empty())
    try:
        backend(job.solver).solve(job, monitor)
    except LicenceError:
        send("end", licence_error(job.solver, len(job.program.cost), len(job.program.rhs)))
    except OasError as error:
        send("end", error)
    except Exception as error:
        send("end", SolverError(f"{job.solver} failed: {error!r}"))
    else:
        send("end", None)


if __name__ == "__main__":
    main()
