"""Exit codes, notices and Ctrl-C."""

import logging
import signal
import time
import warnings
from pathlib import Path

import pytest

import oas
from oas.report import records
from tests.cli.commands import invoke, strict
from tests.report import plans


@pytest.fixture(autouse=True)
def hearing_ctrl_c(folder):
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler


@pytest.fixture
def run_with(monkeypatch):
    """Run `oas run` with an action in place of the solve."""

    def run(action, *arguments):
        monkeypatch.setattr(
            "oas.planning.solving.solve", lambda *_, **__: action() or plans.small()
        )
        return invoke("run", "book.nc", *arguments)

    return run


def ctrl_c():
    signal.raise_signal(signal.SIGINT)


def ctrl_c_in_an_import():
    try:
        ctrl_c()
    except KeyboardInterrupt:
        raise ImportError("initialization failed") from None


def ctrl_c_in_a_destructor():
    type("Doomed", (), {"__del__": lambda _: ctrl_c()})()
    for _ in range(3000):
        time.sleep(0.01)


@pytest.mark.parametrize(
    ("error", "code", "message"),
    [
        (oas.InputError("bad \x1b row"), 2, r"Error: bad \x1b row"),
        (oas.SolverError("no licence"), 1, "Error: no licence"),
        (OSError(28, "No space left"), 1, "Error: No space left"),
        (MemoryError(), 1, "out of memory"),
        (KeyError("x"), 1, "unexpected KeyError"),
    ],
)
def test_errors_become_messages(error, code, message, run_with):
    def fail():
        raise error

    result = run_with(fail)
    assert (result.exit_code, result.stdout) == (code, "")
    assert message in result.stderr


def test_debugging_lets_a_fault_through(run_with, monkeypatch):
    monkeypatch.setenv("OAS_DEBUG", "1")
    with pytest.raises(ZeroDivisionError):
        run_with(lambda: 1 / 0)


def test_notices_go_to_stderr_once(run_with):
    def chatter():
        logging.getLogger("oas.search").info("Compiling.")
        for category in (oas.OasWarning, oas.OasWarning, FutureWarning):
            warnings.warn(category.__name__, category, stacklevel=1)

    handlers = list(logging.getLogger("oas").handlers)
    result = run_with(chatter, "--json")
    assert result.stderr == "Compiling.\nWarning: OasWarning\n"
    assert strict(result.stdout)["status"] == "optimal"
    assert logging.getLogger("oas").handlers == handlers


@pytest.mark.parametrize("press", [ctrl_c, ctrl_c_in_an_import, ctrl_c_in_a_destructor])
def test_ctrl_c_before_an_answer_keeps_the_earlier_output(press, run_with):
    before = Path("plan.nc").read_bytes()
    result = run_with(press, "--json", "-o", "plan.nc")
    assert (result.exit_code, result.stderr) == (130, "Interrupted.\n")
    assert strict(result.stdout)["status"] == "unknown"
    assert Path("plan.nc").read_bytes() == before


@pytest.mark.parametrize(("presses", "written"), [(1, ["new.csv", "new.json"]), (2, [])])
def test_ctrl_c_while_writing(presses, written, run_with, monkeypatch, folder):
    write = records.write_json

    def write_under_fire(plan, path):
        write(plan, path)
        for _ in range(presses):
            ctrl_c()

    monkeypatch.setattr(records, "write_json", write_under_fire)
    result = run_with(plans.small, "--json", "-o", "new.json", "-o", "new.csv")
    assert (result.exit_code, strict(result.stdout)["objective"]) == (130, 1400)
    assert sorted(path.name for path in folder.glob("*new*")) == written
