"""Random small instances, exhaustive search and the shared benchmark files."""

import csv
import math
from itertools import product
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import strategies as st

import oas
from oas.methods.compiled.incumbent import Incumbent
from oas.methods.compiled.presolve import presolve
from oas.methods.options import Options
from oas.methods.tracker import Tracker
from oas.model.decisions import restrict
from oas.model.instance import default_weight
from oas.model.names import START
from oas.model.shop import Shop

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
KINDS = ("integer", "bridges", "no_setups", "families", "decimal", "real", "tight", "wide")
EXTENSIONS = ("no_deadline", "overdue", "firm", "setup_cost", "forbidden", "rejection_penalty")
EXTENSIONS += ("available", "unlike", "barred", "hours")

needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="the benchmark files in ../shared are not distributed"
)


def reference(name):
    """Return the rows of a table in ../shared/reference."""
    with (SHARED / "reference" / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))


def _random_variables(seed, n, kind, release=True, restricted=False):
    """Return an instance's variables by name. Sums of these are far quicker than a Dataset's."""
    rng = np.random.default_rng(seed)

    def draw(low, high, size):
        if kind == "real":
            return rng.uniform(low, high, size)
        if kind == "decimal":
            return rng.integers(10 * low, 10 * high + 1, size) / 10
        return rng.integers(low, high + 1, size).astype(float)

    setup = draw(0, 6, (n + 1, n))
    if kind == "bridges":
        setup = rng.choice([0.0, 1.0, 15.0, 40.0], (n + 1, n))
    elif kind == "no_setups":
        setup *= 0
    elif kind == "families":
        family = rng.integers(1, 4, n)
        setup = (draw(2, 9, (4, 4)) * (1 - np.eye(4)))[np.ix_(np.append(0, family), family)]
    released = draw(0, 4 * n, n) * release
    due = released + draw(2, 12 if kind == "tight" else 5 * n + 8, n)
    processing, deadline = draw(1, 9, n), due + draw(0, 30 if kind == "wide" else 6, n)
    revenue = draw(0, 20, n)
    weight = draw(0, 8, n) / 2 if rng.random() < 0.4 else default_weight(revenue, due, deadline)
    columns = {"processing": processing, "release": released, "due": due, "deadline": deadline}
    columns |= {"revenue": revenue, "weight": weight}
    if restricted:
        role = rng.choice(4, n, p=[0.6, 0.24, 0.08, 0.08])
        columns["required"], columns["excluded"] = role == 1, role == 2
        columns["frozen"] = np.where(role == 3, rng.permutation(n) + 1, 0)
    variables = {name: xr.Variable("order", values) for name, values in columns.items()}
    return variables | {"setup": xr.Variable(("predecessor", "order"), setup)}


def _instance_of(variables):
    labels = [str(order + 1) for order in range(variables["revenue"].size)]
    return oas.validate(xr.Dataset(variables, {"predecessor": [START, *labels]}))


def random_instance(seed, n, kind="integer", release=True, restricted=False):
    """Return an instance of one of KINDS; `restricted` requires, rejects and freezes a few."""
    return _instance_of(_random_variables(seed, n, kind, release, restricted))


def instances(min_orders=0, max_orders=7, restricted=False, kinds=KINDS):
    """Return a Hypothesis strategy over `random_instance`."""
    return st.builds(
        random_instance,
        seed=st.integers(0, 2**32),
        n=st.integers(min_orders, max_orders),
        kind=st.sampled_from(kinds),
        release=st.booleans(),
        restricted=st.just(restricted),
    )


def random_shop(seed, n, kind="integer", machines=1, extensions=EXTENSIONS, restricted=False):
    """Return a random instance with the named extensions, each drawn for some of its entries."""
    rng = np.random.default_rng([seed, 1])
    shop = _random_variables(seed, n, kind, rng.random() < 0.5, restricted)
    step = 0.1 if kind in ("decimal", "real") else 1.0

    def some(like, share):
        return like.copy(data=rng.random(like.shape) < share)

    def amounts(like, most):
        return like.copy(data=step * rng.integers(0, round(most / step) + 1, like.shape))

    if machines > 1:
        shop["machine"] = xr.Variable("machine", list("ABCDE"[:machines]))
        on_each = xr.Variable("machine", np.zeros(machines))
        for name in ("release", "due", "deadline"):
            shop[name] = (shop[name] / (1.5 * step)).round() * step
        others = [_random_variables(seed + 1 + k, n, kind) for k in range(machines)]
        for name in ("processing", "setup"):
            if "unlike" in extensions and rng.random() < 0.7:
                shop[name] = xr.Variable.concat([other[name] for other in others], "machine")
        if "barred" in extensions:
            each = shop["processing"] + on_each
            shop["processing"] = each.where(~some(each, 0.25))
        if "hours" in extensions:
            later = amounts(on_each + shop["due"], 3)
            for name in ("release", "due", "deadline"):
                shop[name] = shop[name] + later
    if "available" in extensions:
        times = step * rng.integers(0, 6, machines)
        shop["available"] = ("machine", times) if machines > 1 else times[0]
    if "no_deadline" in extensions:
        shop["deadline"] = shop["deadline"].where(
            some(shop["revenue"], rng.choice([0, 0.5])), np.inf
        )
    if "overdue" in extensions:
        shop["due"] = shop["due"].where(some(shop["revenue"], 0.6), -amounts(shop["revenue"], 6))
    if "setup_cost" in extensions:
        # A cost in step with the time keeps the families, and one drawn apart from it does not.
        shop["setup_cost"] = shop["setup"] / 2 if rng.random() < 0.5 else amounts(shop["setup"], 5)
    if "forbidden" in extensions:
        banned = some(shop["setup"], 0.2) if rng.random() < 0.5 else shop["setup"] % 4 == 3
        shop["setup"] = shop["setup"].where(~banned, np.inf)
    if "rejection_penalty" in extensions:
        shop["rejection_penalty"] = amounts(shop["revenue"], 9) * some(shop["revenue"], 0.5)
    if "firm" in extensions:
        firm = some(shop["revenue"], rng.choice([0.4, 1])) & ~shop.get("excluded", np.False_)
        shop["required"] = firm
        shop["deadline"] = shop["deadline"].where(~firm, np.inf)
    return _instance_of(shop)


def shops(min_orders=0, max_orders=6, machines=(1, 2, 3), kinds=KINDS, restricted=None):
    """Return a Hypothesis strategy over `random_shop`, with each extension on and off."""
    return st.builds(
        random_shop,
        seed=st.integers(0, 2**32),
        n=st.integers(min_orders, max_orders),
        kind=st.sampled_from(kinds),
        machines=st.sampled_from(machines),
        extensions=st.sets(st.sampled_from(EXTENSIONS)),
        restricted=st.booleans() if restricted is None else st.just(restricted),
    )


def _numbers(instance, name, *dims):
    """Return a variable, or zeros, as nested lists."""
    sizes = {dim: instance.sizes.get(dim, 1) for dim in dims}
    variable = instance[name].variable if name in instance else xr.Variable((), 0.0)
    return variable.set_dims(sizes).values.tolist()


def runs_on(instance, machine):
    """Yield (value, indices, completions) for each sequence that one machine could run.

    The value includes the rejection penalties that the sequence saves.
    """
    names = ("processing", "due", "deadline", "weight", "release")
    p, d, deadline, w, r = (_numbers(instance, x, "machine", "order")[machine] for x in names)
    s, cost = (
        _numbers(instance, name, "machine", "predecessor", "order")[machine]
        for name in ("setup", "setup_cost")
    )
    names = ("revenue", "rejection_penalty", "excluded", "frozen")
    e, penalty, excluded, frozen = (_numbers(instance, name, "order") for name in names)
    turn = [rank or math.inf for rank in frozen]
    for j, label in enumerate(instance["frozen_on"].values if "frozen_on" in instance else ()):
        excluded[j] = excluded[j] or label not in ("", instance["machine"].values[machine])
    available = _numbers(instance, "available", "machine")[machine]

    def extend(value, run, times):
        yield value, run, times
        row, clock = (run[-1] + 1, times[-1]) if run else (0, available)
        for j in range(len(p)):
            if j not in run and not excluded[j] and not (run and turn[run[-1]] > turn[j]):
                end = max(clock, r[j]) + s[row][j] + p[j]
                if end <= deadline[j] + 1e-11 and math.isfinite(end):
                    earned = e[j] + penalty[j] - w[j] * max(0, end - d[j]) - cost[row][j]
                    yield from extend(value + earned, (*run, j), (*times, end))

    return extend(0.0, (), ())


def _needed(instance):
    flags = np.add(*(_numbers(instance, name, "order") for name in ("required", "frozen")))
    return set(np.flatnonzero(flags).tolist())


def shop_schedules(instance):
    """Yield (objective, a sequence for each machine, their completions) for every schedule."""
    by_machine = [{} for _ in range(instance.sizes.get("machine", 1))]
    for machine, runs in enumerate(by_machine):
        for found in runs_on(instance, machine):
            runs.setdefault(frozenset(found[1]), []).append(found)
    needed, penalties = _needed(instance), sum(_numbers(instance, "rejection_penalty", "order"))
    for sets in product(*by_machine):
        if needed <= (taken := set().union(*sets)) and len(taken) == sum(map(len, sets)):
            for found in product(*(runs[own] for runs, own in zip(by_machine, sets, strict=True))):
                values, sequences, times = zip(*found, strict=True)
                yield sum(values) - penalties, sequences, times


def schedules(instance):
    """Yield (objective, sequence of indices, completions) for every schedule of one machine."""
    return ((value, run, times) for value, (run,), (times,) in shop_schedules(instance))


def optimum(instance):
    """Return the best objective by exhaustive search, or minus infinity if there is no schedule."""
    best = {0: -sum(_numbers(instance, "rejection_penalty", "order"))}
    for machine in range(instance.sizes.get("machine", 1)):
        alone, together = {}, {}
        for value, run, _ in runs_on(instance, machine):
            bits = sum(1 << j for j in run)
            alone[bits] = max(value, alone.get(bits, -math.inf))
        for (taken, before), (bits, value) in product(best.items(), alone.items()):
            if not taken & bits:
                together[taken | bits] = max(before + value, together.get(taken | bits, -math.inf))
        best = together
    needed = sum(1 << j for j in _needed(instance))
    return max((best[taken] for taken in best if taken & needed == needed), default=-math.inf)


def incumbent_of(instance, **options):
    """Return an incumbent with no schedule yet, or None if there is nothing to decide."""
    orders = Shop.of(restrict(instance))
    presolved = presolve(orders)
    if presolved is None or presolved.problem.n == 0:
        return None
    return Incumbent(presolved, Tracker(orders, Options(**options)))


def finish(steps):
    """Run a task to its end, and return its result."""
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


def indices(solution):
    """Return a solution's sequence as `schedules` writes one."""
    labels = list(solution["order"].values)
    return tuple(labels.index(label) for label in oas.sequence(solution))
