"""The population of a memetic algorithm, with time-window crossover and crowding replacement.

Where changeovers are long, no series of small moves connects the good schedules. But the morning of
a schedule has little to do with its afternoon, so a child can join the morning of one parent to the
afternoon of another. The algorithm is steady-state, and restarts with a larger population after
each epoch.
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

# The first epoch has this many members.
FIRST_SIZE = 10
# No epoch has more members than this.
LARGEST_SIZE = 40
# Each epoch has this many times the members of the last.
SIZE_GROWTH = 2
# Each epoch improves a child for this many times as long as the last did.
EFFORT_GROWTH = 1.3
# An epoch has this many children for each member. More children keep it diverse for longer.
CHILDREN = 20
# Two members compete for one place if less than this share of their orders differ. The share falls
# to 0 in the course of an epoch.
NICHE = 0.3
# An order differs between two members if its completion moves by this share of the makespan.
MOVED = 0.04
# The best members of earlier epochs join once this share of an epoch has passed.
ELITE_JOINS = 0.5
# The crossover window's ends are drawn up to this share beyond both ends of the schedule, so that
# the window is often a whole head or tail.
OVERHANG = 0.2


class Member(NamedTuple):
    """A valid schedule, with each order's completion (−1 if rejected) and its setup."""

    value: float
    sequences: list[np.ndarray]
    completion: np.ndarray
    setup: np.ndarray

    @classmethod
    def of(cls, problem: Problem, tours: Tours, sequences: list[np.ndarray]) -> "Member":
        """Return the member for some sequences, and overwrite `tours` to time them."""
        load_exactly(problem, tours, sequences)
        completion, setup = np.full((2, problem.n), -1.0)
        for m, run in enumerate(sequences):
            completion[run] = tours.at["time"][m, 1 : len(run) + 1]
            setup[run] = tours.entry["setup"][m, run]
        return cls(tours.state["best_value"][0], sequences, completion, setup)


class Population:
    """The members that all threads share. Each epoch adds its best member to the elite.

    `effort` says how much longer than in the first epoch a child should be improved. `best` is
    the highest value that any member has had.
    """

    def __init__(self) -> None:
        self.effort, self._size = 1.0, FIRST_SIZE
        self.best = -math.inf
        self._recent = deque[float](maxlen=FIRST_SIZE)
        self._members: list[Member] = []
        self._elite: list[Member] = []
        self._children = 0
        self._lock = threading.Lock()

    @property
    def usual(self) -> float | None:
        """The median value of the latest children, or None if there has been none."""
        with self._lock:
            return statistics.median(self._recent) if self._recent else None

    def child(self, rng: np.random.Generator) -> list[np.ndarray] | None:
        """Return one member's schedule with a window of time from another member's.

        The child may miss deadlines or lack a required order. Returns None until the population is
        full.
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
            joining = self._children == int(ELITE_JOINS * CHILDREN * self._size)
            for newcomer in [member, *(self._elite if joining else ())]:
                self._compete(newcomer)
            if self._children < CHILDREN * self._size:
                return
            self._elite.append(max(self._members, key=lambda kept: kept.value))
            self._members, self._children = [], 0
            self._size = min(SIZE_GROWTH * self._size, LARGEST_SIZE)
            self.effort = EFFORT_GROWTH * self.effort
            self._recent.clear()

    def _compete(self, newcomer: Member) -> None:
        """Replace the most similar member if it is near, or else the worst, unless it is better."""
        members, far = self._members, MOVED * newcomer.completion.max()
        moved = np.abs([member.completion for member in members] - newcomer.completion) > far
        changed = np.array([member.setup for member in members]) != newcomer.setup
        distance = np.maximum(moved.mean(axis=1), changed.mean(axis=1))
        rival = distance.argmin()
        if distance[rival] > NICHE * (1 - self._children / (CHILDREN * self._size)):
            rival = np.argmin([member.value for member in members])
        if newcomer.value > members[rival].value:
            members[rival] = newcomer
