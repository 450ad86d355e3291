"""The options that commands share, singly and in groups.

A command takes a whole group as one keyword-only parameter, such as ``reading: Reading``;
`spread_groups` shows Typer the group's fields in its place.
"""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from oas.errors import InputError
from oas.methods.registry import METHODS

T = TypeVar("T")


def option(flag: str, metavar: str | None, text: str, panel: str | None = None) -> Any:
    """Declare an option. Paths go unchecked here, since the readers' messages say more."""
    return typer.Option(
        *flag.split(), metavar=metavar or "", help=text, rich_help_panel=panel, readable=False
    )


def file_argument(text: str) -> Any:
    """Declare the file that a command works on."""
    return typer.Argument(metavar="FILE", help=text, show_default=False, readable=False)


def _solving(flag: str, metavar: str | None, text: str) -> Any:
    return option(flag, metavar, text, "Solving")


def _reading(flag: str, metavar: str, text: str) -> Any:
    return option(flag, metavar, text, "Reading an order book")


Json = Annotated[bool, option("--json", None, "Print one JSON object, and nothing else.")]
Everything = Annotated[
    bool, option("--all", None, "Print every order, however many. A pipe always gets them all.")
]
Outputs = Annotated[
    list[Path] | None,
    option(
        "--output -o",
        "FILE",
        "Save as .nc, .xlsx, .csv, .json, .html, .png, .svg or .pdf. May repeat.",
    ),
]

Method = Annotated[str, _solving("--method", "NAME", f"One of {', '.join(METHODS)}.")]
Solver = Annotated[str, _solving("--solver", "NAME", "The MILP solver; 'oas solvers' lists them.")]
TimeLimit = Annotated[float, _solving("--time-limit", "SECONDS", "Stop after this long.")]
Gap = Annotated[float, _solving("--gap", "FRACTION", "Stop this near the bound; 0.01 is 1 %.")]
Threads = Annotated[int | None, _solving("--threads", "N", "Cores to use; all by default.")]
Seed = Annotated[int, _solving("--seed", "N", "Seed of the random choices.")]
IgnoreRelease = Annotated[bool, _solving("--ignore-release", None, "Set release dates to 0.")]
Relax = Annotated[bool, _solving("--relax", None, "Report the LP relaxation as the bound.")]
SolverOptions = Annotated[
    list[str] | None,
    _solving("--solver-option", "KEY=VALUE", "An option under the solver's own name. May repeat."),
]
Now = Annotated[
    str | None,
    option("--now", "WHEN", "No setup begins before this date or time, or 'now'.", "Re-planning"),
]


@dataclass(frozen=True)
class Reading:
    """How to read an order book."""

    setups: Annotated[
        Path | None, _reading("--setups", "FILE", "The setup table, by order or by family.")
    ] = None
    products: Annotated[
        Path | None,
        _reading("--products", "FILE", "Each product's family, rate, price and machines."),
    ] = None
    machines: Annotated[
        str | None,
        _reading("--machines", "FILE|N|A,B", "The machine table, or a number, or names."),
    ] = None
    settings: Annotated[
        Path | None,
        _reading("--settings", "FILE", "A TOML file of these options. Flags outrank it."),
    ] = None
    goal: Annotated[
        str | None,
        _reading(
            "--goal", "GOAL", "revenue, lateness or count. Default: revenue if there are prices."
        ),
    ] = None
    setup_cost: Annotated[
        str | None, _reading("--setup-cost", "RATE", "Money for setup time, as in 40 or 40/h.")
    ] = None
    skip_status: Annotated[
        list[str] | None,
        _reading("--skip-status", "STATUS", "Leave out the rows with this status too. May repeat."),
    ] = None
    bottleneck: Annotated[
        str | None,
        _reading("--bottleneck", "MACHINE", "Of a routing, plan only this machine's rows."),
    ] = None
    column: Annotated[
        list[str] | None,
        _reading(
            "--column",
            "NAME=HEADER",
            "Map a column, as in due=Wanted; weight= ignores one. May repeat.",
        ),
    ] = None
    after: Annotated[
        str | None, _reading("--after", "LABEL", "The family or order that the machine last ran.")
    ] = None
    start: Annotated[
        str | None,
        _reading("--start", "DATE", "When the plan begins, as in 2027-03-01. Default: now."),
    ] = None
    unit: Annotated[
        str | None, _reading("--unit", "UNIT", "Unit of durations, such as minutes or hours.")
    ] = None
    shifts: Annotated[
        str | None, _reading("--shifts", "HOURS", "Working hours, as in 'Mon-Fri 06:00-22:00'.")
    ] = None
    closed: Annotated[
        list[str] | None, _reading("--closed", "DATE", "A day with no work. May repeat.")
    ] = None
    encoding: Annotated[
        str | None, _reading("--encoding", "NAME", "Text encoding, such as cp1250.")
    ] = None
    decimal: Annotated[
        str | None, _reading("--decimal", "MARK", "The decimal mark: '.' or ','.")
    ] = None
    date_order: Annotated[
        str | None, _reading("--date-order", "ORDER", "How to read 03/04/2027: dmy or mdy.")
    ] = None
    sheet: Annotated[
        str | None, _reading("--sheet", "NAME", "The workbook's sheet that holds the orders.")
    ] = None

    def keywords(self) -> dict[str, Any]:
        """Return the options that were given, as keywords of `oas.read`."""
        given = vars(self) | {"column": None, "columns": pairs(self.column, "--column", empty=True)}
        # An empty value takes back what the settings say.
        return {x: y for x, y in given.items() if y or (y == "" and self.settings)}

    def files(self) -> list[Path | None]:
        """Return the files that the options name, there or in the settings."""
        from oas.io.options import is_path
        from oas.io.settings import merged, with_settings

        settings = merged(with_settings(self.keywords())).items()
        return [self.settings, *(Path(value) for name, value in settings if is_path(name, value))]


def pairs(items: Iterable[str] | None, flag: str, *, empty: bool = False) -> dict[str, str]:
    """Return the KEY=VALUE arguments of a repeated option, whose values may be `empty` or not."""
    found = {}
    for item in items or ():
        key, equals, value = (part.strip() for part in item.partition("="))
        if not (key and equals and (value or empty)):
            raise InputError(f"{flag} takes KEY=VALUE, not {item!r}")
        found[key] = value
    return found


def parse_solver_options(items: Iterable[str] | None) -> dict[str, Any]:
    """Return --solver-option arguments, with numbers and truth values as such."""
    return {key: _typed(value) for key, value in pairs(items, "--solver-option").items()}


def _typed(text: str) -> bool | int | float | str:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return {"true": True, "false": False}.get(text.lower(), text)


def spread_groups(command: Callable[..., T]) -> Callable[..., T]:
    """Replace each dataclass parameter of a command by that dataclass's fields."""
    groups: dict[str, Any] = {}
    parameters: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command).parameters.items():
        if is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            parameters += inspect.signature(groups[name]).parameters.values()
        else:
            parameters.append(parameter)

    @wraps(command)
    def gather(**values: Any) -> T:
        for name, group in groups.items():
            values[name] = group(**{key: values.pop(key) for key in group.__dataclass_fields__})
        return command(**values)

    flat = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    gather.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    gather.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return gather
