"""Running runs on this machine."""

import warnings
from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice

from oas.errors import OasWarning
from oas.methods.options import available_cores
from oas.solvers.children import POLL_SECONDS, Pool
from oas.study.runs import Run, RunResult
from oas.study.worker import supervise


def share_cores(workers: int | None, threads: int) -> tuple[int, int]:
    """Return the workers and threads to use, cut down until their product fits the cores."""
    cores = available_cores()
    fitting_threads = min(threads, cores)
    fitting_workers = min(workers or cores, cores // fitting_threads)
    if (fitting_workers, fitting_threads) != (workers or fitting_workers, threads):
        warnings.warn(
            f"workers × threads is {workers or 1} × {threads}, but the cores number {cores}; "
            f"using {fitting_workers} × {fitting_threads}",
            OasWarning,
            stacklevel=3,
        )
    return fitting_workers, fitting_threads


def run_locally(runs: Iterable[Run], workers: int) -> Generator[RunResult, None, None]:
    """Yield each run's result as it finishes. Closing the generator ends the workers at once."""
    waiting, pool = iter(runs), Pool()
    running: dict[Future[RunResult], str] = {}
    with ThreadPoolExecutor(workers) as executor:
        try:
            while True:
                # One run is queued behind each running one, so that no worker waits for the caller.
                for run in islice(waiting, 2 * workers - len(running)):
                    running[executor.submit(supervise, run, pool)] = run.key
                if not running:
                    return
                for future in wait(running, POLL_SECONDS, return_when=FIRST_COMPLETED).done:
                    key, error = running.pop(future), future.exception()
                    yield RunResult(key).failed(error) if error else future.result()
        finally:
            pool.close()
