"""Keeping compiled kernels on disk, so that stale code never runs.

numba's own cache looks only at the file of the outermost function, and writes its index before
the code, so a failed write can pair a new index with old code. Here there is no index: a file's
name says which source, signature and processor it is for, and it appears whole or not at all.
This leans on private parts of numba, which pyproject.toml therefore pins.
"""

import hashlib
import logging
import pickle
import secrets
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

METHODS_FOLDER = Path(__file__).parent.parent
CHECKSUM_BYTES = hashlib.sha256().digest_size


@cache
def source_digest(module: str) -> str:
    """Fingerprint a module of the methods, with all the others that it imports, however deeply."""
    sources: dict[str, bytes] = {}
    pending = [module]
    while pending:
        name = pending.pop()
        path = METHODS_FOLDER.joinpath(*name.split(".")[2:]).with_suffix(".py")
        # Kernels live in the folders, and take nothing from the modules beside those.
        if name not in sources and path.parent != METHODS_FOLDER:
            sources[name] = path.read_bytes()
            lines = sources[name].decode().splitlines()
            pending += [line.split()[1] for line in lines if line.startswith("from oas.methods.")]
    return _short_hash(sorted(sources.items()))


class KernelCache(FunctionCache):
    """A disk cache whose faults cost only a compilation."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._module = function.__module__
        self._stem = f"{self._module.rpartition('.')[2]}.{function.__name__}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the compiled kernel, or None if there is no sound file for it."""
        context.refresh()
        with suppress(Exception):  # Whatever is wrong with the file, compiling mends it.
            content = self._path(signature, context.codegen()).read_bytes()
            checksum, code = content[:CHECKSUM_BYTES], content[CHECKSUM_BYTES:]
            if checksum == hashlib.sha256(code).digest():
                return self._impl.rebuild(context, pickle.loads(code))
        _announce()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Store the kernel, and delete those that were compiled from other source."""
        if not self._impl.check_cachable(compiled):
            return
        path, code = self._path(signature, compiled.codegen), dumps(self._impl.reduce(compiled))
        draft = path.with_suffix(f".{secrets.token_hex(4)}.nbc")
        with suppress(OSError):
            self._impl.locator.ensure_cache_path()
            for other in path.parent.glob(f"{self._stem}-*.nbc"):
                if source_digest(self._module) not in other.name:
                    other.unlink()
            draft.write_bytes(hashlib.sha256(code).digest() + code)
            draft.replace(path)
        with suppress(OSError):
            draft.unlink()

    def _path(self, signature: Any, codegen: Any) -> Path:
        target = str(signature), codegen.magic_tuple(), numba.__version__, sys.version
        name = f"{self._stem}-{source_digest(self._module)}-{_short_hash(target)}.nbc"
        return Path(self.cache_path, name)


def _short_hash(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


@cache
def _announce() -> None:
    logging.getLogger("oas").info(
        "Compiling the kernels. This happens once, and takes about a minute."
    )
