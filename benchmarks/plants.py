"""Measure `auto` beside a plain annealer on invented plants, side by side and one thread each.

    python benchmarks/plants.py FOLDER [--time-limit 30]

FOLDER holds plants.jsonl, the annealer anneal.cpp, and rival.py, which writes a plant as a
planner's files and judges plans independently. The annealer needs g++. The loss is the lateness
paid plus the revenue turned away.
"""

import argparse
import importlib
import json
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import OAS, OUT, append_row, print_table

from oas.methods.running import load_method


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--time-limit", type=float, default=30.0)
    options, rows = parser.parse_args(), []
    sys.path.append(str(options.folder))
    rival = importlib.import_module("rival")
    load_method()
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(1) as beside:
        for case in map(json.loads, (options.folder / "plants.jsonl").read_text().splitlines()):
            annealed = beside.submit(rival.annealed, case, scratch, options.time_limit)
            command = [*OAS, "run", *rival.arguments(case, scratch), "--json", "--threads", 1]
            command += ["--time-limit", options.time_limit]
            done = subprocess.run(list(map(str, command)), capture_output=True, check=True)
            answer = json.loads(done.stdout)
            ours, theirs = (rival.loss(case, x) for x in (rival.starts(answer), annealed.result()))
            row = {"plant": case["name"], "loss": ours, "annealer's loss": theirs}
            row["more than the annealer %"] = 100 * (ours / theirs - 1)
            row["gap, % of the loss"] = 100 * (answer["bound"] - answer["objective"]) / ours
            append_row(OUT / "plants.csv", row)
            rows.append(row)
    print_table(f"Plants, {options.time_limit:g} s", rows)


if __name__ == "__main__":
    main()
