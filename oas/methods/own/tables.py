"""The user's rows and objective, rewritten as terms on arcs for the annealing."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from oas.methods.compiled.units import common_unit
from oas.methods.own import walk
from oas.methods.own.judge import Judge
from oas.methods.own.walk import COMPLETION, FIXED, KINDS, TARDINESS, Tables
from oas.model.shop import END_OF_TIME

# With more terms on arcs than this, the annealing would be too slow to be worth its memory.
MOST_ENTRIES = 20_000_000
# To be late by so many orders' length is to be very late.
LONG_LATENESS = 10


class Problem(NamedTuple):
    """The tables, the rows and variables as a walk begins with them, and some sizes.

    `stake` is about what one order's fate is worth, and `busy` how long it holds a machine.
    `patient` is the share of the orders that may be very late. `on_arcs` and `on_variables` are the
    rows as matrices, the first by arc and kind. A score is the gains and the `constant`.
    `unit` divides each processing and setup time, if any number does. `begins` says when the floors
    let each setup begin: after the longest setup, and after the shortest.
    """

    tables: Tables
    rows: np.ndarray
    variables: np.ndarray
    stake: float
    busy: float
    patient: float
    on_arcs: sparse.csc_array
    on_variables: sparse.csr_array
    constant: float
    unit: float | None
    begins: tuple[np.ndarray, np.ndarray]


def problem_of(judge: Judge) -> Problem | None:
    """Return what the annealing works on, or None if that is too large or has no arc."""
    shop, program, own = judge.shop, judge.translation.program, np.flatnonzero(judge.own)
    arcs, (matrix, rhs) = _arcs(judge), _with_required(judge)
    usable = np.isfinite(arcs["busy"])
    gains = -program.cost * abs(judge.translation.objective(1.0))
    uses = np.bincount(matrix.indices, minlength=len(gains))
    terms, constants = _on_arcs(judge, usable, (uses > 0) | (gains != 0))
    if uses @ np.diff(terms.indptr) > MOST_ENTRIES or not usable[..., :-1].any():
        return None
    by_kind = (gains @ terms).reshape(*arcs.shape, len(KINDS))
    arcs["gain"], arcs["per_time"], arcs["per_late"] = np.moveaxis(by_kind, -1, 0)
    entries, rhs = sparse.csc_array(matrix @ terms), rhs - matrix @ constants
    starts = entries.indptr[:: len(KINDS)]
    arcs["first"], arcs["end"] = starts[:-1].reshape(arcs.shape), starts[1:].reshape(arcs.shape)
    arcs["floor"] = _floors(judge, matrix, rhs, entries).reshape(arcs.shape)

    by_row = sparse.csr_array(matrix[:, own])
    by_variable = sparse.csc_array(by_row)
    tables = Tables(
        arcs=arcs,
        entries=_records(
            walk.ENTRY,
            coefficient=entries.data,
            row=entries.indices,
            kind=entries.tocoo().col % len(KINDS),
        ),
        orders=_orders(judge, arcs),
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
    busy = float(np.median(arcs["busy"][..., :-1][usable[..., :-1]])) or 1.0
    stake = _stake(tables, variables, busy)
    rows = _rows(judge, matrix, rhs, stake, busy)
    rows["first"], rows["end"] = by_row.indptr[:-1], by_row.indptr[1:]
    return Problem(
        tables=tables,
        rows=rows,
        variables=variables,
        stake=stake,
        busy=busy,
        patient=float(np.mean(shop.limit - shop.due > LONG_LATENESS * busy)),
        on_arcs=entries,
        on_variables=by_row,
        constant=judge.fixed + float(gains @ constants),
        unit=common_unit([shop.processing, shop.setup]),
        begins=_begins(arcs[..., :-1]),
    )


def _records(dtype: np.dtype, **fields: Any) -> np.ndarray:
    records = np.zeros(np.broadcast_shapes(*map(np.shape, fields.values())), dtype)
    for name, values in fields.items():
        records[name] = values
    return records


def _with_end(values: np.ndarray, end: Any) -> np.ndarray:
    return np.insert(values, values.shape[-1], end, axis=-1)


def _arcs(judge: Judge) -> np.ndarray:
    """Return the arcs with their times. One that cannot be used takes for ever."""
    shop, upper = judge.shop, np.append(judge.translation.program.upper, 0.0)
    usable = upper[judge.translation.columns("X")].reshape(shop.setup.shape) > 0
    busy = np.where(usable & ~shop.excluded, shop.setup + shop.processing[:, None], np.inf)
    return _records(walk.ARC, busy=_with_end(busy, 0), setup=_with_end(shop.setup, 0))


def _orders(judge: Judge, arcs: np.ndarray) -> np.ndarray:
    shop = judge.shop
    release = _with_end(np.maximum(shop.release, shop.available[:, None]), 0)
    return _records(
        walk.ORDER,
        release=release,
        due=_with_end(shop.due.clip(max=END_OF_TIME), END_OF_TIME),
        limit=_with_end(shop.limit, END_OF_TIME),
        opens=np.maximum(release[:, None] + arcs["busy"], arcs["floor"]).min(axis=1),
        firm=_with_end(shop.required, True),
    )


def _with_required(judge: Judge) -> tuple[sparse.csr_array, np.ndarray]:
    """Return the user's rows, and one that asks for all the required orders if there are any."""
    matrix, rhs = judge.rules.matrix, judge.rules.rhs
    if not len(columns := judge.translation.columns("Y")[judge.shop.required]):
        return matrix, rhs
    row = sparse.csr_array(
        (-np.ones(len(columns)), columns, [0, len(columns)]), (1, len(judge.own))
    )
    return sparse.vstack([matrix, row], format="csr"), np.append(rhs, -len(columns))


def _on_arcs(
    judge: Judge, usable: np.ndarray, wanted: np.ndarray
) -> tuple[sparse.csr_array, np.ndarray]:
    """Return the wanted columns' terms, by column and then arc and kind; and their constants."""
    columns, terms, coefficients = [], [], []
    wanted, ids = np.append(wanted, False), np.arange(usable.size).reshape(usable.shape)
    for name, kind, coefficient in _meanings(judge):
        if name in judge.record.variables:
            part = np.s_[..., -1:] if name.endswith("_end") else np.s_[..., :-1]
            column = np.broadcast_to(_by_arc(name, judge, usable.shape), ids[part].shape)
            used = usable[part] & wanted[column] & (np.asarray(coefficient) != 0)
            columns.append(column[used])
            terms.append(len(KINDS) * ids[part][used] + kind)
            coefficients.append(np.broadcast_to(coefficient, used.shape)[used])
    places = np.concatenate(columns), np.concatenate(terms)
    shape, constants = (len(judge.own), len(KINDS) * usable.size), np.zeros(len(judge.own))
    if "R" in judge.record.variables:
        constants[judge.translation.columns("R")] = -judge.shop.rejection_penalty
    return sparse.csr_array((np.concatenate(coefficients), places), shape), constants


def _by_arc(name: str, judge: Judge, shape: tuple[int, ...]) -> np.ndarray:
    """Return a variable's columns with an axis each for machine, predecessor and order."""
    columns, (machines, rows, _) = judge.translation.columns(name), shape
    if name in ("X", "Z", "X_end", "Z_end"):
        return columns.reshape(machines, rows, -1)
    return columns.reshape(-1, 1, rows - 1)


def _meanings(judge: Judge) -> Iterator[tuple[str, int, Any]]:
    """Yield what an arc adds to each variable of a formulation: a kind of term and its factor."""
    shop = judge.shop
    yield from ((name, FIXED, 1.0) for name in ("X", "X_end", "Y", "Y_on"))
    yield from ((name, COMPLETION, 1.0) for name in ("Z", "Z_end", "C"))
    yield "T", TARDINESS, 1.0
    yield "T_on", TARDINESS, 1.0
    yield "T_on", FIXED, shop.due[:, None].clip(max=0)  # It leaves out what is overdue at time 0.
    yield "R", FIXED, shop.revenue + shop.rejection_penalty - shop.setup_cost
    yield "R", TARDINESS, -shop.weight[:, None]
    if "extra_setup" in judge.record.variables:
        setup = np.where(_by_arc("X", judge, shop.setup.shape) < 0, END_OF_TIME, shop.setup)
        yield "extra_setup", FIXED, setup - setup.min(axis=1, keepdims=True)


def _floors(
    judge: Judge, matrix: sparse.csr_array, rhs: np.ndarray, entries: sparse.csc_array
) -> np.ndarray:
    """Return for each arc the soonest completion that the rows about its order alone allow."""
    rows, terms = matrix.tocoo(), entries.tocoo()
    order = judge.rules.columns.order[rows.col]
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


def _begins(arcs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    begin, usable = (arcs["floor"] - arcs["busy"]).clip(0), np.isfinite(arcs["busy"])
    safe = begin.max(axis=1)
    return np.minimum(begin.min(axis=1, where=usable, initial=np.inf), safe), safe


def _stake(tables: Tables, variables: np.ndarray, busy: float) -> float:
    """Return the mean of what an arc gains, and of what a delay of one order's length can cost."""
    arcs, orders = tables.arcs[..., :-1], tables.orders[:, None, :-1]
    lateness = ((orders["limit"] - orders["due"]) / LONG_LATENESS).clip(0, busy)
    worth = abs(arcs["gain"]) + abs(arcs["per_time"]) * busy + abs(arcs["per_late"]) * lateness
    own = np.abs(variables["gain"]) * np.where(variables["integer"], 1.0, busy)
    typical = np.median(worth[np.isfinite(arcs["busy"])]) or worth[np.isfinite(arcs["busy"])].mean()
    return float(typical or own.max(initial=0) or 1.0)


def _rows(
    judge: Judge, matrix: sparse.csr_array, rhs: np.ndarray, stake: float, busy: float
) -> np.ndarray:
    """Return the rows, each weighted so that one order's part in it costs about the stake."""
    terms = matrix.tocoo()
    sizes = np.abs(terms.data) * np.where(judge.rules.columns.delay[terms.col] > 0, busy, 1.0)
    counts = np.bincount(terms.row, minlength=len(rhs)).clip(1)
    usual = np.exp(np.bincount(terms.row, np.log(sizes), len(rhs)) / counts)
    return _records(
        walk.ROW,
        rhs=rhs,
        tolerance=walk.TOLERANCE * (np.abs(rhs) + usual),
        weight=stake / usual,
        usual_weight=stake / usual,
    )
