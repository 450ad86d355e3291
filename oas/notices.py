"""Faults and notices as data, which become words only where they are shown.

A message is given in parts, as to `print`::

    InputError(Place("a.csv"), " has no setups; give ", Keyword("setups"), code="no-setups")

Python shows the keyword as it is. The command line, inside `spelled`, shows its flag.
"""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass(frozen=True)
class Keyword:
    """An argument of a public function, with the value that was given or that is advised."""

    name: str
    value: object = None

    def __str__(self) -> str:
        return SPELLING.get()(self)


@dataclass(frozen=True)
class Place:
    """A file, or one of its sheets."""

    file: str
    sheet: str = ""

    def __str__(self) -> str:
        return f"{self.file}, sheet {self.sheet!r}" if self.sheet else self.file


@dataclass(frozen=True)
class Finding:
    """One fault or notice.

    `code` names its kind. `row` and `column` count from 1, as a spreadsheet does, and `value` is
    what was found there. `file`, `sheet` and `keywords` follow from the `parts` of its message.
    """

    parts: tuple[object, ...]
    code: str = ""
    row: int | None = None
    column: int | None = None
    value: object = None

    @property
    def place(self) -> Place:
        """The first place that the message names; its file is "" if there is none."""
        return next((part for part in self.parts if isinstance(part, Place)), Place(""))

    @property
    def file(self) -> str:
        """The file's name, or ""."""
        return self.place.file

    @property
    def sheet(self) -> str:
        """The sheet's name, or ""."""
        return self.place.sheet

    @property
    def keywords(self) -> list[Keyword]:
        """The settings that resolve it."""
        return [part for part in self.parts if isinstance(part, Keyword)]

    def __str__(self) -> str:
        return "".join(map(str, self.parts))


def as_python(keyword: Keyword) -> str:
    """Return a keyword as it is written in a call."""
    name, value = keyword.name, keyword.value
    if isinstance(value, str | list | Mapping):
        return f"{name}={json.dumps(value, ensure_ascii=False, default=str)}"
    return f"{name}={'…' if value is None else repr(value)}"


Spelling = Callable[[Keyword], str]
SPELLING: ContextVar[Spelling] = ContextVar("spelling", default=as_python)


@contextmanager
def spelled(spelling: Spelling) -> Iterator[None]:
    """Word each keyword this way, in this thread, until the block ends."""
    token = SPELLING.set(spelling)
    try:
        yield
    finally:
        SPELLING.reset(token)


def listing(conjunction: str, *items: object) -> list[object]:
    """Return the parts of a message that read "a, b and c" or "a, b or c"."""
    parts = [part for item in items for part in (", ", item)][1:]
    if len(items) > 1:
        parts[-2] = f" {conjunction} "
    return parts
