"""The methods, behind one interface. To add one, write its module and give it a row here."""

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple, Protocol

if TYPE_CHECKING:
    from oas.methods.compiled.rehearsals import Rehearsal
    from oas.methods.tracker import Tracker


class Method(Protocol):
    """A method's module. Between them, its `REHEARSALS` call every kernel that `run` does."""

    REHEARSALS: Sequence["Rehearsal"]

    def run(self, tracker: "Tracker") -> None:
        """Give the tracker schedules and bounds for its shop, until it says stop or all is done."""


class MethodRow(NamedTuple):
    """A method's module, which is loaded on first use; and whether it has an LP relaxation.

    One that `drafts` shows a quick plan while it compiles. A formulation's plans stay its own.
    """

    module: str
    relaxes: bool = False
    drafts: bool = False


METHODS = {
    "auto": MethodRow("oas.methods.auto", drafts=True),
    "search": MethodRow("oas.methods.local_search", drafts=True),
    "bk": MethodRow("oas.methods.milp", relaxes=True),
    "bk-strong": MethodRow("oas.methods.milp", relaxes=True),
    "rosb": MethodRow("oas.methods.milp", relaxes=True),
}


def load_method(
    name: str = "auto",
    threads: int | None = None,
    should_stop: Callable[[], bool] = lambda: False,
    before_compiling: Callable[[], None] = lambda: None,
) -> Method | None:
    """Return a method that is ready to run, or None if its compilation was stopped."""
    method: Method = import_module(METHODS[name].module)
    if not method.REHEARSALS:
        return method
    from oas.methods.compiled import rehearsals

    if not rehearsals.load(method.REHEARSALS):
        return method
    before_compiling()
    return method if rehearsals.compile_all(method.REHEARSALS, threads, should_stop) else None
