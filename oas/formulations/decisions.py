"""The planner's decisions as constraints, the same in every formulation."""

import numpy as np
from linopy import Model

from oas.formulations.algebra import add_rows, entering, over_machines, terms
from oas.formulations.data import Data, like
from oas.model.schedule import evaluate


def add_decisions(model: Model, data: Data) -> None:
    """Add rows for the required, the excluded and the frozen orders, where there are any.

    A frozen order with a choice of machines needs none: it is required, and the changeovers by
    which another would overtake it are forbidden.
    """
    shop, X, Y = data.shop, terms(model.variables["X"]), terms(model.variables["Y"])
    if shop.required.any():
        add_rows(model, "required", Y == 1, mask=like(data.e, shop.required))
    if shop.excluded.any():
        add_rows(model, "excluded", Y == 0, mask=like(data.e, shop.excluded))
    if any(shop.heads):
        chosen = np.zeros(shop.setup.shape)
        chosen[evaluate(shop, shop.heads).arcs] = 1
        # Y is in the row so that it cannot vanish, unmet, if the chosen arc is masked.
        row = over_machines(entering(X * like(data.s, chosen))) + Y == 2
        add_rows(model, "frozen", row, mask=like(data.e, chosen.sum(axis=(0, 1)) > 0))
