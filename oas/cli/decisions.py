"""--require, --reject, --freeze and --ignore-release: what the planner has settled already."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from oas.cli.options import IgnoreRelease, option

if TYPE_CHECKING:
    import xarray as xr


def _orders(flag: str, text: str) -> Any:
    return option(flag, "A,B", f"{text} May repeat.", "Deciding orders")


@dataclass(frozen=True)
class Decisions:
    """The options that change the instance before it is solved."""

    require: Annotated[list[str] | None, _orders("--require", "Orders to accept.")] = None
    reject: Annotated[list[str] | None, _orders("--reject", "Orders to turn down.")] = None
    freeze: Annotated[
        list[str] | None, _orders("--freeze", "Orders that run first, in turn; M=A,B on machine M.")
    ] = None
    ignore_release: IgnoreRelease = False

    def keywords(self, instance: "xr.Dataset") -> dict[str, Any]:
        """Return the options as keywords of `oas.solve`."""
        from oas.model.instance import labels, machine_labels

        known = set(labels(instance))
        lists = {"require": self.require, "reject": self.reject}
        return {
            **{name: list(split_labels(given or (), known)) for name, given in lists.items()},
            "freeze": _heads(self.freeze or (), known, machine_labels(instance)),
            "ignore_release": self.ignore_release,
        }


def _heads(
    arguments: Iterable[str], orders: Collection[str], machines: Collection[str]
) -> list[str] | dict[str, list[str]]:
    """Return the frozen orders, by machine if an argument begins with one; "" is then any."""
    heads: dict[str, list[str]] = {}
    for argument in arguments:
        machine, listed = "", argument
        if "=" in argument and not {*split_labels([argument], orders)} <= {*orders}:
            named = [name for name in machines if argument.startswith(f"{name}=")]
            machine = max(named, key=len, default=argument.partition("=")[0])
            listed = argument[len(machine) + 1 :]
        heads.setdefault(machine.strip(), []).extend(split_labels([listed], orders))
    return heads if any(heads) else heads.get("", [])


def split_labels(arguments: Iterable[str], known: Collection[str]) -> Iterator[str]:
    """Split each argument at its commas, except those inside a known label.

    The longest known label wins, so beside an order "A,B" the orders A and B need a flag each.
    """
    most_pieces = 1 + max((label.count(",") for label in known), default=0)
    for argument in arguments:
        pieces = argument.split(",")
        while pieces:
            for count in range(min(len(pieces), most_pieces), 0, -1):
                joined = ",".join(pieces[:count])
                label = joined if joined in known else joined.strip()
                if label in known:
                    break
            del pieces[:count]
            if label:
                yield label
