"""Large-neighbourhood search: the user's solver solves the user's model on a few free arcs."""

import itertools
import time
from collections.abc import Iterator

import numpy as np

from oas.methods.options import MAX_SEED
from oas.methods.own.effort import Claim, Effort
from oas.methods.own.neighbourhoods import reinsertion, thinning, union, window
from oas.model.schedule import Schedule, evaluate
from oas.model.verdict import is_proved
from oas.solvers import Settings
from oas.solvers.program import Program

# A neighbourhood grows while its solves take less than the first, and no solve passes the second.
TARGET_SECONDS, MOST_SECONDS = 0.3, 1.0
# The orders that one frees at first, and at least; and the factor by which that changes.
FIRST_SIZE, LEAST_SIZE, RESIZING = 7.0, 3.0, 1.15
# While there is a plan, mending the guide is given up after so many steps that gain nothing.
MOST_FRUITLESS_REPAIRS = 8
# With no plan, the whole model then gets this share of the searches' time.
FEASIBILITY_SHARE = 0.1
# The price of breaking a row by its smallest coefficient, against the largest cost.
SLACK_PRICE = 100.0


class Resolver:
    """Improves the best plan; or first mends the guide, while the best plan is far short of it."""

    def __init__(self, effort: Effort, rng: np.random.Generator) -> None:
        self._effort, self._rng, self._judge = effort, rng, effort.tracker.judge
        self._sizes = {window: FIRST_SIZE, reinsertion: FIRST_SIZE}
        self.claim = Claim(best=1.5, fading=0.7)
        self._united: list[float] = []

    def steps(self) -> Iterator[float]:
        """Yield the seconds of each solve, until the effort is spent."""
        effort = self._effort
        yield TARGET_SECONDS  # The annealing goes first: most often it leaves nothing to mend.
        began = time.perf_counter()
        for _ in itertools.chain(self._repairs(), self._improvements()):
            yield effort.spend_since(began)
            began = time.perf_counter()

    def _improvements(self) -> Iterator[None]:
        effort, judge = self._effort, self._judge
        while not effort.is_spent and (plan := effort.tracker.plan):
            program, scores = judge.translation.program, [each.score for each in effort.elite]
            if len(scores) > 1 and scores != self._united:
                self._united = scores
                arcs = union(judge.shop, [each.schedule for each in (plan, *effort.elite)])
                point, _ = self._solve(program, arcs, plan.point)
            else:
                focus = int(self._rng.integers(len(judge.shop.labels)))
                point = self._solve_near(program, plan.schedule, focus, plan.point)
            gained = (
                point is not None
                and not is_proved(plan.score, judge.score(program.cost @ point), judge.fixed)
                and effort.found(judge.plan_at(point))
            )
            self.claim.record(gained)
            yield

    def _repairs(self) -> Iterator[None]:
        """Let the user's rows be broken at a high price, and search around those that are."""
        effort, judge, count = self._effort, self._judge, len(self._judge.own)
        schedule, best, fruitless = effort.guide, None, 0
        program, rows = self._elastic()
        while not effort.is_spent and effort.start is effort.guide:
            if effort.tracker.plan and fruitless > MOST_FRUITLESS_REPAIRS:
                return
            if fruitless == MOST_FRUITLESS_REPAIRS and not effort.tracker.plan:
                self._ask_if_feasible()
            if best is None and not fruitless:
                point, _ = self._solve(program, thinning(judge.shop, schedule, schedule.order))
            else:
                broken = rows if best is None else rows[best[count:] > 0]
                point = self._solve_near(program, schedule, self._named_by(broken), best)
            fruitless += 1
            if point is not None and (best is None or program.cost @ point <= program.cost @ best):
                if best is None or not is_proved(program.cost @ point, program.cost @ best):
                    fruitless = 0
                best, schedule = point, evaluate(judge.shop, judge.sequences(point[:count]))
                if plan := judge.plan_at(point[:count]):
                    effort.found(plan)
                    return
            yield

    def _ask_if_feasible(self) -> None:
        """Give the solver a short try at any plan of the whole model. Often it has none at all."""
        effort, judge, program = self._effort, self._judge, self._judge.translation.program
        seconds = min(FEASIBILITY_SHARE * effort.seconds, effort.remaining)
        found = judge.try_part(
            program._replace(cost=0 * program.cost),
            Settings(seconds, threads=1),
            lambda: bool(effort.tracker.plan) or effort.is_spent,
        )
        if found is None:
            return
        if found.point is not None:
            effort.found(judge.plan_at(found.point))
        elif found.bound == np.inf:
            effort.tracker.solver_bounds.accept(-np.inf)

    def _elastic(self) -> tuple[Program, np.ndarray]:
        """Return the program with a slack for each side of the user's rows, and their rows."""
        translation, changes = self._judge.translation, self._judge.changes
        program, own = translation.program, translation.rows([*changes.added, *changes.edited])
        which, side = np.nonzero(np.isfinite(program.row_bounds)[:, own].T)
        rows, smallest = own[which], -program.row_maxima(-np.abs(program.coefficients), -1.0)
        price = SLACK_PRICE * (np.abs(program.cost).max(initial=0) or 1.0)
        return program.with_slack(rows, np.where(side, -1, 1) * smallest[rows], price), rows

    def _named_by(self, rows: np.ndarray) -> int:
        """Return an order that one of these rows is about; any order, if they name none."""
        program, orders = self._judge.translation.program, np.zeros(0, int)
        if len(rows):
            row = self._rng.choice(rows)
            columns = program.columns[program.starts[row] : program.starts[row + 1]]
            orders = self._judge.rules.columns.order[columns]
        orders = orders[orders >= 0]
        return int(self._rng.choice(orders if len(orders) else len(self._judge.shop.labels)))

    def _solve_near(
        self, program: Program, schedule: Schedule, focus: int, start: np.ndarray | None
    ) -> np.ndarray | None:
        """Solve one kind of neighbourhood, and fit its size to how long that took."""
        shop, kind = self._judge.shop, list(self._sizes)[self._rng.integers(len(self._sizes))]
        size = self._sizes[kind]
        arcs = kind(shop, schedule, focus, round(size), self._rng)
        point, was_quick = self._solve(program, arcs, start)
        size = size * RESIZING if was_quick else size / RESIZING
        self._sizes[kind] = min(max(size, LEAST_SIZE), len(shop.labels))
        return point

    def _solve(
        self, program: Program, arcs: np.ndarray, start: np.ndarray | None = None
    ) -> tuple[np.ndarray | None, bool]:
        """Return the best point found on these arcs, and whether the solver could take more."""
        judge, effort, began = self._judge, self._effort, time.perf_counter()
        seed = int(self._rng.integers(MAX_SEED))
        settings = Settings(min(MOST_SECONDS, effort.remaining), threads=1, seed=seed)
        part = judge.on_arcs(program, arcs)
        if (found := judge.try_part(part, settings, effort.tracker.should_stop, start)) is None:
            return None, False  # Too large for a free licence, say. A smaller one may do.
        return found.point, time.perf_counter() - began < TARGET_SECONDS
