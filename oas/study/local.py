"""Running jobs on this machine."""

import warnings
from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice

from oas.errors import OasWarning
from oas.methods.options import available_cores
from oas.study.jobs import Job, Row
from oas.study.pool import Pool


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


def run_locally(jobs: Iterable[Job], workers: int) -> Generator[Row, None, None]:
    """Yield each job's row as it finishes. Closing the generator ends the workers at once."""
    waiting, pool = iter(jobs), Pool()
    running: dict[Future[Row], str] = {}
    with ThreadPoolExecutor(workers) as executor:
        try:
            while True:
                # One job is queued behind each running one, so that no worker waits for the caller.
                for job in islice(waiting, 2 * workers - len(running)):
                    running[executor.submit(pool.run, job)] = job.key
                if not running:
                    return
                # On Windows, a wait with no timeout does not hear Ctrl-C.
                for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                    key, error = running.pop(future), future.exception()
                    yield Row(key).failed(error) if error else future.result()
        finally:
            pool.close()
