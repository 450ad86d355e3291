"""How often the annealing tries each kind of move. It learns which pay on the instance at hand."""

from typing import NamedTuple

import numpy as np

from oas.methods.compiled.problem import Problem
from oas.methods.search.proposals import MoveKind

# The odds before anything is known.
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
    MoveKind.CROSS: 25,
    MoveKind.TRADE: 20,
    MoveKind.TAILS: 5,
}
# Learning multiplies a kind's odds by its success against the average, within these limits. A rare
# move may be the only way out, so none is given up.
LEAST_FACTOR, MOST_FACTOR = 0.3, 3.0
# The share of the counts that survives a slice. What pays changes as the run cools.
MEMORY = 0.8
PLACES = 128
# Metropolis's rule makes a move that gains more than temperature × log(uniform). A table of those
# logarithms is quicker than computing one.
_FLOORS = np.log((np.arange(2048) + 0.5) / 2048)


class Menu(NamedTuple):
    """`kinds` lists each kind as often as its odds say.

    By kind: `tried` counts moves, and `stirred` those made, each by how much it changed the value.
    """

    kinds: np.ndarray
    odds: np.ndarray
    tried: np.ndarray
    stirred: np.ndarray
    floors: np.ndarray


def new_menu(problem: Problem) -> Menu:
    """Return the menu of the moves that the problem allows."""
    odds = np.array([ODDS[kind] for kind in MoveKind], dtype=float)
    if problem.required.all():
        odds[MoveKind.DROP : MoveKind.TRANSFER] = 0
    if len(problem.orders) == 1:
        odds[MoveKind.TRANSFER :] = 0
    return Menu(_listed(odds), odds, np.ones(len(odds)), np.zeros(len(odds)), _FLOORS)


def revise(menu: Menu) -> None:
    """Favour the kinds whose moves have lately been made."""
    if menu.stirred.any():
        success = menu.stirred / (menu.tried + 1) / (menu.stirred.sum() / menu.tried.sum())
        menu.kinds[:] = _listed(menu.odds * success.clip(LEAST_FACTOR, MOST_FACTOR))
    menu.tried[:] *= MEMORY
    menu.stirred[:] *= MEMORY


def _listed(odds: np.ndarray) -> np.ndarray:
    places = (np.arange(PLACES) + 0.5) / PLACES * odds.sum()
    return np.searchsorted(odds.cumsum(), places).astype(np.uint8)
