"""Rules that keep orders waiting, written on Z or through the user's variables, and enumerated."""

import warnings
from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import oas
from oas.formulations import FORMULATIONS
from oas.formulations.changes import find_changes
from oas.formulations.record import read_record
from oas.methods.own.user_rows import UserRows
from oas.methods.own.waiting_horizon import waiting_horizon
from oas.model.shop import Shop
from oas.solvers.translation import Translation
from tests.support import shop_schedules

ORDERS = pd.Index(list("ABC"), name="order")
CHAINS = ("direct", "equal", "scaled", "twice", "inequalities", "gap", "bounded", "integer")


def three(weight=0.001, deadline=np.inf, **more):
    same = {"processing": 1, "due": 5, "revenue": 100, "weight": weight, "deadline": deadline}
    return oas.from_arrays(order=ORDERS, **{name: [x] * 3 for name, x in same.items()} | more)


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

    early = late = model["T"] if chain == "tardiness" else completion(model)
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


def timed_schedules(instance, lags, on_tardiness=False):
    """Yield the earliest completions of each schedule that can meet the lags, by Bellman-Ford."""
    shop = Shop.of(instance)
    zero = shop.due[0] if on_tardiness else np.zeros(3)
    for _, runs, _ in shop_schedules(instance):
        arcs = [(m, i, j) for m, run in enumerate(runs) for i, j in pairwise((-1, *run))]
        end = {j: 0.0 for _, _, j in arcs}
        for _ in range(len(end) + 2):
            before = dict(end)
            for m, i, j in arcs:
                begin = max(end.get(i, 0), shop.release[m, j])
                end[j] = begin + shop.setup[m, i + 1, j] + shop.processing[m, j]
                for first, _, lag in (each for each in lags if each[1] == j):
                    since = max(end[first] - zero[first], 0) if first in end else 0
                    end[j] = max(end[j], zero[j] + since + lag)
        is_stranded = any(first in end and second not in end for first, second, _ in lags)
        if end == before and not is_stranded and all(end[j] <= shop.deadline[0, j] for j in end):
            yield end


def random_lags(rng, scale):
    pairs = list(pairwise([None, *rng.permutation(3).tolist()]))[rng.integers(2) :]
    if rng.random() < 0.15:
        pairs.append(pairs[-1][::-1])  # A cycle, which the orders on it cannot meet.
    return [(*pair, round(scale * rng.uniform(0.5, 1))) for pair in pairs]


def random_book(rng, scale):
    """Return a book whose workload is about 12, and whose deadlines and weights suit the lags."""
    deadline = 15 + np.round(scale * rng.uniform(0, 4, 3))
    return oas.from_arrays(
        order=ORDERS,
        processing=rng.integers(1, 6, 3),
        setup=rng.integers(0, 3, (4, 3)),
        release=rng.integers(0, 9, 3) * rng.integers(2),
        due=rng.integers(-9, 15, 3),
        deadline=np.where(rng.random(3) < 0.25, deadline, np.inf),
        revenue=rng.integers(20, 100, 3),
        weight=rng.choice([0, 1, 10, 40], 3) / scale,
        required=rng.random(3) < 0.2,
        machine=2 if rng.random() < 0.3 else None,
    )


@cache
def plain_model():
    return oas.build_model(three())


def rows_and_program(model):
    translation, record = Translation(model), read_record(model)
    return UserRows.of(translation, record, find_changes(model, record)), translation.program


@pytest.mark.parametrize(("seed", "chain"), list(enumerate((*CHAINS, "tardiness"))))
def test_every_schedule_can_meet_the_lags_within_the_horizon(seed, chain):
    rng, model = np.random.default_rng(seed), plain_model().copy()
    lags = random_lags(rng, scale := 12 * 1000 ** rng.random())
    add_lags(model, chain, lags)
    rows, program = rows_and_program(model)
    for _ in range(5):
        instance = random_book(rng, scale)
        horizon = waiting_horizon(Shop.of(instance), rows, program)
        assert horizon.is_proved or chain == "integer"
        for end in timed_schedules(instance, lags, on_tardiness=chain == "tardiness"):
            assert max(end.values(), default=0) <= horizon.time


@pytest.mark.parametrize(("seed", "chain"), [(2, "twice"), (3, "gap"), (8, "integer")])
def test_a_rule_gives_the_same_answer_through_any_chain_of_variables(seed, chain):
    rng = np.random.default_rng(seed)
    lags = random_lags(rng, scale := 12 * 1000 ** rng.random())
    shop = Shop.of(instance := random_book(rng, scale))
    model = oas.build_model(instance, list(FORMULATIONS)[seed % 3])
    add_lags(model, chain, lags)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        plan = oas.solve_model(model, instance, threads=1, bare=seed % 4 > 0)
    revenues = [
        sum(shop.revenue[j] - shop.weight[0, j] * max(end[j] - shop.due[0, j], 0) for j in end)
        for end in timed_schedules(instance, lags)
    ]
    if revenues:
        assert float(plan["objective"]) == pytest.approx(max(revenues), abs=1e-4)
        assert plan["bound"] >= max(revenues) - 1e-4
    if plan["status"] != ("optimal" if revenues else "infeasible"):
        assert (chain, plan["status"]) == ("integer", "feasible" if revenues else "unknown")
        assert any("not proved" in str(each.message) for each in caught)


@pytest.mark.parametrize(("chain", "deadline"), [("equal", np.inf), ("integer", 5000)])
def test_long_lags_on_a_named_completion_time_are_proved(chain, deadline):
    instance = three(deadline=deadline)
    model = oas.build_model(instance)
    add_lags(model, chain, [(0, 1, 500), (1, 2, 500)])
    plan = oas.solve_model(model, instance, threads=1)
    assert (plan["status"], plan["objective"]) == ("optimal", pytest.approx(298.508))


def test_scaling_the_completion_times_does_not_shorten_the_horizon():
    model = plain_model().copy()
    model["Z"].scaling = 0.01
    add_lags(model, "direct", [(0, 1, 500), (1, 2, 500)])
    assert oas.solve_model(model, three(), bare=True)["objective"] == pytest.approx(298.508)


def test_an_elimination_that_is_given_up_proves_no_horizon(monkeypatch):
    monkeypatch.setattr("oas.methods.own.waiting_horizon.MOST_TERMS", 0)
    model = plain_model().copy()
    add_lags(model, "equal", [(0, 1, 500)])
    assert not waiting_horizon(Shop.of(three()), *rows_and_program(model)).is_proved


def test_a_chain_of_waits_can_pass_through_the_work_of_every_machine():
    processing = [[9, np.nan, 1], [np.nan, 9, np.nan]]
    instance = three(weight=0, processing=processing, machine=2)
    model = oas.build_model(instance, require=ORDERS.tolist())
    add_lags(model, "direct", [(0, 1, 9), (1, 2, 1)])
    assert oas.solve_model(model, instance, bare=True)["completion"].max() == 19


def times_a_hundred_thousand(instance, horizon=None):
    """Return a model whose one row is no difference of two times, and needs a very long wait."""
    model = oas.build_model(instance, require=["A", "B"], horizon=horizon)
    factors = xr.DataArray([-1e5, 1, 0], [ORDERS])
    model.add_constraints((factors * completion(model)).sum() >= 0)
    return model


def test_a_model_with_no_plan_within_an_estimated_horizon_is_not_called_infeasible():
    instance = three(weight=0)
    with pytest.warns(oas.OasWarning, match="end by 3000 .* not proved"):
        plan = oas.solve_model(times_a_hundred_thousand(instance), instance, threads=1)
    assert (plan["status"], plan["bound"]) == ("unknown", 300)


@pytest.mark.parametrize(("deadline", "horizon"), [(2e5, None), (np.inf, 2e5)])
def test_the_advice_on_an_estimated_horizon_leads_to_a_proof(deadline, horizon):
    instance = three(deadline=deadline)
    plan = oas.solve_model(times_a_hundred_thousand(instance, horizon), instance, bare=True)
    assert (plan["status"], plan["objective"]) == ("optimal", pytest.approx(200.005))


def test_an_objective_that_rewards_lateness_has_no_bound_from_the_horizon():
    model = plain_model().copy()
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
