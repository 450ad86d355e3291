import math
import os
import signal
import threading

import pytest

from oas.errors import SolverError
from oas.solvers import Settings, process
from oas.solvers.backend import Job
from oas.solvers.program import Program
from oas.solvers.timeout import within

JOB = Job("highs", Program.without_rows(3), Settings(threads=1), math.inf)


def kept_child():
    assert dict(process.findings(JOB, lambda: False))["bound"] == 0
    return process._idle[-1]._child


def test_one_process_serves_a_series_of_jobs():
    assert kept_child() is kept_child()


def test_an_idle_process_that_died_is_replaced():
    child = kept_child()
    child.kill()
    child.wait()
    assert kept_child() is not child


@pytest.mark.skipif(os.name != "posix", reason="needs SIGSTOP")
def test_a_solver_that_does_not_answer_is_ended():
    child = kept_child()
    child.send_signal(signal.SIGSTOP)
    assert list(process.findings(JOB, lambda: True)) == []
    assert child.returncode == -signal.SIGKILL


@pytest.mark.skipif(os.name != "posix", reason="needs SIGSTOP")
def test_a_crash_is_a_solver_error():
    child = kept_child()
    child.send_signal(signal.SIGSTOP)
    with pytest.raises(SolverError, match="process ended with code -9"):
        list(process.findings(JOB, child.kill))


def test_a_process_ends_when_its_parent_goes_away():
    child = kept_child()
    child.stdin.close()
    assert child.wait(timeout=60) == 0


def test_a_log_that_was_asked_for_goes_to_stderr(capfd):
    job = JOB._replace(settings=Settings(options={"output_flag": True}))
    list(process.findings(job, lambda: False))
    out, err = capfd.readouterr()
    assert out == ""
    assert "HiGHS" in err


def test_a_late_step_is_left_behind():
    release = threading.Event()
    assert within(0, release.wait) is None
    release.set()
    assert within(math.inf, release.wait) is True
    with pytest.raises(ZeroDivisionError):
        within(60, lambda: 1 / 0)
