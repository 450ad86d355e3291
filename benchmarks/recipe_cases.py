"""The recipes of docs/recipes.md, each with terms that a good plan without it breaks."""

import ast
import inspect
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import linopy
import numpy as np
import xarray as xr

import oas
from oas.model.schedule import Schedule

PAGE = Path(__file__).resolve().parent.parent / "docs" / "recipes.md"
RECIPES = ("before", "all_or_none", "material", "minimum_share", "colour_changes", "not_before")
RECIPES += ("least_setup",)

Terms = dict[str, Any]


@cache
def page_functions() -> dict[str, Callable[..., Any]]:
    """Return the functions that the page defines, without running its examples."""
    code = "\n".join(re.findall(r"^```python\n(.*?)^```", PAGE.read_text("utf-8"), re.M | re.S))
    kept = [x for x in ast.parse(code).body if isinstance(x, ast.Import | ast.FunctionDef)]
    namespace: dict[str, Any] = {}
    exec(compile(ast.Module(kept, []), PAGE.name, "exec"), namespace)
    return namespace


def draw_terms(recipe: str, instance: xr.Dataset, plan: Schedule, seed: int) -> Terms:
    """Return a recipe's terms as plain lists and numbers. `plan` is good, and ignores them."""
    rng, n, run = np.random.default_rng(seed), instance.sizes["order"], plan.order
    if recipe == "before":  # One pair in ten orders, of near neighbours, is turned round.
        places = rng.choice(len(run) - 1, min(max(n // 10, 2), len(run) - 1), replace=False)
        later = np.minimum(places + rng.integers(1, 6, len(places)), len(run) - 1)
        return {"pairs": np.column_stack([run[later], run[places]]).tolist()}
    if recipe == "all_or_none":
        return {"number": rng.integers(0, n // 2, n).tolist()}
    if recipe == "material":
        need = rng.integers(1, 10, n)
        return {"need": need.tolist(), "stock": int(rng.uniform(0.7, 0.95) * need[run].sum())}
    if recipe == "minimum_share":
        theirs, revenue = rng.permutation(n) < n / 4, instance["revenue"].values[run]
        share = revenue[theirs[run]].sum() / revenue.sum() + rng.uniform(0.02, 0.08)
        return {"theirs": (1 * theirs).tolist(), "share": round(share, 2)}
    if recipe == "colour_changes":
        colour = rng.integers(0, 4, n)
        changes = (colour[run] != colour[plan.predecessor]) & (plan.position > 1)
        return {"colour": colour.tolist(), "most": int(changes.sum()) // 2}
    if recipe == "not_before":  # One order in four may complete only late in its window.
        release, due = (instance[name].values for name in ("release", "due"))
        date = np.floor(due - rng.uniform(0, 0.3, n) * (due - release))
        return {"date": np.where(rng.permutation(n) < n / 4, date, 0).astype(int).tolist()}
    return {"revenue": 0.95 * plan.objective}


def model_of(
    recipe: str, instance: xr.Dataset, terms: Terms, formulation: str = "bk", **building: Any
) -> linopy.Model:
    """Return the model with a recipe applied by the page's own function."""
    model, add = oas.build_model(instance, formulation, **building), page_functions()[recipe]
    if recipe == "before":
        for first, second in instance["order"].values[terms["pairs"]]:
            add(model, instance, first, second, float(instance["deadline"].sel(order=first).max()))
        return model
    labelled = {
        name: xr.DataArray(x, [instance["order"]]) if isinstance(x, list) else x
        for name, x in terms.items()
    }
    takes_instance = "instance" in inspect.signature(add).parameters
    add(model, *[instance] * takes_instance, **labelled)
    return model
