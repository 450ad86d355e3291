"""Running runs on a Dask distributed cluster.

Each Dask thread hands its run to a process of its own. A solver that crashes then costs one result
and not the Dask worker, Ctrl-C can end a running solve, and no two solves share a library's state.
"""

import logging
import threading
import uuid
from collections import Counter
from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from oas.errors import InputError, SolverError
from oas.solvers.children import Pool
from oas.study.runs import Run, RunResult
from oas.study.worker import supervise
from oas.version import __version__

CONNECT_SECONDS = 10
POLL_SECONDS = 1.0
# An adaptive cluster is asked for at most this many more threads at a time.
MOST_STAND_INS = 100

# On a Dask worker: the processes of each study, by the study's token.
_POOLS: dict[str, Pool] = {}


def run_on_cluster(
    runs: Iterable[Run], count: int, scheduler: Any, workers: int | None, threads: int
) -> Generator[RunResult, None, None]:
    """Yield each run's result as it finishes. The run of a worker that is lost goes to another."""
    with _connected(scheduler) as client:
        dispatcher = _Dispatcher(client, runs, count, workers, threads)
        try:
            yield from dispatcher.results()
        except OSError as error:
            raise SolverError(
                f"the Dask scheduler was lost ({error}); start it, and run the study again"
            ) from error
        finally:
            # Whatever ended the study must surface, not a failure to tidy a cluster that is gone.
            with suppress(Exception):
                dispatcher.stop()


class _Dispatcher:
    """Places each run on a worker with enough free threads, which Dask alone would not count."""

    def __init__(
        self, client: Any, runs: Iterable[Run], count: int, most: int | None, threads: int
    ) -> None:
        self._client, self._most, self._threads = client, most, threads
        self._token = uuid.uuid4().hex
        self._waiting, self._waiting_count = iter(runs), count
        self._stand_ins: list[Any] = []
        self._returned: list[Run] = []
        self._running: dict[Any, tuple[Run, str]] = {}
        self._checked: set[str] = set()
        # Dask's own `wait` works only with the default client, which is the user's to set.
        self._some_done = threading.Event()

    def results(self) -> Iterator[RunResult]:
        announced = False
        while self._place():
            if not (self._running or announced):
                logging.getLogger("oas").warning(
                    "The cluster has no running workers; waiting for one."
                )
            announced = not self._running
            self._some_done.wait(POLL_SECONDS)
            self._some_done.clear()
            for future in [future for future in self._running if future.done()]:
                yield from self._collect(future)

    def stop(self) -> None:
        if self._client.status == "running":
            self._client.cancel([*self._running, *self._stand_ins])
            self._client.run(_close, self._token, on_error="ignore")

    def _place(self) -> bool:
        """Fill the free threads, and say whether any run is left, running or not."""
        if self._client.status != "running":
            raise ConnectionError("the connection closed")
        # Unlike `Client.nthreads`, this leaves out a worker that has paused for want of memory.
        capacity = self._client.sync(self._client.scheduler.ncores_running)
        self._check_versions(set(capacity) - self._checked)
        self._take_back({address for _, address in self._running.values()} - set(capacity))
        load = Counter(address for _, address in self._running.values())
        free = sorted(
            (slot, address)
            for address, count in capacity.items()
            for slot in range(load[address], max(1, count // self._threads))
        )
        for _, address in free[: self._most and self._most - len(self._running)]:
            if (next_run := self._next()) is None:
                break
            future = self._client.submit(
                _run,
                self._token,
                next_run,
                min(self._threads, capacity[address]),
                key=_task_key(),
                workers=[address],
            )
            future.add_done_callback(lambda _: self._some_done.set())
            self._running[future] = (next_run, address)
        if not self._running and (next_run := self._next()):
            self._returned.append(next_run)
        self._show_demand()
        return bool(self._running or self._returned)

    def _take_back(self, addresses: set[str]) -> None:
        """Take back the runs of workers that are lost or paused, unless they have begun there."""
        if not addresses:
            return
        paused = addresses & set(self._client.nthreads())
        begun = self._client.run(_begun, workers=[*paused], on_error="ignore") if paused else {}
        for future, (run, address) in list(self._running.items()):
            if address in addresses and future.key not in begun.get(address, ()):
                future.cancel()
                del self._running[future]
                self._returned.append(run)

    def _show_demand(self) -> None:
        """Keep a task that no worker can take for each thread that the waiting runs could use.

        An adaptive cluster grows by the tasks that its scheduler holds, and runs wait here.
        """
        waiting = self._waiting_count + len(self._returned)
        if self._most:
            waiting = min(waiting, self._most - len(self._running))
        wanted = min(waiting * self._threads, MOST_STAND_INS)
        while len(self._stand_ins) > wanted:
            self._stand_ins.pop().release()
        self._stand_ins += [
            self._client.submit(_version, key=_task_key(), resources={"oas-stand-in": 1})
            for _ in range(len(self._stand_ins), wanted)
        ]

    def _next(self) -> Run | None:
        if self._returned:
            return self._returned.pop()
        run = next(self._waiting, None)
        # Files that could not be read were counted too, and never come.
        self._waiting_count = self._waiting_count - 1 if run else 0
        return run

    def _collect(self, future: Any) -> Iterator[RunResult]:
        run, _ = self._running[future]
        try:
            # The worker may die between finishing and handing over, and then no result comes.
            result = future.result(timeout=CONNECT_SECONDS)
        except TimeoutError:
            return
        except Exception as error:
            if future.cancelled():
                raise ConnectionError("its tasks were cancelled") from error
            result = RunResult(run.key).failed(error)
        del self._running[future]
        yield result

    def _check_versions(self, addresses: set[str]) -> None:
        if not addresses:
            return
        found = self._client.run(_version, workers=list(addresses), on_error="return")
        for address, version in found.items():
            # A worker that is just leaving does not answer, and is not at fault.
            if version != __version__ and not isinstance(version, OSError):
                raise InputError(
                    f"the Dask worker {address} needs oas {__version__}, but gives {version!r}; "
                    "install the same version on the scheduler and on every worker"
                )
        self._checked |= addresses


@contextmanager
def _connected(scheduler: Any) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "a cluster needs Dask; install it with: pip install 'oas-scheduler[distributed]'"
        ) from None
    if isinstance(scheduler, Client):
        yield scheduler
        return
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, TypeError, ValueError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {scheduler!r} ({error}); "
            "give the address that 'dask scheduler' prints, such as tcp://HOST:8786"
        ) from None
    try:
        yield client
    finally:
        with suppress(OSError):
            client.close(timeout=CONNECT_SECONDS)


def _task_key() -> str:
    """Return a new key. Dask expects tasks whose keys begin alike to last alike."""
    return f"oas-{uuid.uuid4().hex}"


def _version() -> str:
    return __version__


def _begun(dask_worker: Any) -> list[Any]:
    """Return the keys of the tasks that a Dask worker is running or has finished."""
    waiting = ("waiting", "ready", "constrained")
    return [key for key, task in dask_worker.state.tasks.items() if task.state not in waiting]


def _run(token: str, run: Run, threads: int) -> RunResult:
    run = replace(run, solving={**run.solving, "threads": threads})
    return supervise(run, _POOLS.setdefault(token, Pool()))


def _close(token: str) -> None:
    # The closed pool stays, to turn away a task that was already on its way.
    _POOLS.setdefault(token, Pool()).close()
