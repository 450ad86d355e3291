import math
import threading

import httpx
import pytest

import oas
from oas.methods import local_search
from oas.methods.running import load_method
from oas.web.desk import Desk
from oas.web.plans import attempt, questions
from oas.web.server import Server
from tests.web.planner import Planner


@pytest.fixture(scope="session")
def running():
    load_method()
    server = Server(Desk())
    thread = threading.Thread(target=server.run, daemon=True)
    thread.start()
    with httpx.Client(trust_env=False, timeout=120) as client:
        yield server, client
    server.close()
    thread.join()


@pytest.fixture
def planner(running, monkeypatch):
    """A planner at an empty desk. Small books end in a proof, long before any limit."""
    server, client = running
    monkeypatch.setattr(questions, "SECONDS", 120.0)
    server.desk.time_limit = 600
    yield (planner := Planner(server, client))
    server.desk.stop()
    planner.wait()
    revision = server.desk.revision
    server.desk.__init__()
    server.desk.revision = revision + 1


@pytest.fixture
def endless(monkeypatch):
    """Make the next solve one that proves nothing, so that only Stop ends it."""

    def once(instance, **keywords):
        monkeypatch.setattr(attempt, "solve", oas.solve)
        return oas.solve(instance, "search", threads=1, **keywords)

    monkeypatch.setattr(local_search, "FRUITLESS_RUNS", math.inf)
    monkeypatch.setattr(attempt, "solve", once)
