"""The reading options, applied to a file that holds a whole instance or a result already."""

from dataclasses import replace

import xarray as xr

from oas.errors import InputError
from oas.io.book.columns.conventions import Conventions
from oas.io.book.columns.durations import Timescale
from oas.io.book.columns.fields import MACHINES
from oas.io.book.columns.unused import name_unused
from oas.io.book.contents import list_machines, now
from oas.io.book.machines import Machines, read_machines, shared
from oas.io.book.opening import Files
from oas.io.book.setups.rate import with_setup_rate
from oas.io.book.sheets import choose_table, named
from oas.io.kinds import kind_of
from oas.io.options import ReadOptions
from oas.model.calendar import Calendar
from oas.model.extras import move_aside
from oas.model.goals import goal_of, with_goal
from oas.model.instance import machine_labels, validate
from oas.model.shifts import parse_shifts
from oas.notices import Keyword, Place, listing


def with_options(
    dataset: xr.Dataset, place: Place, options: ReadOptions, files: Files
) -> xr.Dataset:
    """Return a benchmark instance or a NetCDF file's contents, changed as the options ask."""
    for name in ("setups", "after", "products", "bottleneck", "skip_status"):
        if getattr(options, name):
            own = "its own setups" if name in ("setups", "after") else "no order table"
            text = " goes with an order table"
            raise InputError(place, f" holds {own}; ", Keyword(name), text, code="option")
    dataset = _with_time(dataset, place, options)
    changes = {
        "machines": options.machines or options.machine_names,
        "goal": options.goal not in (None, goal_of(dataset)),
        "setup_cost": options.setup_cost,
    }
    if not (changed := [Keyword(name) for name, asked in changes.items() if asked]):
        return dataset
    if kind_of(dataset) != "instance":
        text = " holds finished work; give the order book, to plan it with "
        raise InputError(place, text, *listing("and", *changed), code="option")
    if changes["machines"]:
        dataset = _on_machines(dataset, place, _machines(dataset, options, files))
    return with_setup_rate(
        validate(with_goal(dataset, options.goal), str(place)), options.setup_cost
    )


def _with_time(dataset: xr.Dataset, place: Place, options: ReadOptions) -> xr.Dataset:
    """Record what the times mean, unless the file has settled that already."""
    start = options.start or (now() if options.shifts or options.closed else None)
    attrs = {"time_unit": options.unit} if options.unit else {}
    if start is not None:
        attrs = Calendar.parse(start, options.unit, options.shifts, options.closed).attrs
    changed = {key for key, value in attrs.items() if dataset.attrs.get(key) != value}
    if changed and (kind_of(dataset) != "instance" or changed & dataset.attrs.keys()):
        raise InputError(
            place,
            " has its times fixed already; leave out ",
            *listing("and", *map(Keyword, ("start", "unit", "shifts", "closed"))),
            ", or read the order table again with them",
            code="option",
        )
    return dataset.assign_attrs(attrs)


def _machines(instance: xr.Dataset, options: ReadOptions, files: Files) -> Machines:
    calendar, unit = Calendar.of(instance), instance.attrs.get("time_unit")
    if options.machines is not None:
        tables = files.tables(files.file(options.machines, "the open file of machines"), options)
        found = choose_table(
            named(tables, options.sheet.machines), MACHINES, options.columns, given=True
        )
        if rows := found and list_machines(found):
            timescale = Timescale(unit or "hours", bool(unit), parse_shifts(""))
            conventions = Conventions(options.decimal, options.date_order, None, timescale)
            if any(rows.filled(name) for name in ("after", "shifts", "closed")):
                text = ": a machine's own hours and what it ran last go with an order table"
                raise InputError(rows.table.place, text, code="option")
            rows = replace(rows, header=rows.header.without("setup"))  # It has its own setups.
            name_unused([(rows.table, rows.header)])
            return read_machines(rows, conventions.under(calendar))
    return Machines.alike(options.machine_names or [""], calendar)


def _on_machines(instance: xr.Dataset, place: Place, machines: Machines) -> xr.Dataset:
    if machine_labels(instance):
        raise InputError(
            place, " has its machines already; leave out ", Keyword("machines"), code="option"
        )
    instance = machines.put_on(move_aside(instance, ["machine"]))
    return instance.assign(processing=instance["processing"].variable / shared(machines.speed))
