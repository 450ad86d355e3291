"""The cases of plants.py: those in the annealer's folder, and generated ones."""

import json
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

import oas
from oas.model.shop import Shop

# The kind, the number of orders and the number of machines.
Size = tuple[str, int, int]
SIZES = [
    *(("presses", n, m) for n, m in ((150, 3), (400, 8), (1_000, 16))),
    *(("lines", n, m) for n, m in ((120, 2), (400, 8), (800, 12))),
    *(("jobs", n, 1) for n in (300, 700)),
]
VARIED_SIZES = [("presses", 300, 6), ("lines", 300, 6), ("jobs", 400, 1)]
# The smaller size is first, since a process's peak memory is never reported below its parent's.
LARGE_SIZES = [(kind, n, m) for n, m in ((2_000, 20), (5_000, 4)) for kind in ("presses", "lines")]
SAMPLE_SIZES = [
    (kind, n, 1 if kind == "jobs" else 3)
    for kind in ("presses", "lines", "jobs")
    for n in (50, 150)
]
# The arguments of `oas.generate` that make a plant which the annealer cannot express.
EXTRAS = ("release", "deadlines", "setup_costs")


class Case(NamedTuple):
    """A plant. `make` returns a line in rival.py's format, or else an instance."""

    name: str
    orders: int
    machines: int
    make: Callable[[], dict[str, Any] | xr.Dataset]


def stored(path: Path) -> list[Case]:
    """Return the cases of a file in rival.py's format."""
    lines = map(json.loads, path.read_text().splitlines())
    return [Case(x["name"], len(x["due"]), len(x["processing"]), x.copy) for x in lines]


def generated(
    sizes: Iterable[Size], seed: int, convert: Callable[[xr.Dataset], Any], **habits: Any
) -> list[Case]:
    """Return a case for each size, which `oas.generate` draws with `habits` and then converts."""

    def make(kind: str, n: int, machines: int) -> Any:
        return convert(oas.generate(n, kind=kind, machines=machines, seed=seed, **habits))

    ending = "".join(f"+{name}" for name in EXTRAS if habits.get(name))
    return [
        Case(f"{kind}-{n}-{machines}-{seed}{ending}", n, machines, partial(make, kind, n, machines))
        for kind, n, machines in sizes
    ]


def as_line(plant: xr.Dataset) -> dict[str, Any]:
    """Return a generated plant with none of the `EXTRAS` in rival.py's format."""
    shop = Shop.of(plant)
    _, member, family = np.unique(plant["family"].values, return_index=True, return_inverse=True)
    return {
        "name": plant.attrs["name"],
        "processing": np.where(np.isinf(shop.processing), None, shop.processing).tolist(),
        "family": family.tolist(),
        "setup": shop.setup[0][np.ix_(np.append(0, member + 1), member)].tolist(),
        **{name: plant[name].values.tolist() for name in ("due", "weight", "revenue", "required")},
    }


def in_whole_times(plant: xr.Dataset) -> xr.Dataset:
    """Return a generated plant in hundredths of an hour, as CP-SAT and PyVRP need whole times."""
    times = ("processing", "release", "due", "deadline", "setup")
    scaled = {name: (100 * plant[name]).round() for name in times}
    return plant.assign(**scaled, weight=plant["weight"] / 100)


def never_late(plant: xr.Dataset) -> xr.Dataset:
    """Return a generated plant in whole times, with each deadline at the due date."""
    return in_whole_times(plant.assign(deadline=plant["due"]))
