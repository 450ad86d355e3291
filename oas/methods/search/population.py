"""A population of good schedules, unlike each other, whose parts are put together anew.

Where changeovers are long, schedules fall into families that no run of small moves connects.
What is done in the morning has little to do with the afternoon, so the best morning of one
schedule can be joined to the best afternoon of another.
"""

import math
import statistics
import threading
from collections import deque
from typing import NamedTuple

import numpy as np

from oas.methods.compiled.problem import Problem
from oas.methods.search.descent import load_exactly
from oas.methods.search.tour import Tours

# The members of the first generation and of any. Each has more than the last, and works harder on
# each child, by these factors.
FIRST_SIZE, LARGEST_SIZE, SIZE_GROWTH, EFFORT_GROWTH = 10, 40, 2, 1.3
# The children of one generation, for each member. More keeps the members apart for longer.
CHILDREN = 20
# Members compete for one place if they differ in less than this share of the orders. It falls to 0
# through a generation. An order differs if it has moved by this share of the plan's length.
NICHE, MOVED = 0.3, 0.04
# The best of earlier generations join this far into a later one, once it has found its own way.
ELDERS_JOIN = 0.5
# A window's ends are drawn this far beyond the plan, so that it often takes a whole head or tail.
OVERHANG = 0.2


class Member(NamedTuple):
    """A valid schedule, with each order's completion (−1 if rejected) and its setup."""

    value: float
    sequences: list[np.ndarray]
    completion: np.ndarray
    setup: np.ndarray

    @classmethod
    def of(cls, problem: Problem, tours: Tours, sequences: list[np.ndarray]) -> "Member":
        """Time the sequences, on `tours`."""
        load_exactly(problem, tours, sequences)
        completion, setup = np.full((2, problem.n), -1.0)
        for m, run in enumerate(sequences):
            completion[run] = tours.at["time"][m, 1 : len(run) + 1]
            setup[run] = tours.entry["setup"][m, run]
        return cls(tours.state["best_value"][0], sequences, completion, setup)


class Population:
    """Shared by all threads. Each generation starts from nothing, and ends with one elder more.

    `effort` says how much longer than at first each run should be, and `best` is the most
    that any member has earned.
    """

    def __init__(self) -> None:
        self.effort, self._size = 1.0, FIRST_SIZE
        self.best = -math.inf
        self._recent = deque[float](maxlen=FIRST_SIZE)
        self._members: list[Member] = []
        self._elders: list[Member] = []
        self._children = 0
        self._lock = threading.Lock()

    @property
    def usual(self) -> float | None:
        """What the latest newcomers earned, if there have been any."""
        with self._lock:
            return statistics.median(self._recent) if self._recent else None

    def child(self, rng: np.random.Generator) -> list[np.ndarray] | None:
        """Return one member's schedule with a window of time from another; None if too few.

        It may be late, or lack a required order.
        """
        members = self._members
        if len(members) < self._size:
            return None
        one, other = (members[k] for k in rng.permutation(len(members))[:2])
        begin, end = np.sort(rng.uniform(-OVERHANG, 1 + OVERHANG, 2)) * one.completion.max()
        inside = (other.completion >= max(begin, 0)) & (other.completion < end)
        before, after = (one.completion < begin) & ~inside, (one.completion >= end) & ~inside
        return [
            np.concatenate([ours[before[ours]], theirs[inside[theirs]], ours[after[ours]]])
            for ours, theirs in zip(one.sequences, other.sequences, strict=True)
        ]

    def add(self, member: Member) -> None:
        """Let a schedule compete for a place."""
        with self._lock:
            self._recent.append(member.value)
            self.best = max(self.best, member.value)
            if len(self._members) < self._size:
                self._members.append(member)
                return
            self._children += 1
            joining = self._children == int(ELDERS_JOIN * CHILDREN * self._size)
            for newcomer in [member, *(self._elders if joining else ())]:
                self._compete(newcomer)
            if self._children < CHILDREN * self._size:
                return
            self._elders.append(max(self._members, key=lambda own: own.value))
            self._members, self._children = [], 0
            self._size, self.effort = (
                min(SIZE_GROWTH * self._size, LARGEST_SIZE),
                EFFORT_GROWTH * self.effort,
            )
            self._recent.clear()

    def _compete(self, newcomer: Member) -> None:
        """Replace the member that is most alike, or if none is, the worst."""
        members, far = self._members, MOVED * newcomer.completion.max()
        moved = np.abs([own.completion for own in members] - newcomer.completion) > far
        changed = np.array([own.setup for own in members]) != newcomer.setup
        distance = np.maximum(moved.mean(axis=1), changed.mean(axis=1))
        rival = distance.argmin()
        if distance[rival] > NICHE * (1 - self._children / (CHILDREN * self._size)):
            rival = np.argmin([own.value for own in members])
        if newcomer.value > members[rival].value:
            members[rival] = newcomer
