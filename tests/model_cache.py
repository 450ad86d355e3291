"""A run of the tests builds each small linopy model once.

linopy takes half a second over the smallest model, and many tests begin from the same few books.
Every test still gets a model of its own, which it is free to change.
"""

import hashlib
import os
import pickle

import linopy
import pytest

from oas.formulations import formulate

# The modules that hold `formulate` under its own name.
CALLERS = ("formulations", "formulations.changes", "methods.milp", "methods.own.working_model")
# A larger model is always built, since a test may count on the time that this takes.
MOST_ORDERS = 12


@pytest.fixture(scope="session", autouse=True)
def _build_each_model_once(tmp_path_factory, worker_id):
    # The workers' folders lie in one folder, which is new for each run.
    own = tmp_path_factory.getbasetemp()
    folder = own if worker_id == "master" else own.parent

    def formulate_once(shop, formulation, horizon=None):
        if len(shop.labels) > MOST_ORDERS:
            return formulate(shop, formulation, horizon)
        key = pickle.dumps((shop, formulation, horizon, repr(linopy.options)))
        stored = folder / f"{hashlib.sha256(key).hexdigest()}.model"
        if stored.exists():
            return pickle.loads(stored.read_bytes())
        model = formulate(shop, formulation, horizon)
        # Another worker must never read half a file.
        draft = stored.with_suffix(f".{os.getpid()}")
        draft.write_bytes(pickle.dumps(model))
        draft.replace(stored)
        return model

    with pytest.MonkeyPatch.context() as patch:
        for module in CALLERS:
            patch.setattr(f"oas.{module}.formulate", formulate_once)
        yield
