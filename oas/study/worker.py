"""A worker process: pickled jobs in on stdin, pickled rows out on stdout."""

import os
import pickle
import queue
import sys
import threading
from typing import BinaryIO

from oas.study.jobs import Job, execute


def serve() -> None:
    """Answer jobs for as long as the process that started this one lives."""
    # A solver may print from C, so the rows need a descriptor of their own.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(sys.stdin.buffer, jobs), daemon=True).start()
    while True:
        pickle.dump(execute(jobs.get()), answers)
        answers.flush()


def _listen(requests: BinaryIO, jobs: "queue.SimpleQueue[Job]") -> None:
    """Pass jobs on. However the parent ends, the pipe closes, and this process ends mid-solve."""
    try:
        while True:
            jobs.put(pickle.load(requests))
    except Exception as error:
        print(f"{type(error).__name__}: {error}", file=sys.stderr, flush=True)
    os._exit(1)
