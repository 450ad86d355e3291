"""JIT warm-up: loading kernels from disk, or compiling them in child processes, off the clock.

A warm-up is a function that calls some kernels once, on a tiny problem. The calls reveal the
kernels and their argument types, so neither is listed anywhere. The children only fill the disk
cache. Whatever they leave undone, for whatever reason, is compiled in this process.
"""

import logging
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from itertools import zip_longest

from oas.methods.compiled.cache import cache_folders
from oas.methods.compiled.incumbent import Incumbent, smallest_incumbent
from oas.methods.compiled.kernel import Mode, NotCompiled, kernel_mode
from oas.methods.options import available_cores
from oas.solvers.children import POLL_SECONDS, Child

# A warm-up must be a function at the top of a module, so that a child can import it.
WarmUp = Callable[[Incumbent], None]

# At most this many children compile at once, since each takes a few hundred MB of memory.
MOST_CHILDREN = 4

_ready: set[WarmUp] = set()
_compiling = threading.Lock()


def load(warm_ups: Sequence[WarmUp]) -> list[WarmUp]:
    """Load the kernels that are on disk, and return the warm-ups whose kernels are missing."""
    with kernel_mode(Mode.LOAD):
        for warm_up in warm_ups:
            with suppress(NotCompiled):
                _run(warm_up)
    return [warm_up for warm_up in warm_ups if warm_up not in _ready]


def compile_all(
    warm_ups: Sequence[WarmUp], threads: int | None, should_stop: Callable[[], bool]
) -> bool:
    """Compile the missing kernels, and say whether that was done before the signal to stop."""
    with closing(_compile(warm_ups, threads or available_cores())) as steps:
        return not (should_stop() or any(should_stop() for _ in steps))


def _compile(warm_ups: Sequence[WarmUp], cores: int) -> Generator[object, None, None]:
    """Yield often, so that the caller can give up. What is compiled by then stays on disk."""
    while not _compiling.acquire(timeout=POLL_SECONDS):
        yield None
    try:
        if missing := load(warm_ups):
            can_save = cache_folders(load).writable
            logging.getLogger("oas").info(
                "Compiling the solver for this computer. This %stakes up to a minute, and does "
                "not count towards the time limit.",
                "happens once, " if can_save else "",
            )
            if can_save:
                yield from _in_children(missing, min(cores, MOST_CHILDREN, len(missing)))
        for warm_up in missing:
            yield None
            _run(warm_up)
    finally:
        _compiling.release()


def _in_children(warm_ups: list[WarmUp], count: int) -> Iterator[object]:
    """Share out the warm-ups. Each child takes neighbours, which have functions in common."""
    waiting = set(warm_ups)

    def work_through(child: Child, first: int) -> Iterator[object]:
        for warm_up in warm_ups[first:] + warm_ups[:first]:
            if warm_up in waiting:
                waiting.remove(warm_up)
                yield from child.do(_work, warm_up)
                with kernel_mode(Mode.LOAD):
                    _run(warm_up)

    # A child may die or not start, and its kernels may not reach this process: the disk is full or
    # read-only, or the source has changed. A fault in a kernel is raised when it is compiled here.
    with suppress(Exception), ExitStack() as stack:
        children = [stack.enter_context(closing(Child())) for _ in range(count)]
        yield from zip_longest(
            *(work_through(child, k * len(warm_ups) // count) for k, child in enumerate(children))
        )


def _work(warm_up: WarmUp, *_: object) -> None:
    _run(warm_up)


def _run(warm_up: WarmUp) -> None:
    if warm_up not in _ready:
        warm_up(smallest_incumbent())
        _ready.add(warm_up)
