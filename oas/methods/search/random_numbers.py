"""Random numbers for the kernels. The record `state` holds the generator's bits."""

from typing import Any

import numpy as np

from oas.methods.compiled.kernel import inner

# A move looks at most this many positions away. Looking farther finds cheaper setups, but takes
# longer.
LONGEST_REACH = 48


@inner
def uniform(state: Any) -> float:
    """Return a random number in [0, 1), by xorshift*."""
    bits = state.random
    bits ^= bits >> np.uint64(12)
    bits ^= bits << np.uint64(25)
    bits ^= bits >> np.uint64(27)
    state.random = bits
    return np.int64((bits * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(11)) * 2.0**-53


@inner
def between(state: Any, low: int, high: int) -> int:
    """Return a random whole number from `low` to `high`."""
    return low + int(uniform(state) * (high - low + 1))


@inner
def mostly_small(state: Any, most: int) -> int:
    """Return a random whole number from 1 to `most`, half the time in the lowest quarter."""
    share = uniform(state)
    return 1 + int(share * share * most)


@inner
def reach(state: Any, length: int) -> int:
    """Return a random distance, in positions, within a tour of `length` orders."""
    return mostly_small(state, min(LONGEST_REACH, length))
