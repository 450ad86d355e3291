"""How the command line spells a keyword: as a flag that is ready to paste."""

import os
import re
import shlex
from collections.abc import Mapping

from oas.notices import Keyword

# Every other flag is its keyword with hyphens.
_IRREGULAR = {"columns": "--column", "solver_options": "--solver-option"}
_NEEDS_NO_QUOTES = re.compile(r"[\w.:/=+-]+")
# What a POSIX shell still acts on between double quotes.
_EXPANDED = re.compile(r'[$`\\"!]')


def as_flag(keyword: Keyword) -> str:
    """Return the flag with its value, repeated for each item of a list or a mapping."""
    flag = _IRREGULAR.get(keyword.name, f"--{keyword.name.replace('_', '-')}")
    value = keyword.value
    if value is None or value is True:
        return flag
    if isinstance(value, Mapping):
        value = [f"{key}={item}" for key, item in value.items()]
    items = value if isinstance(value, list) else [value]
    return " ".join(f"{flag} {shell_word(str(item))}" for item in items)


def shell_word(text: str) -> str:
    """Return text as one argument, in double quotes where they do, since cmd knows no others."""
    if _NEEDS_NO_QUOTES.fullmatch(text):
        return text
    if os.name != "nt" and _EXPANDED.search(text):
        return shlex.quote(text)
    return '"' + text.replace('"', '""') + '"'
