"""Time a first run, with nothing compiled, and then a small run against importing its libraries.

    python benchmarks/startup.py

The package's bytecode is written first, as `pip install` does. The kernels go to an empty folder.
"""

import argparse
import compileall
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from harness import OAS, print_table

ROOT = Path(__file__).parent.parent
RUN = (*OAS, "run")
SHOP = (ROOT / "data/orders.xlsx", "--start", "2027-03-01", "--shifts", "Mon-Fri 06:00-22:00")
SMALL = {
    "import xarray, numba": (sys.executable, "-c", "import xarray, numba"),
    "oas run data/example.txt": (*RUN, ROOT / "data/example.txt"),
}


def example(folder: Path) -> list[dict[str, object]]:
    """Run the README's example, and return a row for each plan that it prints."""
    command = [*RUN, *SHOP, "-o", folder / "plan.xlsx", "-o", folder / "plan.html"]
    began = time.perf_counter()
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as process:
        return [
            {"line": line.partition(" from ")[0], "seconds": time.perf_counter() - began}
            for line in process.stdout
            if line.startswith(("First plan:", "Optimal:", "Feasible:", "Error:"))
        ]


def timed(command: tuple[object, ...]) -> tuple[float, float]:
    """Return a command's wall and CPU seconds."""
    began, spent = time.perf_counter(), sum(os.times()[2:4])
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - began, sum(os.times()[2:4]) - spent


def small_runs(repeats: int) -> list[dict[str, object]]:
    """Time the commands by turns, and return a row of medians for each."""
    rounds = [[timed(command) for command in SMALL.values()] for _ in range(repeats)]
    medians = [[*map(median, zip(*runs, strict=True))] for runs in zip(*rounds, strict=True)]
    return [
        {"command": name, "wall s": wall, "CPU s": cpu, "ratio": wall / medians[0][0]}
        for name, (wall, cpu) in zip(SMALL, medians, strict=True)
    ]


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=9, help="of each small run")
    repeats = parser.parse_args().repeats
    compileall.compile_dir(ROOT / "oas", quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = folder
        print_table("A first run. The target is a plan within 5 s.", example(Path(folder)))
        print_table("The same run again.", example(Path(folder)))
        print_table("Ten orders. The target is 1 s, or a ratio of 1.3.", small_runs(repeats))


if __name__ == "__main__":
    main()
