import errno
import multiprocessing
import os
import subprocess
import sys
from contextlib import closing

import psutil
import pytest

from oas.solvers import children
from oas.solvers.children import Child, ChildDied, Pool
from tests.solvers import works
from tests.study.support import alive, until
from tests.support import ROOT


@pytest.fixture
def pool():
    with closing(Pool()) as pool:
        yield pool


def reports(child, work, argument=None):
    return filter(None, child.do(work, argument))


def test_reports_and_errors_arrive_and_the_child_is_used_again(pool):
    with pool.child() as first, pytest.raises(ZeroDivisionError):
        list(reports(first, works.count, 3))
    with pool.child() as second:
        assert list(reports(second, works.count, 2)) == [0.5, 1]
    assert second is first


def test_a_request_to_stop_is_for_the_current_work_alone(pool):
    with pool.child() as child:
        child.ask_to_stop()
        stream = reports(child, works.wait_for_stop)
        assert next(stream) == "started"
        child.ask_to_stop()
        assert list(stream) == ["stopped"]


def test_work_that_is_left_is_killed_alone(pool):
    with pool.child() as other:
        with pool.child() as child:
            next(reports(child, works.hang))
        assert not child.alive
        assert list(reports(other, works.count, 1)) == [0.5]


def test_a_death_is_told_with_its_last_words(pool):
    with pool.child() as child, pytest.raises(ChildDied, match=r"^exit code 7; no memory$"):
        list(child.do(works.crash, b"log\nno memory\n"))


def test_an_idle_child_is_replaced_if_it_dies_and_ends_if_it_is_not_used(pool, monkeypatch):
    with pool.child() as first:
        pass
    first.kill()
    monkeypatch.setattr(children, "IDLE_SECONDS", 0)
    with pool.child() as second:
        assert second.alive
    until(lambda: not second.alive)


def test_closing_a_pool_ends_its_work_and_turns_away_more(pool):
    with pool.child() as child, pytest.raises(ChildDied):
        for _ in reports(child, works.hang):
            pool.close()
    with pytest.raises(ChildDied, match="closed"), pool.child():
        pass


def test_a_child_ends_with_a_parent_that_is_killed():
    script = (
        "from oas.solvers.children import Child; from tests.solvers.works import hang\n"
        "for pid in filter(None, Child().do(hang, None)): print(pid, flush=True)"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script], cwd=ROOT, stdout=subprocess.PIPE
    ) as parent:
        child = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    until(lambda: not alive([child]))


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
def test_the_terminals_ctrl_c_does_not_reach_a_child(pool):
    with pool.child() as child:
        assert os.getpgid(child.process.pid) != os.getpgid(0)


def test_a_daemonic_process_such_as_a_dask_worker_may_have_children(pool, monkeypatch):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    with pool.child() as child:
        assert list(reports(child, works.count, 1)) == [0.5]


def test_no_thread_waits_on_stdin_which_would_hang_openblas_on_windows(pool):
    with pool.child() as child:
        assert list(reports(child, works.load_as_on_windows)) == ["loaded"]


@pytest.mark.filterwarnings("error")
def test_a_closed_pipe_may_raise_einval_as_on_windows(monkeypatch):
    def refuse(*_):
        raise OSError(errno.EINVAL, "Invalid argument")

    class Popen(subprocess.Popen):
        def __init__(self, *arguments, **keywords):
            super().__init__(*arguments, **keywords)
            self.stdin.raw.write = refuse

    monkeypatch.setattr(subprocess, "Popen", Popen)
    with closing(Child()) as child, pytest.raises(ChildDied):
        list(child.do(works.count, 1))
