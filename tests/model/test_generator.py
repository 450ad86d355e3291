import numpy as np
import pytest
import xarray as xr

import oas
from tests.support import SHARED, needs_shared

TIMES = ("processing", "release", "due", "deadline", "setup")


def all_times(instance):
    return np.concatenate([instance[name].values.ravel() for name in TIMES])


def test_a_seed_fixes_the_instance():
    xr.testing.assert_identical(oas.generate(12, seed=4), oas.generate(12, seed=4))
    assert not oas.generate(12, seed=4).equals(oas.generate(12, seed=5))


@pytest.mark.parametrize(("kind", "total"), [("auction", 3341), ("backlog", 3195), ("mixed", 9272)])
def test_a_seed_gives_the_instance_that_earlier_releases_gave(kind, total):
    instance = oas.generate(12, seed=4, kind=kind, machines=2)
    sums = (instance[name].sum() for name in ("processing", "release", "due", "setup", "revenue"))
    assert sum(sums) == total


@pytest.mark.parametrize(("tau", "R"), [(0, 0), (0.1, 0.1), (0.9, 0.9), (1, 1)])
@pytest.mark.parametrize("families", [None, 3])
def test_every_order_fits_alone_after_any_other(tau, R, families):
    instance = oas.generate(30, tau=tau, R=R, families=families)
    assert (instance.release + instance.setup + instance.processing <= instance.due).all()
    assert (instance.attrs["tau"], instance.attrs["R"]) == (tau, R)


def test_setups_are_free_within_a_family_and_long_between():
    instance = oas.generate(40, families=8)
    family, setup = instance.family.values, instance.setup.values
    same = family[:, None] == family
    assert len(set(family)) == 8
    assert (setup[1:][same] == 0).all()
    assert min(setup[1:][~same].min(), setup[0].min()) >= 15


@pytest.mark.parametrize(("unit", "step"), [("whole", 1), ("quarters", 0.25), ("seconds", 1)])
def test_times_have_the_step_of_their_unit_and_no_coarser(unit, step):
    steps = all_times(oas.generate(20, time_unit=unit)) / step
    assert (steps == steps.round()).all()
    assert np.gcd.reduce(steps.astype(int)) == 1


def test_seconds_are_the_same_draws_as_hours():
    hours, seconds = oas.generate(20), oas.generate(20, time_unit="seconds")
    assert (np.ceil(seconds.processing / 3600) == hours.processing).all()


@pytest.mark.parametrize(
    ("variant", "changed"),
    [
        ({"release": False}, {"release"}),
        ({"window": 10}, {"deadline", "weight"}),
        ({"decimal_revenue": True}, {"revenue", "weight"}),
        ({"proportional_revenue": True}, {"revenue", "weight"}),
    ],
)
def test_a_variant_changes_only_its_own_quantities(variant, changed):
    plain, varied = oas.generate(15), oas.generate(15, **variant)
    assert {name for name in plain if not plain[name].equals(varied[name])} == changed


def test_variants_have_the_values_that_they_promise():
    wide = oas.generate(15, window=10, proportional_revenue=True, release=False)
    assert (wide.deadline - wide.due == 10 * wide.processing).all()
    assert (wide.revenue == wide.processing).all()
    assert not wide.release.any()
    revenue = oas.generate(15, decimal_revenue=True).revenue
    assert (revenue == revenue.round(2)).all()
    assert (revenue != revenue.round(1)).any()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n": 0}, "n must be a whole number from 1, not 0"),
        ({"n": 2.5}, "n must be"),
        ({"n": 10**9}, "the limit is"),
        ({"tau": 5}, "tau must be from 0 to 1, not 5"),
        ({"R": float("nan")}, "R must be"),
        ({"seed": -1}, "seed must be"),
        ({"families": 11}, "families must be"),
        ({"time_unit": "days"}, "one of whole, quarters, seconds"),
        ({"window": -1}, "window must be"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(oas.InputError, match=message):
        oas.generate(**{"n": 10} | arguments)


@needs_shared
@pytest.mark.parametrize(("tau", "R"), [(1, 1), (3, 7), (5, 5), (9, 9)])
def test_the_distribution_is_that_of_the_benchmark(tau, R):
    def quantities(release, processing, due, deadline, revenue, setup):
        assert (deadline - due == np.ceil((R * processing) / 10)).all()
        slack = due - release - setup.max(axis=0)
        total = processing.sum()
        return processing, revenue, setup[setup > 0], release / total, slack / total

    def from_file(number):
        path = SHARED / "cesaret" / f"Dataslack_100orders_Tao{tau}R{R}_{number}.txt"
        rows = np.loadtxt(path, delimiter=",")[:-1, 1:-1]
        return quantities(*rows[:5], rows[6:])

    def drawn(seed):
        instance = oas.generate(100, tau=tau / 10, R=R / 10, seed=seed)
        names = ("release", "processing", "due", "deadline", "revenue", "setup")
        return quantities(*(instance[name].values for name in names))

    theirs, ours = (
        [np.sort(np.concatenate(parts)) for parts in zip(*map(source, range(1, 11)), strict=True)]
        for source in (from_file, drawn)
    )
    for first, second in zip(theirs, ours, strict=True):
        distance = np.searchsorted(first, first, "right") - np.searchsorted(second, first, "right")
        # The two-sample Kolmogorov-Smirnov test at the 0.1 % level.
        assert np.abs(distance).max() / len(first) < 1.95 * np.sqrt(2 / len(first))
    for first, second in zip(theirs[:3], ours[:3], strict=True):
        assert set(first) == set(second)
