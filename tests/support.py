"""Random small instances, exhaustive search and the shared benchmark files."""

import csv
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

import oas
from oas.methods.compiled.incumbent import Incumbent
from oas.methods.compiled.problem import reduce_problem
from oas.methods.options import Options
from oas.methods.tracker import Tracker
from oas.model.decisions import restrict
from oas.model.shop import Shop

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
KINDS = ("integer", "bridges", "no_setups", "families", "decimal", "real", "tight", "wide")

needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="the benchmark files in ../shared are not distributed"
)


def reference(name):
    """Return the rows of a table in ../shared/reference."""
    with (SHARED / "reference" / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))


def random_instance(seed, n, kind="integer", release=True, restricted=False):
    """Return an instance of one of KINDS; `restricted` requires, rejects and freezes a few."""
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
    instance = oas.from_arrays(
        processing=draw(1, 9, n),
        release=released,
        due=due,
        deadline=due + draw(0, 30 if kind == "wide" else 6, n),
        revenue=draw(0, 20, n),
        weight=draw(0, 8, n) / 2 if rng.random() < 0.4 else None,
        setup=setup,
    )
    if restricted:
        role = rng.choice(4, n, p=[0.6, 0.24, 0.08, 0.08])
        instance["required"] = ("order", role == 1)
        instance["excluded"] = ("order", role == 2)
        instance["frozen"] = ("order", np.where(role == 3, rng.permutation(n) + 1, 0))
    return instance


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


def schedules(instance):
    """Yield (revenue, sequence of indices, completions) for every valid schedule."""
    n = instance.sizes["order"]
    names = ("processing", "due", "deadline", "revenue", "weight", "release", "setup")
    p, d, deadline, e, w, r, s = (instance[name].values.tolist() for name in names)
    required, excluded, frozen = (
        instance[name].values if name in instance else np.zeros(n)
        for name in ("required", "excluded", "frozen")
    )
    head = sorted(np.flatnonzero(frozen).tolist(), key=frozen.__getitem__)
    needed = {*np.flatnonzero(required).tolist(), *head}

    def extend(value, run, times):
        if needed.issubset(run):
            yield value, run, times
        for j in head[len(run) : len(run) + 1] or range(n):
            if j not in run and not excluded[j]:
                end = max(times[-1] if run else 0, r[j]) + s[run[-1] + 1 if run else 0][j] + p[j]
                if end <= deadline[j] + 1e-11:
                    earned = e[j] - w[j] * max(0, end - d[j])
                    yield from extend(value + earned, (*run, j), (*times, end))

    return extend(0.0, (), ())


def optimum(instance):
    """Return the best revenue by exhaustive search, or minus infinity if there is no schedule."""
    return max((value for value, _, _ in schedules(instance)), default=-math.inf)


def incumbent_of(instance, **options):
    """Return an incumbent with no schedule yet, or None if there is nothing to decide."""
    orders = Shop.of(restrict(instance))
    reduction = reduce_problem(orders)
    if reduction is None or reduction.problem.n == 0:
        return None
    return Incumbent(reduction, Tracker(orders, Options(**options)))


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
