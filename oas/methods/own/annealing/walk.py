"""The annealing's current solution: a schedule, the user's variables, and each row's excess.

The rows are those of `arc_form`. Order n stands for the end, and closes every sequence. A row may
be broken, at a penalty weight for each unit of excess. No result is trusted: every schedule that
leaves the annealing goes through the feasibility check.
"""

from typing import Any, NamedTuple

import numpy as np

from oas.methods.compiled.kernel import inner

# The kinds of term. An entry's coefficient multiplies 1, the completion or the tardiness.
FIXED, COMPLETION, TARDINESS = KINDS = range(3)
# If a row has more of the user's variables than this, they are adjusted only when it is broken.
FEW_VARIABLES = 4
# A row counts as met if its excess is at most this share of its size.
TOLERANCE = 1e-10


def _record(floats: str = "", integers: str = "") -> np.dtype:
    return np.dtype([(x, "f8") for x in floats.split()] + [(x, "i8") for x in integers.split()])


# `busy` is the setup and processing time, and `floor` the soonest completion that the rows allow.
# The three gains are the objective's terms of each kind. `first` and `end` delimit the entries.
ARC = _record("busy setup floor gain per_time per_late", "first end")
# An entry is one term that an arc has in a row.
ENTRY = _record("coefficient", "row kind")
# The order can complete from `opens` until `limit`. A `firm` order may not be rejected.
ORDER = _record("release due limit opens", "firm")
# A link is one term of a user's variable. It leads `to` a row from the variable, or the other way.
LINK = _record("coefficient", "to")
# `seen` is the last move that touched a variable or a row, and `saved` its state before that move.
VARIABLE = _record("lower upper gain value saved", "integer first end seen")
ROW = _record("rhs tolerance excess saved weight usual_weight", "first end seen")
# A step is an order in a sequence, which completes at `end`. The other numbers are totals from the
# machine's start. `lost` is the part of the arcs' fixed gains that time has taken away.
STEP = _record("end gain setup lost", "order")
# The order is held back to complete no sooner than `hold`. A rejected order's machine is -1.
PLACE = _record("hold", "machine position")
# A draft is one machine's part of a move. Its `size` steps replace those from `begin` to `stop`.
DRAFT = _record("", "machine begin stop size")
# `setup_charge` is a cost for each unit of setup time, which steers the walk towards tight plans.
# `own_gain` is the score of the user's variables, and `best` the best score with no broken row.
_TOTALS = _record("setup_charge penalty own_gain best", "move broken touched changed")
STATE = np.dtype([*_TOTALS.descr, ("random", "u8")])


class ArcTables(NamedTuple):
    """What every walk reads. `arcs` is by machine, predecessor and order.

    `heads` counts the frozen orders of each machine.
    """

    arcs: np.ndarray
    entries: np.ndarray
    orders: np.ndarray
    heads: np.ndarray
    variable_links: np.ndarray
    row_links: np.ndarray


class Walk(NamedTuple):
    """One schedule, the state of each row and variable under it, and room for a move.

    `runs` has each machine's steps. A move puts its new orders in `middle`, and their timed steps
    in `drafted`. `touched` and `changed` list the rows and variables to restore if it is rejected.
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
def add_to_rows(
    tables: ArcTables, walk: Walk, machine: int, last: int, steps: np.ndarray, sign: float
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
def adjust_variable(tables: ArcTables, walk: Walk, index: int) -> float:
    """Give one of the user's variables its best value while the others stay. Returns the gain.

    A variable with no gain goes as near to 0 as its rows allow, which leaves room for the others.
    If no value meets all its rows, it takes the end of their range that has the lower penalty.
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
def adjust_variables(tables: ArcTables, walk: Walk) -> float:
    """Adjust each variable of a touched row once, which may touch more rows. Returns the gain."""
    state, total, at = walk.state[0], 0.0, 0
    while at < state.touched:
        row = walk.rows[walk.touched[at]]
        at += 1
        few = row.end - row.first <= FEW_VARIABLES
        if row.excess != row.saved and (few or row.excess > row.tolerance):
            for link in range(row.first, row.end):
                if walk.variables[tables.row_links[link].to].seen != state.move:
                    total += adjust_variable(tables, walk, tables.row_links[link].to)
    return total


@inner
def update_totals(tables: ArcTables, walk: Walk, machine: int, begin: int) -> None:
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
def adapt_weights(walk: Walk, factor: float, widest: float) -> None:
    """Raise the weights of the broken rows, or lower all weights if no row is broken.

    This is strategic oscillation: it keeps the walk near the boundary of feasibility. The penalty
    is then summed afresh.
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
