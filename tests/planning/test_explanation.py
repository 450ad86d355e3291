import math
from functools import cache

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import oas
from oas.model.instance import calendars
from oas.model.solution import sequences
from tests.plans import plan_on_machines
from tests.support import EXTENSIONS, ROOT, instances, optimum, random_shop, shop_schedules, shops

HOURS = ["Mon-Fri 08:00-16:00", "Mon-Sun 00:00-24:00", "Mon-Fri 06:00-10:00"]


def outcomes(instance):
    """Return (objective, {order: (machine, completion)}) for every schedule."""
    return [
        (
            value,
            {
                j: (m, end)
                for m, run in enumerate(runs)
                for j, end in zip(run, times[m], strict=True)
            },
        )
        for value, runs, times in shop_schedules(instance)
    ]


def best(found, keep):
    return max((value for value, places in found if keep(places)), default=-math.inf)


def clock_of(instance):
    """Return what gives a machine's working time as a time that all machines share."""
    each = calendars(instance)

    @cache
    def clock(machine, time):
        if not each or time < 0:
            return time
        return (each[machine].to_dates([time], True)[0] - each[0].origin) / np.timedelta64(1, "h")

    return clock


def earliest(instance, plan, x):
    """Return the earliest completion by the clock, on each machine."""
    names, clock = list(sequences(plan)), clock_of(instance)
    due = np.broadcast_to(plan["due"].values, (len(names), instance.sizes["order"]))
    planned = {
        int(label) - 1: clock(m, float(plan["completion"].sel(order=label)))
        for m, run in enumerate(sequences(plan).values())
        for label in run
    }
    chosen = instance["order"] == str(x + 1)
    free = instance.assign(deadline=instance["deadline"].where(~chosen, np.inf))
    free["excluded"] = instance.get("excluded", False) & ~chosen
    soonest = dict.fromkeys(names, math.inf)
    for _, places in outcomes(free):
        if {x, *planned} <= set(places) and all(
            end <= due[m, j] + 1e-9 or clock(m, end) <= planned[j] + 1e-9
            for j, (m, end) in places.items()
            if j != x and j in planned
        ):
            name = names[places[x][0]]
            soonest[name] = min(soonest[name], clock(*places[x]))
    return soonest


def check(instance, x, **options):
    plan, found = oas.solve(instance, threads=1, **options), outcomes(instance)
    result = oas.explain(plan, str(x + 1), threads=1, **options)
    inside, outside = best(found, lambda run: x in run), best(found, lambda run: x not in run)
    assert result["proved"]
    assert result["accepted"] == plan["accepted"][x]
    assert result["possible"] == ("yes" if inside > -math.inf else "no")
    np.testing.assert_equal(result["planned_completion"].item(), plan["completion"][x].item())
    expected = {
        "revenue_lost": max(inside, outside) - inside,
        "break_even_revenue": float(instance["revenue"][x]) + outside - inside,
    }
    for name, value in expected.items():
        value = pytest.approx(value if math.isfinite(value) else math.nan, abs=1e-3, nan_ok=True)
        assert [float(result[name + end]) for end in ("", "_low", "_high")] == [value] * 3, name

    names, soonest = list(sequences(plan)), earliest(instance, plan, x)
    times = [float(result[f"earliest_completion{end}"]) for end in ("", "_low", "_high")]
    if (first := min(soonest.values())) == math.inf:
        assert np.isnan(times).all() and result["earliest_machine"] == ""
    else:
        name = result["earliest_machine"].item()
        moments = [clock_of(instance)(names.index(name), time) for time in times]
        assert [soonest[name], *moments] == [pytest.approx(first, abs=1e-3)] * 4

    if inside > -math.inf:
        displaced = set(np.flatnonzero(result["displaced"]))
        kept = {x, *np.flatnonzero(plan["accepted"])} - displaced
        machine = names.index(result["machine"].item())
        same = best(
            found,
            lambda run: kept <= set(run) and not displaced & set(run) and run[x][0] == machine,
        )
        assert same == pytest.approx(inside, abs=1e-3)


@settings(max_examples=50)
@given(instances(1, 6), st.integers(0, 99))
def test_explain_matches_enumeration(instance, pick):
    check(instance, pick % instance.sizes["order"])


@settings(max_examples=100)
@given(shops(1, 5), st.integers(0, 99))
def test_so_it_does_with_extensions_machines_and_the_planners_other_decisions(instance, pick):
    x = pick % instance.sizes["order"]
    for name in {"required", "excluded"} & set(instance):
        instance[name][x] = False
    assume(optimum(instance) > -math.inf)
    check(instance, x)


def in_shifts(instance):
    instance = instance.assign(machine_shifts=("machine", HOURS[: instance.sizes["machine"]]))
    return instance.assign_attrs(time_origin="2027-03-05", time_unit="hours")


@settings(max_examples=30)
@given(shops(1, 4, (2, 3), ("integer", "bridges", "wide"), restricted=False), st.integers(0, 99))
def test_so_it_does_where_machines_keep_different_hours(instance, pick):
    x = pick % instance.sizes["order"]
    if "required" in instance:
        instance["required"][x] = False
    assume(optimum(instance) > -math.inf)
    check(in_shifts(instance), x)


def test_the_earliest_machine_is_the_earliest_by_the_clock():
    instance = oas.from_arrays(processing=[[9], [30]], due=[20], revenue=[5], machine="AB")
    answer = oas.explain(plan_on_machines(in_shifts(instance), [[0], []], bound=5), "1")
    # From Friday on, A works eight hours a day and rests at the weekend. B never rests.
    assert (answer["machine"], answer["planned_completion"]) == ("A", 9)
    assert answer["planned_completion_at"] == np.datetime64("2027-03-08T09:00")
    assert (answer["earliest_machine"], answer["earliest_completion"]) == ("B", 30)
    assert answer["earliest_completion_at"] == np.datetime64("2027-03-06T06:00")


def test_a_penalty_and_a_setup_cost_count_in_the_price():
    instance = oas.from_arrays(
        processing=[2, 2],
        due=[2, 2],
        revenue=[20, 5],
        rejection_penalty=[1, 4],
        setup_cost=[[0, 3], [0, 0], [0, 0]],
    )
    answer = oas.explain(instance, "2")
    # The plan earns 20 − 4, and the other order alone 5 − 3 − 1.
    assert (answer["revenue_lost"], answer["break_even_revenue"]) == (15, 20)


def test_in_a_backlog_an_order_must_be_worth_the_lateness_that_it_adds():
    answer = oas.explain(oas.from_arrays(processing=[4, 2], due=[-1, 2]), "2")
    assert (answer["revenue_lost"], answer["break_even_revenue"]) == (0, 2)
    assert answer["planned_completion"] == answer["earliest_completion"] == 2


def test_a_far_origin_hides_no_difference_in_the_earliest_completion():
    now = 1.7e9
    instance = oas.from_arrays(
        processing=[3, 2], due=[now + 9] * 2, revenue=[1, 1], release=[now, now]
    )
    answer = oas.explain(plan_on_machines(instance, [[0, 1]], bound=2), "2")
    assert answer["earliest_completion"] == now + 2


@pytest.mark.parametrize(
    ("method", "solver"), [("bk", "cplex"), ("bk-strong", "highs"), ("rosb", "gurobi")]
)
def test_explain_under_the_formulations(method, solver):
    check(
        random_shop(len(method), 4, "bridges", 2, set(EXTENSIONS) - {"firm"}),
        1,
        method=method,
        solver=solver,
    )


def test_an_unproved_answer_is_a_range_around_the_truth():
    instance = oas.generate(12, tau=0.7, seed=3)
    plan = oas.solve(instance, threads=1)
    order = plan["order"][~plan["accepted"]].values[0]
    truth, rough = oas.explain(plan, order), oas.explain(plan, order, time_limit=1e-9)
    assert truth["proved"] and not rough["proved"]
    for name in ("revenue_lost", "earliest_completion"):
        assert rough[f"{name}_low"] <= truth[name] <= rough[f"{name}_high"].fillna(math.inf)


def test_an_instance_is_solved_first_and_dates_come_back():
    instance = oas.read(ROOT / "data" / "orders.xlsx", start="2027-03-01")
    result = oas.explain(instance, instance["order"].values[0])
    assert result["earliest_completion_at"] > np.datetime64("2027-03-01")


def test_what_cannot_be_explained_is_named():
    instance = oas.from_arrays(processing=[5], due=[1], revenue=[1])
    with pytest.raises(oas.InputError, match="no such order"):
        oas.explain(instance, "2")
    with pytest.raises(oas.InputError, match=r"clash.*'1'"):
        oas.explain(oas.solve(instance, require="1"), "1")
