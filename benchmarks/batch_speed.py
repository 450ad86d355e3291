"""Time `oas batch` on 250 small instances, with one worker and with two.

    python benchmarks/batch_speed.py FOLDER

The wall time is the whole command's, start-up included. The overhead is the part of the workers'
time that was not spent in a solve.
"""

import subprocess
import time
from collections.abc import Sequence
from pathlib import Path

from harness import OAS, OUT, SIZES, command_line, print_table

import oas


def _timed(files: Sequence[Path], output: Path, workers: int, flags: Sequence[str]) -> float:
    for path in output.parent.glob(f"{output.name}*"):
        path.unlink()
    command = [*OAS, "batch", *files, "-o", output, f"--workers={workers}"]
    started = time.perf_counter()
    subprocess.run([*command, *flags], stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - started


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command."""
    parser = command_line(__doc__)
    parser.add_argument("--size", type=int, choices=SIZES, default=15, help="orders an instance")
    parser.add_argument("--count", type=int, default=250, help="instances")
    parser.add_argument("--workers", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--method", default="auto")
    parser.add_argument("--time-limit", type=float, default=5.0, help="seconds a run")
    parser.add_argument("--out", type=Path, default=OUT / "batch_speed")
    options = parser.parse_args(arguments)
    options.out.mkdir(parents=True, exist_ok=True)
    files = sorted(options.folder.glob(f"Dataslack_{options.size}orders_*.txt"))[: options.count]
    flags = [f"--method={options.method}", f"--time-limit={options.time_limit}"]

    # The one-off compilation must not fall on the first timed run.
    _timed(files[:1], options.out / "warm_up.nc", 1, flags)
    rows: list[dict[str, float]] = []
    for workers in options.workers:
        output = options.out / f"workers{workers}.nc"
        wall = _timed(files, output, workers, flags)
        solving = float(oas.read(output)["runtime"].sum())
        rows.append(
            {
                "workers": workers,
                "wall s": wall,
                "speed-up": rows[0]["wall s"] / wall if rows else 1.0,
                "solving s": solving,
                "overhead, ms an instance": 1000 * (workers * wall - solving) / len(files),
            }
        )
    print_table(f"{len(files)} instances of {options.size} orders, with {options.method}.", rows)


if __name__ == "__main__":
    main()
