"""Measure `auto` on plants, beside a plain annealer, CP-SAT and PyVRP.

    python benchmarks/plants.py FOLDER PART... [--cases REGEX] [--time-limit SECONDS]

FOLDER holds plants.jsonl, families.jsonl, the annealer anneal.cpp, which needs g++, and rival.py,
which writes a case as a planner's files and judges plans independently. CP-SAT and PyVRP need the
`bench` extra. A rival runs at the same time as `auto`, and each has one thread.

The loss is the lateness paid, the revenue turned away and the setup costs. The gap is the share of
the loss that the bound does not account for. The lead is the share of the rival's loss that `auto`
saves. Each row is added to out/plants-PART.csv as it is measured. The parts are:
"""

import argparse
import importlib
import math
import re
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import plant_cases as cases
import rivals
import xarray as xr
from harness import OUT, append_row, print_table, read_rows, run_oas
from plant_cases import Case

import oas
from oas.methods.running import load_method

Row = dict[str, Any]
# A lead or a gain of less than this many per cent is rounding.
TIE = 1e-6


class Bench:
    """Runs the cases that the command line asks for, and logs the rows of one part."""

    def __init__(self, part: str, options: argparse.Namespace, scratch: Path) -> None:
        self.part, self.options, self.scratch = part, options, scratch
        self.judge = importlib.import_module("rival")

    def generated(self, sizes: list[cases.Size], convert: Callable, **habits: Any) -> list[Case]:
        """Return the generated cases of these sizes."""
        return cases.generated(sizes, self.options.plant_seed, convert, **habits)

    def plain(self) -> list[Case]:
        """Return plants.jsonl and the generated plants that the annealer can express."""
        shapes = self.generated(cases.SIZES, cases.as_line)
        return cases.stored(self.options.folder / "plants.jsonl") + shapes

    def varied(self) -> list[Case]:
        """Return generated plants with each of the extras, and with all of them."""
        choices = [dict.fromkeys(x, True) for x in (*zip(cases.EXTRAS), cases.EXTRAS)]
        return [y for x in choices for y in self.generated(cases.VARIED_SIZES, oas.validate, **x)]

    def table(self, found: Iterable[Case], measure: Callable[[Case], Row]) -> pd.DataFrame:
        """Measure the cases that pass the filter, and log and print their rows."""
        rows = []
        for case in found:
            if re.search(self.options.cases, case.name):
                rows.append({"case": case.name, "orders": case.orders} | measure(case))
                append_row(OUT / f"plants-{self.part}.csv", rows[-1])
        if not rows:
            raise SystemExit(f"no case of the part {self.part} matches {self.options.cases!r}")
        print_table(f"The part {self.part}", rows)
        return pd.DataFrame(rows)

    def solve(self, plant: Row | xr.Dataset, limit: float, threads: int, seed: int = 0) -> Row:
        """Run `oas run` in a process of its own. rival.py judges the plan of a line."""
        if isinstance(plant, dict):
            files = self.judge.arguments(plant, self.scratch)
        else:
            files = [self.scratch / "plant.nc"]
            oas.write(plant, files[0])
        flags = ["--time-limit", limit, "--threads", threads, "--seed", seed]
        answer, seconds, peak = run_oas("run", *files, *flags)
        if answer["objective"] is None:
            loss = unproved = math.inf
        else:
            loss = float(np.sum(plant["revenue"]) - answer["objective"])
            unproved = answer["bound"] - answer["objective"]
            if isinstance(plant, dict):
                judged = self.judge.loss(plant, self.judge.starts(answer))
                if not math.isclose(judged, loss, rel_tol=1e-6, abs_tol=1e-3):
                    raise RuntimeError(f"{plant['name']} loses {judged}, and oas says {loss}")
        return {
            "limit s": limit,
            "loss": loss,
            "gap %": percent(unproved, loss),
            "proved": answer["status"] == "optimal",
            "overrun s": max(0.0, answer["runtime"] - limit),
            "whole command s": seconds,
            "peak MiB": peak,
        }

    def beside(
        self, rival: str, found: Iterable[Case], limit: float, theirs: float | None = None
    ) -> pd.DataFrame:
        """Run `auto` for `limit` seconds a case, beside a rival that has as long or `theirs`."""
        limit = self.options.time_limit or limit
        theirs = self.options.rival_limit or theirs or limit

        def measure(case: Case) -> Row:
            plant = case.make()
            with ThreadPoolExecutor(1) as other_core:
                running = other_core.submit(self.rival_loss, rival, case.name, plant, theirs)
                row, loss = self.solve(plant, limit, 1), running.result()
            if loss < row["loss"] * (1 - row["gap %"] / 100) - 1e-3:
                raise RuntimeError(f"{case.name}: {rival} loses {loss}, which the bound rules out")
            lead = percent(loss - row["loss"], loss) if loss != row["loss"] else 0.0
            return row | {"rival's limit s": theirs, "rival's loss": loss, "lead %": lead}

        return self.table(found, measure)

    def rival_loss(self, rival: str, name: str, plant: Any, limit: float) -> float:
        """Return a rival's loss, which is infinite if it finds no valid plan."""
        log, run = OUT / "plants-rivals.csv", {"rival": rival, "case": name, "limit": f"{limit:g}"}
        earlier = [row for row in read_rows(log) if run.items() <= row.items()]
        if earlier and self.options.reuse:
            return float(earlier[-1]["loss"])
        if rival == "annealer":
            loss = self.judge.loss(plant, self.judge.annealed(plant, self.scratch, limit))
        else:
            loss = float(plant["revenue"].sum()) - rivals.value_of(rival, plant, limit, 1)
        append_row(log, run | {"loss": loss})
        return loss


def percent(part: float, whole: float) -> float:
    """Return a share in per cent. An infinite part, or a part of nothing, counts as 100 %."""
    if math.isinf(part) or not whole:
        return math.copysign(100.0, part) if part else 0.0
    return 100 * part / whole


def leads(rows: pd.DataFrame) -> Row:
    """Return how `auto` stands against a rival."""
    lead = rows["lead %"]
    return {
        "cases": len(rows),
        "ahead": (lead > TIE).sum(),
        "behind": (lead < -TIE).sum(),
        "least lead %": lead.min(),
        "mean lead %": lead.mean(),
    }


def by_set(rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Return the rows of each shape of plant, and then all the rows."""
    return [*rows.groupby(rows["case"].str.split("-").str[0], sort=False), ("all", rows)]


def annealer(bench: Bench) -> Iterator[Row]:
    """plants.jsonl and generated plants beside the annealer, 30 s each"""
    for name, rows in by_set(bench.beside("annealer", bench.plain(), 30)):
        from_250 = rows.loc[rows["orders"] >= 250, "lead %"].mean()
        yield {"set": name} | leads(rows) | {"mean lead from 250 orders %": from_250}


def short(bench: Bench) -> Iterator[Row]:
    """The same plants, with 3 s against the annealer's 30"""
    for name, rows in by_set(bench.beside("annealer", bench.plain(), 3, 30)):
        yield {"set": name} | leads(rows)


def seeds(bench: Bench) -> Iterator[Row]:
    """Five seeds on each plant of 400 orders on 8 machines, 60 s on two threads"""

    def measure(case: Case) -> Row:
        plant, limit = case.make(), bench.options.time_limit or 60
        losses = {f"seed {k}": bench.solve(plant, limit, 2, k)["loss"] for k in range(5)}
        least, most = min(losses.values()), max(losses.values())
        return {"limit s": limit, **losses, "spread %": percent(most - least, least)}

    rows = bench.table((x for x in bench.plain() if (x.orders, x.machines) == (400, 8)), measure)
    yield {"cases": len(rows), "widest spread %": rows["spread %"].max()}


def bound(bench: Bench) -> Iterator[Row]:
    """The gap, also with release dates, deadlines and setup costs, 60 s on two threads"""
    limit = bench.options.time_limit or 60
    table = bench.table(bench.plain() + bench.varied(), lambda x: bench.solve(x.make(), limit, 2))
    extras = table["case"].str.contains("+", regex=False)
    for name, rows in [("plain", table[~extras]), ("with extras", table[extras]), *by_set(table)]:
        gaps = {"median gap %": rows["gap %"].median(), "worst gap %": rows["gap %"].max()}
        yield {"set": name, "cases": len(rows), **gaps, "above 25 %": (rows["gap %"] > 25).sum()}


def families(bench: Bench) -> Iterator[Row]:
    """families.jsonl beside the annealer, 30 s each"""
    found = cases.stored(bench.options.folder / "families.jsonl")
    for orders, rows in bench.beside("annealer", found, 30).groupby("orders"):
        yield {"orders": orders} | leads(rows) | {"proved": rows["proved"].sum()}


def large(bench: Bench) -> Iterator[Row]:
    """2,000 orders on 20 machines and 5,000 on 4 beside the annealer, 60 s each"""
    found = bench.generated(cases.LARGE_SIZES, cases.as_line)
    for orders, rows in bench.beside("annealer", found, 60).groupby("orders"):
        worst = {name: rows[name].max() for name in ("peak MiB", "overrun s", "whole command s")}
        yield {"orders": orders} | leads(rows) | worst


def effort(bench: Bench) -> Iterator[Row]:
    """What three times as long, or a second thread, gains over 10 s on one thread"""

    def measure(case: Case) -> Row:
        plant, limit = case.make(), bench.options.time_limit or 10
        loss = bench.solve(plant, limit, 1)["loss"]
        return {"limit s": limit, "loss": loss} | {
            f"{name} gains %": percent(loss - bench.solve(plant, *more)["loss"], loss)
            for name, more in {"longer": (3 * limit, 1), "second thread": (limit, 2)}.items()
        }

    for name, gain in bench.table(bench.plain(), measure).filter(like="gains").items():
        counts = {"better": (gain > TIE).sum(), "worse": (gain < -TIE).sum()}
        yield {"what": name, "cases": len(gain), **counts, "least": gain.min(), "mean": gain.mean()}


def cpsat(bench: Bench) -> Iterator[Row]:
    """Small plants beside CP-SAT, with no extras and with all of them, 10 s each"""
    found = bench.generated(cases.SAMPLE_SIZES, cases.in_whole_times)
    extras = dict.fromkeys(cases.EXTRAS, True)
    found += bench.generated(cases.SAMPLE_SIZES, cases.in_whole_times, **extras)
    for orders, rows in bench.beside("cpsat", found, 10).groupby("orders"):
        failed = (rows["rival's loss"] == math.inf).sum()
        yield {"orders": orders} | leads(rows) | {"no plan from CP-SAT (a lead of 100)": failed}


def pyvrp(bench: Bench) -> Iterator[Row]:
    """Beside PyVRP, which has no soft due dates: every order is optional and never late, 10 s"""
    sizes = cases.SAMPLE_SIZES + cases.VARIED_SIZES
    # With nothing overdue, a plant must be overloaded to lose anything.
    found = bench.generated(sizes, cases.never_late, firm=0, load=1.3)
    for orders, rows in bench.beside("pyvrp", found, 10).groupby("orders"):
        yield {"orders": orders} | leads(rows)


PARTS = (annealer, short, seeds, bound, families, large, effort, cpsat, pyvrp)


def main() -> None:
    """Run the chosen parts, and print each one's rows and summary."""
    parts = {part.__name__: part for part in PARTS}
    listed = "".join(f"\n    {name:10}{part.__doc__}" for name, part in parts.items())
    parser = argparse.ArgumentParser(
        description=__doc__ + listed, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="+", choices=parts, metavar="part")
    parser.add_argument("--cases", default="", help="only cases whose name has this pattern")
    parser.add_argument("--time-limit", type=float, help="in place of the part's own limit")
    parser.add_argument("--rival-limit", type=float, help="another limit for the rival")
    parser.add_argument("--plant-seed", type=int, default=101, help="of the generated plants")
    parser.add_argument(
        "--reuse", action="store_true", help="take a rival's loss from out/plants-rivals.csv"
    )
    options = parser.parse_args()
    sys.path.append(str(options.folder))
    load_method()
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.parts:
            summary = list(parts[name](Bench(name, options, Path(scratch))))
            print_table(f"The summary of the part {name}", summary)


if __name__ == "__main__":
    main()
