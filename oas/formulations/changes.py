"""How a model differs from the one that `build_model` returned."""

import json
import zlib
from functools import cache
from typing import NamedTuple

import linopy
import numpy as np

from oas.formulations import formulate
from oas.formulations.record import Record, checksums, lost_variables

# The constraint that makes the sum of R the revenue.
REVENUE_ROWS = "eq12_revenue"


class Changes(NamedTuple):
    """What the user has done to a model. The lists hold names.

    Attributes
    ----------
    variables, added
        The user's own variables and constraints.
    edited, removed
        Constraints of the formulation.
    bounds
        The formulation's variables that were changed, each with the bounds that it began with.
    loosened
        The changed variables that can now take a value that they could not take before.
    objective
        Whether the objective is anything but the most revenue.
    """

    variables: list[str]
    added: list[str]
    edited: list[str]
    removed: list[str]
    bounds: dict[str, tuple[np.ndarray, np.ndarray]]
    loosened: list[str]
    objective: bool

    @property
    def only_restrict(self) -> bool:
        """Whether every solution of the model is still a solution of the formulation."""
        return not (self.edited or self.removed or self.loosened)

    @property
    def names(self) -> list[str]:
        """The constraints and variables whose changes bear on which schedules are allowed."""
        return [*self.added, *self.edited, *self.removed, *self.bounds]


def find_changes(model: linopy.Model, record: Record) -> Changes:
    """Compare a model with its record. Any doubt counts as an edit."""

    @cache
    def built() -> linopy.Model:
        return formulate(record.shop, record.formulation, record.horizon)

    if "checksums" in model.parameters:
        then = json.loads(model.parameters["checksums"].item())
    else:
        then = checksums(built(), record.variables, built().constraints)
    kept = [name for name in then["constraints"] if name in model.constraints]
    now = checksums(model, record.variables, kept)
    edited = [name for name in kept if now["constraints"][name] != then["constraints"][name]]
    removed = [name for name in then["constraints"] if name not in kept]
    pairs = {
        name: (model.variables[name], built().variables[name])
        for name in record.variables
        if now["variables"][name] != then["variables"][name]
    }
    if lost := [name for name, (x, y) in pairs.items() if not np.array_equal(x.labels, y.labels)]:
        raise lost_variables(lost)
    return Changes(
        variables=[name for name in model.variables if name not in record.variables],
        added=[name for name in model.constraints if name not in kept],
        edited=edited,
        removed=removed,
        bounds={name: (old.lower.values, old.upper.values) for name, (_, old) in pairs.items()},
        loosened=[name for name, pair in pairs.items() if _is_looser(*pair)],
        objective=REVENUE_ROWS in (*edited, *removed) or not _maximises_r(model),
    )


def checksum_of(model: linopy.Model, changes: Changes) -> int:
    """Return a number that tells one set of own constraints from another; 0 if there are none."""
    if not changes.names:
        return 0
    variables, constraints = [*changes.variables, *changes.bounds], changes.added + changes.edited
    parts = [checksums(model, variables, constraints), changes.removed]
    return zlib.crc32(json.dumps(parts, sort_keys=True).encode())


def _is_looser(now: linopy.Variable, then: linopy.Variable) -> bool:
    relaxed = then.attrs["binary"] and not (now.attrs["binary"] or now.attrs["integer"])
    wider = (now.lower.values < then.lower.values) | (now.upper.values > then.upper.values)
    return bool(relaxed or wider[now.labels.values != -1].any())


def _maximises_r(model: linopy.Model) -> bool:
    if model.is_quadratic or model.objective.sense != "max":
        return False
    labels, coefficients = model.objective.linear_terms()
    used = coefficients != 0
    every_r = sorted(labels[used]) == sorted(model.variables["R"].labels.values)
    return every_r and bool((coefficients[used] == 1).all())
