"""The functions of docs/recipes.md, against enumeration."""

import json
import math
import subprocess
import sys
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from itertools import pairwise, product

import numpy as np
import pytest

import oas
from benchmarks.recipe_cases import RECIPES, draw_terms, model_of
from oas.model.schedule import evaluate
from oas.model.shop import Shop
from oas.solvers import SOLVERS
from tests.benchmarks.test_cpsat import SOLVE_ALL
from tests.support import ROOT, random_instance, random_shop, shop_schedules

BOOKS = {
    1: lambda: random_instance(1, 8, "tight"),
    2: lambda: random_shop(1, 6, "tight", 2, ["unlike"]),
}


def completions(shop, runs, pairs=(), date=None, **_):
    """Return each order's least completion with the waits that a recipe needs, by relaxation."""
    end = {j: 0.0 for run in runs for j in run}
    for _ in range(len(end) + 2):
        before = dict(end)
        for m, run in enumerate(runs):
            for i, j in pairwise((-1, *run)):
                ahead = [end.get(first, 0) for first, second in pairs if second == j]
                begin = max(end.get(i, 0), shop.release[m, j], *ahead)
                length = shop.setup[m, i + 1, j] + shop.processing[m, j]
                end[j] = max(begin + length, date[j] if date else 0)
        if end == before:
            return end
    return dict.fromkeys(end, math.inf)


def score(recipe, terms, shop, runs):
    """Return what a schedule is worth under a recipe, or None if that forbids it."""
    end = completions(shop, runs, **terms)
    arcs = [(m, i, j) for m, run in enumerate(runs) for i, j in pairwise((-1, *run))]
    if any(end[j] > shop.deadline[m, j] for m, _, j in arcs):
        return None
    value = sum(
        shop.revenue[j] - shop.weight[m, j] * max(end[j] - shop.due[m, j], 0) for m, _, j in arcs
    )
    if recipe == "least_setup":
        return (
            -sum(shop.setup[m, i + 1, j] for m, i, j in arcs) if value >= terms["revenue"] else None
        )
    allowed = True
    if recipe == "all_or_none":
        taken = {terms["number"][j] for j in end}
        allowed = all(j in end for j, number in enumerate(terms["number"]) if number in taken)
    elif recipe == "material":
        allowed = sum(terms["need"][j] for j in end) <= terms["stock"]
    elif recipe == "minimum_share":
        allowed = sum(shop.revenue[j] * (terms["theirs"][j] - terms["share"]) for j in end) >= -1e-9
    elif recipe == "colour_changes":
        colour = terms["colour"]
        allowed = sum(i >= 0 and colour[i] != colour[j] for _, i, j in arcs) <= terms["most"]
    return value if allowed else None


@cache
def case(recipe, machines):
    """Return a book, terms that its best plan breaks, and the best score under them."""
    instance = BOOKS[machines]()
    shop, schedules = Shop.of(instance), list(shop_schedules(instance))
    plain, runs, _ = max(schedules)
    for seed in range(20):
        terms = draw_terms(recipe, instance, evaluate(shop, runs), seed)
        if recipe == "not_before":  # Later than the benchmark's dates, so that waits cost money.
            terms["date"] = np.where(terms["date"], shop.due[0] + 1, 0).astype(int).tolist()
        scores = (score(recipe, terms, shop, each) for _, each, _ in schedules)
        best = max(x for x in scores if x is not None)
        if best < plain - 1e-6:
            return instance, terms, best
    raise AssertionError(f"{recipe} never binds")


@cache
def built(recipe, machines):
    instance, terms, _ = case(recipe, machines)
    return model_of(recipe, instance, terms, "bk" if machines == 1 else "bk-strong")


@pytest.mark.parametrize(("recipe", "machines", "solver"), list(product(RECIPES, BOOKS, SOLVERS)))
def test_a_recipe_equals_enumeration(recipe, machines, solver):
    instance, terms, best = case(recipe, machines)
    plan = oas.solve_model(built(recipe, machines), instance, solver, threads=1)
    assert oas.verify(plan)
    assert plan["status"] == "optimal"
    found = -plan["own_objective"] if recipe == "least_setup" else plan["objective"]
    assert float(found) == pytest.approx(best)
    shop = Shop.of(instance)
    runs = [
        [shop.labels.index(x) for x in oas.sequence(plan, name or None)] for name in shop.machines
    ]
    assert score(recipe, terms, shop, runs) == pytest.approx(best)
    end = completions(shop, runs, **terms)
    np.testing.assert_allclose(plan["completion"].values[list(end)], list(end.values()))


@pytest.mark.skipif(not find_spec("ortools"), reason="needs the bench extra")
def test_so_does_the_benchmarks_cp_sat_model(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    cases = {recipe: case(recipe, 1) for recipe in RECIPES}
    settings = {"time_limit": 60, "threads": 1, "seed": 0}
    requests = [
        import_module("rivals").request(instance) | settings | {"recipe": recipe, "terms": terms}
        for recipe, (instance, terms, _) in cases.items()
    ]
    program = [sys.executable, "-c", SOLVE_ALL]
    answers = subprocess.check_output(
        program, input=json.dumps(requests), text=True, cwd=ROOT / "benchmarks"
    )
    for (recipe, (instance, terms, best)), answer in zip(
        cases.items(), json.loads(answers), strict=True
    ):
        assert score(recipe, terms, Shop.of(instance), answer["sequences"]) == pytest.approx(best)
