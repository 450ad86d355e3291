"""The user's rows and objective, rewritten as terms on the arcs of a schedule.

Each variable of a formulation is a sum over the arcs in use. An arc adds a constant, and multiples
of the completion and the tardiness that it leads to. So the objective and the user's rows are such
sums too, apart from the user's variables, and a search can value a schedule without a solver.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from oas.methods.compiled.units import common_unit
from oas.methods.own.annealing import walk
from oas.methods.own.annealing.walk import COMPLETION, FIXED, KINDS, TARDINESS, ArcTables
from oas.methods.own.working_model import WorkingModel
from oas.model.shop import END_OF_TIME

# With more terms on arcs than this, the annealing would be too slow to be worth its memory.
MOST_ENTRIES = 20_000_000
# An order that is late by this many orders' length is very late.
LONG_LATENESS = 10


class ArcForm(NamedTuple):
    """The user's model as terms on arcs. A schedule's score is its gains plus `constant`.

    Attributes
    ----------
    tables, rows, variables
        What the annealing reads, and the rows and the user's variables as it begins with them.
    gains
        The objective's terms, by machine, predecessor, order and kind.
    on_arcs, on_variables
        The rows as matrices. The first has a column for each entry of `gains`.
    order_worth, order_length
        About what one order adds to the score, and how long it holds a machine.
    patient_share
        The share of the orders that may be very late.
    time_unit
        A number that divides every processing and setup time, if there is one.
    soonest_start, safe_start
        When an order's setup can begin without completing before its floor: after the order's
        longest setup, and after any setup. An arc's *floor* is the earliest completion that
        the rows about its order alone allow.
    """

    tables: ArcTables
    rows: np.ndarray
    variables: np.ndarray
    gains: np.ndarray
    constant: float
    on_arcs: sparse.csc_array
    on_variables: sparse.csr_array
    order_worth: float
    order_length: float
    patient_share: float
    time_unit: float | None
    soonest_start: np.ndarray
    safe_start: np.ndarray


def arc_form_of(working: WorkingModel) -> ArcForm | None:
    """Return the model's arc form, or None if that is too large or has no usable arc."""
    shop, program, own = working.shop, working.program, np.flatnonzero(working.own)
    arcs, (matrix, rhs) = _arcs(working), _with_required(working)
    usable = np.isfinite(arcs["busy"])
    gains = -program.cost * abs(working.translation.objective(1.0))
    uses = np.bincount(matrix.indices, minlength=len(gains))
    terms, constants = _on_arcs(working, usable, (uses > 0) | (gains != 0))
    if uses @ np.diff(terms.indptr) > MOST_ENTRIES or not usable[..., :-1].any():
        return None
    by_kind = (gains @ terms).reshape(*arcs.shape, len(KINDS))
    arcs["gain"], arcs["per_time"], arcs["per_late"] = np.moveaxis(by_kind, -1, 0)
    entries, rhs = sparse.csc_array(matrix @ terms), rhs - matrix @ constants
    starts = entries.indptr[:: len(KINDS)]
    arcs["first"], arcs["end"] = starts[:-1].reshape(arcs.shape), starts[1:].reshape(arcs.shape)
    arcs["floor"] = _floors(working, matrix, rhs, entries).reshape(arcs.shape)

    by_row = sparse.csr_array(matrix[:, own])
    by_variable = sparse.csc_array(by_row)
    tables = ArcTables(
        arcs=arcs,
        entries=_records(
            walk.ENTRY,
            coefficient=entries.data,
            row=entries.indices,
            kind=entries.tocoo().col % len(KINDS),
        ),
        orders=_orders(working, arcs),
        heads=np.array([len(head) for head in shop.heads], np.int64),
        variable_links=_records(walk.LINK, coefficient=by_variable.data, to=by_variable.indices),
        row_links=_records(walk.LINK, coefficient=by_row.data, to=by_row.indices),
    )
    variables = _records(
        walk.VARIABLE,
        lower=program.lower[own],
        upper=program.upper[own],
        gain=gains[own],
        value=np.clip(0, program.lower[own], program.upper[own]),
        integer=program.integer[own],
        first=by_variable.indptr[:-1],
        end=by_variable.indptr[1:],
    )
    length = float(np.median(arcs["busy"][..., :-1][usable[..., :-1]])) or 1.0
    worth = _order_worth(tables, variables, length)
    rows = _rows(working, matrix, rhs, worth, length)
    rows["first"], rows["end"] = by_row.indptr[:-1], by_row.indptr[1:]
    soonest_start, safe_start = _starts(arcs[..., :-1])
    return ArcForm(
        tables=tables,
        rows=rows,
        variables=variables,
        gains=by_kind,
        constant=working.fixed + float(gains @ constants),
        on_arcs=entries,
        on_variables=by_row,
        order_worth=worth,
        order_length=length,
        patient_share=float(np.mean(shop.limit - shop.due > LONG_LATENESS * length)),
        time_unit=common_unit([shop.processing, shop.setup]),
        soonest_start=soonest_start,
        safe_start=safe_start,
    )


def _records(dtype: np.dtype, **fields: Any) -> np.ndarray:
    records = np.zeros(np.broadcast_shapes(*map(np.shape, fields.values())), dtype)
    for name, values in fields.items():
        records[name] = values
    return records


def _with_end(values: np.ndarray, end: Any) -> np.ndarray:
    return np.insert(values, values.shape[-1], end, axis=-1)


def _arcs(working: WorkingModel) -> np.ndarray:
    """Return the arcs with their times. An arc that cannot be used takes for ever."""
    shop, upper = working.shop, np.append(working.program.upper, 0.0)
    usable = upper[working.translation.columns("X")].reshape(shop.setup.shape) > 0
    busy = np.where(usable & ~shop.excluded, shop.setup + shop.processing[:, None], np.inf)
    return _records(walk.ARC, busy=_with_end(busy, 0), setup=_with_end(shop.setup, 0))


def _orders(working: WorkingModel, arcs: np.ndarray) -> np.ndarray:
    shop = working.shop
    release = _with_end(np.maximum(shop.release, shop.available[:, None]), 0)
    return _records(
        walk.ORDER,
        release=release,
        due=_with_end(shop.due.clip(max=END_OF_TIME), END_OF_TIME),
        limit=_with_end(shop.limit, END_OF_TIME),
        opens=np.maximum(release[:, None] + arcs["busy"], arcs["floor"]).min(axis=1),
        firm=_with_end(shop.required, True),
    )


def _with_required(working: WorkingModel) -> tuple[sparse.csr_array, np.ndarray]:
    """Return the user's rows, and one that asks for all the required orders if there are any."""
    matrix, rhs = working.rows.matrix, working.rows.rhs
    if not len(columns := working.translation.columns("Y")[working.shop.required]):
        return matrix, rhs
    row = sparse.csr_array(
        (-np.ones(len(columns)), columns, [0, len(columns)]), (1, len(working.own))
    )
    return sparse.vstack([matrix, row], format="csr"), np.append(rhs, -len(columns))


def _on_arcs(
    working: WorkingModel, usable: np.ndarray, wanted: np.ndarray
) -> tuple[sparse.csr_array, np.ndarray]:
    """Return each wanted column as terms, by arc and kind, and as a constant."""
    columns, terms, coefficients = [], [], []
    wanted, ids = np.append(wanted, False), np.arange(usable.size).reshape(usable.shape)
    for name, kind, coefficient in _meanings(working):
        if name in working.record.variables:
            part = np.s_[..., -1:] if name.endswith("_end") else np.s_[..., :-1]
            column = np.broadcast_to(_by_arc(name, working, usable.shape), ids[part].shape)
            used = usable[part] & wanted[column] & (np.asarray(coefficient) != 0)
            columns.append(column[used])
            terms.append(len(KINDS) * ids[part][used] + kind)
            coefficients.append(np.broadcast_to(coefficient, used.shape)[used])
    places = np.concatenate(columns), np.concatenate(terms)
    shape, constants = (len(working.own), len(KINDS) * usable.size), np.zeros(len(working.own))
    if "R" in working.record.variables:
        constants[working.translation.columns("R")] = -working.shop.rejection_penalty
    return sparse.csr_array((np.concatenate(coefficients), places), shape), constants


def _by_arc(name: str, working: WorkingModel, shape: tuple[int, ...]) -> np.ndarray:
    """Return a variable's columns with an axis each for machine, predecessor and order."""
    columns, (machines, rows, _) = working.translation.columns(name), shape
    if name in ("X", "Z", "X_end", "Z_end"):
        return columns.reshape(machines, rows, -1)
    return columns.reshape(-1, 1, rows - 1)


def _meanings(working: WorkingModel) -> Iterator[tuple[str, int, Any]]:
    """Yield what an arc adds to each variable of a formulation: a kind of term and its factor."""
    shop = working.shop
    yield from ((name, FIXED, 1.0) for name in ("X", "X_end", "Y", "Y_on"))
    yield from ((name, COMPLETION, 1.0) for name in ("Z", "Z_end", "C"))
    yield "T", TARDINESS, 1.0
    yield "T_on", TARDINESS, 1.0
    yield "T_on", FIXED, shop.due[:, None].clip(max=0)  # T_on leaves out the overdue time.
    yield "R", FIXED, shop.revenue + shop.rejection_penalty - shop.setup_cost
    yield "R", TARDINESS, -shop.weight[:, None]
    if "extra_setup" in working.record.variables:
        setup = np.where(_by_arc("X", working, shop.setup.shape) < 0, END_OF_TIME, shop.setup)
        yield "extra_setup", FIXED, setup - setup.min(axis=1, keepdims=True)


def _floors(
    working: WorkingModel, matrix: sparse.csr_array, rhs: np.ndarray, entries: sparse.csc_array
) -> np.ndarray:
    """Return for each arc the soonest completion that the rows about its order alone allow."""
    rows, terms = matrix.tocoo(), entries.tocoo()
    order = working.rows.columns.order[rows.col]
    unsuited = (order != order[matrix.indptr[rows.row]]) | (order < 0)
    alone = np.bincount(rows.row, unsuited, len(rhs)) == 0
    alone[terms.row[terms.col % len(KINDS) == TARDINESS]] = False
    used = alone[terms.row] & (terms.col % len(KINDS) == COMPLETION) & (terms.data < 0)
    floors = np.zeros(entries.shape[1] // len(KINDS))
    if used.any():
        row, column = terms.row[used], terms.col[used]
        fixed = entries[row, column - COMPLETION + FIXED]
        np.maximum.at(floors, column // len(KINDS), (rhs[row] - fixed) / terms.data[used])
    return floors


def _starts(arcs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    begin, usable = (arcs["floor"] - arcs["busy"]).clip(0), np.isfinite(arcs["busy"])
    safe = begin.max(axis=1)
    return np.minimum(begin.min(axis=1, where=usable, initial=np.inf), safe), safe


def _order_worth(tables: ArcTables, variables: np.ndarray, length: float) -> float:
    """Return what a typical arc gains, plus what a delay of one order's length can cost it."""
    arcs, orders = tables.arcs[..., :-1], tables.orders[:, None, :-1]
    lateness = ((orders["limit"] - orders["due"]) / LONG_LATENESS).clip(0, length)
    worth = abs(arcs["gain"]) + abs(arcs["per_time"]) * length + abs(arcs["per_late"]) * lateness
    own = np.abs(variables["gain"]) * np.where(variables["integer"], 1.0, length)
    typical = np.median(worth[np.isfinite(arcs["busy"])]) or worth[np.isfinite(arcs["busy"])].mean()
    return float(typical or own.max(initial=0) or 1.0)


def _rows(
    working: WorkingModel, matrix: sparse.csr_array, rhs: np.ndarray, worth: float, length: float
) -> np.ndarray:
    """Return the rows, weighted so that an excess of one usual term costs an order's worth."""
    terms = matrix.tocoo()
    sizes = np.abs(terms.data) * np.where(working.rows.columns.delay[terms.col] > 0, length, 1.0)
    counts = np.bincount(terms.row, minlength=len(rhs)).clip(1)
    usual = np.exp(np.bincount(terms.row, np.log(sizes), len(rhs)) / counts)
    return _records(
        walk.ROW,
        rhs=rhs,
        tolerance=walk.TOLERANCE * (np.abs(rhs) + usual),
        weight=worth / usual,
        usual_weight=worth / usual,
    )
