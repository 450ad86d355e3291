"""The nominal seconds of work on the networks, by which the tasks take turns."""

from collections.abc import Sequence

from oas.methods.network.arcs import Network

# The nominal seconds of one step that is arranged in Python.
CALL_SECONDS = 3e-4
# The nominal seconds of starting a pass.
PASS_SECONDS = 1.2e-4
# The nominal seconds of a pass for each arc.
ARC_SECONDS = 3e-9
# The nominal seconds of a pass for each block of states.
STATE_SECONDS = 1e-8
# The nominal seconds of a pivot of the bundle method, for each entry of its Cholesky factor.
PIVOT_SECONDS = 1e-9
# A task with nothing to do yields this many nominal seconds.
WAIT = 0.01


def pass_seconds(networks: Sequence[Network]) -> float:
    """Return the work of finding a longest path through each network."""
    return sum(
        PASS_SECONDS + ARC_SECONDS * network.size + STATE_SECONDS * len(network.alive)
        for network in networks
    )
