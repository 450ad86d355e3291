"""`oas generate`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import oas
from oas.cli import files
from oas.cli.errors import ExitCode
from oas.cli.options import option

VARIANTS = "For auction, backlog and mixed"
PLANTS = "For presses, lines and jobs"
KINDS = "auction, backlog (no prices) or mixed; or a plant: presses, lines or jobs."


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
    seed: Annotated[int, option("--seed", "N", "The same seed gives the same instance.")] = 0,
    kind: Annotated[str, option("--kind", "KIND", KINDS)] = "auction",
    machines: Annotated[int, option("--machines", "N", "The number of machines.")] = 1,
    families: Annotated[
        int | None, option("--families", "K", "No setup within a family, and long ones between.")
    ] = None,
    release: Annotated[
        bool | None,
        option("--release/--no-release", "", "Release dates; by default only plants have none."),
    ] = None,
    tau: Annotated[float, option("--tau", "0..1", "The tardiness factor.", VARIANTS)] = 0.5,
    due_range: Annotated[
        float, option("--R -R --range", "0..1", "The due date range.", VARIANTS)
    ] = 0.5,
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
    forbidden: Annotated[
        float, option("--forbidden", "0..1", "The share of forbidden changeovers.", VARIANTS)
    ] = 0.0,
    alike: Annotated[bool, option("--alike", "", "Machines that do not differ.", VARIANTS)] = False,
    load: Annotated[
        float, option("--load", "FACTOR", "The work, as a share of the machines' time.", PLANTS)
    ] = 1.0,
    firm: Annotated[float, option("--firm", "0..1", "The share of required orders.", PLANTS)] = 0.8,
    deadlines: Annotated[
        bool, option("--deadlines", "", "Deadlines, which some plan can meet.", PLANTS)
    ] = False,
    setup_costs: Annotated[
        bool, option("--setup-costs", "", "Changeovers cost money.", PLANTS)
    ] = False,
) -> ExitCode:
    """Draw a random instance like the benchmark's, a variant of one, or a plant."""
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
        release=release,
        kind=kind,
        forbidden=forbidden,
        machines=machines,
        alike=alike,
        load=load,
        firm=firm,
        deadlines=deadlines,
        setup_costs=setup_costs,
    )
    return files.save_each(output, partial(oas.write, instance))
