"""Time and peak memory of `oas run` as the instance grows, each size in a process of its own.

    python benchmarks/scaling.py

The run reads a NetCDF instance, solves it until the gap is 2 %, and saves the plan.
"""

import argparse
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from harness import OAS, print_table, run_oas


def measure(n: int, folder: Path) -> dict[str, Any]:
    """Return one row of the table."""
    instance = folder / f"{n}.nc"
    subprocess.run([*OAS, "generate", str(n), "-o", instance], check=True, capture_output=True)
    answer, seconds, peak = run_oas("run", instance, "--gap", 0.02, "-o", folder / "plan.nc")
    return {
        "n": n,
        "setup matrix MiB": 8 * n * (n + 1) / 2**20,
        "solve s": answer["runtime"],
        "whole command s": seconds,
        "peak MiB": peak,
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
