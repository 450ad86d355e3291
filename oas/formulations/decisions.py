"""The planner's decisions as constraints, the same in every formulation."""

import numpy as np
from linopy import Model

from oas.formulations.algebra import entering, terms
from oas.formulations.data import Data


def add_decisions(model: Model, data: Data) -> None:
    """Add rows for the required, the excluded and the frozen orders, where there are any."""
    shop, X, Y = data.shop, model.variables["X"], model.variables["Y"]
    if shop.required.any():
        model.add_constraints(Y == 1, name="required", mask=data.on_order(shop.required))
    if shop.excluded.any():
        model.add_constraints(Y == 0, name="excluded", mask=data.on_order(shop.excluded))
    if shop.heads[0]:
        head = np.array(shop.heads[0])
        chosen = np.zeros(data.s.shape)
        chosen[np.append(0, head[:-1] + 1), head] = 1
        frozen = data.on_order(chosen.sum(axis=0) > 0)
        # Y is in the row so that it cannot vanish, unmet, if the chosen arc is masked.
        row = entering(terms(X) * data.s.copy(data=chosen)) + Y == 2
        model.add_constraints(row, name="frozen", mask=frozen)
