"""The formulations with the extensions and on several machines, against exhaustive search."""

import math
from itertools import cycle, product

import numpy as np
import pytest
import xarray as xr

import oas
from oas.formulations import FORMULATIONS
from oas.model.decisions import restrict
from oas.solvers import SOLVERS
from tests.support import EXTENSIONS, KINDS, optimum, random_shop

PAIRS = list(product(FORMULATIONS, SOLVERS))
INF, NAN = math.inf, math.nan


def assert_solves(instance, formulation, solver="highs", best=None):
    best, steps = optimum(instance) if best is None else best, []
    model = oas.build_model(instance, formulation)
    solution = oas.solve_model(
        model, instance, solver, threads=1, bare=True, on_progress=steps.append
    )
    assert oas.verify(solution)
    assert solution["status"] == ("optimal" if best > -INF else "infeasible")
    assert float(solution["objective"].fillna(-INF)) == pytest.approx(best, rel=0, abs=1e-4)
    assert all(step.bound >= best - 1e-4 for step in steps)


@pytest.mark.parametrize(("seed", "pair"), list(zip(range(len(EXTENSIONS)), cycle(PAIRS))))
def test_each_extension_alone(seed, pair):
    extension = EXTENSIONS[seed]
    machines = 2 if extension in ("unlike", "barred", "hours") else 1
    assert_solves(random_shop(seed, 4, KINDS[seed % len(KINDS)], machines, [extension]), *pair)


@pytest.mark.parametrize(("seed", "pair"), list(enumerate(PAIRS)))
def test_all_extensions_but_one(seed, pair):
    machines, others = 1 + (seed + seed // 3) % 3, set(EXTENSIONS) - {EXTENSIONS[seed]}
    kind = KINDS[seed % len(KINDS)]
    assert_solves(random_shop(seed, 5, kind, machines, others, restricted=seed % 2), *pair)


@pytest.mark.parametrize(("seed", "n", "machines"), [(0, 8, 3), (1, 7, 2)])
def test_bk_on_larger_shops(seed, n, machines):
    assert_solves(random_shop(seed, n, "tight", machines, set(EXTENSIONS) - {"firm"}), "bk")


TWO = {"processing": [2, 3], "due": [4, 4], "revenue": [5, 6]}
CORNERS = {
    "no orders": {"processing": [], "due": [], "revenue": [], "machine": 2},
    "no machine runs anything": TWO | {"processing": [[NAN, NAN]] * 2, "rejection_penalty": [1, 2]},
    "nothing may come first": TWO | {"setup": [[INF, INF], [0, 0], [0, 0]], "required": [1, 0]},
    "a machine runs nothing": TWO | {"processing": [[2, 3], [NAN, NAN]]},
    "required but barred": TWO | {"processing": [[NAN, 3]] * 2, "required": [1, 0]},
    "the deadline is past": TWO | {"due": [-3, -2], "deadline": [-1, 9], "weight": [1, 1]},
    "the machine is never free": TWO | {"available": 1e9},
    "one named machine": TWO | {"processing": [[NAN, 3]], "machine": ["press"]},
    "weights by machine": {"processing": [4, 4], "due": [0, 0], "weight": [[1, 9], [9, 2]]}
    | {"machine": 2},
}


@pytest.mark.parametrize(("corner", "pair"), list(zip(CORNERS, PAIRS[::-1], strict=True)))
def test_corner_cases(corner, pair):
    assert_solves(oas.from_arrays(**CORNERS[corner]), *pair)


@pytest.mark.parametrize("corner", ["nothing may come first", "a machine runs nothing"])
def test_corner_cases_in_which_bk_strong_loses_a_machines_arcs(corner):
    assert_solves(oas.from_arrays(**CORNERS[corner]), "bk-strong")


@pytest.mark.parametrize(
    ("formulation", "freeze", "best"),
    [
        ("bk", ["3", "2"], 2),
        ("bk-strong", {"1": ["3"], "2": ["2"]}, 2),
        ("rosb", {"2": ["3"], "": ["2"]}, 2),
        ("bk-strong", {"1": ["2", "1"]}, -INF),
    ],
)
def test_frozen_orders_on_two_machines(formulation, freeze, best):
    instance = oas.from_arrays(processing=[2] * 3, due=[2, 2, 6], revenue=[9, 1, 1], machine=2)
    instance = restrict(instance, freeze=freeze)
    assert optimum(instance) == best
    assert_solves(instance, formulation)


@pytest.mark.parametrize(("seed", "pair"), list(enumerate(PAIRS[::4] + PAIRS[2:7:2])))
def test_vast_sums_that_every_good_plan_shares_hide_nothing(seed, pair):
    instance = random_shop(seed, 5, "real", 1 + seed % 2, ["overdue", "setup_cost", "unlike"])
    firm = xr.DataArray(np.array([1, 0, 1, 1, 0], bool), dims="order")
    instance["deadline"] = instance["deadline"].where(~firm, INF)
    best = optimum(instance.assign(required=firm))
    if seed < 3:
        vast = instance.assign(required=firm, revenue=instance["revenue"] + 1e9 * firm)
        assert_solves(vast, *pair, best=best + 3e9)
    else:
        assert_solves(instance.assign(rejection_penalty=1e9 * firm), *pair, best=best)
