"""Compare this checkout with another on the benchmark's sample, side by side and one thread each.

    python benchmarks/against.py FOLDER OTHER_CHECKOUT [--sizes 25 100] [--backlog FILE.jsonl]

Both solve the same case at the same time, so that they share whatever else the machine is doing.
"""

import argparse
import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from backlog import arrays_of
from harness import OUT, ROOT, add_case_options, append_row, chosen_cases, command_line, print_table

# It uses only what every release has.
SOLVER = """
import json, sys, oas
for line in sys.stdin:
    source, keywords = json.loads(line)
    instance = oas.read(source) if isinstance(source, str) else oas.from_arrays(**source)
    plan = oas.solve(instance, threads=1, **keywords)
    print(json.dumps([plan[x].item() for x in ("objective", "status", "runtime")]), flush=True)
"""
TIE = 1e-3


def main() -> None:
    """Run the command."""
    parser = command_line(__doc__)
    parser.add_argument("other", type=Path, help="the folder that holds the other `oas`")
    parser.add_argument("--time-limit", type=float, default=30.0)
    parser.add_argument("--backlog", type=Path, help="add every fifth instance of this file")
    add_case_options(parser, sizes=(25, 100), numbers=(1,))
    options, rows = parser.parse_args(), []
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    solvers = {
        name: subprocess.Popen([sys.executable, "-c", SOLVER], cwd=folder, **pipes)
        for name, folder in (("this", ROOT), ("other", options.other))
    }
    for row, source, ignore_release in cases(options):
        keywords = {"time_limit": options.time_limit, "ignore_release": ignore_release}
        for solver in solvers.values():
            print(json.dumps([source, keywords]), file=solver.stdin)
        for name, solver in solvers.items():
            value, status, seconds = json.loads(solver.stdout.readline())
            row |= {name: value, f"{name} proved": status == "optimal", f"{name} s": seconds}
        append_row(OUT / "against.csv", row)
        rows.append(row)
    for solver in solvers.values():
        solver.communicate()
    print_table(
        "This checkout and the other",
        [summary(group) for _, group in pd.DataFrame(rows).groupby("n")],
    )


def cases(options: argparse.Namespace) -> Iterator[tuple[dict[str, Any], Any, bool]]:
    """Yield each case's row, its path or its arrays, and whether to ignore its release dates."""
    for case in chosen_cases(options):
        path = str(case.path(options.folder.absolute()))
        yield {"case": " ".join(case), "n": case.numbers[0]}, path, case.release_dates == "no"
    for line in options.backlog.read_text().splitlines()[::5] if options.backlog else ():
        case = json.loads(line)
        yield {"case": case["name"], "n": len(case["due"])}, arrays_of(case), False


def summary(rows: pd.DataFrame) -> dict[str, object]:
    """Return the totals of one size."""
    lead, both = rows["this"] - rows["other"], rows["this proved"] & rows["other proved"]
    return {
        "n": rows["n"].iloc[0],
        **{name: rows[name].sum() for name in ("this proved", "other proved", "this s", "other s")},
        "time ratio": rows["this s"].sum() / rows["other s"].sum(),
        "optima that differ": (lead[both].abs() > TIE).sum(),
        "better": (lead > TIE).sum(),
        "worse": (lead < -TIE).sum(),
    }


if __name__ == "__main__":
    main()
