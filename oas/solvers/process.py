"""Running a solver in a child process.

No solver can be relied on to stop when asked: HiGHS calls no callback during its presolve or its
first LP, and the others take over Ctrl-C. A child process can always be killed, its output stays
apart from the caller's, and its crash does not end the caller.
"""

import atexit
import math
import time
from collections.abc import Callable, Generator
from contextlib import ExitStack, closing
from typing import Any

from oas.errors import LicenceError, OasError, SolverError
from oas.solvers.backend import Monitor, SolverJob
from oas.solvers.children import Child, ChildDied, Pool
from oas.solvers.registry import backend, licence_error

# A solver that is asked to stop is killed if it has not stopped after this many seconds.
SECONDS_TO_STOP = 0.2
# A child that has held more coefficients than this is not kept, so that its memory is freed.
MOST_COEFFICIENTS_KEPT = 500_000

# The pool lets a series of small models share one child, and so the time that it takes to start.
_pool = Pool()
atexit.register(_pool.close)


def solver_reports(
    job: SolverJob, should_stop: Callable[[], bool]
) -> Generator[tuple[str, Any], None, None]:
    """Yield what the solver reports to its `Monitor`, as (field name, value), until it ends."""
    with ExitStack() as stack:
        try:
            # The user's options may ask for a log. Only a new child has the caller's current
            # stderr and working folder.
            child = stack.enter_context(
                closing(Child(quiet=False)) if job.settings.options else _pool.child()
            )
        except OSError as error:
            raise SolverError(f"cannot start a process for the solver: {error}") from error
        if len(job.program.columns) > MOST_COEFFICIENTS_KEPT:
            stack.callback(child.kill)
        kill_at = math.inf
        try:
            for report in child.do(_solve, job):
                if report:
                    yield report
                if kill_at == math.inf and (job.seconds == 0 or should_stop()):
                    child.ask_to_stop()
                    kill_at = time.monotonic() + SECONDS_TO_STOP
                if time.monotonic() >= kill_at:
                    return
        except ChildDied as death:
            raise SolverError(
                f"the solver's process died ({death}); if it ran out of memory, "
                "use fewer orders or another method"
            ) from None


def _solve(job: SolverJob, report: Callable[[Any], None], should_stop: Callable[[], bool]) -> None:
    """Run the solver. This is the child's side."""
    best_bound = -math.inf

    def report_bound(bound: float) -> None:
        nonlocal best_bound
        if bound > best_bound:
            best_bound = bound
            report(("bound", bound))

    monitor = Monitor(
        incumbent=lambda point: report(("incumbent", point)),
        bound=report_bound,
        duals=lambda duals: report(("duals", duals)),
        should_stop=should_stop,
    )
    try:
        backend(job.solver).solve(job, monitor)
    except LicenceError:
        raise licence_error(job.solver, len(job.program.cost), len(job.program.rhs)) from None
    except OasError:
        raise
    except Exception as error:
        raise SolverError(f"{job.solver} failed: {error!r}") from None
