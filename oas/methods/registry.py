"""The names of the methods. To add a method, write its module and give it a row here.

`running.Method` says what the module must hold.
"""

from typing import NamedTuple


class MethodRow(NamedTuple):
    """The module of a method, which is imported on first use, and what the method can do.

    A method that `relaxes` can report its LP relaxation. A method that `has_first_plan` shows a
    quick plan while its kernels compile.
    """

    module: str
    relaxes: bool = False
    has_first_plan: bool = False


METHODS = {
    "auto": MethodRow("oas.methods.auto", has_first_plan=True),
    "search": MethodRow("oas.methods.local_search", has_first_plan=True),
    "bk": MethodRow("oas.methods.milp", relaxes=True),
    "bk-strong": MethodRow("oas.methods.milp", relaxes=True),
    "rosb": MethodRow("oas.methods.milp", relaxes=True),
}
