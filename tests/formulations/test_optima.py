"""Every formulation on every solver, against exhaustive search and published optima."""

import math
from itertools import cycle, product

import pytest

import oas
from oas.formulations import FORMULATIONS
from oas.solvers import SOLVERS, Settings, run_solver
from tests.support import (
    KINDS,
    SHARED,
    needs_shared,
    optimum,
    random_instance,
    random_shop,
    reference,
)

PAIRS = list(product(FORMULATIONS, SOLVERS))
DATES = ("release", "due", "deadline")


def assert_solves(instance, formulation, solver="highs", best=None, **options):
    best = optimum(instance) if best is None else best
    steps = []
    solution = oas.solve(
        instance, formulation, solver, threads=1, on_progress=steps.append, **options
    )
    assert oas.verify(solution)
    if best == -math.inf:
        assert solution["status"] == "infeasible"
        return
    assert solution["status"] == "optimal"
    assert solution["objective"].item() == pytest.approx(best, rel=1e-6, abs=1e-15)
    assert all(step.bound >= best - 1e-6 * abs(best) for step in steps)


@pytest.mark.parametrize(("seed", "pair"), list(enumerate(PAIRS)))
def test_random_instances(seed, pair):
    restricted = seed % 4 < 2
    kind = KINDS[(seed + 4 * restricted) % len(KINDS)]
    assert_solves(random_instance(seed, 5, kind, seed % 2, restricted), *pair)


@pytest.mark.parametrize(("seed", "pair"), list(enumerate(PAIRS[::4])))
def test_random_shops_with_every_extension(seed, pair):
    assert_solves(random_shop(seed, 5, KINDS[seed], 3 - seed, restricted=seed == 1), *pair)


BRIDGE = {"processing": [1, 1], "due": [2, 2], "setup": [[0, 9], [0, 0], [9, 0]]}
CORNERS = {
    "no orders": {"processing": [], "due": [], "revenue": []},
    "one order": {"processing": [2], "due": [1], "deadline": [3], "revenue": [8]},
    "nothing fits": {"processing": [5, 5], "due": [4, 0], "revenue": [1, 1]},
    "required cannot fit": {"processing": [5], "due": [4], "revenue": [1], "required": [True]},
    "required at a loss": {"processing": [5], "due": [1], "deadline": [9], "revenue": [1]}
    | {"weight": [2], "required": [True]},
    "worthless bridge": BRIDGE | {"revenue": [0, 7]},
    "rounded sum": {"processing": [0.1, 0.2], "due": [0.3, 0.3], "revenue": [1, 2]},
    "a hair late": {"processing": [1, 1, 1], "due": [3 - 1e-10] * 3, "revenue": [1, 2, 3]},
    "specks": {"processing": [1e-10, 1e-10, 5, 5], "due": [5] * 4, "revenue": [1, 1, 3, 2]},
}


@pytest.mark.parametrize(("corner", "pair"), list(zip(CORNERS, cycle(PAIRS[::-1]))))
def test_corner_cases(corner, pair):
    assert_solves(oas.from_arrays(**CORNERS[corner]), *pair)


@pytest.mark.parametrize("corner", ["required cannot fit", "nothing fits", "rounded sum"])
def test_corner_cases_where_arcs_are_masked(corner):
    assert_solves(oas.from_arrays(**CORNERS[corner]), "bk-strong")


@pytest.mark.parametrize("formulation", ["bk-strong", "rosb"])
def test_frozen_orders_run_first_even_at_a_loss_or_not_at_all(formulation):
    instance = oas.from_arrays(processing=[2, 2, 2], due=[2, 4, 6], revenue=[9, 1, 1])
    assert_solves(instance, formulation, best=2, freeze=["3", "2"])
    assert_solves(instance, formulation, best=-math.inf, freeze=["2", "1"])


def in_units(instance, time, money):
    times = {name: instance[name] * time for name in (*DATES, "processing", "setup")}
    return instance.assign(
        **times, revenue=instance["revenue"] * money, weight=instance["weight"] * money / time
    )


@pytest.mark.parametrize(
    ("pair", "units"), list(zip(PAIRS[::4], [(3e6, 1e9), (1e-6, 1e-8), (1e9, 1e-4)], strict=True))
)
def test_units_do_not_matter(pair, units):
    instance = random_instance(4, 5, "real")
    assert_solves(in_units(instance, *units), *pair, best=optimum(instance) * units[1])


@pytest.mark.parametrize(
    ("seed", "units", "formulation", "solver"),
    [(8007, (7.1e6, 0.0144), "bk-strong", "cplex"), (8014, (2.71e7, 6.16e-5), "rosb", "gurobi")],
)
def test_large_times_do_not_make_a_solver_cut_off_the_optimum(seed, units, formulation, solver):
    instance = in_units(random_instance(seed, 5, "real"), *units)
    # The solver gets no start, because an optimal start would hide a wrong bound.
    outcome = run_solver(oas.build_model(instance, formulation), solver, Settings(threads=1))
    assert outcome.status == "optimal"
    assert outcome.bound == pytest.approx(optimum(instance), rel=1e-6)


def test_a_start_that_is_already_optimal_is_proved():
    instance = in_units(random_instance(11, 4, "real", release=False), 3 * 2**20, 1e9)
    assert_solves(instance, "bk-strong", "cplex")


@pytest.mark.parametrize(("formulation", "solver"), PAIRS[2:7:2])
def test_unix_times(formulation, solver):
    instance = random_instance(4, 6, "real")
    assert_solves(
        instance.assign({name: instance[name] + 1.7e9 for name in DATES}), formulation, solver
    )


@pytest.mark.parametrize("pair", PAIRS[1::3])
def test_unix_times_with_overdue_orders_and_a_machine_that_is_down_for_ever(pair):
    instance = random_shop(2, 5, "integer", 3, ["no_deadline", "overdue", "firm", "unlike"])
    later = instance.assign({name: instance[name] + 1.7e9 for name in DATES})
    later["available"] = ("machine", [1.7e9, 1.7e9, 1e11])
    assert_solves(later, *pair, best=optimum(instance.sel(machine=["A", "B"])))


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_huge_numbers_that_stand_for_never(formulation):
    instance = random_instance(0, 5)
    instance["deadline"][0] = instance["setup"][2, 3] = instance["weight"][4] = 1e11
    assert_solves(instance, formulation)


def test_a_bound_that_cannot_be_believed_is_not_used():
    instance = oas.from_arrays(
        processing=[1e10, 2, 2, 2], due=[1e10, 1e10 + 3, 1e10 + 3, 1e10 + 3], revenue=[9, 1, 1, 1]
    )
    with pytest.warns(oas.OasWarning, match="cannot be believed"):
        solution = oas.solve(instance, "bk")
    assert (solution["status"], solution["bound"]) == ("feasible", 12)


def benchmark(name):
    return oas.read(SHARED / "cesaret" / f"{name}.txt")


@needs_shared
@pytest.mark.parametrize(("number", "pair"), list(enumerate(PAIRS, start=1))[::2])
def test_known_optima(number, pair):
    name, release = f"Dataslack_10orders_Tao9R{1 + 2 * (number % 2)}_{number}", number % 4 > 0
    known = {(row["instance"], row["release_dates"]): row for row in reference("optimal")}
    best = float(known[name, "yes" if release else "no"]["optimum"])
    solution = oas.solve(benchmark(name), *pair, ignore_release=not release, threads=1)
    assert solution["status"] == "optimal"
    assert solution["objective"].item() == pytest.approx(best, abs=0.01)


@needs_shared
def test_the_row_of_table_2_that_is_printed_as_123():
    assert_solves(benchmark("Dataslack_10orders_Tao1R1_4"), "bk", "cplex", 119, ignore_release=True)
