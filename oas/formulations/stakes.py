"""The objective as a solver is given it: what can be won or lost, with no fixed sum in it.

A solver's tolerances go by the largest number in a row. Where (12) holds a revenue or a penalty of
1e9, R is known only roughly, and the choices that are left are lost in its last digits.
"""

import math
from typing import cast

import linopy
import numpy as np

from oas.formulations import bk
from oas.formulations.data import Data
from oas.formulations.extensions import machine_variables
from oas.model.shop import Shop
from oas.model.verdict import ROUNDING


def at_stake(
    model: linopy.Model, shop: Shop, horizon: float | None = None
) -> tuple[linopy.Model, float]:
    """Return a model with the same rows, and what to add to its objective to get the sum of R.

    The objective is the right side of (12), without what required orders are sure of. A model
    with no such sums comes back itself.
    """
    charges = shop.required, shop.rejection_penalty, shop.setup_cost, shop.due < 0
    if not any(charge.any() for charge in charges):
        return model, 0.0
    data = Data.of(
        shop._replace(
            revenue=np.where(shop.required, 0.0, shop.revenue),
            rejection_penalty=np.where(shop.required, 0.0, shop.rejection_penalty),
        ),
        horizon,
    )
    model = model.copy(deep=False)
    Y, T = machine_variables(model, data)
    X = cast(linopy.LinearExpression, model.variables["X"].fillna(0))
    earned = bk.earned(data, X, Y, T)
    model.add_objective(earned.reset_const().sum(), sense="max", overwrite=True)
    # The solver's sum still holds the penalties that it saves, so allow for its last digits.
    return model, shop.fixed_revenue - math.fsum(data.penalty.values) * (1 - ROUNDING)
