"""The planner's decisions as constraints, which are the same in every formulation."""

import numpy as np
from linopy import Model

from oas.formulations.data import Data, like
from oas.model.schedule import evaluate


def add_decisions(model: Model, data: Data) -> None:
    """Add constraints for the required, the excluded and the frozen orders, where there are any.

    A frozen order with a choice of machines needs no constraint of its own. It is required, and
    the arcs by which another order would overtake it are masked.
    """
    shop, X, Y = data.shop, model.variables["X"], model.variables["Y"]
    if shop.required.any():
        model.add_constraints(Y == 1, mask=like(data.e, shop.required), name="required")
    if shop.excluded.any():
        model.add_constraints(Y == 0, mask=like(data.e, shop.excluded), name="excluded")
    if any(shop.heads):
        frozen = np.zeros(shop.setup.shape)
        frozen[evaluate(shop, shop.heads).arcs] = 1
        frozen_arcs = like(data.s, frozen)
        dims = [*data.machine_dims, "predecessor"]
        # If a frozen arc is masked, linopy would drop X == 1 as an empty row. Y keeps the row.
        lhs = (frozen_arcs * X.fillna(0)).sum(dims) + Y
        model.add_constraints(lhs == 2, mask=frozen_arcs.any(dims), name="frozen")
