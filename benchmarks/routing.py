"""The problem in PyVRP, as prize-collecting routing with a vehicle for each machine.

It holds only where the deadline is the due date and there are no releases. Arriving at a client is
completing the order. rivals.py runs this as a program, with JSON on stdin and stdout.
"""

import json
import math
import sys
import time
from typing import Any

import numpy as np
import pyvrp

# A unit of revenue, and a unit of time as distance. That guides PyVRP's neighbourhoods, and is too
# small to cost it any revenue. Of eight scalings that were tried, PyVRP did best on this one.
PRIZE, DISTANCE = 100_000, 100


def solve(data: dict[str, Any]) -> dict[str, Any]:
    """Return the sequences and the seconds, which begin once the data is in PyVRP's hands."""
    setup, processing = np.array(data["setup"], np.int64), np.array(data["processing"], np.int64)
    durations = [np.pad(matrix, ((0, 0), (1, 0))) for matrix in setup + processing[:, None]]
    for matrix in durations:
        np.fill_diagonal(matrix, 0)
    windows = zip(data["deadline"][0], data["revenue"], strict=True)
    problem = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in setup[0]],
        clients=[
            pyvrp.Client(place, tw_late=int(deadline), prize=round(PRIZE * revenue), required=False)
            for place, (deadline, revenue) in enumerate(windows, 1)
        ],
        depots=[pyvrp.Depot(0)],
        vehicle_types=[pyvrp.VehicleType(profile=m) for m in range(len(setup))],
        distance_matrices=[DISTANCE * matrix for matrix in durations],
        duration_matrices=durations,
    )
    started = time.perf_counter()
    result = pyvrp.solve(problem, pyvrp.stop.MaxRuntime(data["time_limit"]), data["seed"], False)
    sequences: list[list[int]] = [[] for _ in setup]
    for route in result.best.routes() if result.is_feasible() else ():
        sequences[route.vehicle_type()] = [stop.idx for stop in route if stop.is_client()]
    return {"sequences": sequences, "bound": math.nan, "runtime": time.perf_counter() - started}


if __name__ == "__main__":
    json.dump(solve(json.load(sys.stdin)), sys.stdout)
