import signal
import subprocess
import sys

import psutil
import pytest

import oas
from oas.cli.flags import as_flag
from oas.notices import spelled
from oas.study import worker
from tests.study.support import (
    alive,
    endless_instance,
    fatal_instance,
    hanging_instance,
    until,
    write_instances,
)

# It has no main guard, as a notebook has none.
SCRIPT = """
import signal
import oas
signal.signal(signal.SIGINT, signal.default_int_handler)
study = oas.solve_many("in", output="study.nc", workers=1, time_limit=1e6)
print(study.attrs["stopped_by"], *study.status.values.flat)
"""


def children():
    return set(alive(psutil.Process().children()))


def test_a_worker_that_dies_costs_one_row_and_leaves_no_process():
    before = children()
    study = oas.solve_many([fatal_instance(), oas.generate(4)], workers=1).squeeze()
    assert study.status.values.tolist() == ["error", "optimal"]
    assert study.error.values[0].startswith("the worker process died (exit code 7")
    assert children() <= before


def test_a_worker_words_its_messages_as_the_caller_does(tmp_path):
    (book := tmp_path / "book.csv").write_text("order,processing,due,Zaster\nA,1,2,3\n")
    with spelled(as_flag):
        assert "--column" in oas.solve_many(book, columns={"revenue": "Geld"}).error.item()


def test_a_solve_that_hangs_is_killed_and_its_preparation_is_not_counted(monkeypatch):
    monkeypatch.setattr(worker, "OVERRUN_FACTOR", 0)
    monkeypatch.setattr(worker, "OVERRUN_SECONDS", 0.1)
    before = children()
    run = oas.solve_many(endless_instance(), "search", time_limit=1e6).squeeze()
    assert run.error == "the run hung, and was ended after 0.1 s"
    assert run.n == 300  # It had been read, which alone takes longer than that.
    assert children() <= before


def test_a_run_that_hangs_before_its_solve_is_killed_and_the_study_goes_on(monkeypatch):
    monkeypatch.setattr(worker, "PREPARING_SECONDS", 0.1)
    study = oas.solve_many([hanging_instance()] * 2, ["auto", "search"], workers=1)
    assert set(study.error.values.flat) == {"the run hung, and was ended after 0.1 s"}


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_stopped_script_keeps_its_runs_and_leaves_no_process(tmp_path, name):
    (quick,) = write_instances(tmp_path / "in", [4])
    oas.write(endless_instance(), tmp_path / "in" / "endless.nc")
    (tmp_path / "script.py").write_text(SCRIPT)
    output = tmp_path / "study.nc"
    with psutil.Popen(
        [sys.executable, "script.py"], cwd=tmp_path, stdout=subprocess.PIPE, text=True
    ) as script:
        try:
            until(lambda: output.exists() or script.poll() is not None)
            descendants = script.children(recursive=True)
            script.send_signal(getattr(signal, name))
            printed, _ = script.communicate(timeout=300)
        finally:
            if script.poll() is None:
                script.kill()
    assert descendants
    until(lambda: not alive(descendants), seconds=120)
    assert printed == ("interrupt optimal pending\n" if name == "SIGINT" else "")
    kept = oas.read(output).runtime.values[0]
    assert oas.solve_many(quick, output=output, time_limit=1e6).runtime.values == kept
