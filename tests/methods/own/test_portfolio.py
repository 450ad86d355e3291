"""The annealing's bookkeeping, and what the solver adds to the searches."""

import numpy as np
import pytest

import oas
from oas.formulations import FORMULATIONS
from oas.formulations.record import read_record
from oas.methods.options import Options
from oas.methods.own.annealing.metropolis import load, try_moves
from oas.methods.own.annealing.runs import closed, new_walk
from oas.methods.own.arc_form import arc_form_of
from oas.methods.own.portfolio import probe_feasibility
from oas.methods.own.search_state import SearchState
from oas.methods.own.tracking import OwnTracker
from oas.methods.own.working_model import WorkingModel
from oas.model.schedule import evaluate
from tests.support import EXTENSIONS, random_instance, random_shop


def working_model(model):
    return WorkingModel(model, read_record(model), Options(time_limit=np.inf, threads=1))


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
    working = working_model(model)
    form, shop, seen = arc_form_of(working), working.shop, set()
    walk = new_walk(form.tables, form.rows, form.variables, 1)
    load(form.tables, walk, closed(shop.heads, walk))
    for _ in range(20):
        try_moves(form.tables, walk, 150, 1e3, True, 0.0)
        runs = [run[:length] for run, length in zip(walk.runs, walk.lengths, strict=True)]
        earliest = evaluate(shop, [run["order"] for run in runs])
        begin, end = np.full(9, np.nan), np.concatenate([run["end"] for run in runs])
        begin[earliest.order] = end - (earliest.completion - earliest.setup_start)
        schedule = evaluate(shop, earliest.sequences, begin)
        np.testing.assert_allclose(schedule.completion, end)
        point = working.encoded(schedule)
        point[working.own] = walk.variables["value"]
        excess = working.rows.matrix @ point - working.rows.rhs
        np.testing.assert_allclose(walk.rows["excess"][: len(excess)], excess, atol=1e-6)
        assert walk.state["broken"] == (walk.rows["excess"] > walk.rows["tolerance"]).sum()
        gains = sum(
            run[length]["gain"] for run, length in zip(walk.runs, walk.lengths, strict=True)
        )
        assert gains == pytest.approx(-working.program.cost @ point)
        seen.add(schedule.sequences)
    assert len(seen) > 1


def probed(instance, least):
    model = oas.build_model(instance)
    model.add_constraints(model.variables["Y"].sum() >= least)
    tracker = OwnTracker(working_model(model))
    list(probe_feasibility(SearchState(tracker, evaluate(tracker.shop, [[]]), reserve=0)))
    return tracker


def test_the_solver_finds_a_first_plan_where_the_annealing_has_none():
    instance = random_instance(5, 4, "wide")
    tracker = probed(instance, 2)
    assert len(tracker.best.order) >= 2
    assert tracker.bound == instance["revenue"].sum()  # The probe's bound is not the model's.


def test_the_searches_end_where_the_model_has_no_plan():
    assert probed(random_instance(5, 4, "wide"), 5).status == "infeasible"


def test_a_limit_on_the_choice_of_orders_is_proved_without_the_whole_model(monkeypatch):
    monkeypatch.setattr("oas.methods.milp.run_solver", None)
    monkeypatch.setattr("oas.methods.own.solving.RELAXATION_SECONDS", np.inf)
    instance = oas.generate(12, release=False)
    model = oas.build_model(instance)
    model.add_constraints(model.variables["Y"].sum() <= 3)
    plan = oas.solve_model(model, instance, threads=1)
    assert (plan["status"], plan["bound"]) == ("optimal", np.sort(instance["revenue"])[-3:].sum())


def test_a_free_licence_that_refuses_the_whole_model_still_gives_a_plan(monkeypatch):
    monkeypatch.setattr("oas.methods.own.search_state.PATIENCE", 0)
    monkeypatch.setattr("oas.methods.own.unconstrained.MOST_SECONDS", 0)
    monkeypatch.setattr(
        "oas.methods.own.portfolio.RowRelaxation.of", lambda *_: None
    )  # It would prove it.
    instance = oas.generate(25)
    model = oas.build_model(instance)
    model.add_constraints(model.variables["X"].fillna(0).sum() <= 3)
    with pytest.warns(oas.OasWarning, match="free licence of cplex"):
        plan = oas.solve_model(model, instance, "cplex", threads=1)
    assert (plan["status"], len(oas.sequence(plan))) == ("feasible", 3)
