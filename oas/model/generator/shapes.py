"""The shapes of plant that can be drawn. Each has its own machines, changeovers and customers.

The numbers are invented. They differ from shape to shape on purpose, so that a method which is
tuned on one shape can be checked on another. All times are in hours.
"""

import math
from typing import NamedTuple

import numpy as np


class Shape(NamedTuple):
    """What sets one plant apart from another."""

    family_names: list[str]
    # The index of each order's family.
    family: np.ndarray
    # By order, or by machine and order. It is NaN where the machine cannot run the order.
    processing: np.ndarray
    # By the family before and the family after. Row 0 is the initial state.
    changeover: np.ndarray
    revenue: np.ndarray
    weight: np.ndarray
    # When each order is due, from 0 for the start of the plan to 1 for the last due date.
    due_share: np.ndarray
    # Due dates are multiples of this time.
    due_step: float
    # The share of the firm orders that are overdue.
    overdue: float
    # What an hour of changeover costs, if changeovers cost money.
    changeover_rate: float


def presses(rng: np.random.Generator, n: int, machines: int, families: int | None) -> Shape:
    """Draw moulds and colours on unlike presses. A family is one mould in one colour."""
    families = families or min(n, round(2 * math.sqrt(n * machines)))
    family = _deal(rng, n, rng.lognormal(0, 1.2, families))
    moulds, colours = math.ceil(families / 3), 8
    mould, colour = np.divmod(np.sort(rng.choice(moulds * colours, families, False)), colours)

    # Moulds and presses are numbered by size, and a larger mould takes longer to change.
    handling = np.sort(rng.uniform(0.4, 1.6, moulds))[mould]
    mould_change = (mould[:, None] != mould) * (0.6 * handling[:, None] + handling)
    # Colours are numbered from light to dark, and a darker colour must be purged from the press.
    darker_by = colour[:, None] - colour
    purge = np.where(darker_by > 0, 0.5 + 0.3 * darker_by, 0.2 * (darker_by < 0))

    hours = 0.5 + rng.gamma(2.0, 2.2, n)
    fits = _fitting_presses(rng, np.bincount(mould[family], hours, moulds), machines)
    slowness = rng.uniform(0.85, 1.15, (machines, 1)) * rng.uniform(0.9, 1.1, fits.shape)
    revenue = hours * rng.uniform(50, 130, moulds)[mould[family]]
    return Shape(
        family_names=[f"M{m + 1}-C{c + 1}" for m, c in zip(mould, colour, strict=True)],
        family=family,
        processing=hours * np.where(fits, slowness, np.nan)[:, mould[family]],
        changeover=np.vstack([handling, mould_change + purge]),
        revenue=revenue,
        weight=revenue * rng.choice([0.003, 0.01, 0.03], n, p=[0.5, 0.35, 0.15]),
        due_share=rng.beta(1.3, 1.1, n),
        due_step=24.0,
        overdue=0.07,
        changeover_rate=20.0,
    )


def lines(rng: np.random.Generator, n: int, machines: int, families: int | None) -> Shape:
    """Draw alike filling lines, with a long wash between recipes. An order is some whole tanks."""
    families = families or min(n, 6 + 3 * machines)
    family = _deal(rng, n, 1 / rng.permutation(np.arange(1, families + 1)))

    # The wash depends on the recipe that ran, and takes longer if that leaves an allergen behind.
    allergen = rng.integers(4, size=families)
    left_behind = (allergen[:, None] > 0) & (allergen[:, None] != allergen)
    wash = rng.integers(3, 7, (families, 1)) + 4.0 * left_behind
    np.fill_diagonal(wash, 0)

    tanks = rng.geometric(0.4, n)
    return Shape(
        family_names=[f"R{k + 1}" for k in range(families)],
        family=family,
        processing=tanks * rng.choice([1.0, 1.25, 1.5, 2.0], families)[family],
        changeover=np.vstack([np.ones(families), wash]),
        revenue=tanks * rng.uniform(150, 450, n),
        weight=np.sqrt(tanks) * rng.uniform(1, 12, n),
        due_share=rng.random(n),
        due_step=12.0,
        overdue=0.04,
        changeover_rate=35.0,
    )


def jobs(rng: np.random.Generator, n: int, machines: int, families: int | None) -> Shape:
    """Draw small jobs for a cutter, whose changeover grows with the difference between sheets."""
    families = families or min(n, round(1.5 * math.sqrt(n)))
    family = _deal(rng, n, rng.exponential(size=families) ** 2)

    # A family is a sheet with a thickness and a width, each on a scale from 0 to 1.
    sheet = rng.random((families, 2))
    adjustment = 0.15 + 0.5 * np.abs(sheet[:, None] - sheet).sum(axis=2)
    np.fill_diagonal(adjustment, 0)

    hours = np.minimum(0.08 + 0.5 * rng.pareto(2.5, n), 6.0)
    return Shape(
        family_names=[f"S{k + 1}" for k in range(families)],
        family=family,
        processing=hours,
        changeover=np.vstack([np.full(families, 0.25), adjustment]),
        revenue=15 + hours * rng.lognormal(4.5, 0.5, n),
        weight=rng.choice([0.5, 1.0, 3.0, 10.0], n, p=[0.4, 0.35, 0.2, 0.05]),
        due_share=rng.triangular(0, 0.6, 1, n),
        due_step=0.25,
        overdue=0.12,
        changeover_rate=15.0,
    )


SHAPES = {"presses": presses, "lines": lines, "jobs": jobs}


def _deal(rng: np.random.Generator, n: int, popularity: np.ndarray) -> np.ndarray:
    """Return each order's family. Every family gets one order, and the rest go by popularity."""
    families = len(popularity)
    rest = rng.choice(families, n - families, p=popularity / popularity.sum())
    return rng.permutation(np.append(np.arange(families), rest))


def _fitting_presses(rng: np.random.Generator, work: np.ndarray, presses: int) -> np.ndarray:
    """Return whether each press takes each mould, given each mould's hours of work.

    A mould fits a run of presses of neighbouring sizes. The runs spread the work evenly over the
    presses, and a mould with much work fits more of them.
    """
    needed = presses * work / work.sum()
    middle = np.cumsum(needed) - needed / 2
    width = np.ceil(needed + rng.uniform(0, 1 + presses / 4, len(work))).clip(1, presses)
    first = np.round(middle - width / 2).clip(0, presses - width)
    press = np.arange(presses)[:, None]
    return (first <= press) & (press < first + width)
