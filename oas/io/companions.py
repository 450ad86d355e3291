"""The files beside a text order book, which stand in for a workbook's other sheets."""

import hashlib
import os
from pathlib import Path

KINDS = ("setups", "machines", "settings")
_SEAL = b"# Written with the order book, and replaced with it unless edited:"
_FINGERPRINT_DIGITS = 16


def companion(path: Path, kind: str) -> Path:
    """Return where a part of a book is kept: orders.setups.csv for orders.csv."""
    return path.with_name(f"{path.stem}.{kind}{'.toml' if kind == 'settings' else path.suffix}")


def companions(path: Path) -> dict[str, Path]:
    """Return those that exist."""
    found = {kind: companion(path, kind) for kind in KINDS} if path.name else {}
    return {kind: file for kind, file in found.items() if os.path.isfile(file)}  # noqa: PTH113


def sealed(settings: bytes, machines: bytes | None) -> bytes:
    """Return a file of settings whose first line marks it and its machine table as ours."""
    prints = (_fingerprint(content) for content in (settings, machines) if content is not None)
    return b" ".join([_SEAL, *prints]) + b"\n" + settings


def users_own(path: Path) -> dict[str, Path]:
    """Return the settings and the machine table beside a book, unless they are as `sealed`."""
    found = {kind: file for kind, file in companions(path).items() if kind != "setups"}
    contents = {kind: file.read_bytes() for kind, file in found.items()}
    seal, _, contents["settings"] = contents.get("settings", b"").partition(b"\n")
    prints = seal.split() if seal.startswith(_SEAL) else []
    return {
        kind: file for kind, file in found.items() if _fingerprint(contents[kind]) not in prints
    }


def _fingerprint(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest()[:_FINGERPRINT_DIGITS].encode()
