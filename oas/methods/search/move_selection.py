"""Adaptive operator selection: the annealing tries a kind of move more often while it succeeds."""

from typing import NamedTuple

import numpy as np

from oas.methods.compiled.problem import Problem
from oas.methods.search.proposals import MoveKind

# The initial odds of each kind of move.
ODDS = {
    MoveKind.CHEAP_BLOCKS: 40,
    MoveKind.SHIFT: 8,
    MoveKind.SWAP: 7,
    MoveKind.RELOCATE: 12,
    MoveKind.DROP: 8,
    MoveKind.INSERT: 6,
    MoveKind.REPLACE: 7,
    MoveKind.EXCHANGE: 12,
    MoveKind.TRANSFER: 12,
    MoveKind.SWAP_STAR: 25,
    MoveKind.CROSS_EXCHANGE: 20,
    MoveKind.TAILS: 5,
}
# Adaptation multiplies a kind's odds by at least this, since a rare move may be the only way on.
LEAST_FACTOR = 0.3
# Adaptation multiplies a kind's odds by at most this.
MOST_FACTOR = 3.0
# The counts are multiplied by this after each slice, since what succeeds changes as the run cools.
DECAY = 0.8
# The roulette wheel has this many places.
PLACES = 128
# The Metropolis rule makes a move that gains more than temperature × log(uniform). Reading such a
# logarithm from this table is quicker than computing it.
_FLOORS = np.log((np.arange(2048) + 0.5) / 2048)


class MoveSelector(NamedTuple):
    """A roulette wheel, `kinds`, on which each kind of move has places in proportion to its odds.

    `tried` counts each kind's moves. `reward` counts those that were made, each weighted by how
    much it changed the value. `floors` is the table of the Metropolis rule.
    """

    kinds: np.ndarray
    odds: np.ndarray
    tried: np.ndarray
    reward: np.ndarray
    floors: np.ndarray


def new_selector(problem: Problem) -> MoveSelector:
    """Return a selector of the kinds of move that the problem allows."""
    odds = np.array([ODDS[kind] for kind in MoveKind], dtype=float)
    if problem.required.all():
        odds[MoveKind.DROP : MoveKind.TRANSFER] = 0
    if len(problem.orders) == 1:
        odds[MoveKind.TRANSFER :] = 0
    return MoveSelector(_listed(odds), odds, np.ones(len(odds)), np.zeros(len(odds)), _FLOORS)


def adapt_odds(selector: MoveSelector) -> None:
    """Favour the kinds whose moves have lately been made."""
    if selector.reward.any():
        success = (
            selector.reward / (selector.tried + 1) / (selector.reward.sum() / selector.tried.sum())
        )
        selector.kinds[:] = _listed(selector.odds * success.clip(LEAST_FACTOR, MOST_FACTOR))
    selector.tried[:] *= DECAY
    selector.reward[:] *= DECAY


def _listed(odds: np.ndarray) -> np.ndarray:
    places = (np.arange(PLACES) + 0.5) / PLACES * odds.sum()
    return np.searchsorted(odds.cumsum(), places).astype(np.uint8)
