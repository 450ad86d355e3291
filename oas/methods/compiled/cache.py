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
from llvmlite import binding
from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.serialize import dumps

METHODS_FOLDER = Path(__file__).parent.parent
CHECKSUM_BYTES = hashlib.sha256().digest_size


@cache
def source_digest(module: str) -> str | None:
    """Fingerprint a module of the methods, with all the others that it imports, however deeply.

    Returns None where there is no source to read, as in a frozen program.
    """
    hashes: dict[str, str] = {}
    pending = [module]
    try:
        while pending:
            # Kernels live in the folders, and take nothing from the modules beside those.
            if (name := pending.pop()) not in hashes and name.count(".") > 2:
                hashes[name], imported = _read(name)
                pending += imported
    except OSError:
        return None
    return _short_hash(sorted(hashes.items())) if hashes else None


@cache
def _read(module: str) -> tuple[str, list[str]]:
    """Return the hash of a module's source, and the modules of the methods that it imports."""
    source = METHODS_FOLDER.joinpath(*module.split(".")[2:]).with_suffix(".py").read_bytes()
    lines = source.decode().splitlines()
    imported = [line.split()[1] for line in lines if line.startswith("from oas.methods.")]
    return hashlib.sha256(source).hexdigest(), imported


class KernelCache(NullCache):
    """A disk cache whose faults cost only a compilation. `on_miss` is called before one."""

    def __init__(
        self, function: Callable[..., Any], digest: str | None, on_miss: Callable[[], None]
    ) -> None:
        self._stem = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        self._digest, self._on_miss = digest, on_miss
        try:
            self._store: Any = CompileResultCacheImpl(function) if digest else None
        except RuntimeError:
            self._store = None
            logging.getLogger("oas").debug("No folder can hold the kernels; set NUMBA_CACHE_DIR.")

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the compiled kernel, or None if there is no sound file for it."""
        with suppress(Exception):  # Whatever is wrong with the file, compiling mends it.
            content = self._path(signature, context.codegen()).read_bytes()
            checksum, code = content[:CHECKSUM_BYTES], content[CHECKSUM_BYTES:]
            if checksum == hashlib.sha256(code).digest():
                # numba's runtime comes with its whole registry, which takes longer than any kernel.
                if b"NRT_" in code:
                    context.refresh()
                return self._store.rebuild(context, pickle.loads(code))
        self._on_miss()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Store the kernel, and delete those that were compiled from other source."""
        if not (self._store and self._store.check_cachable(compiled)):
            return
        path, code = self._path(signature, compiled.codegen), self._packed(compiled)
        draft = path.with_suffix(f".{secrets.token_hex(4)}.nbc")
        with suppress(OSError):
            self._store.locator.ensure_cache_path()
            for other in path.parent.glob(f"{self._stem}-*.nbc"):
                if f"-{self._digest}-" not in other.name:
                    other.unlink(missing_ok=True)
            draft.write_bytes(hashlib.sha256(code).digest() + code)
            draft.replace(path)
        with suppress(OSError):
            draft.unlink()

    def _packed(self, compiled: Any) -> bytes:
        """Pickle the machine code without its bitcode, which is slow to read and is never linked.

        numba learns from the bitcode which functions there are, so a stub names the outermost.
        """
        (name, kind, (machine_code, _)), *rest = self._store.reduce(compiled)
        wrapper = compiled.fndesc.llvm_cpython_wrapper_name
        stub = binding.parse_assembly(f'define void @"{wrapper}"() {{ ret void }}').as_bitcode()
        return bytes(dumps(((name, kind, (machine_code, stub)), *rest)))

    def _path(self, signature: Any, codegen: Any) -> Path:
        target = str(signature), codegen.magic_tuple(), numba.__version__, sys.version
        name = f"{self._stem}-{self._digest}-{_short_hash(target)}.nbc"
        return Path(self._store.locator.get_cache_path(), name)


def _short_hash(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]
