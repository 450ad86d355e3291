"""The annealing's moves: a cross-exchange of two stretches of orders, or holding an order back.

Either stretch may be empty, which makes an insertion, or be a rejected order. A move is planned as
a draft for each machine that it changes. `_plan` says which steps go, and `_take` puts the orders
that replace them in `Walk.middle`. To add a move, draw it in `propose` and plan it with those two.
"""

from oas.methods.compiled.kernel import inner
from oas.methods.own.annealing.walk import COMPLETION, ArcTables, Walk
from oas.methods.search.random_numbers import between, mostly_small, uniform

# This share of the moves of an accepted order reject a stretch that begins with it.
REJECT_SHARE = 0.04
# This share of the moves of an accepted order change its hold, if waits can help.
HOLD_SHARE = 0.08
# This share of the stretches are a single order.
SINGLE_SHARE = 0.6
# A stretch has at most this many orders.
LONGEST_STRETCH = 10
# This share of the moves are insertions, which bring no stretch back in exchange.
INSERTION_SHARE = 0.45
# This share of the moves within one machine go to a near position.
NEAR_SHARE = 0.5
# A near position is at most this many places away.
NEAR = 20
# This share of the moves between two machines exchange the tails of their sequences.
TAILS_SHARE = 0.1


@inner
def propose(tables: ArcTables, walk: Walk, order: int, holds: bool, hopeless: float) -> int:
    """Plan a move of an order, and return how many drafts it has. 0 means that there is none."""
    state, place = walk.state[0], walk.places[order]
    home, begin, choice = place.machine, place.position, uniform(state)
    if place.hold and uniform(state) < 0.5:
        place.hold = 0.0
    if home >= 0 and holds and choice > 1 - HOLD_SHARE:
        _hold(tables, walk, order)
        _plan(walk, 0, home, begin, begin + 1)
        _take(walk, 0, home, begin, begin + 1)
        return 1
    if home >= 0 and begin < tables.heads[home]:
        return 0
    if home >= 0 and choice < REJECT_SHARE:
        return _propose_rejecting(tables, walk, home, begin)
    away = between(state, 0, len(walk.lengths) - 1)
    first, length = _target(tables, walk, order, away), walk.lengths[away]
    if not tables.heads[away] <= first <= length:
        return 0
    last = min(first + (0 if uniform(state) < INSERTION_SHARE else _stretch(walk)), length)
    if home < 0:
        return _propose_accepting(tables, walk, order, away, first, min(last, first + 2))
    end = min(begin + _stretch(walk), walk.lengths[home])
    if away != home:
        if uniform(state) < TAILS_SHARE:
            end, last = walk.lengths[home], length
        _plan(walk, 0, home, begin, end)
        _take(walk, 0, away, first, last)
        _plan(walk, 1, away, first, last)
        _take(walk, 1, home, begin, end)
        return 2
    if first < begin:
        begin, end, first, last = first, last, begin, end
    if end > first or (end == first and (begin == end or first == last)):
        return 0
    if _most_gained(tables, walk, home, (begin, end, first, last)) < hopeless:
        return 0
    _plan(walk, 0, home, begin, last)
    for low, high in ((first, last), (end, first), (begin, end)):
        _take(walk, 0, home, low, high)
    return 1


@inner
def _most_gained(
    tables: ArcTables, walk: Walk, machine: int, cuts: tuple[int, int, int, int]
) -> float:
    """Estimate in O(1) the most that an exchange can gain, as if it ended all lateness in it."""
    begin, end, first, last = cuts
    run, setup_charge = walk.runs[machine], walk.state[0].setup_charge
    previous, change = run[begin - 1].order if begin else -1, run[last].lost
    change -= run[begin - 1].lost if begin else 0.0
    for low, high in ((first, last), (end, first), (begin, end), (last, last + 1)):
        if low < high:
            old = tables.arcs[machine, run[low - 1].order + 1 if low else 0, run[low].order]
            new = tables.arcs[machine, previous + 1, run[low].order]
            change += new.gain - old.gain - setup_charge * (new.setup - old.setup)
            previous = run[high - 1].order
    return change


@inner
def _propose_rejecting(tables: ArcTables, walk: Walk, machine: int, begin: int) -> int:
    """Plan to reject a stretch. A row on arcs may be met only once a whole batch has gone."""
    end = min(begin + _stretch(walk), walk.lengths[machine])
    for at in range(begin, end):
        if tables.orders[machine, walk.runs[machine, at].order].firm:
            return 0
    _plan(walk, 0, machine, begin, end)
    return 1


@inner
def _propose_accepting(
    tables: ArcTables, walk: Walk, order: int, machine: int, first: int, last: int
) -> int:
    """Plan that an order takes the place of some steps, or that one nearby leaves to make room."""
    state, begin, end = walk.state[0], first, last
    gone_from, gone_to = first, last
    if first == last and uniform(state) < 0.5:
        gone_from = first + _offset(walk)
        gone_to = gone_from + 1
        if not tables.heads[machine] <= gone_from < walk.lengths[machine]:
            return 0
        begin, end = min(first, gone_from), max(first, gone_to)
    draft = walk.drafts[0]
    _plan(walk, 0, machine, begin, end)
    for at in range(begin, end + 1):
        other = walk.runs[machine, at].order
        if at == first:
            walk.middle[0, draft.size] = order
            draft.size += 1
        if gone_from <= at < gone_to:
            if tables.orders[machine, other].firm:
                return 0
        elif at < end:
            _take(walk, 0, machine, at, at + 1)
    return 1


@inner
def _stretch(walk: Walk) -> int:
    state = walk.state[0]
    return 1 if uniform(state) < SINGLE_SHARE else mostly_small(state, LONGEST_STRETCH)


@inner
def _offset(walk: Walk) -> int:
    distance = mostly_small(walk.state[0], NEAR)
    return distance if uniform(walk.state[0]) < 0.5 else -distance


@inner
def _target(tables: ArcTables, walk: Walk, order: int, machine: int) -> int:
    """Return a position for an order: near its own, or at a time that suits its dates."""
    place, own, run = walk.places[order], tables.orders[machine, order], walk.runs[machine]
    if place.machine == machine and uniform(walk.state[0]) < NEAR_SHARE:
        return place.position + _offset(walk)
    low, high = 0, walk.lengths[machine]
    opens = min(own.opens, run[high].end)
    time = opens + uniform(walk.state[0]) * (min(own.limit, run[high].end) - opens)
    while low < high:
        half = (low + high) // 2
        low, high = (half + 1, high) if run[half].end < time else (low, half)
    return low + between(walk.state[0], 0, 1)


@inner
def _hold(tables: ArcTables, walk: Walk, order: int) -> None:
    """Hold an order back just as long as meets the rows that its completion helps."""
    place = walk.places[order]
    run, at = walk.runs[place.machine], place.position
    arc = tables.arcs[place.machine, run[at - 1].order + 1 if at else 0, order]
    place.hold = 0.0
    for index in range(arc.first, arc.end):
        entry = tables.entries[index]
        if entry.kind == COMPLETION and entry.coefficient < 0:
            place.hold = max(
                place.hold, run[at].end - walk.rows[entry.row].excess / entry.coefficient
            )


@inner
def _plan(walk: Walk, slot: int, machine: int, begin: int, stop: int) -> None:
    draft = walk.drafts[slot]
    draft.machine, draft.begin, draft.stop, draft.size = machine, begin, stop, 0


@inner
def _take(walk: Walk, slot: int, machine: int, begin: int, end: int) -> None:
    draft = walk.drafts[slot]
    for at in range(begin, end):
        walk.middle[slot, draft.size] = walk.runs[machine, at].order
        draft.size += 1
