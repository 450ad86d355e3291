"""Reading and writing instances, solutions and studies.

`read` and `write` load on first use, so that `oas.io.atomic` imports without xarray.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from oas.io.reading import read
    from oas.io.writing import write

__all__ = ["read", "write"]

_HOMES = {"read": "oas.io.reading", "write": "oas.io.writing"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'oas.io' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
