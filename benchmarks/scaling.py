"""Time and peak memory of `oas run` as the instance grows, each size in a process of its own.

    python benchmarks/scaling.py

The run reads a NetCDF instance, solves it until the gap is 2 %, and saves the plan.
"""

import argparse
import json
import os
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

from harness import OAS, print_table


def measure(n: int, folder: Path) -> dict[str, Any]:
    """Return one row of the table."""
    instance = folder / f"{n}.nc"
    subprocess.run([*OAS, "generate", str(n), "-o", instance], check=True, capture_output=True)
    command = [*OAS, "run", instance, "--gap", "0.02", "--json", "-o", folder / "plan.nc"]
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        answer = json.load(process.stdout)
        usage = os.wait4(process.pid, 0)[2]
    return {
        "n": n,
        "setup matrix MiB": 8 * n * (n + 1) / 2**20,
        "solve s": answer["runtime"],
        "whole command s": time.perf_counter() - began,
        "peak MiB": usage.ru_maxrss >> 10,
        "gap %": 100 * answer["gap"],
    }


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[10, 100, 1_000, 5_000])
    sizes = parser.parse_args().sizes
    with tempfile.TemporaryDirectory() as folder:
        measure(5, Path(folder))  # Compile first.
        print_table("Growth with n.", [measure(n, Path(folder)) for n in sizes])


if __name__ == "__main__":
    main()
