"""The methods, behind one interface. To add one, write its module and give it a row here."""

from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple, Protocol

if TYPE_CHECKING:
    from oas.methods.tracker import Tracker


class Method(Protocol):
    """The functions of a method's module."""

    def prepare(self) -> None:
        """Compile or load whatever `run` needs. This is off the clock."""

    def run(self, tracker: "Tracker") -> None:
        """Give the tracker schedules and bounds for its shop, until it says stop or all is done."""


class MethodRow(NamedTuple):
    """A method's module, which is loaded on first use; and whether it has an LP relaxation."""

    module: str
    relaxes: bool = False


METHODS = {
    "auto": MethodRow("oas.methods.auto"),
    "search": MethodRow("oas.methods.local_search"),
    "bk": MethodRow("oas.methods.milp", relaxes=True),
    "bk-strong": MethodRow("oas.methods.milp", relaxes=True),
    "rosb": MethodRow("oas.methods.milp", relaxes=True),
}


def load_method(name: str = "auto") -> Method:
    """Return a method that is ready to run."""
    method: Method = import_module(METHODS[name].module)
    method.prepare()
    return method
