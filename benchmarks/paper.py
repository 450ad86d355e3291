"""Reproduce Tables 2, 3 and 4 of Bicakci and Kara (2019), beside their figures and `auto`'s.

    python benchmarks/paper.py FOLDER

Release dates are ignored, as in the paper, and each run has one thread. The runs are kept as
studies in out/paper, so the command resumes.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xarray as xr
from harness import NUMBERS, OUT, command_line, print_table, stem
from published import TABLE_2, TABLE_3, TABLE_4, TABLE_4_TIME_LIMIT

import oas

TIME_LIMITS = {2: 5.0, 3: 3.0, 4: 10.0}
RELAXATION_SECONDS = 60.0
RUNS = ("auto", "bk", "rosb", "relaxation")


def _solve(
    options: argparse.Namespace, table: int, classes: Sequence[tuple[int, int, int]], *names: str
) -> dict[str, xr.Dataset]:
    """Return a study for each of the named RUNS, with `instance` as its one dimension."""
    files = [options.folder / f"{stem(*c, k)}.txt" for c in classes for k in options.numbers]
    studies = {}
    for name in names:
        output, relax = options.out / f"table{table}_{name}.nc", name == "relaxation"
        if name in options.redo:
            for path in options.out.glob(f"{output.name}*"):
                path.unlink()
        study = oas.solve_many(
            files,
            "bk" if relax else name,
            options.solver,
            output=output,
            workers=options.workers,
            progress=True,
            time_limit=RELAXATION_SECONDS if relax else _limit(options, table),
            ignore_release=True,
            relax=relax,
        )
        if study.attrs["stopped_by"] == "interrupt":
            raise SystemExit("Interrupted; the same command resumes.")
        if errors := [error for error in study["error"].values.flat if error]:
            raise SystemExit(f"{name} failed: {errors[0]}")
        totals = [float(oas.read(file)["revenue"].sum()) for file in files]
        studies[name] = study.isel(method=0, solver=0).assign(total=("instance", totals))
    return studies


def _limit(options: argparse.Namespace, table: int) -> float:
    return getattr(options, f"limit{table}")


def _title(options: argparse.Namespace, table: int, subject: str) -> str:
    return (
        f"Table {table}: {subject}. At most {_limit(options, table):g} s a run, on "
        f"{options.solver} with one thread; * marks a run that ended with no proof."
    )


def _marked(value: float, proved: bool) -> str:
    return f"{round(value, 2):g}{'' if proved else '*'}"


def _value(run: xr.Dataset) -> str:
    return _marked(float(run["objective"]), run["status"].item() == "optimal")


def _seconds(run: xr.Dataset) -> str:
    return f"{float(run['runtime']):.2f}{'' if run['status'].item() == 'optimal' else '*'}"


def _percent_above(bound: Any, value: Any) -> float:
    return float((100 * (bound - value) / value).mean())


def table_2(options: argparse.Namespace) -> None:
    """Print the run times of BK and ROSB for n = 10."""
    studies = _solve(options, 2, [(10, *key) for key in TABLE_2], "auto", "bk", "rosb")
    rows = []
    for (tau, R), paper in TABLE_2.items():
        for number in options.numbers:
            auto, bk, rosb = (s.sel(instance=stem(10, tau, R, number)) for s in studies.values())
            rows.append(
                {
                    "τ, R": f"{tau / 10}, {R / 10}",
                    "instance": number,
                    "paper: value": str(paper["value"][number - 1]),
                    "BK": _value(bk),
                    "ROSB": _value(rosb),
                    "auto": _value(auto),
                    "paper: ROSB s": paper["rosb"][number - 1],
                    "paper: BK s": paper["bk"][number - 1],
                    "ROSB s": _seconds(rosb),
                    "BK s": _seconds(bk),
                    "auto s": _seconds(auto),
                }
            )
    print_table(_title(options, 2, "n = 10"), rows)


def table_3(options: argparse.Namespace) -> None:
    """Print BK's mean run time and the deviation of its relaxation for n = 15 to 50."""
    studies = _solve(options, 3, [(n, 1, 1) for n in TABLE_3], "auto", "bk", "relaxation")
    rows = []
    for n, (seconds, deviation) in TABLE_3.items():
        auto, bk, relaxation = (s.isel(instance=s["n"] == n) for s in studies.values())
        row: dict[str, Any] = {"n": n, "paper: BK s": seconds}
        for name, runs in (("BK", bk), ("auto", auto)):
            proved = runs["status"] == "optimal"
            row[f"{name} s"] = f"{float(runs['runtime'].mean()):.2f}{'' if proved.all() else '*'}"
            row[f"{name} proved"] = f"{int(proved.sum())} of {proved.size}"
        row["paper: % dev."] = round(100 * deviation)
        row["LP % dev."] = _percent_above(relaxation["bound"], auto["objective"])
        row["total revenue % dev."] = _percent_above(auto["total"], auto["objective"])
        rows.append(row)
    print_table(_title(options, 3, "means for τ = R = 0.1, with deviations from auto"), rows)


def table_4(options: argparse.Namespace) -> None:
    """Print the values and relaxations for n = 100."""
    studies = _solve(options, 4, [(100, 1, 1)], "auto", "bk", "relaxation")
    rows = []
    for number in options.numbers:
        auto, bk, relaxation = (s.sel(instance=stem(100, 1, 1, number)) for s in studies.values())
        value, seconds, published_bound = (figures[number - 1] for figures in TABLE_4.values())
        rows.append(
            {
                "instance": number,
                "paper: value": _marked(value, seconds < TABLE_4_TIME_LIMIT),
                "paper: s": f"{seconds:,.0f}",
                "BK": _value(bk),
                "auto": _value(auto),
                "auto bound": float(auto["bound"]),
                "auto s": _seconds(auto),
                "paper: LPR": published_bound,
                "total revenue": round(float(auto["total"])),
                "LP": float(relaxation["bound"]),
                "paper: % dev.": 100 * (published_bound - value) / value,
                "LP % dev.": _percent_above(relaxation["bound"], auto["objective"]),
            }
        )
    print_table(_title(options, 4, "n = 100 and τ = R = 0.1"), rows)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command."""
    tables = {2: table_2, 3: table_3, 4: table_4}
    parser = command_line(__doc__)
    parser.add_argument("--tables", type=int, nargs="+", choices=tables, default=list(tables))
    parser.add_argument("--numbers", type=int, nargs="+", choices=NUMBERS, default=NUMBERS)
    for table, seconds in TIME_LIMITS.items():
        text = f"seconds a run in Table {table} (default {seconds:g})"
        parser.add_argument(f"--limit{table}", type=float, default=seconds, help=text)
    parser.add_argument("--solver", default="highs")
    parser.add_argument("--workers", type=int, help="runs at a time; one a core by default")
    parser.add_argument("--redo", nargs="+", choices=RUNS, default=(), help="run these again")
    parser.add_argument("--out", type=Path, default=OUT / "paper")
    options = parser.parse_args(arguments)
    options.out.mkdir(parents=True, exist_ok=True)
    for table in options.tables:
        tables[table](options)


if __name__ == "__main__":
    main()
