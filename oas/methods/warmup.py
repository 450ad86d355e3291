"""Compiling the kernels, or loading them from disk, before any clock starts."""

from collections import deque
from functools import cache

import numpy as np

from oas.methods.bounds.time_prices import price_time
from oas.methods.compiled.incumbent import Ledger
from oas.methods.compiled.problem import reduce_problem
from oas.methods.network.filling import fill_time, new_filling
from oas.methods.network.grid import make_grid
from oas.methods.options import Options
from oas.methods.search.annealing import Recipe, cool
from oas.methods.search.polish import insert_profitable
from oas.methods.search.tour import new_tour
from oas.methods.tracker import Tracker
from oas.methods.tree.proof import plant_root
from oas.methods.tree.relaxation import Relaxation
from oas.model.schedule import Orders


@cache
def warm_search() -> None:
    """Call each kernel of the local search once."""
    ledger = _twins()
    problem, recipe = ledger.problem, Recipe(1, 1.0, 1.0, 1.0)
    deque(cool(problem, new_tour(problem, 0), ledger.sequence, recipe), 0)
    ledger.tracker.offer([])
    insert_profitable(ledger)


@cache
def warm_proof() -> None:
    """Call each kernel of the bounds once."""
    ledger = _twins()
    deque(price_time(ledger), 0)
    grid = make_grid(ledger.problem, 1.0)
    fill_time(grid, new_filling(grid), np.zeros(2), np.zeros(2))
    root, relaxation = plant_root(ledger, grid, np.zeros(2)), Relaxation(ledger, grid)
    deque(relaxation.descend(root, 1.0, lambda: None), 0)
    relaxation.shrink(root)
    deque(relaxation.search(root, 1, 1 << 20), 0)


def _twins() -> Ledger:
    ones, never = np.ones(2), np.zeros(2, dtype=bool)
    numbers = (ones, 2 * ones, 2 * ones, ones, ones, 0 * ones, np.zeros((3, 2)))
    orders = Orders(["a", "b"], *numbers, never, never, ())
    reduction = reduce_problem(orders)
    assert reduction is not None
    return Ledger(reduction, Tracker(orders, Options()))
