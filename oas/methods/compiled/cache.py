"""A disk cache of compiled kernels, from which stale code is never loaded.

numba's own cache looks only at the file of the outermost function. It also writes its index before
the code, so a failed write can pair a new index with old code. This cache has no index: a file's
name says which source, signature and processor the file is for, and the file appears whole or not
at all. The cache uses private parts of numba, whose version pyproject.toml therefore limits.
"""

import hashlib
import inspect
import pickle
import secrets
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numba
from llvmlite import binding
from numba.core.caching import (
    InTreeCacheLocator,
    NullCache,
    UserProvidedCacheLocator,
    UserWideCacheLocator,
)
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from oas.errors import OasWarning

METHODS_FOLDER = Path(__file__).parent.parent
CHECKSUM_BYTES = hashlib.sha256().digest_size
CANNOT_SAVE = (
    "the compiled solver cannot be saved, so every run will compile it again; set the environment "
    "variable NUMBA_CACHE_DIR to a folder that can be written and has room"
)


@cache
def source_digest(module: str) -> str | None:
    """Fingerprint a module of the methods, with all the others that it imports, however deeply.

    Returns None where there is no source to read, as in a frozen program.
    """
    hashes: dict[str, str] = {}
    pending = [module]
    try:
        while pending:
            # Kernels live in the subpackages, and use nothing from the modules at the top.
            if (name := pending.pop()) not in hashes and name.count(".") > 2:
                hashes[name], imported = _read(name)
                pending += imported
    except OSError:
        return None
    return _short_hash(sorted(hashes.items())) if hashes else None


@cache
def _read(module: str) -> tuple[str, list[str]]:
    """Return the hash of a module's source, and the modules of the methods that it imports."""
    source = _path(module).read_bytes()
    lines = source.decode().splitlines()
    imported = []
    for line in lines:
        if line.startswith("from oas.methods."):
            _, name, _, *members = line.replace(",", " ").split()
            # What is imported from a package is itself a module.
            names = [name] if _path(name).exists() else [f"{name}.{member}" for member in members]
            imported += [each for each in names if _path(each).exists()]
    return hashlib.sha256(source).hexdigest(), imported


def _path(module: str) -> Path:
    return METHODS_FOLDER.joinpath(*module.split(".")[2:]).with_suffix(".py")


class Folders(NamedTuple):
    """The folders from which a kernel may be loaded, and the one in which it can be saved."""

    readable: list[Path]
    writable: Path | None


def cache_folders(function: Callable[..., Any]) -> Folders:
    """Return numba's cache folders for a function, as far as the first that can be written.

    They are the folder named by NUMBA_CACHE_DIR, the one beside the source, and the user's own.
    A read-only installation thus loads the kernels that were compiled when it was built. There are
    none for a function whose source cannot be fingerprinted, or for a frozen program.
    """
    if getattr(sys, "frozen", False) or source_digest(function.__module__) is None:
        return Folders([], writable=None)
    return _probe_folders(Path(inspect.getfile(function)).parent)


@cache
def _probe_folders(source_folder: Path) -> Folders:
    locators: list[Any] = [InTreeCacheLocator, UserWideCacheLocator]
    if numba.config.CACHE_DIR:  # type: ignore[attr-defined]
        locators.insert(0, UserProvidedCacheLocator)
    readable = []
    for locator in locators:
        # A locator asks for a function and a file, but its answer depends only on the folder.
        place = locator(cache_folders, str(source_folder / "__init__.py"))
        readable.append(Path(place.get_cache_path()))
        with suppress(OSError):
            place.ensure_cache_path()
            return Folders(readable, writable=readable[-1])
    return Folders(readable, writable=None)


class KernelCache(NullCache):
    """A disk cache whose faults cost only a compilation. `on_miss` is called before each one.

    `digest` is the fingerprint of the kernel's source. A kernel with no digest is not cached.
    """

    def __init__(
        self, function: Callable[..., Any], digest: str | None, on_miss: Callable[[], None]
    ) -> None:
        self._stem = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        self._digest, self._on_miss = digest, on_miss
        self._folders = cache_folders(function)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the compiled kernel, or None if no folder has a sound file for it."""
        for folder in self._folders.readable:
            with suppress(Exception):  # Whatever is wrong with the file, compiling mends it.
                content = (folder / self._name(signature, context.codegen())).read_bytes()
                checksum, code = content[:CHECKSUM_BYTES], content[CHECKSUM_BYTES:]
                if checksum == hashlib.sha256(code).digest():
                    # Loading numba's runtime is slow, so only a kernel that uses it pays for it.
                    if b"NRT_" in code:
                        context.refresh()
                    return CompileResult._rebuild(context, *pickle.loads(code))
        self._on_miss()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Store the kernel, or warn that it cannot be stored."""
        # Code that holds an address of this process would be wrong in any other process.
        if not self._folders.readable or compiled.library.has_dynamic_globals:
            return
        if folder := self._folders.writable:
            with suppress(OSError):
                self._write(folder / self._name(signature, compiled.codegen), _packed(compiled))
                return
        warnings.warn(CANNOT_SAVE, OasWarning, stacklevel=1)

    def _write(self, path: Path, code: bytes) -> None:
        """Write a file atomically, and delete this kernel's files that other source compiled to."""
        for other in path.parent.glob(f"{self._stem}-*.nbc"):
            if f"-{self._digest}-" not in other.name:
                other.unlink(missing_ok=True)
        temporary = path.with_suffix(f".{secrets.token_hex(4)}.nbc")
        try:
            temporary.write_bytes(hashlib.sha256(code).digest() + code)
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)

    def _name(self, signature: Any, codegen: Any) -> str:
        target = str(signature), codegen.magic_tuple(), numba.__version__, sys.version
        return f"{self._stem}-{self._digest}-{_short_hash(target)}.nbc"


def _packed(compiled: Any) -> bytes:
    """Pickle the machine code without its LLVM bitcode, which is slow to read and is never linked.

    numba learns from the bitcode which functions exist, so a stub names the outermost function.
    """
    (name, kind, (machine_code, _)), *rest = compiled._reduce()
    wrapper = compiled.fndesc.llvm_cpython_wrapper_name
    stub = binding.parse_assembly(f'define void @"{wrapper}"() {{ ret void }}').as_bitcode()
    return bytes(dumps(((name, kind, (machine_code, stub)), *rest)))


def _short_hash(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]
