"""The Metropolis loop: evaluating a move incrementally, and accepting or rejecting it.

If a move makes an order miss its deadline, that order is rejected. Evaluating a move takes time for
each order that it shifts, and for each term that those orders have in the user's rows. The random
threshold is drawn first, so most moves fail on their score before any row is read.
"""

import numpy as np

from oas.methods.compiled.kernel import inner, kernel
from oas.methods.own.annealing.proposals import propose
from oas.methods.own.annealing.walk import (
    ArcTables,
    Walk,
    adapt_weights,
    add_to_rows,
    adjust_variable,
    adjust_variables,
    completion,
    gain,
    update_totals,
)
from oas.methods.search.random_numbers import between, uniform

# A move fails if it makes more orders than this miss their deadlines.
MOST_DROPPED = 2
# The penalty weights are adapted after this many moves, plus one move for each row.
PERIOD = 200
# Each adaptation changes a penalty weight by this factor.
WEIGHT_FACTOR = 1.03
# A penalty weight stays within this factor of its row's usual weight.
WIDEST_WEIGHT = 1e4


@kernel
def load(tables: ArcTables, walk: Walk, sequences: np.ndarray) -> None:
    """Start from sequences that are each closed by the end, less the orders that do not fit."""
    state, count = walk.state[0], len(walk.places) - 1
    state.move, state.touched, state.changed, state.own_gain = state.move + 1, 0, 0, 0.0
    for order in range(count):
        walk.places[order].machine = -1
    for index in range(len(walk.rows)):
        row = walk.rows[index]
        row.excess = -row.rhs
        for at in range(row.first, row.end):
            link = tables.row_links[at]
            row.excess += link.coefficient * walk.variables[link.to].value
    for machine in range(len(sequences)):
        run, size, last, clock = walk.runs[machine], 0, -1, 0.0
        for order in sequences[machine]:
            arc, own = tables.arcs[machine, last + 1, order], tables.orders[machine, order]
            end = completion(arc, own, clock, walk.places[order].hold)
            if order == count:
                run[size].order, run[size].end, walk.lengths[machine] = order, clock, size
                break
            if end <= own.limit:
                run[size].order, run[size].end = order, end
                size, last, clock = size + 1, order, end
        update_totals(tables, walk, machine, 0)
        add_to_rows(tables, walk, machine, -1, run[: size + 1], 1.0)
    for index in range(len(walk.variables)):
        adjust_variable(tables, walk, index)
        state.own_gain += walk.variables[index].gain * walk.variables[index].value
    adapt_weights(walk, 1.0, WIDEST_WEIGHT)


@kernel
def try_moves(
    tables: ArcTables, walk: Walk, moves: int, temperature: float, holds: bool, unseen: float
) -> None:
    """Try some moves at one temperature.

    `holds` says whether a move may hold an order back. `unseen` is the most that the user's
    variables can add to the gain of a move.
    """
    state, period = walk.state[0], PERIOD + len(walk.rows)
    for _ in range(moves):
        state.move, state.touched, state.changed = state.move + 1, 0, 0
        if state.move % period == 0:
            adapt_weights(walk, WEIGHT_FACTOR, WIDEST_WEIGHT)
        order = between(state, 0, len(walk.places) - 2)
        hold = walk.places[order].hold
        need = temperature * np.log(1.0 - uniform(state))
        hopeless, change = need - state.penalty - unseen, 0.0
        count = propose(tables, walk, order, holds, hopeless)
        for slot in range(count):
            change += _draft(
                tables, walk, slot, hopeless - change if slot == count - 1 else -np.inf
            )
        if count and change > hopeless and _accepts(tables, walk, count, change - need):
            for slot in range(count):
                _take_off(walk, slot)
            for slot in range(count):
                _put_in(tables, walk, slot)
            _note_best(walk)
        else:
            walk.places[order].hold = hold


@inner
def _draft(tables: ArcTables, walk: Walk, slot: int, hopeless: float) -> float:
    """Time a draft's orders, and those after them until one completes as it did before.

    Returns the change in the score less the setup charge. It is minus infinity if the draft is not
    valid, or is sure to gain less than `hopeless`.
    """
    draft, setup_charge = walk.drafts[slot], walk.state[0].setup_charge
    machine, stop, first = draft.machine, draft.stop, draft.stop - draft.size
    run, last, clock, worth, size = walk.runs[machine], -1, 0.0, 0.0, 0
    if draft.begin:
        before = run[draft.begin - 1]
        last, clock, worth = before.order, before.end, before.gain - setup_charge * before.setup
    for at in range(first, walk.lengths[machine] + 1):
        order = walk.middle[slot, at - first] if at < stop else run[at].order
        arc, own = tables.arcs[machine, last + 1, order], tables.orders[machine, order]
        end = completion(arc, own, clock, walk.places[order].hold)
        if end > own.limit:
            if own.firm or at - first - size >= MOST_DROPPED:
                break
            continue
        step = walk.drafted[slot, size]
        step.order, step.end = order, end
        worth += gain(arc, own, end) - setup_charge * arc.setup
        last, clock, size = order, end, size + 1
        if at >= stop:
            change = worth - (run[at].gain - setup_charge * run[at].setup)
            if end == run[at].end or at == walk.lengths[machine]:
                draft.stop, draft.size = at + 1, size
                return change
            if end > run[at].end and change < hopeless:
                break  # The later orders are only delayed, which cannot make up for the loss.
    return -np.inf


@inner
def _accepts(tables: ArcTables, walk: Walk, count: int, margin: float) -> bool:
    """Update the rows for the drafts, and restore them unless the margin covers the penalty."""
    state = walk.state[0]
    for side in range(2 * count):
        draft = walk.drafts[side // 2]
        run, is_new = walk.runs[draft.machine], side % 2
        steps = walk.drafted[side // 2, : draft.size] if is_new else run[draft.begin : draft.stop]
        last = run[draft.begin - 1].order if draft.begin else -1
        add_to_rows(tables, walk, draft.machine, last, steps, 2.0 * is_new - 1.0)
    gained, penalty, broken = adjust_variables(tables, walk), 0.0, 0
    for at in range(state.touched):
        row = walk.rows[walk.touched[at]]
        now, before = row.excess > row.tolerance, row.saved > row.tolerance
        penalty += row.weight * (now * row.excess - before * row.saved)
        broken += now - before
    if margin + gained >= penalty:
        state.own_gain, state.broken = state.own_gain + gained, state.broken + broken
        state.penalty = max(state.penalty + penalty, 0.0)
        return True
    for at in range(state.touched):
        walk.rows[walk.touched[at]].excess = walk.rows[walk.touched[at]].saved
    for at in range(state.changed):
        walk.variables[walk.changed[at]].value = walk.variables[walk.changed[at]].saved
    return False


@inner
def _take_off(walk: Walk, slot: int) -> None:
    draft = walk.drafts[slot]
    for at in range(draft.begin, draft.stop):
        walk.places[walk.runs[draft.machine, at].order].machine = -1


@inner
def _put_in(tables: ArcTables, walk: Walk, slot: int) -> None:
    draft = walk.drafts[slot]
    run, drafted, size = walk.runs[draft.machine], walk.drafted[slot], draft.size
    for at in range(draft.stop, walk.lengths[draft.machine] + 1):
        drafted[size].order, drafted[size].end = run[at].order, run[at].end
        size += 1
    for at in range(size):
        run[draft.begin + at].order, run[draft.begin + at].end = drafted[at].order, drafted[at].end
    walk.lengths[draft.machine] = draft.begin + size - 1
    update_totals(tables, walk, draft.machine, draft.begin)


@inner
def _note_best(walk: Walk) -> None:
    state = walk.state[0]
    score = state.own_gain
    for machine in range(len(walk.lengths)):
        score += walk.runs[machine, walk.lengths[machine]].gain
    if not state.broken and score > state.best:
        state.best = score
        for machine in range(len(walk.lengths)):
            for at in range(walk.lengths[machine] + 1):
                walk.best[machine, at] = walk.runs[machine, at].order
