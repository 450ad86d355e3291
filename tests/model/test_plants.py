import numpy as np
import pytest
import xarray as xr

import oas
from oas.model.generator import plants
from oas.model.generator.shapes import SHAPES
from oas.model.schedule import evaluate
from oas.model.shop import Shop

each_shape = pytest.mark.parametrize("kind", SHAPES)
EXTRAS = {"release": True, "deadlines": True, "setup_costs": True}


@each_shape
@pytest.mark.parametrize(("n", "machines"), [(1, 1), (2, 5), (30, 1), (30, 4)])
def test_a_plant_is_a_valid_instance_that_its_seed_fixes(kind, n, machines):
    plant, same, other = (
        oas.generate(n, kind=kind, machines=machines, seed=seed, **EXTRAS) for seed in (1, 1, 2)
    )
    xr.testing.assert_identical(oas.validate(plant), same)
    assert not plant.equals(other)
    assert np.isfinite(Shop.of(plant).processing).any(axis=0).all()


@each_shape
def test_a_plant_is_mostly_firm_partly_overdue_and_of_unequal_families(kind):
    plant = oas.generate(300, kind=kind, machines=4)
    assert plant.required.sum() == 240
    assert 0 < (plant.due < 0).sum() < 60
    assert plant.required[plant.due < 0].all()
    sizes = np.unique(plant.family.values, return_counts=True)[1]
    assert sizes.max() > 3 * np.median(sizes)
    same = plant.family.values[:, None] == plant.family.values
    assert ((plant.setup.values[1:] == 0) == same).all()
    assert np.isinf(plant.deadline).all()


@each_shape
@pytest.mark.parametrize("load", [0.5, 1.0, 1.4])
def test_the_load_is_the_work_over_the_time_until_the_last_due_date(kind, load):
    plant = oas.generate(300, kind=kind, machines=2, load=load, firm=0)
    member = np.unique(plant.family.values, return_index=True)[1]
    changeovers = plant.setup.values[np.ix_(np.append(0, member + 1), member)].mean(axis=0)
    work = np.nanmean(np.atleast_2d(plant.processing), axis=0).sum() + changeovers.sum()
    assert work / (2 * plant.due.max()) == pytest.approx(load, rel=0.03)
    assert not plant.required.any()


@pytest.mark.parametrize(
    ("extra", "changed"),
    [("release", "release"), ("deadlines", "deadline"), ("setup_costs", "setup_cost")],
)
def test_an_extra_changes_only_its_own_quantity(extra, changed):
    plain, varied = (oas.generate(30, kind="lines", **{extra: x}) for x in (False, True))
    assert [x for x in varied if x not in plain or not plain[x].equals(varied[x])] == [changed]


def test_a_mould_fits_some_presses_and_a_lighter_colour_takes_longer():
    plant = oas.generate(200, kind="presses", machines=6)
    mould, colour = np.array([name.split("-") for name in plant.family.values]).T
    fits, setup = np.isfinite(plant.processing.values), plant.setup.values[1:]
    assert 0.2 < fits.mean() < 0.6
    before, after = np.nonzero((mould[:, None] == mould) & (colour[:, None] > colour))
    assert len(before)
    assert (fits[:, before] == fits[:, after]).all()
    assert (setup[before, after] > setup[after, before]).all()


@each_shape
@pytest.mark.parametrize(("machines", "load"), [(1, 3.0), (3, 1.0), (3, 3.0)])
def test_a_plant_with_deadlines_has_a_valid_plan(kind, machines, load, monkeypatch):
    completions, found = plants._completions, []

    def spy(shape, machines, release, orders):
        found.extend(orders)
        return completions(shape, machines, release, orders)

    monkeypatch.setattr(plants, "_completions", spy)
    plant = oas.generate(60, kind=kind, machines=machines, load=load, **EXTRAS)
    assert np.isfinite(plant.deadline[plant.required]).any()
    # The evaluator rebuilds the list schedule from nothing but the generator's order of the orders.
    shop, sequences = Shop.of(plant), [[] for _ in range(machines)]

    def end_on(machine, order):
        alone = [[*run, order] if k == machine else [] for k, run in enumerate(sequences)]
        is_barred = np.isinf(shop.processing[machine, order])
        return np.inf if is_barred else evaluate(shop, alone).completion[-1]

    for order in found:
        sequences[np.argmin([end_on(k, order) for k in range(machines)])].append(order)
    assert not evaluate(shop, sequences).faults


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"kind": "presses", "load": 0}, "load must be from 0.01 to 100, not 0"),
        ({"kind": "lines", "firm": 80}, "firm must be from 0 to 1, not 80"),
        ({"kind": "jobs", "tau": 0.9}, "the kind jobs has no use for tau"),
        ({"setup_costs": True}, "no use for setup costs, which is for presses, lines, jobs"),
        ({"kind": ["jobs"]}, "the kind must be one of auction, .*, jobs"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(oas.InputError, match=message):
        oas.generate(10, **arguments)
