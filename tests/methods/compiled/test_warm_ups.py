"""A first run, on which some kernel is still to be compiled."""

import json
import os
import shutil
import subprocess
import sys
import threading

import psutil
import pytest

import oas
from oas.methods import auto
from oas.methods.compiled import warm_ups
from oas.methods.compiled.kernel import _Kernel
from oas.methods.options import Options
from oas.methods.running import load_method
from oas.methods.tracker import Tracker
from oas.model.shop import Shop
from tests.methods.compiled import awkward_warm_ups
from tests.support import ROOT

BOOK = oas.generate(15, tau=0.5, R=0.5, seed=1)


@pytest.fixture
def children(monkeypatch, tmp_path):
    """Make `auto` compile without end, and return a function that lists the children at it."""
    load_method()
    monkeypatch.setattr(auto, "WARM_UPS", (*auto.WARM_UPS, awkward_warm_ups.endless))
    monkeypatch.setenv("TEST_PROCESS", str(os.getpid()))
    monkeypatch.setenv("CHILD_FOLDER", str(tmp_path))
    return lambda: [int(path.name) for path in tmp_path.iterdir()]


def test_a_first_run_shows_a_plan_and_then_gives_the_answer_of_any_other(tmp_path):
    load_method()
    shutil.copytree(ROOT / "oas", tmp_path / "oas")
    for path in tmp_path.rglob("*.machine_time_bound-*.nbc"):
        path.unlink()
    command = [sys.executable, "-m", "oas", "run", ROOT / "data/orders.xlsx", "--start=2027-03-01"]
    command += ["--shifts=Mon-Fri 06:00-22:00", "--threads=1", "--time-limit=300", "--json"]
    first, second = (
        subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
        for _ in range(2)
    )
    table, _, rest = first.stderr.partition("First plan: revenue ")
    assert "4101 Tote lid" in table
    assert "Compiling" in rest
    assert "First plan" not in second.stderr
    assert "Compiling" not in second.stderr
    ours, theirs = json.loads(first.stdout), json.loads(second.stdout)
    assert (ours["status"], ours["schedule"]) == ("optimal", theirs["schedule"])


@pytest.mark.parametrize("ctrl_c", [False, True])
def test_stopping_keeps_the_first_plan_and_leaves_no_child(children, ctrl_c):
    class OnceAChildWorks(threading.Event):
        def is_set(self):
            if ctrl_c and children() and not super().is_set():
                self.set()
                raise KeyboardInterrupt
            return not ctrl_c and bool(children())

    plans, reports, getters = [], [], []
    solution = oas.solve(
        BOOK,
        stop=OnceAChildWorks(),
        on_start=getters.append,
        on_progress=reports.append,
        on_first_plan=lambda plan: plans.extend([plan, getters[0]()]),
    )
    assert (solution["status"], solution.attrs["stopped_by"]) == ("feasible", "interrupt")
    assert oas.verify(solution) and oas.verify(plans[0])
    assert [oas.sequence(plan) for plan in plans] == 2 * [oas.sequence(solution)]
    assert reports[1].objective == solution["objective"] > 0
    assert [psutil.pid_exists(child) for child in children()] == [False]


def test_a_formulation_is_given_no_first_plan(monkeypatch, children):
    monkeypatch.setattr("oas.methods.milp.WARM_UPS", auto.WARM_UPS)
    stop = threading.Event()
    stop.set()
    assert oas.sequence(oas.solve(BOOK, "bk", stop=stop)) == []


def test_ctrl_c_before_there_is_a_first_plan_gives_no_empty_one(monkeypatch, children):
    def press(_):
        raise KeyboardInterrupt

    monkeypatch.setattr("oas.methods.first_plan.make_first_plan", press)
    with pytest.raises(KeyboardInterrupt):
        oas.solve(BOOK)


def test_progress_never_falls_below_the_first_plan_which_stands_until_it_is_beaten():
    shop, reports = Shop.of(oas.from_arrays(processing=[1] * 3, due=[9] * 3, revenue=[1, 2, 4])), []
    tracker = Tracker(shop, Options(), on_progress=lambda at: reports.append(at.objective))
    tracker.first_plan = Tracker(shop, Options())
    tracker.first_plan.offer([[1]])
    tracker.offer([[0]])
    assert (tracker.objective, tracker.result.schedule.objective) == (1, 2)
    tracker.offer([[2]])
    tracker.adopt_first_plan()
    assert (reports, tracker.objective) == ([2, 4], 4)


def test_a_first_plan_stands_when_the_methods_have_found_no_schedule():
    shop = Shop.of(oas.from_arrays(processing=[1], due=[9], revenue=[1], required=[True]))
    tracker = Tracker(shop, Options())
    tracker.first_plan = Tracker(shop, Options())
    tracker.first_plan.offer([[0]])
    assert tracker.result.schedule.objective == 1
    tracker.adopt_first_plan()
    assert tracker.objective == 1


@pytest.mark.parametrize("fault", ["no cache", "no Python", "frozen"])
def test_what_no_child_can_do_is_compiled_here(monkeypatch, fault):
    monkeypatch.setattr(warm_ups, "_ready", set())
    vars(awkward_warm_ups.with_no_cache).pop("_entry", None)
    if fault == "no Python":
        monkeypatch.setattr(sys, "executable", "no such program")
    if fault == "frozen":
        monkeypatch.setattr(sys, "frozen", True, raising=False)
        monkeypatch.setattr(warm_ups, "Child", lambda: pytest.fail("a child was started"))
    assert warm_ups.load([awkward_warm_ups.unstorable])
    assert warm_ups.compile_all([awkward_warm_ups.unstorable], 2, lambda: False)
    assert len(awkward_warm_ups.with_no_cache._entry.signatures) == 1


def test_the_warm_ups_call_every_kernel_that_a_solve_does(monkeypatch):
    called, call = set(), _Kernel.__call__

    def noting(kernel, *arguments):
        result = call(kernel, *arguments)
        called.add(kernel.__name__)
        return result

    monkeypatch.setattr(_Kernel, "__call__", noting)
    monkeypatch.setattr(warm_ups, "_ready", set())
    load_method()
    warmed_up = set(called)
    for machines in (1, 2):
        oas.solve(oas.generate(30, tau=0.5, R=0.5, seed=2, machines=machines), threads=1, gap=0.002)
    assert "anneal" in called
    assert called == warmed_up
