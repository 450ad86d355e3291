"""Each option of a re-plan against exhaustive search of the book, with the rules applied here."""

import math
from itertools import pairwise

import numpy as np
import pytest
import xarray as xr
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import oas
from oas.model.solution import sequences
from tests.support import EXTENSIONS, KINDS, random_shop, shop_schedules

TIMES = ["setup_start", "start", "completion"]


def runs_of(plan):
    return list(sequences(plan).values())


@st.composite
def days(draw, extensions=EXTENSIONS):
    """Return today's book, and a plan that was made before its last orders came in."""
    seed, n, machines = (
        draw(st.integers(0, 2**32)),
        draw(st.integers(3, 5)),
        draw(st.integers(1, 2)),
    )
    chosen = draw(st.sets(st.sampled_from([x for x in extensions if x != "available"])))
    book = random_shop(seed, n, draw(st.sampled_from(KINDS)), machines, chosen)
    plan = oas.solve(book.isel(order=slice(n - draw(st.integers(1, 2)))), threads=1)
    assume(plan["status"] == "optimal")
    return book, plan


def changes(plan, runs):
    """Count the plan's orders that are dropped, change machine, or follow another of its own."""
    was, has = (
        {
            order: (at, before)
            for at, run in enumerate(x)
            for before, order in pairwise([None, *run])
        }
        for x in (runs_of(plan), runs)
    )
    return sum(
        order not in has or has[order][0] != at or has[order][1] in was.keys() - {before}
        for order, (at, before) in was.items()
    )


def allowed(book, plan, now=None, keep_promises=False, change_cost=0):
    """Yield the value and the sequences of each schedule that keeps to the options."""
    names, ran = book["order"].values.tolist(), plan["order"].values[plan["accepted"].values]
    past = [
        [x for x in run if plan["setup_start"].sel(order=x) < (now or 0)] for run in runs_of(plan)
    ]
    if now:
        new = ~book["order"].isin([x for run in past for x in run])
        book = book.assign(release=np.maximum(book["release"], now * new))
    due = book["due"].variable.set_dims({"machine": len(past), "order": len(names)}).values
    planned = plan["completion"].to_series().dropna().to_dict()
    for value, indices, times in shop_schedules(book):
        runs = [[names[at] for at in run] for run in indices]
        kept = {
            names[order]
            for machine, (run, ends) in enumerate(zip(indices, times, strict=True))
            for order, end in zip(run, ends, strict=True)
            if end <= max(due[machine, order], planned.get(names[order], 0)) + 1e-9
        }
        if all(run[: len(head)] == head for run, head in zip(runs, past, strict=True)) and (
            not keep_promises or kept >= {*ran}
        ):
            yield value - change_cost * changes(plan, runs), runs


options = st.fixed_dictionaries(
    {},
    optional={
        "now": st.sampled_from([0, 1, 3.5, 6, 11, 40]),
        "keep_promises": st.just(True),
        "change_cost": st.sampled_from([0.5, 3, 50]),
    },
)


def check(day, asked, method):
    book, plan = day
    found = oas.solve(book, method, warm_start=plan, threads=1, **asked)
    values = {str(runs): value for value, runs in allowed(book, plan, **asked)}
    assert oas.verify(found)
    assert all(found[name].equals(book[name]) for name in book.data_vars)
    if not values:
        assert found["status"] == "infeasible"
        return
    assert found["status"] == "optimal"
    assert float(found["objective"]) == pytest.approx(max(values.values()))
    assert float(found["objective"]) == pytest.approx(values[str(runs_of(found))])
    now = asked.get("now", 0)
    past = plan["order"].values[plan["setup_start"].values < now]
    xr.testing.assert_equal(found[TIMES].sel(order=past), plan[TIMES].sel(order=past))
    assert not (found["setup_start"].drop_sel(order=past) < now).any()
    if price := asked.get("change_cost"):
        assert found["change_cost"].sum() == price * changes(plan, runs_of(found))


@settings(max_examples=100)
@given(days(), options)
def test_each_option_equals_enumeration(day, asked):
    check(day, asked, "auto")


@pytest.mark.parametrize("method", ["bk", "bk-strong", "rosb"])
def test_so_they_do_under_the_formulations(method):
    book = random_shop(3, 5, "families", 2, ["setup_cost", "rejection_penalty", "unlike"])
    plan = oas.solve(book.isel(order=slice(4)), threads=1)
    now = float(plan["setup_start"].min()) + 1
    check((book, plan), {"now": now, "keep_promises": True, "change_cost": 2}, method)


@given(days())
def test_of_the_best_plans_the_nearest_is_returned(day):
    book, plan = day
    found, every = oas.solve(book, warm_start=plan, threads=1), list(allowed(book, plan))
    assume(every)
    best = max(value for value, _ in every)
    fewest = min(changes(plan, runs) for value, runs in every if math.isclose(value, best))
    assert float(found["objective"]) == pytest.approx(best)
    assert changes(plan, runs_of(found)) == fewest


def roomy(n):
    rng = np.random.default_rng(0)
    return oas.from_arrays(
        processing=rng.integers(1, 9, n),
        due=np.full(n, 999),
        revenue=np.full(n, 10),
        setup=rng.integers(0, 6, (n + 1, n)),
    )


def test_an_unchanged_book_keeps_its_plan_and_a_new_order_moves_nothing():
    start = [str(x) for x in range(25, 0, -1)]
    assert oas.sequence(oas.solve(roomy(25), warm_start=start, threads=1)) == start
    found = oas.solve(roomy(26), warm_start=start, threads=1)
    assert [x for x in oas.sequence(found) if x != "26"] == start
    assert found.attrs["fitted_objective"] == found["objective"] == 260


def rush():
    book = oas.from_arrays(
        order=["a", "b", "rush"], processing=[2, 4, 3], due=[2, 6, 5], revenue=[5, 10, 30]
    )
    return book, oas.solve(book.isel(order=[0, 1]))


def test_terms_do_not_pile_up_but_the_past_stays(tmp_path):
    book, monday = rush()
    kept = oas.solve(book, warm_start=monday, now=1, keep_promises=True, change_cost=4)
    oas.write(kept, tmp_path / "plan.nc")
    kept = oas.read(tmp_path / "plan.nc")
    assert oas.verify(kept)
    assert (oas.sequence(kept), kept["objective"]) == (["a", "b"], 15)
    assert oas.explain(kept, "rush")["possible"] == "no"
    again = oas.solve(kept, warm_start=kept, change_cost=4)
    assert (oas.sequence(again), again["objective"]) == (["a", "rush"], 31)
    assert (again["objective"] - again.attrs["fitted_objective"]) == 16
    assert oas.solve(again, warm_start=again, change_cost=4)["objective"] == 35
    assert oas.solve(again)["past_rank"].values.tolist() == [1, 0, 0]


def test_a_rejection_releases_a_promise_and_a_clash_is_named():
    book, monday = rush()
    asked = {"warm_start": monday, "keep_promises": True, "require": "rush", "now": 1}
    assert '["b", "rush"]' in oas.solve(book, **asked).attrs["conflict"]
    assert oas.solve(book, reject="b", **asked)["objective"] == 35


def test_now_needs_no_plan_and_labels_get_todays_times():
    book, _ = rush()
    assert oas.solve(book, now=2)["setup_start"].min() == 2
    assert oas.sequence(oas.solve(book, warm_start=["b"], now=1)) == ["b"]


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"now": -1}, "a time from 0"),
        ({"now": math.nan}, "a time from 0"),
        ({"now": True}, "is not a date"),
        ({"now": "Wednesday"}, "is not a date"),
        ({"now": "2027-03-01"}, "the plan has none"),
        ({"keep_promises": True}, "needs an earlier plan"),
        ({"change_cost": 1}, "needs an earlier plan"),
        ({"change_cost": -1, "warm_start": ["a"]}, "an amount from 0"),
    ],
)
def test_what_cannot_be_meant_is_refused(asked, message):
    with pytest.raises(oas.InputError, match=message):
        oas.solve(rush()[0], **asked)


def can_have_begun(plan, today, label, now):
    """Say whether an order is released, and would not have to end while its machine is down."""
    own = today.sel(order=label)
    if "machine" in own.dims:
        own = own.sel(machine=plan["assigned"].sel(order=label).item())
    stranded = now < plan["completion"].sel(order=label) < own["available"] - 1e-9
    return own["release"] <= now and not stranded


@pytest.mark.filterwarnings("ignore::oas.OasWarning")
@given(days(), st.integers(0, 2**32), st.sampled_from([1, 3.5, 6, 11, 40]))
def test_no_book_makes_the_past_impossible(day, seed, now):
    _, plan = day
    extensions = set(EXTENSIONS) - {"firm"}
    other = random_shop(seed, 5, machines=plan.sizes.get("machine", 1), extensions=extensions)
    today = other.drop_isel(order=seed % 5)
    found = oas.solve(today, warm_start=plan, now=now, change_cost=1, threads=1)
    assert found["status"] == "optimal"
    assert oas.verify(found)
    begun = np.intersect1d(plan["order"].values[plan["setup_start"].values < now], today["order"])
    past = [label for label in begun if can_have_begun(plan, today, label, now)]
    xr.testing.assert_equal(found[TIMES].sel(order=past), plan[TIMES].sel(order=past))
    assert not (found["setup_start"].drop_sel(order=past) < now).any()
