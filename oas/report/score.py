"""The objective in the words of its goal: money earned, lateness, or orders on time."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import xarray as xr

from oas.model.goals import goal_of
from oas.model.verdict import OPTIMALITY_TOLERANCE
from oas.report.text import decimals, money_decimals, number, percent

# What the score is called, without and with changeover costs or rejection penalties.
_NAMES = {
    "revenue": ("revenue", "net revenue"),
    "lateness": ("weighted lateness", "weighted lateness plus costs"),
    "count": ("orders on time", "orders on time less costs"),
}
_CHARGES = ("setup_cost", "rejection_penalty", "past_setup_cost", "change_price")
_EACH_EARNS = {"lateness": 0, "count": 1}
# The columns that say nothing under a goal.
_MEANINGLESS = {
    "revenue": (),
    "lateness": ("revenue", "earned", "asking_price"),
    "count": ("revenue", "earned", "asking_price", "deadline", "weight", "lateness"),
}


class Score(NamedTuple):
    """What a plan is judged by. `costs` says that changeovers or rejections are charged too."""

    goal: str = "revenue"
    costs: bool = False

    @classmethod
    def of(cls, dataset: xr.Dataset) -> "Score":
        """Return the score of an instance or a solution."""
        goal = goal_of(dataset)
        # The attribute outlives prices that were assigned later, and passes to a sweep's slices.
        if goal in _EACH_EARNS and (dataset["revenue"] != _EACH_EARNS[goal]).any():
            goal = "revenue"
        charges = (dataset[name] for name in _CHARGES if name in dataset)
        return cls(goal, any(bool(charge.any()) for charge in charges))

    @property
    def priced(self) -> bool:
        """Whether the orders earn money."""
        return self.goal == "revenue"

    @property
    def name(self) -> str:
        """What the amount is called."""
        return _NAMES[self.goal][self.costs]

    @property
    def meaningless(self) -> tuple[str, ...]:
        """The columns that no person is shown."""
        return _MEANINGLESS[self.goal]

    @property
    def better(self) -> str:
        """What a better plan has of the amount."""
        return "less" if self.goal == "lateness" else "more"

    @property
    def verb(self) -> str:
        """What a plan does with the amount."""
        return "earns" if self.priced else "has"

    def amount(self, objective: float) -> float:
        """Return an objective or a bound as a person counts it: lateness is not negative."""
        return 0.0 - objective if self.goal == "lateness" else objective

    def decimals(self, amounts: Iterable[float]) -> int:
        """Return the decimals for a column of amounts."""
        return money_decimals(amounts) if self.priced else decimals(amounts)

    def text(self, amount: float) -> str:
        """Return an amount, or a difference of two."""
        return number(amount, self.decimals([amount]))

    def stated(self, objective: float) -> str:
        """Return an objective with its name, as in "revenue 1,400"."""
        return f"{self.name} {self.text(self.amount(objective))}"

    def room(self, objective: float, bound: float) -> str:
        """Return what a better plan could gain, as in "at most 350 (20.00%) more", or ""."""
        if not math.isfinite(room := bound - objective):
            return ""
        room = max(room, 0.0)
        gap = room / (max(abs(bound), abs(objective)) or 1.0)
        if self.goal == "count" and not self.costs and room >= 1:
            return f"at most {math.floor(room + OPTIMALITY_TOLERANCE):,} more"
        return f"at most {self.text(room)} ({percent(gap)}) {self.better}"
