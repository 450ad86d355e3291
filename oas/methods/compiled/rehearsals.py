"""Getting kernels ready off the clock: from disk, or else compiled side by side in children.

A rehearsal calls some kernels once, on the smallest incumbent. That finds them and their types,
so neither is listed anywhere. Children only fill the disk cache. Whatever they leave undone, for
whatever reason, is compiled in this process.
"""

import logging
import sys
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from itertools import zip_longest

from oas.methods.compiled.cache import cache_folders
from oas.methods.compiled.incumbent import Incumbent, smallest_incumbent
from oas.methods.compiled.kernel import Mode, NotCompiled, kernel_mode
from oas.methods.options import available_cores
from oas.solvers.children import POLL_SECONDS, Child

# A function at the top of a module, so that a child can import it.
Rehearsal = Callable[[Incumbent], None]

# Each child takes a few hundred MB, and compiles for itself the functions that kernels share.
MOST_CHILDREN = 4

_ready: set[Rehearsal] = set()
_compiling = threading.Lock()


def load(rehearsals: Sequence[Rehearsal]) -> list[Rehearsal]:
    """Load the kernels that are on disk, and return the rehearsals that need others."""
    with kernel_mode(Mode.LOAD):
        for rehearsal in rehearsals:
            with suppress(NotCompiled):
                _rehearse(rehearsal)
    return [rehearsal for rehearsal in rehearsals if rehearsal not in _ready]


def compile_all(
    rehearsals: Sequence[Rehearsal], threads: int | None, should_stop: Callable[[], bool]
) -> bool:
    """Compile the missing kernels, and say whether that was done before the signal to stop."""
    with closing(_compile(rehearsals, threads or available_cores())) as steps:
        return not (should_stop() or any(should_stop() for _ in steps))


def _compile(rehearsals: Sequence[Rehearsal], cores: int) -> Generator[object, None, None]:
    """Yield often, so that the caller can give up. What is compiled by then stays on disk."""
    while not _compiling.acquire(timeout=POLL_SECONDS):
        yield None
    try:
        if missing := load(rehearsals):
            # A frozen program has no source to fingerprint, so it cannot cache its kernels.
            can_save = not getattr(sys, "frozen", False) and cache_folders(load).writable
            logging.getLogger("oas").info(
                "Compiling the solver for this computer. This %stakes up to a minute, and does "
                "not count towards the time limit.",
                "happens once, " if can_save else "",
            )
            if can_save:
                yield from _in_children(missing, min(cores, MOST_CHILDREN, len(missing)))
        for rehearsal in missing:
            yield None
            _rehearse(rehearsal)
    finally:
        _compiling.release()


def _in_children(rehearsals: list[Rehearsal], count: int) -> Iterator[object]:
    """Share out the rehearsals. Neighbours have functions in common, so a child takes a row."""
    waiting = set(rehearsals)

    def shift(child: Child, first: int) -> Iterator[object]:
        for rehearsal in rehearsals[first:] + rehearsals[:first]:
            if rehearsal in waiting:
                waiting.remove(rehearsal)
                yield from child.do(_work, rehearsal)
                with kernel_mode(Mode.LOAD):
                    _rehearse(rehearsal)

    # A child may die or not start, and its kernels may not reach this process: the disk is full or
    # read-only, or the source has changed. A fault in a kernel is raised when it is compiled here.
    with suppress(Exception), ExitStack() as stack:
        children = [stack.enter_context(closing(Child())) for _ in range(count)]
        yield from zip_longest(
            *(shift(child, k * len(rehearsals) // count) for k, child in enumerate(children))
        )


def _work(rehearsal: Rehearsal, *_: object) -> None:
    _rehearse(rehearsal)


def _rehearse(rehearsal: Rehearsal) -> None:
    if rehearsal not in _ready:
        rehearsal(smallest_incumbent())
        _ready.add(rehearsal)
