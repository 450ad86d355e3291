"""The models themselves, with no solver."""

import warnings
from itertools import combinations_with_replacement, pairwise, permutations, product

import linopy
import numpy as np
import pytest
import xarray as xr

import oas
from oas.formulations import FORMULATIONS
from oas.formulations.encoding import add_cut, decode, encode
from oas.formulations.horizon import is_resolvable, without_long_waits
from oas.formulations.offset import without_offset
from oas.formulations.record import read_record
from oas.methods.greedy import greedy_schedules
from oas.model.limits import MAX_MILP_ORDERS
from oas.model.schedule import evaluate
from oas.model.shop import Shop
from oas.solvers.checking import broken_rows
from oas.solvers.translation import Translation
from tests.support import EXTENSIONS, KINDS, random_instance, random_shop, schedules, shop_schedules


def all_schedules(shop):
    """Yield each way to give some of the orders to the machines, valid or not."""
    for length in range(len(shop.labels) + 1):
        splits = combinations_with_replacement(range(length + 1), len(shop.machines) - 1)
        for cuts, run in product(splits, permutations(range(len(shop.labels)), length)):
            yield tuple(run[begin:end] for begin, end in pairwise((0, *cuts, length)))


def allowed_schedules(model):
    """Return the sum of R for each schedule that the model allows."""
    record, translation = read_record(model), Translation(model)
    program, masked = translation.program, translation.columns("X") == -1
    allowed = {}
    for runs in all_schedules(record.shop):
        schedule = evaluate(record.shop, runs)
        # A masked arc has no column to disallow it.
        if masked.reshape(record.shop.setup.shape)[schedule.arcs].any():
            continue
        point = translation.point(values := encode(model, record, schedule))
        inside = (program.lower - 1e-9 <= point) & (point <= program.upper + 1e-9)
        if inside.all() and not broken_rows(program, point, translation.smallest_sizes, 1e-9).any():
            allowed[runs] = float(values["R"].sum())
    return {} if translation.contradictory else allowed


def allowed_sequences(model):
    return {run for (run,) in allowed_schedules(model)}


@pytest.mark.parametrize(
    ("formulation", "seed"), [("bk", 0), ("rosb", 1), *product(["bk-strong"], (1, 3, 5, 6, 7))]
)
def test_a_model_allows_exactly_the_valid_schedules(formulation, seed):
    instance = random_instance(seed, 4, KINDS[seed], release=seed % 2, restricted=seed % 3 == 0)
    valid = {run for _, run, _ in schedules(instance)}
    assert allowed_sequences(oas.build_model(instance, formulation)) == valid


@pytest.mark.parametrize(
    ("formulation", "seed", "machines"),
    [("bk", 0, 2), ("bk", 5, 1), ("rosb", 1, 2), *product(["bk-strong"], (2, 4, 6), (1, 2))],
)
def test_so_it_does_with_every_extension_and_r_sums_to_the_objective(formulation, seed, machines):
    extensions = set(EXTENSIONS) - {"firm"}
    instance = random_shop(seed, 5 - machines, KINDS[seed], machines, extensions, seed % 3 == 0)
    valid = {runs: value for value, runs, _ in shop_schedules(instance)}
    assert valid
    assert allowed_schedules(oas.build_model(instance, formulation)) == pytest.approx(valid)


@pytest.mark.parametrize(
    ("formulation", "n", "machines"), [*product(FORMULATIONS, [5], [0, 2]), ("bk-strong", 0, 0)]
)
def test_the_same_under_both_semantics_with_no_warning(formulation, n, machines, caplog):
    extensions = set(EXTENSIONS) - {"firm"} if machines else ()
    instance = random_shop(1, n, "tight", machines or 1, extensions)
    decisions = {"require": ["1"], "reject": ["2"], "freeze": ["3", "4"]} if n else {}
    if machines:
        decisions["freeze"] = {"B": ["3"], "": ["4"]}
    programs = []
    for semantics in ("legacy", "v1"):
        with linopy.options as options, warnings.catch_warnings(action="error"):
            options.set_value(semantics=semantics)
            model = oas.build_model(instance, formulation, **decisions)
            solved, _ = without_offset(model, read_record(model).shop)
            programs.append((*Translation(model).program, Translation(solved).program.cost))
    for legacy, v1 in zip(*programs, strict=True):
        np.testing.assert_array_equal(legacy, v1)
    assert not caplog.records


@pytest.fixture(scope="module")
def with_releases():
    instance = random_instance(2, 4)
    return instance, oas.build_model(instance)


@pytest.fixture(scope="module")
def one_machine():
    instance = oas.from_arrays(processing=[1] * 3, due=[3, 3, 2], revenue=[1] * 3)
    return instance, oas.build_model(instance)


@pytest.fixture(scope="module")
def two_machines():
    instance = oas.from_arrays(processing=[[1, 1, 1], [1, 1, 2]], due=[3, 3, 2], revenue=[1] * 3)
    return instance, oas.build_model(instance)


def test_bk_with_release_dates_lets_the_machine_wait(with_releases):
    constraints = with_releases[1].constraints
    assert "release" in constraints
    assert (constraints["eq6_completion"].sign == ">=").all()
    assert (constraints["eq7_first_completion"].sign == ">=").all()


def test_bk_strong_grows_as_n_squared():
    small, large = (
        len(
            Translation(oas.build_model(random_instance(0, n, "real"), "bk-strong")).program.columns
        )
        for n in (40, 160)
    )
    assert large < 20 * small


def test_bk_strong_keeps_an_arc_that_only_a_bridge_reaches():
    setup = [[0, 50, 50], [0, 0, 50], [50, 0, 0], [50, 50, 0]]
    instance = oas.from_arrays(processing=[1] * 3, due=[3] * 3, revenue=[0, 0, 9], setup=setup)
    labels = oas.build_model(instance, "bk-strong").variables["X"].labels
    assert np.argwhere(labels.values != -1).tolist() == [[0, 0], [1, 1], [2, 2]]


def test_building_leaves_the_instance_alone_and_aligns_by_label(with_releases):
    instance, model = with_releases
    shuffled = instance.isel(predecessor=[3, 0, 4, 1, 2]).transpose()
    before = shuffled.copy(deep=True)
    programs = [Translation(each).program for each in (model, oas.build_model(shuffled))]
    np.testing.assert_array_equal(programs[0].coefficients, programs[1].coefficients)
    xr.testing.assert_identical(shuffled, before)


def test_too_many_orders_are_refused_before_anything_is_read():
    with pytest.raises(oas.InputError, match="1,001 orders, and the limit of rosb is 1,000"):
        oas.build_model(xr.Dataset(coords={"order": range(MAX_MILP_ORDERS + 1)}), "rosb")


def test_more_machines_leave_room_for_fewer_orders():
    with pytest.raises(oas.InputError, match="limit of bk is 500 on 4 machines"):
        oas.build_model(xr.Dataset(coords={"order": range(501), "machine": range(4)}))


def test_the_arcs_gain_the_machine_and_what_is_said_of_an_order_does_not(two_machines):
    _, model = two_machines
    dims = {name: variable.dims for name, variable in model.variables.items()}
    assert dims["Y"] == dims["T"] == dims["R"] == ("order",)
    assert dims["X"] == dims["Z"] == ("machine", "predecessor", "order")
    assert dims["X_end"] == dims["Z_end"] == ("machine", "predecessor")
    assert dims["Y_on"] == dims["T_on"] == ("machine", "order")


def test_an_unknown_formulation_lists_the_known():
    with pytest.raises(oas.InputError, match="bk, bk-strong, rosb"):
        oas.build_model(random_instance(0, 2), "auto")


@pytest.mark.parametrize(
    ("arcs", "lost"),
    [
        pytest.param([(0, 0), (1, 1)], {(0, 1)}, id="a valid schedule"),
        pytest.param([(0, 0), (1, 1), (2, 2)], set(), id="a missed deadline"),
        pytest.param([(0, 0), (2, 2), (3, 1)], set(), id="a subtour"),
        pytest.param([], {()}, id="the empty schedule"),
    ],
)
def test_a_cut_removes_no_other_schedule(one_machine, arcs, lost):
    instance, model = one_machine[0], one_machine[1].copy()
    X = xr.zeros_like(instance["setup"])
    for arc in arcs:
        X[arc] = 1
    before = {run for _, run, _ in schedules(instance)}
    add_cut(model, Shop.of(instance), X)
    assert before - allowed_sequences(model) == lost


@pytest.mark.parametrize(
    ("arcs", "lost"),
    [
        pytest.param([(0, 0, 0), (1, 0, 1)], {((0,), (1,))}, id="a valid schedule"),
        pytest.param([(0, 0, 1), (1, 0, 0), (1, 1, 2)], set(), id="late on the second machine"),
        pytest.param([(0, 0, 0), (1, 2, 2), (1, 3, 1)], set(), id="a subtour"),
    ],
)
def test_a_cut_on_two_machines_removes_no_other_schedule(two_machines, arcs, lost):
    instance, model = two_machines[0], two_machines[1].copy()
    X = xr.zeros_like(model.variables["X"].labels)
    for arc in arcs:
        X[arc] = 1
    add_cut(model, Shop.of(instance), X)
    before = {runs for _, runs, _ in shop_schedules(instance)}
    assert before - allowed_schedules(model).keys() == lost


def test_decoding_survives_arcs_that_lead_back():
    assert decode(xr.DataArray([[1, 0], [0, 1], [1, 0]])) == [[0, 1]]


@pytest.mark.parametrize("seed", range(10))
def test_cutting_long_waits_keeps_every_schedule_and_lowers_no_revenue(seed):
    instance = random_instance(seed, 5, "wide")
    later = np.random.default_rng(seed).integers(0, 3, (3, 5)) * 1e8
    for name, shift in zip(("release", "due", "deadline"), np.sort(later, axis=0), strict=True):
        instance[name] = instance[name] + shift
    shop = without_long_waits(Shop.of(instance))
    times = {name: ("order", getattr(shop, name)[0]) for name in ("release", "due", "deadline")}
    shorter = instance.assign(times)
    before, after = ({run: value for value, run, _ in schedules(i)} for i in (instance, shorter))
    assert shorter["release"].max() < 1e3
    assert before.keys() == after.keys()
    assert all(after[run] >= value - 1e-6 for run, value in before.items())


@pytest.mark.parametrize("seed", range(10))
def test_so_it_does_on_machines_that_come_free_much_later(seed):
    instance = random_shop(seed, 4, "wide", 2)
    later = np.random.default_rng(seed).integers(0, 3, (3, 4)) * 1e8
    for name, shift in zip(("release", "due", "deadline"), np.sort(later, axis=0), strict=True):
        instance[name] = instance[name] + shift
    instance["available"] = instance["available"] + [0, 1.5e8]
    shop = Shop.of(oas.validate(instance))
    shorter = without_long_waits(shop)
    assert is_resolvable(shorter)
    for runs in all_schedules(shop):
        before, after = evaluate(shop, runs), evaluate(shorter, runs)
        assert bool(before.faults) == bool(after.faults)
        assert before.faults or after.objective >= before.objective - 1e-6


def test_cutting_a_wait_keeps_the_lateness_of_an_order_that_is_overdue_at_its_release():
    now = 1.7e9
    backlog = oas.from_arrays(processing=[2, 3], due=[now - 40, now + 1], available=now)
    shorter = without_long_waits(Shop.of(backlog))
    assert evaluate(shorter, [[0, 1]]).tardiness.tolist() == [42, 4]


@pytest.mark.parametrize("kind", KINDS)
def test_greedy_schedules_are_valid(kind):
    orders = Shop.of(random_instance(0, 20, kind))
    found = [evaluate(orders, sequence) for sequence in greedy_schedules(orders)]
    assert found
    assert all(schedule.objective > 0 and not schedule.faults for schedule in found)
