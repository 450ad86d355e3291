import signal
import subprocess
import sys

import psutil
import pytest

import oas
from oas.study import pool
from oas.study.runs import Run
from tests.study.support import alive, endless_instance, fatal_instance, until, write_instances

# It has no main guard, as a notebook has none.
SCRIPT = """
import signal
import oas
signal.signal(signal.SIGINT, signal.default_int_handler)
study = oas.solve_many("in", output="study.nc", workers=1, time_limit=600)
print(study.attrs["stopped_by"], *study.status.values.flat)
"""


def workers_of(process):
    return [child for child in alive(process.children()) if "oas.study" in str(child.cmdline())]


def test_a_worker_that_dies_costs_one_row_and_leaves_no_process():
    study = oas.solve_many([fatal_instance(), oas.generate(4)], workers=1).squeeze()
    assert study.status.values.tolist() == ["error", "optimal"]
    assert study.error.values[0].startswith("the worker process died (exit code 7")
    assert not workers_of(psutil.Process())


def test_an_idle_worker_ends_by_itself(monkeypatch):
    monkeypatch.setattr(pool, "IDLE_SECONDS", 0.01)
    row = pool.Pool().run(Run("key", oas.generate(3), {"method": "magic"}))
    assert "unknown method" in row.error
    until(lambda: not workers_of(psutil.Process()))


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
    assert oas.solve_many(quick, output=output, time_limit=600).runtime.values == kept
