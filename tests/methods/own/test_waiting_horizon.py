"""Rules that keep orders waiting, written on Z or through the user's variables, and enumerated."""

import math
import warnings
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import oas
from oas.formulations import FORMULATIONS
from oas.model.shop import Shop
from tests.support import shop_schedules

ORDERS = pd.Index(list("ABC"), name="order")
CHAINS = ("direct", "equal", "scaled", "twice", "inequalities", "gap", "bounded", "integer")


def three(weight=0.001, deadline=np.inf, **more):
    same = {"processing": 1, "due": 5, "revenue": 100, "weight": weight, "deadline": deadline}
    return oas.from_arrays(order=ORDERS, **{name: [x] * 3 for name, x in same.items()}, **more)


def completion(model):
    if "C" in model.variables:
        return model["C"].to_linexpr()
    arcs = model["Z"].fillna(0)
    return arcs.sum([dim for dim in ("machine", "predecessor") if dim in arcs.dims])


def add_lags(model, chain, lags):
    """Ask ``C[second] - C[first] >= lag * Y[second]``. A `first` of None stands for time 0."""

    def named(expression, sign="=", **keywords):
        variable = model.add_variables(coords=expression.coords, **keywords)
        model.add_constraints(variable - expression, sign, 0)
        return variable

    early = late = completion(model)
    if chain == "inequalities":
        early, late = named(early, "<="), named(late, ">=")
    elif chain == "scaled":
        early = late = 24 * named(early / 24)
    elif chain == "twice":
        early = late = named(60 * named(early)) / 60
    elif chain in ("equal", "bounded", "integer"):
        limits = {"lower": 0, "upper": 1e9} if chain == "bounded" else {}
        early = late = named(early, integer=chain == "integer", **limits)
    for first, second, lag in lags:
        gap = early.isel(order=second, drop=True)
        if first is not None:
            gap = gap - late.isel(order=first, drop=True)
        gap = named(gap, "<=") if chain == "gap" else gap
        model.add_constraints(gap - lag * model["Y"].isel(order=second, drop=True) >= 0)


def enumerated(instance, lags):
    """Return the best revenue of all schedules, each timed by Bellman and Ford's method."""
    shop, best = Shop.of(instance), -math.inf
    for _, runs, _ in shop_schedules(instance):
        arcs = [(m, i, j) for m, run in enumerate(runs) for i, j in pairwise((-1, *run))]
        end = {j: 0.0 for _, _, j in arcs}
        for _ in range(len(end) + 2):
            before = dict(end)
            for m, i, j in arcs:
                begin = max(end.get(i, 0), shop.release[m, j])
                asked = [end.get(first, 0) + lag for first, second, lag in lags if second == j]
                end[j] = max([begin + shop.setup[m, i + 1, j] + shop.processing[m, j], *asked])
        is_stranded = any(first in end and second not in end for first, second, _ in lags)
        if end == before and not is_stranded and all(end[j] <= shop.deadline[0, j] for j in end):
            late = {j: max(end[j] - shop.due[0, j], 0) for j in end}
            best = max(best, sum(shop.revenue[j] - shop.weight[0, j] * late[j] for j in end))
    return best


def random_case(seed):
    """Return a shop, and lags of 1 to 1,000 times its workload."""
    rng = np.random.default_rng(seed)
    processing, setup = rng.integers(1, 6, 3), rng.integers(0, 3, (4, 3))
    scale = (processing.sum() + setup.max(axis=0).sum()) * 1000 ** rng.random()
    instance = oas.from_arrays(
        order=ORDERS,
        processing=processing,
        setup=setup,
        release=rng.integers(0, 9, 3) * rng.integers(2),
        due=rng.integers(-3, 15, 3),
        deadline=np.where(
            rng.random(3) < 0.25, 15 + np.round(scale * rng.uniform(0, 4, 3)), np.inf
        ),
        revenue=rng.integers(20, 100, 3),
        weight=rng.choice([0, 1, 10, 40], 3) / scale,
        required=rng.random(3) < 0.2,
        machine=2 if rng.random() < 0.3 else None,
    )
    pairs = list(pairwise([None, *rng.permutation(3).tolist()]))[rng.integers(2) :]
    if rng.random() < 0.15:
        pairs.append(pairs[-1][::-1])  # A cycle, which the orders on it cannot meet.
    return instance, [(*pair, round(scale * rng.uniform(0.5, 1))) for pair in pairs]


def check_case(seed, chain):
    """Compare one solve with enumeration, and return its status."""
    instance, lags = random_case(seed)
    model, best = (
        oas.build_model(instance, list(FORMULATIONS)[seed % 3]),
        enumerated(instance, lags),
    )
    add_lags(model, chain, lags)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        plan = oas.solve_model(model, instance, threads=1, bare=seed % 4 > 0)
    status = plan["status"].item()
    if best == -math.inf:
        assert status in ("infeasible", "unknown")
    else:
        assert float(plan["objective"]) == pytest.approx(best, abs=1e-4)
        assert plan["bound"] >= best - 1e-4
    if status not in ("optimal", "infeasible"):
        assert chain == "integer"
        assert any("not proved" in str(each.message) for each in caught)
    return status


@pytest.mark.parametrize(("seed", "chain"), list(enumerate(CHAINS)))
def test_a_rule_gives_the_same_answer_through_any_chain_of_variables(seed, chain):
    check_case(seed, chain)


@pytest.mark.parametrize(("chain", "deadline"), [("equal", np.inf), ("integer", 5000)])
def test_long_lags_on_a_named_completion_time_are_proved(chain, deadline):
    instance = three(deadline=deadline)
    model = oas.build_model(instance)
    add_lags(model, chain, [(0, 1, 500), (1, 2, 500)])
    plan = oas.solve_model(model, instance, threads=1)
    assert (plan["status"], plan["objective"]) == ("optimal", pytest.approx(298.508))


def test_a_chain_of_waits_can_pass_through_the_work_of_every_machine():
    processing = [[9, np.nan, 1], [np.nan, 9, np.nan]]
    instance = oas.from_arrays(
        order=ORDERS, processing=processing, due=[0] * 3, deadline=[np.inf] * 3, machine=2
    ).assign(revenue=("order", [5, 5, 5]), weight=("order", [0, 0, 0]))
    model = oas.build_model(instance, require=ORDERS.tolist())
    add_lags(model, "direct", [(0, 1, 9), (1, 2, 1)])
    assert oas.solve_model(model, instance, bare=True)["completion"].max() == 19


def times_a_hundred_thousand(instance):
    """Return a model whose one row is no difference of two times, and needs a very long wait."""
    model = oas.build_model(instance, require=["A", "B"])
    factors = xr.DataArray([-1e5, 1, 0], [ORDERS])
    model.add_constraints((factors * completion(model)).sum() >= 0)
    return model


def test_a_model_with_no_plan_within_an_estimated_horizon_is_not_called_infeasible():
    instance = three(weight=0)
    with pytest.warns(oas.OasWarning, match="end by 3000 .* not proved"):
        plan = oas.solve_model(times_a_hundred_thousand(instance), instance, threads=1)
    assert (plan["status"], plan["bound"]) == ("unknown", 300)


def test_the_advice_on_an_estimated_horizon_leads_to_a_proof():
    instance = three(deadline=2e5)
    plan = oas.solve_model(times_a_hundred_thousand(instance), instance, bare=True)
    assert (plan["status"], plan["objective"]) == ("optimal", pytest.approx(200.005))


def test_an_objective_that_rewards_lateness_has_no_bound_from_the_horizon():
    model = oas.build_model(three())
    model.add_objective(completion(model).sum(), sense="max", overwrite=True)
    with pytest.warns(oas.OasWarning, match="not proved"):
        plan = oas.solve_model(model, three(), bare=True)
    assert plan["status"] == "feasible"
    assert not np.isfinite(plan["bound"])


def test_the_cost_of_lateness_proves_a_plan_within_an_estimated_horizon():
    model = oas.build_model(three(weight=1))
    model.add_constraints((xr.DataArray([-10, 1, 0], [ORDERS]) * completion(model)).sum() >= 0)
    plan = oas.solve_model(model, three(weight=1), bare=True)
    assert (plan["status"], plan["objective"]) == ("optimal", pytest.approx(295))


def test_a_lowered_bound_on_revenue_is_met_by_waiting():
    model = oas.build_model(three(weight=0.01), require="A")
    model["R"].update(upper=xr.DataArray([40.0, 100, 100], [ORDERS]))
    plan = oas.solve_model(model, three(weight=0.01), bare=True)
    assert (plan["status"], plan["objective"]) == ("optimal", pytest.approx(240))
