"""Work for child processes, which must be able to import it."""

import os
import stat
import threading


def count(end, report, should_stop):
    for number in range(1, end + 1):
        report(1 / (3 - number))


def wait_for_stop(_, report, should_stop):
    report("started")
    while not should_stop():
        threading.Event().wait(0.01)
    report("stopped")


def hang(_, report, should_stop):
    report(os.getpid())
    threading.Event().wait()


def crash(last_words, report, should_stop):
    os.write(1, last_words)
    os._exit(7)


def load_as_on_windows(_, report, should_stop):
    """Do what OpenBLAS does there as it loads: wait for any read that is pending on stdin."""
    if stat.S_ISFIFO(os.fstat(0).st_mode):
        report("would hang")
    else:
        report(os.read(0, 1) or "loaded")
