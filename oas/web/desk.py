"""All that the page knows. It lives in the server, so every tab shows it and a reload keeps it."""

import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from oas.errors import InputError
from oas.model.decisions import find_orders
from oas.notices import Finding
from oas.planning.explanation import check_plan
from oas.web.book.intake import take_in
from oas.web.book.reading import Reading
from oas.web.book.sources import Sources
from oas.web.book.uploads import Upload
from oas.web.messages import findings_of
from oas.web.plans.attempt import Attempt, SolvedAttempt
from oas.web.plans.job import Job

TIME_LIMITS = {10: "10 seconds", 30: "30 seconds", 120: "2 minutes", 600: "10 minutes"}
# Undo reaches back so many steps, while their plans take no more than so many bytes.
MOST_UNDONE, MOST_UNDO_BYTES = 50, 1 << 30


class State(NamedTuple):
    """What Undo brings back. `step` names the change that led to it."""

    step: str
    reading: Reading
    outcome: SolvedAttempt | None = None

    @property
    def decisions(self) -> Mapping[str, str]:
        """The orders that the planner has settled. They hold for each later plan."""
        return self.outcome.attempt.decisions if self.outcome else {}

    @property
    def stale(self) -> bool:
        """Whether there are orders, and the plan was not made from them as they now are."""
        sources = self.reading.sources
        return bool(self.outcome and sources.orders and self.outcome.attempt.sources != sources)


class Setback(NamedTuple):
    """An attempt that gave no plan: its outcome, or else its faults."""

    attempt: Attempt
    outcome: SolvedAttempt | None
    faults: Sequence[Finding] = ()


class Desk:
    """Takes one change at a time. `revision` grows after each, and needs no lock to read."""

    def __init__(self) -> None:
        self.history = [State("", Reading())]
        self.job: Job | None = None
        self.setback: Setback | None = None
        self.time_limit = 30
        self.revision = 0
        self.compiling = threading.Event()
        self._asking = threading.Event()
        self._lock = threading.Lock()

    @property
    def state(self) -> State:
        """The book and the plan as they stand."""
        return self.history[-1]

    @property
    def outcome(self) -> SolvedAttempt:
        """The plan, which must be there."""
        if (outcome := self.state.outcome) is None:
            raise InputError("there is no plan yet; press Plan first")
        return outcome

    def add(self, uploads: Iterable[Upload]) -> None:
        """Take in files: tables, settings, or a stored plan."""
        with self._changing():
            sources, solution = take_in(self.state.reading.sources, uploads)
            outcome = self.state.outcome
            if solution is not None:
                check_plan(solution, "carry on")
                outcome = SolvedAttempt.stored(solution)
            self._push(State("Add files", Reading.of(sources), outcome))

    def edit(self, step: str, change: Callable[[Reading], Sources]) -> None:
        """Change the files or the settings, and read the book again."""
        with self._changing():
            if (sources := change(self.state.reading)) != self.state.reading.sources:
                self._push(State(step, Reading.of(sources), self.state.outcome))

    def start_over(self, step: str, *uploads: Upload) -> None:
        """Clear the desk of all but these tables."""
        with self._changing():
            self._push(State(step, Reading.of(Sources(uploads))))

    def undo(self) -> None:
        """Give up the attempt that gave no plan, or else go back one step."""
        with self._changing():
            if not self.setback:
                self.history = self.history[:-1] or self.history
            self.setback = None

    def dismiss(self) -> None:
        """Give up the attempt that gave no plan."""
        with self._changing():
            self.setback = None

    def plan(self, time_limit: int) -> None:
        """Plan the book afresh."""
        with self._changing():
            self.time_limit = time_limit
            self._start(Attempt("Plan", self.state.reading.sources, self.state.decisions))

    def replan(self, time_limit: int, **terms: Any) -> None:
        """Plan from the present plan. With no newer book, its orders have run as planned."""
        with self._changing():
            self.time_limit, state, outcome = time_limit, self.state, self.outcome
            terms["warm_start"] = outcome.solution
            attempt = Attempt("Re-plan", state.reading.sources, state.decisions, terms)
            self._start(attempt if state.stale else replace(attempt, instance=outcome.solution))

    def decide(self, label: str, decision: str, *, retry: bool) -> None:
        """Settle an order and solve again: the plan, or to `retry`, the attempt that failed."""
        with self._changing():
            failed = self.setback.outcome if retry and self.setback else None
            outcome = failed or self.outcome
            find_orders(outcome.solution, [label], "decide on")
            attempt = failed.attempt if failed else outcome.again()
            self._start(attempt.deciding(label, decision))

    def stop(self) -> None:
        """End the solve, which keeps its best so far, and any question."""
        self._asking.set()
        if job := self.job:
            job.stop.set()

    def ask(self) -> threading.Event:
        """Return the stop signal for a new question, and stop the one before."""
        before, self._asking = self._asking, threading.Event()
        before.set()
        return self._asking

    @contextmanager
    def _changing(self) -> Iterator[None]:
        with self._lock:
            if self.job:
                raise InputError("a plan is being made; wait for it, or press Stop")
            yield
            self.revision += 1

    def _start(self, attempt: Attempt) -> None:
        self._asking.set()
        self.job, self.setback = Job(attempt, self.time_limit, partial(self._finish, attempt)), None
        self.job.thread.start()

    def _finish(self, attempt: Attempt, result: SolvedAttempt | Exception) -> None:
        with self._lock:
            if isinstance(result, Exception):
                self.setback = Setback(attempt, None, findings_of(result))
            elif result.plan.scheduled:
                self._push(State(attempt.title, self.state.reading, result))
            else:
                self.setback = Setback(attempt, result)
            self.revision += 1
            self.job = None

    def _push(self, state: State) -> None:
        history = [*self.history[-MOST_UNDONE:], state]
        while len(history) > 2 and _bytes(history) > MOST_UNDO_BYTES:
            del history[0]
        self.history, self.setback = history, None


def _bytes(states: Iterable[State]) -> int:
    return sum({x.outcome.number: x.outcome.solution.nbytes for x in states if x.outcome}.values())
