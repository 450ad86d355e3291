"""The files beside a text order book, which stand in for a workbook's other sheets."""

import os
from pathlib import Path

KINDS = ("setups", "machines", "settings")


def companion(path: Path, kind: str) -> Path:
    """Return where a part of a book is kept: orders.setups.csv for orders.csv."""
    return path.with_name(f"{path.stem}.{kind}{'.toml' if kind == 'settings' else path.suffix}")


def companions(path: Path) -> dict[str, Path]:
    """Return those that exist."""
    found = {kind: companion(path, kind) for kind in KINDS} if path.name else {}
    return {kind: file for kind, file in found.items() if os.path.isfile(file)}  # noqa: PTH113
