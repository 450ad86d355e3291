"""Measure `solve_model` on the recipes of docs/recipes.md, beside bare HiGHS and CP-SAT.

    python benchmarks/recipes.py [--only material nothing] [--sizes 50] [--time-limit 60]

CP-SAT starts from `auto`'s plan without the recipe, which costs it no time. Each run has one
thread, and is logged in out/recipes.csv; a run that is there is not repeated. The best known value
of a case is the best in that log, so longer runs and other seeds sharpen it.
`nothing` is the model as it is built, at 100 orders, beside `auto`. CP-SAT needs the `bench` extra.
"""

import argparse
import json
import math
import multiprocessing
import time
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import rivals
import xarray as xr
from harness import OUT, append_row, print_table, read_rows, schedule_of
from machines import CLASSES
from recipe_cases import RECIPES, draw_terms, model_of

import oas
from oas.formulations.record import read_record
from oas.methods.options import Options, available_cores
from oas.methods.own.feasibility import check_sequences
from oas.methods.own.working_model import WorkingModel
from oas.methods.running import load_method
from oas.model.verdict import is_proved

LOG, PLANS = OUT / "recipes.csv", Path(__file__).with_name("recipes_plans.csv")
CONTENDERS = ("oas", "bare", "cpsat")
# The plan from which a book's terms are drawn has so many seconds, once.
PLAN_SECONDS = 5.0
NOTHING, NOTHING_SIZE = "nothing", 100


class Run(NamedTuple):
    """One solve of one generated book."""

    recipe: str
    n: int
    number: int
    who: str
    time_limit: float
    seed: int


def book(n: int, number: int) -> xr.Dataset:
    """Return a book of the benchmark's kind. Every second one has no release dates."""
    tau, R = CLASSES[number % len(CLASSES)]
    return oas.generate(n, tau=tau, R=R, seed=100 + number, release=number % 2 == 0)


def plain_plan(n: int, number: int) -> list[str]:
    """Return a good sequence with no recipe. It is stored, so that every run has the same terms."""
    for row in read_rows(PLANS):
        if (int(row["n"]), int(row["number"])) == (n, number):
            return json.loads(row["sequence"])
    sequence = oas.sequence(oas.solve(book(n, number), time_limit=PLAN_SECONDS, threads=1))
    append_row(PLANS, {"n": n, "number": number, "sequence": json.dumps(sequence)})
    return sequence


def measure(run: Run) -> dict[str, Any]:
    """Return a run's verified score, its bound and its seconds. A higher score is better."""
    instance = book(run.n, run.number)
    settings: dict[str, Any] = {"time_limit": run.time_limit, "threads": 1, "seed": run.seed}
    load_method()
    started = time.perf_counter()
    if run.recipe == NOTHING:
        model, terms = run.who != "auto" and oas.build_model(instance), {}
    else:
        plan = schedule_of(instance, plain_plan(run.n, run.number))
        terms = draw_terms(run.recipe, instance, plan, run.number)
        model = model_of(run.recipe, instance, terms)
    if run.who == "cpsat":
        settings |= {"recipe": run.recipe, "terms": terms, "start": plan.sequences}
        found = rivals.answer("cpsat", instance, **settings)
        working, score = WorkingModel(model, read_record(model), Options()), math.nan
        if found["sequences"] is not None:
            if not (checked := check_sequences(working, found["sequences"], run.time_limit).plan):
                raise RuntimeError(f"{run}: CP-SAT's plan breaks the recipe")
            score = checked.score
        figures = score, working.sign * found["bound"] if found["sequences"] else math.nan
    else:
        if run.who == "auto":
            solution = oas.solve(instance, **settings)
        else:
            solution = oas.solve_model(model, instance, bare=run.who == "bare", **settings)
        oas.verify(solution)
        sign = -1 if "own_objective" in solution else 1
        score = solution.get("own_objective", solution["objective"])
        figures = sign * float(score), sign * float(solution["bound"])
    seconds = time.perf_counter() - started
    return run._asdict() | {"score": figures[0], "bound": figures[1], "seconds": seconds}


def print_recipes(log: pd.DataFrame, shown: pd.DataFrame) -> None:
    """Print how far each contender is short of the best known, and where it beats `solve_model`."""
    case = ["recipe", "n", "number"]
    best = log.groupby(case)["score"].max()
    if len(wrong := log[log["bound"] < log.join(best.rename("best"), on=case)["best"] - 1e-4]):
        raise RuntimeError(f"a bound is below a verified plan:\n{wrong}")
    scores, rows = shown.pivot(index=case, columns="who", values="score"), []
    bounds = shown.pivot(index=case, columns="who", values="bound")
    for (recipe, n), group in scores.groupby(["recipe", "n"]):
        known = best[group.index]
        for who in (name for name in CONTENDERS if name in group):
            short = (100 * (known - group[who]) / known.abs()).mask(known == group[who], 0.0)
            row = {"recipe": recipe, "n": n, "who": who, "cases": len(group)}
            row |= {"plans": group[who].count(), "within 1 %": (short <= 1).sum()}
            row |= {"mean short %": short.mean(), "worst short %": short.max()}
            score, bound = group[who], bounds.loc[group.index, who]
            row |= {"proved": sum(map(is_proved, score, bound))}
            row |= {"bound within 1 %": (bound - score <= score.abs() / 100).sum()}
            ours = group.get("oas", group[who]).fillna(-math.inf)
            rows.append(row | {"ahead of oas": (group[who] > ours + 1e-6).sum()})
    print_table("Each recipe against the best known value", rows)


def print_nothing(shown: pd.DataFrame) -> None:
    """Print `solve_model` less `auto`, for each book."""
    table = shown.pivot(index="number", columns="who", values=["score", "bound", "seconds"])
    more = table.xs("oas", axis=1, level="who") - table.xs("auto", axis=1, level="who")
    rows = [{"book": number} | row.to_dict() for number, row in more.iterrows()]
    print_table("Nothing added: build_model and solve_model, less auto", rows)


def main() -> None:
    """Do the runs that the log lacks, and print the tables."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "--only", nargs="+", choices=(*RECIPES, NOTHING), default=(*RECIPES, NOTHING)
    )
    parser.add_argument("--sizes", type=int, nargs="+", default=(50, 100))
    parser.add_argument("--numbers", type=int, nargs="+", default=range(10), help="which books")
    parser.add_argument("--who", nargs="+", choices=CONTENDERS, default=CONTENDERS)
    parser.add_argument("--time-limit", type=float, default=60.0)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=available_cores(), help="runs at a time")
    options = parser.parse_args()
    runs = [
        Run(recipe, n, number, who, options.time_limit, options.seed)
        for number, recipe in product(options.numbers, options.only)
        for n, who in (
            product([NOTHING_SIZE], ("oas", "auto"))
            if recipe == NOTHING
            else product(options.sizes, options.who)
        )
    ]
    done = {tuple(row[name] for name in Run._fields) for row in read_rows(LOG)}
    missing = [run for run in runs if tuple(map(str, run)) not in done]
    for n, number in {(run.n, run.number) for run in missing if run.recipe != NOTHING}:
        plain_plan(n, number)
    with multiprocessing.get_context("spawn").Pool(options.workers) as pool:
        for row in pool.imap_unordered(measure, missing):
            append_row(LOG, row)
    log = pd.read_csv(LOG)
    shown = log.merge(pd.DataFrame(runs))
    if len(recipes := shown[shown["recipe"] != NOTHING]):
        print_recipes(log, recipes)
    if NOTHING in options.only:
        print_nothing(shown[shown["recipe"] == NOTHING])


if __name__ == "__main__":
    main()
