import json
import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec

import pytest

import oas
from oas.model.schedule import evaluate
from oas.model.shop import Shop
from tests.support import ROOT, optimum, random_instance, random_shop

SOLVE_ALL = "import cpsat, json; print(json.dumps([cpsat.solve(d) for d in json.loads(input())]))"


@pytest.mark.skipif(not find_spec("ortools"), reason="needs the bench extra")
def test_the_peer_model_proves_the_true_optimum(monkeypatch):
    kinds = ("integer", "bridges", "no_setups", "families", "tight", "wide")
    instances = [random_instance(seed, 1 + 2 * seed, kind) for kind in kinds for seed in range(3)]
    instances.append(instances[1].assign(processing=instances[1].processing + 1000))
    instances += [random_shop(seed, 5, "wide", 3, ["unlike", "barred"]) for seed in range(3)]
    instances.append(oas.generate(5, kind="backlog", tau=0.8, machines=2))
    instances.append(instances[2].assign(setup_cost=instances[2].setup % 3))
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    settings = {"time_limit": 60, "threads": 1, "seed": 0}
    requests = [import_module("rivals").request(instance) | settings for instance in instances]
    printed = subprocess.check_output(
        [sys.executable, "-c", SOLVE_ALL],
        input=json.dumps(requests).encode(),
        cwd=ROOT / "benchmarks",
    )
    for instance, answer in zip(instances, json.loads(printed), strict=True):
        schedule = evaluate(Shop.of(instance), answer["sequences"])
        assert not schedule.faults
        assert (schedule.objective, answer["bound"]) == pytest.approx(
            [optimum(instance)] * 2, abs=1e-3
        )
