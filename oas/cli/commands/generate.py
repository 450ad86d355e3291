"""`oas generate`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import oas
from oas.cli import files
from oas.cli.errors import ExitCode
from oas.cli.options import option

VARIANTS = "Variants"


def generate(
    count: Annotated[
        int | None, typer.Argument(metavar="N", help="The number of orders.", show_default=False)
    ] = None,
    *,
    orders: Annotated[int | None, option("--orders --n -n", "N", "Another way to give N.")] = None,
    output: Annotated[
        list[Path],
        option("--output -o", "FILE", "Save as .txt (benchmark), .csv, .xlsx or .nc. May repeat."),
    ],
    tau: Annotated[float, option("--tau", "0..1", "The tardiness factor.")] = 0.5,
    due_range: Annotated[float, option("--R -R --range", "0..1", "The due date range.")] = 0.5,
    seed: Annotated[int, option("--seed", "N", "The same seed gives the same instance.")] = 0,
    families: Annotated[
        int | None,
        option("--families", "K", "No setup within a family, and long ones between.", VARIANTS),
    ] = None,
    time_unit: Annotated[
        str, option("--time-unit", "UNIT", "whole, quarters or seconds.", VARIANTS)
    ] = "whole",
    decimal_revenue: Annotated[
        bool, option("--decimal-revenue", "", "Revenues with cents.", VARIANTS)
    ] = False,
    window: Annotated[
        float | None,
        option("--window", "FACTOR", "Deadline − due, in processing times; else R.", VARIANTS),
    ] = None,
    proportional_revenue: Annotated[
        bool, option("--proportional-revenue", "", "Revenue in step with processing.", VARIANTS)
    ] = False,
    no_release: Annotated[
        bool, option("--no-release", "", "Set release dates to 0.", VARIANTS)
    ] = False,
    kind: Annotated[
        str, option("--kind", "KIND", "auction, backlog (no prices) or mixed.", VARIANTS)
    ] = "auction",
    forbidden: Annotated[
        float, option("--forbidden", "0..1", "The share of forbidden changeovers.", VARIANTS)
    ] = 0.0,
    machines: Annotated[int, option("--machines", "N", "The number of machines.", VARIANTS)] = 1,
    alike: Annotated[bool, option("--alike", "", "Machines that do not differ.", VARIANTS)] = False,
) -> ExitCode:
    """Draw a random instance like the benchmark's, or a variant of one."""
    if len(sizes := {size for size in (count, orders) if size is not None}) != 1:
        raise oas.InputError("give the number of orders once, as in: oas generate 50 -o orders.txt")
    files.check_outputs(output, ())
    instance = oas.generate(
        sizes.pop(),
        tau=tau,
        R=due_range,
        seed=seed,
        families=families,
        time_unit=time_unit,
        decimal_revenue=decimal_revenue,
        window=window,
        proportional_revenue=proportional_revenue,
        release=not no_release,
        kind=kind,
        forbidden=forbidden,
        machines=machines,
        alike=alike,
    )
    return files.save_each(output, partial(oas.write, instance))
