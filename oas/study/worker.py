"""A worker process: pickled runs in on stdin, pickled results out on stdout."""

import os
import pickle
import queue
import sys
import threading
from typing import BinaryIO

from oas.study.runs import Run, execute


def serve() -> None:
    """Answer runs for as long as the process that started this one lives."""
    # A solver may print from C, so the results need a descriptor of their own.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    runs: queue.SimpleQueue[Run] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(sys.stdin.buffer, runs), daemon=True).start()
    while True:
        pickle.dump(execute(runs.get()), answers)
        answers.flush()


def _listen(requests: BinaryIO, runs: "queue.SimpleQueue[Run]") -> None:
    """Pass runs on. However the parent ends, the pipe closes, and this process ends mid-solve."""
    try:
        while True:
            runs.put(pickle.load(requests))
    except Exception as error:
        print(f"{type(error).__name__}: {error}", file=sys.stderr, flush=True)
    os._exit(1)
