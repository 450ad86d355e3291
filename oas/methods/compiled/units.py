"""Finding the unit of which a set of numbers are all multiples."""

from collections.abc import Sequence

import numpy as np

# Values are tried as whole numbers, and then as fractions with a denominator that covers four
# decimals and seconds written as minutes, hours or days.
_DENOMINATORS = (1, 2_160_000)
# This many values are scaled at a time, so that a large matrix is never copied whole.
_CHUNK = 1 << 18


def common_unit(arrays: Sequence[np.ndarray]) -> float | None:
    """Return the largest unit that divides every value, up to rounding in the last digits."""
    for denominator in _DENOMINATORS:
        if divisor := _divisor(arrays, denominator):
            return divisor / denominator
    return None


def _divisor(arrays: Sequence[np.ndarray], denominator: int) -> int:
    divisor = 0
    for array in arrays:
        flat = array.ravel()
        for first in range(0, len(flat), _CHUNK):
            scaled = flat[first : first + _CHUNK] * denominator
            scaled[scaled == np.inf] = 0  # A forbidden setup must not affect the unit.
            whole = np.rint(scaled)
            if whole.max(initial=0) > 2**53 or (np.abs(scaled - whole) > 1e-14 * scaled).any():
                return 0
            if divisor != 1:
                divisor = int(np.gcd.reduce(whole.astype(np.int64), initial=divisor))
    return divisor
