"""Small models with a user's own variable, whose numbers run from 1e-6 to 1e20."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

SIZES = [1e-6, 1e-3, 1, 1, 1, 7, 1e3, 1e6, 1e9, 1e12, 1e16, 1e20]


class Extension(NamedTuple):
    """A variable u from `lower` to `upper`, and rows (a, b, c) that say a·Y + b·u ≤ c."""

    lower: float
    upper: float
    rows: list
    gain: float

    @classmethod
    def drawn(cls, seed, count, priced):
        rng = np.random.default_rng(seed)

        def size():
            return float(rng.choice(SIZES))

        rows = []
        for _ in range(rng.integers(1, 4)):
            unit, sign = size(), float(rng.choice([-1, 1]))
            a = unit * rng.integers(0, 4, count)
            if rng.random() < 0.3:  # A big M.
                a = np.eye(count)[rng.integers(count)] * -size()
            # Halves keep rows from being met exactly, where rounding would decide.
            rows.append((a, sign * size(), unit * float(rng.choice([0, 0.5, 2.5, 4.5]))))
        gain = float(rng.choice([-1, 0, 1])) * size() * priced
        return cls(float(rng.choice([0, 0, -size()])), size(), rows, gain)

    def add_to(self, model, Y):
        u = model.add_variables(self.lower, self.upper, name="u")
        row = pd.RangeIndex(len(self.rows), name="row")
        a, b, c = zip(*self.rows, strict=True)
        a = xr.DataArray(np.array(a), [row, Y.indexes["order"]])
        b, c = xr.DataArray(np.array(b), [row]), xr.DataArray(np.array(c), [row])
        model.add_constraints((a * Y).sum("order") + b * u <= c)
        return u

    def best(self, chosen, leeway=0):
        """Return the most that u gains beside these Y, in exact arithmetic; None if none fits.

        `leeway` loosens each row by that share of its terms.
        """
        low, high = Fraction(self.lower), Fraction(self.upper)
        for a, b, c in self.rows:
            room = Fraction(c) - sum(map(Fraction, a[np.array(chosen, bool)]))
            limit = (room + Fraction(leeway) * abs(room)) / Fraction(b)
            low, high = (low, min(high, limit)) if b > 0 else (max(low, limit), high)
        return float(max(self.gain * low, self.gain * high)) if low <= high else None
