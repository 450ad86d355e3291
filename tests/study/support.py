"""Instances that misbehave on purpose, and ways to watch processes."""

import os
import time

import psutil
import pytest

import oas
from oas.study import running
from oas.study.worker import execute


class _Trap:
    def __init__(self, function, *arguments):
        self.call = function, arguments

    def __reduce__(self):
        return self.call

    def __str__(self):
        return "trap"


def fatal_instance():
    """Return an instance that ends, with no clean-up, the worker process that receives it."""
    return oas.generate(3).assign_attrs(trap=_Trap(os._exit, 7))


def hanging_instance():
    """Return an instance that the worker process never finishes receiving."""
    return oas.generate(3).assign_attrs(trap=_Trap(time.sleep, 1_000))


def endless_instance(seed=0):
    """Return an instance that no method proves, so that a solve lasts for its time limit."""
    return oas.generate(300, families=20, window=10, seed=seed)


def write_instances(folder, sizes):
    """Write one small benchmark file for each size, and return their paths."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"Dataslack_{n}orders_Tao5R3_{k}.txt" for k, n in enumerate(sizes, start=1)]
    for seed, (n, path) in enumerate(zip(sizes, paths, strict=True)):
        oas.write(oas.generate(n, tau=0.5, R=0.3, seed=seed), path)
    return paths


def until(condition, seconds=300):
    """Wait for a condition, and return its value. The limit only keeps a failure from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return value


def alive(processes):
    """Return those of the processes that still run."""

    def runs(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return [process for process in processes if runs(process)]


@pytest.fixture
def executed(monkeypatch):
    """Run a study's runs in this process, which is quicker, and list them."""
    runs = []

    def run_here(waiting, workers):
        for run in waiting:
            runs.append(run)
            yield execute(run)

    monkeypatch.setattr(running, "run_locally", run_here)
    return runs
