"""The annealing's bookkeeping, and the neighbourhood search with no annealing to help it."""

from itertools import islice, product

import numpy as np
import pytest

import oas
from oas.formulations import FORMULATIONS
from oas.formulations.record import read_record
from oas.methods.options import Options
from oas.methods.own.annealing import closed, new_walk
from oas.methods.own.effort import Effort
from oas.methods.own.judge import Judge, arcs_of
from oas.methods.own.moves import load, wander
from oas.methods.own.neighbourhoods import reinsertion, window
from oas.methods.own.resolving import Resolver
from oas.methods.own.tables import problem_of
from oas.methods.own.tracking import OwnTracker
from oas.model.schedule import evaluate
from tests.support import EXTENSIONS, random_instance, random_shop, schedules


def judge_of(model):
    return Judge(model, read_record(model), Options(time_limit=np.inf, threads=1))


@pytest.mark.parametrize(
    ("formulation", "machines"), list(zip(FORMULATIONS, (1, 3, 2), strict=True))
)
def test_a_walk_knows_its_rows_and_its_score(formulation, machines):
    instance = random_shop(3, 9, "wide", machines, set(EXTENSIONS) - {"firm"})
    model, rng = oas.build_model(instance, formulation, freeze=["1"]), np.random.default_rng(0)
    spare = model.add_variables(0, 5, name="spare")
    for name in read_record(model).variables:
        variable = model.variables[name]
        factors = variable.labels.copy(data=rng.integers(-3, 4, variable.shape))
        model.add_constraints((variable.fillna(0) * factors).sum() - spare <= 3)
    judge = judge_of(model)
    problem, shop, seen = problem_of(judge), judge.shop, set()
    walk = new_walk(problem.tables, problem.rows, problem.variables, 1)
    load(problem.tables, walk, closed(shop.heads, walk))
    for _ in range(20):
        wander(problem.tables, walk, 150, 1e3, True, 0.0)
        runs = [run[:length] for run, length in zip(walk.runs, walk.lengths, strict=True)]
        earliest = evaluate(shop, [run["order"] for run in runs])
        begin, end = np.full(9, np.nan), np.concatenate([run["end"] for run in runs])
        begin[earliest.order] = end - (earliest.completion - earliest.setup_start)
        schedule = evaluate(shop, earliest.sequences, begin)
        np.testing.assert_allclose(schedule.completion, end)
        point = judge.encoded(schedule)
        point[judge.own] = walk.variables["value"]
        excess = judge.rules.matrix @ point - judge.rules.rhs
        np.testing.assert_allclose(walk.rows["excess"][: len(excess)], excess, atol=1e-6)
        assert walk.state["broken"] == (walk.rows["excess"] > walk.rows["tolerance"]).sum()
        gains = sum(
            run[length]["gain"] for run, length in zip(walk.runs, walk.lengths, strict=True)
        )
        assert gains == pytest.approx(-judge.translation.program.cost @ point)
        seen.add(schedule.sequences)
    assert len(seen) > 1


@pytest.mark.parametrize(("kind", "machines"), list(product((window, reinsertion), (1, 3))))
def test_a_neighbourhood_holds_its_schedule_and_a_way_in_for_its_focus(kind, machines):
    instance = oas.generate(30, tau=0.7, machines=machines, alike=True)
    shop, rng = read_record(oas.build_model(instance)).shop, np.random.default_rng(0)
    for runs in ([[]] * machines, np.arange(12).reshape(machines, -1)):
        plan = evaluate(shop, runs)
        arcs = kind(shop, plan, 20, 5, rng)
        assert arcs[arcs_of(plan, shop.setup.shape)].all()
        assert arcs[:, :, 20].any() and arcs[:, 21].any()
        assert arcs.mean() < 0.1


def test_the_solver_mends_a_guide_that_breaks_a_row_and_then_improves_it():
    instance = random_instance(5, 6, "wide")
    found = sorted(schedules(instance))
    first = found[-1][1][0]
    model = oas.build_model(instance)
    model.add_constraints(model.variables["X"].isel(predecessor=0, order=first) == 0)
    model.add_constraints(model.variables["Y"].sum() >= 2)
    best = max(value for value, run, _ in found if len(run) >= 2 and run[0] != first)
    tracker = OwnTracker(judge_of(model))
    effort = Effort(tracker, evaluate(tracker.shop, [found[-1][1]]), reserve=0)
    effort.spend = lambda _: None  # Its patience would go by the clock.
    for _ in islice(Resolver(effort, np.random.default_rng(0)).steps(), 30):
        if tracker.objective == pytest.approx(best):
            break
    assert tracker.objective == pytest.approx(best)
    assert tracker.bound == instance["revenue"].sum()  # No part's bound is taken for the model's.


def test_mending_ends_where_the_model_has_no_plan():
    instance = random_instance(5, 4, "wide")
    model = oas.build_model(instance)
    model.add_constraints(model.variables["Y"].sum() >= 5)
    tracker = OwnTracker(judge_of(model))
    effort = Effort(tracker, evaluate(tracker.shop, [[]]), reserve=0)
    effort.spend = lambda _: None
    assert len(list(islice(Resolver(effort, np.random.default_rng(0)).steps(), 40))) < 40
    assert tracker.status == "infeasible"


def test_a_limit_on_the_choice_of_orders_is_proved_without_the_whole_model(monkeypatch):
    monkeypatch.setattr("oas.methods.milp.run_solver", None)
    monkeypatch.setattr("oas.methods.own.solving.RELAXATION_SECONDS", np.inf)
    instance = oas.generate(12, release=False)
    model = oas.build_model(instance)
    model.add_constraints(model.variables["Y"].sum() <= 3)
    plan = oas.solve_model(model, instance, threads=1)
    assert (plan["status"], plan["bound"]) == ("optimal", np.sort(instance["revenue"])[-3:].sum())


def test_a_free_licence_that_refuses_the_whole_model_still_gives_a_plan(monkeypatch):
    monkeypatch.setattr("oas.methods.own.effort.PATIENCE", 0)
    monkeypatch.setattr("oas.methods.own.guiding.MOST_SECONDS", 0)
    monkeypatch.setattr("oas.methods.own.pricing.Pricing.of", lambda *_: None)  # It would prove it.
    instance = oas.generate(25)
    model = oas.build_model(instance)
    model.add_constraints(model.variables["X"].fillna(0).sum() <= 3)
    with pytest.warns(oas.OasWarning, match="free licence of cplex"):
        plan = oas.solve_model(model, instance, "cplex", threads=1)
    assert (plan["status"], len(oas.sequence(plan))) == ("feasible", 3)
