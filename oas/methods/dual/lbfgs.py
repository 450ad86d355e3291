"""The limited-memory BFGS method with projection onto a box, for a smooth convex function.

SciPy's version cannot share its thread with other tasks, take a preconditioner, or keep what it has
learnt while the function changes a little.
"""

from collections import deque
from collections.abc import Callable, Generator, Iterator

import numpy as np

# The method remembers this many of its latest steps.
MEMORY = 12
# Progress is measured over this many steps.
PATIENCE = 10
# A step must achieve this share of the decrease that its slope predicts (Armijo's condition).
SUFFICIENT_DECREASE = 1e-4
# Single precision may hide a decrease of this share of the value. The slope then decides.
NOISE = 1e-5
# A step that fails is shortened to at least this share of its length.
LEAST_SHORTENING = 0.1
# A step that fails is shortened to at most this share of its length.
MOST_SHORTENING = 0.6

# A function yields nominal seconds, and returns the value and the gradient at a point.
Function = Callable[[np.ndarray], Generator[float, None, tuple[float, np.ndarray]]]


class Lbfgs:
    """A point between `lowest` and `highest`, and an estimate of the inverse Hessian there.

    The estimate starts as `step` times a matrix that may depend on the point. The function
    `precondition(point, vector)` multiplies a vector by that matrix.
    """

    def __init__(
        self,
        lowest: np.ndarray,
        highest: np.ndarray,
        step: float,
        precondition: Callable[[np.ndarray, np.ndarray], np.ndarray],
    ) -> None:
        self.lowest, self.highest, self.point = lowest, highest, np.clip(0.0, lowest, highest)
        self._step, self._precondition = step, precondition
        self._history = deque[tuple[np.ndarray, np.ndarray, float]](maxlen=MEMORY)

    def sharpen(self, factor: float) -> None:
        """Expect the function's curvature to be `factor` times as high from now on."""
        self._step /= factor
        for k, (step, change, curvature) in enumerate(list(self._history)):
            self._history[k] = step, factor * change, factor * curvature

    def minimise(self, function: Function, evaluations: int, tolerance: float) -> Iterator[float]:
        """Move the point for some evaluations, or until a few steps gain less than `tolerance`."""
        value, gradient = yield from function(self.point)
        direction, recent = self._direction(gradient), deque([value], maxlen=PATIENCE + 1)
        for _ in range(evaluations - 1):
            trial = np.clip(self.point + direction, self.lowest, self.highest)
            step = trial - self.point
            if (slope := float(gradient @ step)) >= 0:
                # The projection has spoilt the direction, so steepest descent takes over.
                self._history.clear()
                direction = -self._step * gradient
                continue
            new_value, new_gradient = yield from function(trial)
            new_slope = float(new_gradient @ step)
            allowed = NOISE * abs(value) if new_slope < -slope / 2 else SUFFICIENT_DECREASE * slope
            # A value that has overflowed to NaN fails this test too, so the point stays finite.
            if not new_value <= value + allowed:
                secant = slope / (slope - new_slope) if new_slope > 0 else 1.0
                direction *= min(max(secant, LEAST_SHORTENING), MOST_SHORTENING)
                continue
            self._remember(step, (new_gradient - gradient) * (step != 0))
            self.point, value, gradient = trial, new_value, new_gradient
            recent.append(value)
            if len(recent) > PATIENCE and recent[0] - value < tolerance:
                return
            direction = self._direction(gradient)

    def _remember(self, step: np.ndarray, change: np.ndarray) -> None:
        if (curvature := float(step @ change)) > 0:
            self._history.append((step, change, curvature))
            self._step = curvature / float(change @ self._precondition(self.point, change))

    def _direction(self, gradient: np.ndarray) -> np.ndarray:
        """Return the quasi-Newton step in the free variables, by the two-loop recursion."""
        free = np.where(gradient > 0, self.point > self.lowest, self.point < self.highest)
        direction, shares = -gradient * free, []
        for step, change, curvature in reversed(self._history):
            shares.append(step @ direction / curvature)
            direction -= shares[-1] * change
        direction = self._step * self._precondition(self.point, direction * free) * free
        for step, change, curvature in self._history:
            direction += (shares.pop() - change @ direction / curvature) * step
        return direction * free
