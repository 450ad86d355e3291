import _thread
import math
import os
import signal
import threading

import pytest

from oas.errors import SolverError
from oas.solvers import Settings, process
from oas.solvers.backend import SolverJob
from oas.solvers.program import Program
from oas.solvers.timeout import within

JOB = SolverJob("highs", Program.without_rows(3), Settings(threads=1), math.inf)


def kept_child():
    assert dict(process.solver_reports(JOB, lambda: False))["bound"] == 0
    with process._pool.child() as child:
        return child.process


def test_one_process_serves_a_series_of_jobs():
    assert kept_child() is kept_child()


@pytest.mark.skipif(os.name != "posix", reason="needs SIGSTOP")
def test_a_solver_that_does_not_answer_is_ended():
    child = kept_child()
    child.send_signal(signal.SIGSTOP)
    assert list(process.solver_reports(JOB, lambda: True)) == []
    assert child.returncode == -signal.SIGKILL


@pytest.mark.skipif(os.name != "posix", reason="needs SIGSTOP")
def test_a_crash_is_a_solver_error():
    child = kept_child()
    child.send_signal(signal.SIGSTOP)
    with pytest.raises(SolverError, match=r"process died \(signal 9"):
        list(process.solver_reports(JOB, child.kill))


def test_a_log_that_was_asked_for_goes_to_stderr(capfd):
    job = JOB._replace(settings=Settings(options={"output_flag": True}))
    list(process.solver_reports(job, lambda: False))
    out, err = capfd.readouterr()
    assert out == ""
    assert "HiGHS" in err


def test_a_late_step_is_left_behind():
    release = threading.Event()
    assert within(0, release.wait) is None
    release.set()
    assert within(math.inf, release.wait) is True
    with pytest.raises(ZeroDivisionError):
        within(math.inf, lambda: 1 / 0)


def test_ctrl_c_is_heard_though_it_wakes_no_wait_as_on_windows():
    release = threading.Event()

    def step():
        # Once the caller is waiting, this sets Python's flag and sends no signal.
        threading.Timer(0.1, _thread.interrupt_main).start()
        release.wait()

    with pytest.raises(KeyboardInterrupt):
        within(math.inf, step)
    release.set()
