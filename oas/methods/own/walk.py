"""A schedule under the user's rows, as the annealing changes it.

Each variable of a formulation is a sum over the arcs in use, of a constant and multiples of the
completion and the tardiness that the arc leads to. So is the objective, and so is each of the
user's rows, apart from the user's own variables. Order n is the end, and closes every sequence.

A row may be broken, at a weight for each unit of excess. Nothing here is believed: the judge
checks each schedule that comes out.
"""

from typing import Any, NamedTuple

import numpy as np

from oas.methods.compiled.kernel import inner

# What an entry's coefficient multiplies.
FIXED, COMPLETION, TARDINESS = KINDS = range(3)
# A row with more of the user's variables than this has them looked at only when it is broken.
FEW_VARIABLES = 4
# A row is met within this share of its largest number.
TOLERANCE = 1e-10


def _record(floats: str = "", integers: str = "") -> np.dtype:
    return np.dtype([(x, "f8") for x in floats.split()] + [(x, "i8") for x in integers.split()])


# `floor` is the soonest completion that the rows allow. `first` and `end` delimit its entries.
ARC = _record("busy setup floor gain per_time per_late", "first end")
ENTRY = _record("coefficient", "row kind")
# `opens` is the soonest completion on any arc, and `limit` the latest.
ORDER = _record("release due limit opens", "firm")
# A variable's links name its rows, and a row's links name its variables.
LINK = _record("coefficient", "to")
VARIABLE = _record("lower upper gain value saved", "integer first end seen")
ROW = _record("rhs tolerance excess saved weight usual_weight", "first end seen")
# All but `end` are totals from the machine's start. `lost` is what time has taken off `gain`.
STEP = _record("end gain setup lost", "order")
# `hold` is the soonest completion that the walk has chosen. A rejected order's machine is -1.
PLACE = _record("hold", "machine position")
# The steps of a draft take the place of its machine's from `begin` to before `stop`.
DRAFT = _record("", "machine begin stop size")
STATE = np.dtype(
    _record("price penalty own_gain best", "move broken touched changed").descr + [("random", "u8")]  # noqa: RUF005
)


class Tables(NamedTuple):
    """What every walk shares. `arcs` is by machine, predecessor and order."""

    arcs: np.ndarray
    entries: np.ndarray
    orders: np.ndarray
    heads: np.ndarray
    variable_links: np.ndarray
    row_links: np.ndarray


class Walk(NamedTuple):
    """One schedule, the state of each row and variable under it, and room for a move.

    `touched` and `changed` list the rows and variables that a move must put back if it fails.
    `best` has the sequences of the best schedule that broke no row, each closed by the end.
    """

    runs: np.ndarray
    lengths: np.ndarray
    places: np.ndarray
    rows: np.ndarray
    variables: np.ndarray
    middle: np.ndarray
    drafts: np.ndarray
    drafted: np.ndarray
    touched: np.ndarray
    changed: np.ndarray
    best: np.ndarray
    state: np.ndarray


@inner
def completion(arc: Any, order: Any, clock: float, hold: float) -> float:
    """Return when an order completes along an arc, if the machine comes free at `clock`."""
    return max(max(clock, order.release) + arc.busy, arc.floor, hold)


@inner
def gain(arc: Any, order: Any, end: float) -> float:
    """Return what an arc adds to the score."""
    return arc.gain + arc.per_time * end + arc.per_late * max(end - order.due, 0.0)


@inner
def shift_row(walk: Walk, index: int, amount: float) -> None:
    """Add to a row's left side, and remember what it was before this move."""
    row, state = walk.rows[index], walk.state[0]
    if row.seen != state.move:
        row.seen, row.saved = state.move, row.excess
        walk.touched[state.touched] = index
        state.touched += 1
    row.excess += amount


@inner
def tally(
    tables: Tables, walk: Walk, machine: int, last: int, steps: np.ndarray, sign: float
) -> None:
    """Add the terms of some steps that follow order `last` to the rows, or take them off."""
    for at in range(len(steps)):
        order, end = steps[at].order, steps[at].end
        arc = tables.arcs[machine, last + 1, order]
        for index in range(arc.first, arc.end):
            entry, amount = tables.entries[index], sign
            if entry.kind == COMPLETION:
                amount *= end
            elif entry.kind == TARDINESS:
                amount *= max(end - tables.orders[machine, order].due, 0.0)
            shift_row(walk, entry.row, amount * entry.coefficient)
        last = order


@inner
def adjust(tables: Tables, walk: Walk, index: int) -> float:
    """Give one of the user's variables its best value while the others stay. Returns the gain.

    With no gain of its own it goes as near to 0 as its rows let it, which leaves others room.
    """
    variable, state = walk.variables[index], walk.state[0]
    low, high = variable.lower, variable.upper
    for at in range(variable.first, variable.end):
        link = tables.variable_links[at]
        row = walk.rows[link.to]
        allowed = row.excess - row.tolerance * variable.integer
        if link.coefficient > 0:
            high = min(high, variable.value - allowed / link.coefficient)
        else:
            low = max(low, variable.value - allowed / link.coefficient)
    if variable.integer:
        low, high = np.ceil(low), np.floor(high)
    if low <= high:
        value = high if variable.gain > 0 else low if variable.gain < 0 else min(max(0, low), high)
    else:
        low, high = min(low, variable.upper), max(high, variable.lower)
        advantage = variable.gain * (low - high)
        for at in range(variable.first, variable.end):
            link = tables.variable_links[at]
            row = walk.rows[link.to]
            at_low = max(row.excess + link.coefficient * (low - variable.value), 0.0)
            at_high = max(row.excess + link.coefficient * (high - variable.value), 0.0)
            advantage += row.weight * (at_high - at_low)
        value = low if advantage > 0 else high
    step = value - variable.value
    variable.seen = state.move
    if step == 0 or not np.isfinite(step):
        return 0.0
    variable.saved, variable.value = variable.value, value
    walk.changed[state.changed] = index
    state.changed += 1
    for at in range(variable.first, variable.end):
        shift_row(walk, tables.variable_links[at].to, tables.variable_links[at].coefficient * step)
    return variable.gain * step


@inner
def respond(tables: Tables, walk: Walk) -> float:
    """Adjust each variable of a touched row once, and so those of its rows. Returns their gain."""
    state, total, at = walk.state[0], 0.0, 0
    while at < state.touched:
        row = walk.rows[walk.touched[at]]
        at += 1
        few = row.end - row.first <= FEW_VARIABLES
        if row.excess != row.saved and (few or row.excess > row.tolerance):
            for link in range(row.first, row.end):
                if walk.variables[tables.row_links[link].to].seen != state.move:
                    total += adjust(tables, walk, tables.row_links[link].to)
    return total


@inner
def total_from(tables: Tables, walk: Walk, machine: int, begin: int) -> None:
    """Bring the totals and the places of a machine's steps up to date, from one of them on."""
    run, last, gained, setup, lost = walk.runs[machine], -1, 0.0, 0.0, 0.0
    if begin:
        before = run[begin - 1]
        last, gained, setup, lost = before.order, before.gain, before.setup, before.lost
    for at in range(begin, walk.lengths[machine] + 1):
        step = run[at]
        arc = tables.arcs[machine, last + 1, step.order]
        own = gain(arc, tables.orders[machine, step.order], step.end)
        gained, setup, lost = gained + own, setup + arc.setup, lost + abs(arc.gain - own)
        step.gain, step.setup, step.lost, last = gained, setup, lost, step.order
        walk.places[last].machine, walk.places[last].position = machine, at


@inner
def reweigh(walk: Walk, factor: float, widest: float) -> None:
    """Make broken rows dearer; or all rows cheaper, if none is broken. Then sum the penalty.

    So the walk is free of broken rows about as often as any one row is broken.
    """
    state, broken, penalty = walk.state[0], 0, 0.0
    for index in range(len(walk.rows)):
        row = walk.rows[index]
        if row.excess > row.tolerance:
            row.weight = min(row.weight * factor, row.usual_weight * widest)
            broken, penalty = broken + 1, penalty + row.weight * row.excess
        elif not state.broken:
            row.weight = max(row.weight / factor, row.usual_weight / widest)
    state.broken, state.penalty = broken, penalty
