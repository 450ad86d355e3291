"""Taking the constant offset out of the objective before a solver sees it.

A solver's tolerances go by the largest number in a row. Where (12) holds a revenue or a penalty of
1e9, R is known only roughly, and the differences between plans are lost in its last digits.
"""

import math
from typing import cast

import numpy as np
from linopy import LinearExpression, Model

from oas.formulations import bk
from oas.formulations.data import Data
from oas.formulations.extensions import machine_variables
from oas.model.shop import Shop
from oas.model.verdict import ROUNDING


def without_offset(model: Model, shop: Shop, horizon: float | None = None) -> tuple[Model, float]:
    """Return a model with the same constraints, and the offset from its objective to the sum of R.

    The new objective is the right-hand side of (12), without the revenue of required orders and
    the constant part of the rejection penalties. For the paper's own problem, the model itself is
    returned.
    """
    extensions = shop.required, shop.rejection_penalty, shop.setup_cost, shop.due < 0
    if not any(extension.any() for extension in extensions):
        return model, 0.0
    data = Data.of(
        shop._replace(
            revenue=np.where(shop.required, 0.0, shop.revenue),
            rejection_penalty=np.where(shop.required, 0.0, shop.rejection_penalty),
        ),
        horizon,
    )
    model = model.copy(deep=False)
    X = cast(LinearExpression, model.variables["X"].fillna(0))
    earned = bk.earned(data, X, *machine_variables(model, data))
    model.add_objective(earned.reset_const().sum(), sense="max", overwrite=True)
    # The solver adds the penalties that a plan avoids, and may round that sum down. The offset is
    # raised by as much, so that a bound stays valid.
    return model, shop.fixed_revenue - math.fsum(data.penalty.values) * (1 - ROUNDING)
