"""What is to be solved, and the plan that came of it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

import numpy as np
import xarray as xr

from oas.errors import collected_notices
from oas.model.decisions import restrict
from oas.model.goals import goal_of
from oas.model.instance import labels
from oas.notices import Finding
from oas.planning.solving import solve
from oas.report.plan import Plan
from oas.web.book.sources import Sources

# What the planner can settle about an order. Each outranks what the book says.
DECISIONS = ("free", "require", "reject")
# A solution has the book's flags and the planner's mixed, so this attribute keeps the latter.
_STORED_DECISIONS = "page_decisions"


@dataclass(frozen=True)
class Attempt:
    """One solve. `terms` are the keywords of `oas.solve` about re-planning.

    It is of `instance`, and with none, of what `sources` are read as.
    """

    title: str
    sources: Sources
    decisions: Mapping[str, str] = field(default_factory=dict)
    terms: Mapping[str, Any] = field(default_factory=dict)
    instance: xr.Dataset | None = None

    def deciding(self, label: str, decision: str) -> "Attempt":
        """Return this attempt with one more order settled."""
        verb = {"free": "Leave open"}.get(decision, decision.capitalize())
        return replace(self, title=f"{verb} {label}", decisions={**self.decisions, label: decision})

    def run(self, **options: Any) -> "SolvedAttempt":
        """Solve, with further keywords of `oas.solve`."""
        instance = self.instance
        if instance is None:
            with collected_notices():  # The planner has seen them beside the book.
                earlier = {name: self.terms.get(name) for name in ("warm_start", "now")}
                instance = self.sources.read(**earlier)
        with collected_notices() as notices:
            solution = solve(self._decided(instance), **self.terms, **options)
        solution.attrs[_STORED_DECISIONS] = json.dumps(self.decisions)
        return SolvedAttempt(replace(self, instance=instance), solution, Plan.of(solution), notices)

    def _decided(self, instance: xr.Dataset) -> xr.Dataset:
        decided = restrict(instance)
        choices = np.array([self.decisions.get(label, "") for label in labels(decided)], object)
        backlog = goal_of(decided) == "lateness"  # There, each order is made or rejected.
        flags = {"required": ["require", *["free"] * backlog], "excluded": ["reject"]}
        return instance.assign(
            {
                name: ("order", np.where(choices == "", decided[name], np.isin(choices, settling)))
                for name, settling in flags.items()
            }
        )


@dataclass(frozen=True)
class SolvedAttempt:
    """A solution, with the attempt that gave it. `number` tells one from another in a browser."""

    attempt: Attempt
    solution: xr.Dataset
    plan: Plan
    notices: Sequence[Finding] = ()
    number: int = field(default_factory=count(1).__next__)

    @classmethod
    def stored(cls, solution: xr.Dataset) -> "SolvedAttempt":
        """Return a plan that was made elsewhere. It holds its own order book."""
        plan = cls(Attempt("", Sources(), instance=solution), solution, Plan.of(solution))
        try:
            noted = dict(json.loads(solution.attrs.get(_STORED_DECISIONS, "{}")))
        except (TypeError, ValueError):
            noted = {}
        # The attribute outlives a later solve that has settled an order otherwise.
        kept = {
            x: noted[x] for x in labels(solution) if x in noted and noted[x] == plan.decision(x)
        }
        return replace(plan, attempt=replace(plan.attempt, decisions=kept))

    def again(self) -> Attempt:
        """Return its attempt, to start from it. A re-plan stays one against the earlier plan."""
        terms = self.attempt.terms if "now" in self.attempt.terms else {"warm_start": self.solution}
        return replace(self.attempt, terms=terms)

    def decision(self, label: str) -> str:
        """Return what was settled about an order, by the planner or by the book."""
        at = labels(self.solution).index(label)
        flags = {"reject": "excluded", "require": "required"}
        found = (
            x for x, name in flags.items() if name in self.solution and self.solution[name][at]
        )
        return next(found, "free")
