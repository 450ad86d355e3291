"""Running CP-SAT and PyVRP on an instance, each in a program of its own."""

import json
import math
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from oas.methods.greedy import greedy_schedules
from oas.model.schedule import evaluate
from oas.model.shop import Shop

PROGRAMS = {"cpsat": "cpsat.py", "pyvrp": "routing.py"}


def request(instance: xr.Dataset) -> dict[str, Any]:
    """Return an instance with no penalties as finite lists, with its best greedy start."""
    shop = Shop.of(instance)
    slowest = shop.setup.max(axis=1) + np.nan_to_num(shop.processing, posinf=0)
    deadline = np.minimum(shop.deadline, shop.release.max() + slowest.sum(axis=1).max())
    shop = shop._replace(
        deadline=deadline, processing=np.minimum(shop.processing, deadline.max() + 1)
    )
    starts = [evaluate(shop, sequences) for sequences in greedy_schedules(shop)]
    start = max(starts, key=lambda schedule: (not schedule.faults, schedule.objective))
    names = ("processing", "due", "deadline", "release", "weight", "setup", "revenue", "required")
    names += ("setup_cost",) * ("setup_cost" in instance)
    return {name: getattr(shop, name).tolist() for name in names} | {"start": start.sequences}


def answer(rival: str, instance: xr.Dataset, **settings: Any) -> dict[str, Any]:
    """Return a rival's `sequences`, `bound` and `runtime`, given time_limit, threads and seed."""
    program = [sys.executable, str(Path(__file__).with_name(PROGRAMS[rival]))]
    text = json.dumps(request(instance) | settings)
    return json.loads(subprocess.check_output(program, input=text, text=True))


def value_of(rival: str, instance: xr.Dataset, time_limit: float, threads: int) -> float:
    """Return what a rival's schedule earns by this project's evaluator.

    A rival that finds nothing gives back the greedy start. If that is not valid, it earns minus
    infinity.
    """
    found = answer(rival, instance, time_limit=time_limit, threads=threads, seed=0)
    schedule = evaluate(Shop.of(instance), found["sequences"])
    if schedule.faults and found.get("gave_up"):
        return -math.inf
    if schedule.faults:
        raise RuntimeError(f"{rival} gave no valid schedule: {schedule.faults[0]}")
    return schedule.objective
