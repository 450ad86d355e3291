"""Bringing a program's numbers to the sizes that solvers' tolerances are made for.

Tolerances are absolute, so a plan in seconds and cents would be held to another standard than
the same plan in days and millions. Every factor is a power of two, which loses no precision, and
numbers that are already of a good size are left alone.
"""

from typing import NamedTuple

import numpy as np

from oas.solvers.program import Program

SMALLEST, LARGEST = 1.0, 4096.0


class Scaled(NamedTuple):
    """A program whose variables are `column` times the original's, and its cost `cost` times."""

    program: Program
    column: np.ndarray
    cost: float


def scaled(program: Program) -> Scaled:
    """Scale continuous variables by their upper bounds, then rows and cost by their largest."""
    column = np.where(program.integer, 1.0, _factor(np.abs(program.upper)))
    coefficients = program.coefficients / column[program.columns]
    lengths = np.diff(program.starts)
    largest = np.zeros(len(lengths))
    largest[lengths > 0] = np.maximum.reduceat(
        np.abs(coefficients), program.starts[:-1][lengths > 0]
    )
    row = _factor(largest)
    cost = _cost_factor(program.cost / column)
    return Scaled(
        program._replace(
            cost=program.cost / column * cost,
            lower=program.lower * column,
            upper=program.upper * column,
            coefficients=coefficients * np.repeat(row, lengths),
            rhs=program.rhs * row,
        ),
        column,
        cost,
    )


def _factor(size: np.ndarray) -> np.ndarray:
    """Return the power of two that takes each size into the good range; 1 for 0 and infinity."""
    size = np.where(np.isfinite(size) & (size > 0), size, SMALLEST)
    up, down = np.ceil(np.log2(SMALLEST / size)), np.floor(np.log2(LARGEST / size))
    return np.exp2(np.clip(0, up, down))


def _cost_factor(cost: np.ndarray) -> float:
    """Scale by the largest cost, but not so far down that the smallest would be overlooked."""
    sizes = np.abs(cost[cost != 0])
    if not len(sizes):
        return 1.0
    keeps_smallest = min(1.0, np.exp2(np.ceil(np.log2(SMALLEST / sizes.min()))))
    return float(max(_factor(sizes.max()), keeps_smallest))
