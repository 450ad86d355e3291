import json
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import Mock

import psutil
import pytest

import oas
from oas.study import cluster
from oas.study.runs import Run
from tests.study.support import alive, endless_instance, until, write_instances
from tests.support import optimum

distributed = pytest.importorskip("distributed")

ON_LOOPBACK = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}


@pytest.fixture
def dask(tmp_path):
    """Start a scheduler and two workers on loopback, in a folder that has no instance."""
    home = tmp_path / "cluster"
    home.mkdir()
    contact = home / "scheduler.json"

    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, "--scheduler-file", contact]
            command += ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
            process = psutil.Popen(command, cwd=home, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(lambda: alive([process]) and process.kill())
            return process

        scheduler = start("scheduler", "--port=0")
        workers = [start("worker", "--nthreads=1", "--no-nanny") for _ in range(2)]
        until(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=300)
        yield address, scheduler, workers


def test_a_study_outlives_a_worker_and_reports_a_lost_scheduler(dask, tmp_path, monkeypatch):
    address, scheduler, (doomed, survivor) = dask
    files = write_instances(tmp_path / "in", [4, 5, 6, 5, 4])
    (tmp_path / "in" / "broken.txt").write_text("1,2\nthree")
    # These relative paths mean nothing in the workers' folder.
    monkeypatch.chdir(tmp_path)
    instances = [*(path.relative_to(tmp_path) for path in files), "in/broken.txt"]

    with ThreadPoolExecutor(1) as background:
        running = background.submit(oas.solve_many, instances, scheduler=address, output="a.nc")
        solving = until(lambda: doomed.children() or running.done())
        doomed.kill()
        study = running.result(timeout=300).squeeze()
        assert study.status.values.tolist() == ["optimal"] * 5 + ["error"]
        assert study.objective.values[:5] == pytest.approx([optimum(oas.read(f)) for f in files])
        assert study.error.values[5].startswith(str(Path(instances[5])))
        until(lambda: not alive([*solving, *survivor.children()]), seconds=120)

        with monkeypatch.context() as patch:
            patch.setattr(cluster, "__version__", "0.0.0")
            with pytest.raises(oas.InputError, match=r"needs oas 0\.0\.0"):
                oas.solve_many(files, scheduler=address)

        running = background.submit(
            oas.solve_many, endless_instance(), scheduler=address, time_limit=1e6
        )
        until(lambda: running.done() or survivor.children())
        scheduler.kill()
        with pytest.raises(oas.SolverError, match="scheduler was lost"):
            running.result(timeout=300)


def test_an_adaptive_cluster_is_asked_for_workers_and_no_task_is_left():
    with (
        distributed.LocalCluster(n_workers=0, processes=False, **ON_LOOPBACK) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        local.adapt(minimum=0, maximum=1, interval="50ms")
        study = oas.solve_many([oas.generate(3), oas.generate(4)], scheduler=client, workers=1)
        assert set(study.status.values.flat) == {"optimal"}
        until(lambda: not local.scheduler.tasks)


def test_a_paused_worker_gets_no_run_and_keeps_only_one_that_has_begun(monkeypatch):
    release, begun = threading.Event(), []
    monkeypatch.setattr(cluster, "supervise", lambda run, _: (begun.append(run), release.wait(60)))
    no_monitor = {"memory_limit": 0, "threads_per_worker": 1, "processes": False}
    with (
        distributed.LocalCluster(n_workers=2, **no_monitor, **ON_LOOPBACK) as local,
        distributed.Client(local, set_as_default=False) as client,
        ExitStack() as stack,
    ):
        stack.callback(release.set)
        first, second = local.workers.values()

        def switch(worker, status):
            local.loop.add_callback(setattr, worker, "status", distributed.Status[status])
            until(lambda: local.scheduler.workers[worker.address].status.name == status)

        def placed():
            dispatcher._place()
            return {run.key: address for run, address in dispatcher._running.values()}

        dispatcher = cluster._Dispatcher(client, [Run(x, None, {}) for x in "abc"], 3, None, 1)
        switch(first, "paused")
        assert placed() == {"a": second.address}
        until(lambda: begun)
        switch(second, "paused")
        assert placed() == {"a": second.address}
        # The run "b" is sent to a worker that pauses before the run can begin.
        with monkeypatch.context() as patch:
            patch.setattr(dispatcher, "_client", Mock(wraps=client, status="running"))
            dispatcher._client.sync = lambda _: {first.address: 1}
            assert placed() == {"a": second.address, "b": first.address}
        assert placed() == {"a": second.address}
        assert [run.key for run in dispatcher._returned] == ["b"]


def test_the_cluster_is_asked_to_grow_by_what_the_waiting_runs_could_use():
    client = Mock(status="running", sync=lambda _: {"a": 2}, run=lambda *_, **__: {})
    client.submit.side_effect = lambda *_, **__: Mock()
    for most, threads_wanted in ((None, 8), (3, 4)):
        runs = [Run(str(key), None, {}) for key in range(5)]
        dispatcher = cluster._Dispatcher(client, runs, len(runs), most, threads=2)
        dispatcher._place()
        assert (len(dispatcher._running), len(dispatcher._stand_ins)) == (1, threads_wanted)


def test_an_address_with_no_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(oas.InputError, match=f"cannot reach a Dask scheduler at '{address}'"):
            oas.solve_many(oas.generate(3), scheduler=address)
