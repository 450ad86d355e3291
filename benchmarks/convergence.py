"""Plot how the best schedule and the bound close in, from the history that a solution records.

    python benchmarks/convergence.py FOLDER --time-limit 10

The solutions are kept in out/convergence, and are solved again only with --redo.
"""

from collections.abc import Sequence
from pathlib import Path

import xarray as xr
from harness import OUT, ROOT, Case, command_line, print_table, stem
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import oas

CASES = (
    Case(stem(100, 1, 1, 1), "no"),
    Case(stem(100, 5, 5, 1), "yes"),
    Case(stem(100, 9, 9, 1), "yes"),
)
FIRST_SECOND = 0.01
# The plot shows this share on either side of the best value; a first schedule is far below it.
SPAN = 0.04


def _draw(axes: Axes, case: Case, solutions: dict[str, xr.Dataset], time_limit: float) -> None:
    best = max(float(solution["objective"]) for solution in solutions.values())
    for index, (method, solution) in enumerate(solutions.items()):
        seconds = solution["history_time"].clip(min=FIRST_SECOND)
        for name, label, line in (("objective", "schedule", "-"), ("bound", "bound", "--")):
            values = solution[f"history_{name}"]
            axes.step(seconds, values, f"C{index}{line}", where="post", label=f"{method}: {label}")
        if solution["status"] == "optimal":
            axes.plot(solution["runtime"], solution["objective"], f"C{index}o")
    n, tau, R, _ = case.numbers
    release = "with" if case.release_dates == "yes" else "no"
    axes.set(
        title=f"n = {n}, τ = {tau / 10}, R = {R / 10}, {release} release dates",
        xscale="log",
        xlabel="seconds",
        xlim=(FIRST_SECOND, 1.2 * time_limit),
        ylim=(best * (1 - SPAN), best * (1 + SPAN)),
    )
    axes.title.set_fontsize("medium")
    axes.grid(alpha=0.3)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command."""
    parser = command_line(__doc__)
    parser.add_argument("--methods", nargs="+", default=["auto"])
    parser.add_argument("--time-limit", type=float, default=10.0, help="seconds a run")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--redo", action="store_true", help="solve again")
    parser.add_argument("--out", type=Path, default=OUT / "convergence")
    parser.add_argument("--image", type=Path, default=ROOT / "docs/images/convergence.png")
    options = parser.parse_args(arguments)
    options.out.mkdir(parents=True, exist_ok=True)
    limits = {"time_limit": options.time_limit, "threads": options.threads}

    figure, rows = Figure(figsize=(12, 3.8), layout="constrained"), []
    for axes, case in zip(figure.subplots(1, len(CASES)), CASES, strict=True):
        solutions = {}
        for method in options.methods:
            path = options.out / ("_".join(map(str, (*case, method, *limits.values()))) + ".nc")
            if options.redo or not path.exists():
                solution = oas.solve(case.read(options.folder), method, **limits)
                if solution.attrs["stopped_by"] == "interrupt":
                    raise KeyboardInterrupt
                oas.write(solution, path)
            solution = solutions[method] = oas.read(path)
            names = ("status", "objective", "bound", "runtime")
            rows.append(
                case._asdict() | {"method": method} | {n: solution[n].item() for n in names}
            )
        _draw(axes, case, solutions, options.time_limit)
    figure.axes[0].set_ylabel("revenue")
    figure.axes[0].legend(loc="lower right", title="a dot marks a proof")
    options.image.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(options.image, dpi=110)
    print_table(f"At most {options.time_limit:g} s a run, with threads = {options.threads}.", rows)


if __name__ == "__main__":
    main()
