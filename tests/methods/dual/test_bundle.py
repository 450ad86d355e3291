import numpy as np
import pytest
from hypothesis import given
from scipy.optimize import linprog

from oas.methods.dual.bundle import active_cuts, advance, new_bundle, restart
from tests.methods.cases import SEEDS


@given(SEEDS)
def test_the_bundle_method_reaches_the_minimum_of_a_polyhedral_function(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 9))
    subgradients = np.vstack([rng.integers(-3, 4, (40, n)), 5 * np.eye(n), -5 * np.eye(n)])
    constants, free = rng.uniform(0, 20, len(subgradients)), rng.random(n) < 0.3
    limits = [(None if is_free else 0, None) for is_free in [*free, True]]
    rows = np.column_stack([subgradients, -np.ones(len(subgradients))])
    lowest = linprog([0] * n + [1], rows, -constants, bounds=limits).fun

    bundle = new_bundle(n)
    restart(bundle, np.full(n, 3.0), free, 1.0)
    for _ in range(150):
        assert (bundle.trial[~free] >= 0).all()
        heights, slot = constants + subgradients @ bundle.trial, bundle.state["slot"][0]
        bundle.subgradient[slot], bundle.constant[slot] = (
            subgradients[heights.argmax()],
            constants[heights.argmax()],
        )
        advance(bundle, heights.max())
    assert bundle.state["value"][0] == pytest.approx(lowest, abs=1e-4)
    assert active_cuts(bundle)[1].sum() == pytest.approx(1, abs=1e-4)
