"""Writing a file so that a failure or a kill never damages the one it replaces."""

import os
import secrets
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from oas.errors import InputError

T = TypeVar("T")

# On Windows a virus scanner or an indexer holds a new file for a moment, and a rename is refused.
# These are the waits before each further try.
RETRY_SECONDS = (0.01, 0.03, 0.1, 0.3, 1.0)
# Of the target's name in the temporary one, which must fit the file system's limit too.
LONGEST_STEM = 40


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise InputError now if `path` cannot be written later. Nothing is left behind."""
    with _reported(path):
        _discard(_reserve(_target(path), Path(path).suffix))


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which replaces `path` if the block succeeds.

    A symbolic link is followed, and an existing file keeps its permissions. Any OSError becomes an
    InputError that names `path`, and a read-only file is refused. A kill can leave the hidden
    temporary file behind.
    """
    with _reported(path):
        target = _target(path)
        temporary = _reserve(target, Path(path).suffix)
        try:
            if target.exists():
                # Some network drives have no permissions to copy.
                with suppress(OSError):
                    shutil.copymode(target, temporary)
            yield temporary
            # Without this, a power cut could keep the new name but not the new contents.
            with _retried(lambda: temporary.open("r+b")) as file:
                os.fsync(file.fileno())
            _retried(lambda: temporary.replace(target))
        finally:
            _discard(temporary)


def _retried(step: Callable[[], T]) -> T:
    for seconds in RETRY_SECONDS:
        with suppress(PermissionError):
            return step()
        time.sleep(seconds)
    return step()


def _discard(temporary: Path) -> None:
    with suppress(OSError):
        _retried(temporary.unlink)


@contextmanager
def _reported(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        advice = "choose another place"
        if isinstance(error, PermissionError):
            advice = f"close it if it is open in another program, or {advice}"
        raise InputError(f"cannot write {path}: {error.strerror or error}; {advice}") from error


def _target(path: str | os.PathLike[str]) -> Path:
    target = Path(os.path.realpath(Path(path).expanduser()))
    if not target.parent.is_dir():
        raise InputError(
            f"cannot write {path}: the folder {target.parent} does not exist; create it first"
        )
    if target.exists():
        if not target.is_file():
            kind = "a folder" if target.is_dir() else "not a regular file"
            raise InputError(f"cannot write {path}: it is {kind}; give the name of a file")
        # A rename would ignore a read-only flag, and on Windows meet a lock only after the work.
        if not target.stat().st_mode & 0o222:
            raise InputError(f"cannot write {path}: it is read-only; choose another name")
        _retried(lambda: target.open("r+b")).close()
    return target


def _reserve(target: Path, suffix: str) -> Path:
    temporary = target.with_name(
        f".{target.stem[:LONGEST_STEM]}.{secrets.token_hex(4)}.tmp{suffix}"
    )
    temporary.touch(exist_ok=False)
    return temporary
