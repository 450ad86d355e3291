"""The projected quasi-Newton method, against SciPy's bounded least squares."""

import numpy as np
import pytest
from scipy.optimize import lsq_linear

from oas.methods.dual.lbfgs import Lbfgs
from tests.support import finish


@pytest.mark.parametrize("seed", range(5))
def test_it_finds_the_minimum_within_a_box(seed):
    rng = np.random.default_rng(seed)
    matrix, target = rng.normal(size=(30, 12)) * rng.uniform(0.3, 3, 12), rng.normal(0, 5, 30)
    lowest, highest = np.where(rng.random(12) < 0.5, 0, -np.inf), np.full(12, 0.5)

    def squares(point):
        yield 0.0
        residual = matrix @ point - target
        return residual @ residual / 2, residual @ matrix

    solver = Lbfgs(lowest, highest, 1.0, lambda _, vector: vector)
    finish(solver.minimise(squares, evaluations=100, tolerance=0.0))
    best = lsq_linear(matrix, target, (lowest, highest), tol=1e-12).x
    assert solver.point == pytest.approx(best, abs=1e-3)


def test_a_step_that_overflows_is_not_taken():
    def overflowing(point):
        yield 0.0
        return (np.nan if point[0] > 4 else (point[0] - 3) ** 2), 2 * (point - 3)

    solver = Lbfgs(np.zeros(1), np.full(1, np.inf), 100.0, lambda _, vector: vector)
    finish(solver.minimise(overflowing, evaluations=30, tolerance=0.0))
    assert solver.point == pytest.approx([3])
