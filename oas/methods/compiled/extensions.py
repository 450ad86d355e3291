"""The ways in which an instance may go beyond the problem of Bicakci and Kara (2019).

That problem has one machine, deadlines and sequence-dependent setup times. A bound or pruning rule
runs only ``if extensions in VALID_WITH``, where `VALID_WITH` lists the extensions for which it has
been proved and tested. A new extension therefore turns every rule off until someone has shown that
the rule still holds. Smith's bound, twin dominance, rounding and the shared horizon have lists of
their own, and `branch_and_bound.driver.VALID_WITH` covers all the other rules.
"""

from enum import Flag, auto

import numpy as np

from oas.model.shop import Shop, stored


class Extension(Flag):
    """One of the ways in which an instance may be more general."""

    NO_DEADLINE = auto()
    SETUP_COST = auto()
    FORBIDDEN_SETUP = auto()
    REJECTION_PENALTY = auto()
    MACHINES = auto()
    BARRED_ORDER = auto()  # Some machine cannot run some order.
    OWN_DATES = auto()  # An order's dates or its weight depend on the machine.


def extensions_of(shop: Shop) -> Extension:
    """Return the extensions that a shop has."""
    dates = (shop.release, shop.due, shop.deadline, shop.weight)
    present = {
        Extension.NO_DEADLINE: np.isinf(shop.deadline).any(),
        Extension.SETUP_COST: stored(shop.setup_cost).any(),
        Extension.FORBIDDEN_SETUP: stored(shop.setup).max(initial=0) == np.inf,
        Extension.REJECTION_PENALTY: shop.rejection_penalty.any(),
        Extension.MACHINES: len(shop.machines) > 1,
        Extension.BARRED_ORDER: np.isinf(shop.processing).any(),
        Extension.OWN_DATES: any((array != array[0]).any() for array in dates),
    }
    return Extension(sum(extension.value for extension, found in present.items() if found))
