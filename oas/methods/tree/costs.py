"""The nominal seconds of the tree's work, by which its tasks take turns."""

from collections.abc import Sequence

from oas.methods.network.arcs import Network

# A step that is arranged in Python; and a pass, with each of its arcs and blocks of states.
CALL_SECONDS, PASS_SECONDS, ARC_SECONDS, STATE_SECONDS = 3e-4, 1.2e-4, 3e-9, 1e-8
# Each entry of the bundle's factor, at each pivot.
PIVOT_SECONDS = 1e-9
# For how long a task with nothing to do stands back.
WAIT = 0.01


def pass_seconds(networks: Sequence[Network]) -> float:
    """Return the work of finding a longest path through each network."""
    return sum(
        PASS_SECONDS + ARC_SECONDS * network.size + STATE_SECONDS * len(network.alive)
        for network in networks
    )
