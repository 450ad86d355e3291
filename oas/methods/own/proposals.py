"""The annealing's moves: two stretches of the schedule change places, or an order is held back.

Either stretch may be empty, or be a rejected order. A move is planned as a draft for each machine
that it changes: which steps go, and in `Walk.middle` the orders that take their place.
"""

from oas.methods.compiled.kernel import inner
from oas.methods.own.walk import COMPLETION, Tables, Walk
from oas.methods.search.random_numbers import between, mostly_small, uniform

# The shares of the moves of an accepted order that reject a stretch, and that change its hold.
REJECT_SHARE, HOLD_SHARE = 0.04, 0.08
# The share of moves that take a single order, and the longest stretch of the others.
SINGLE_SHARE, LONGEST_STRETCH = 0.6, 10
# The shares of moves that take nothing from the far end, and that stay near on their machine.
NO_RETURN_SHARE, NEAR_SHARE, NEAR = 0.45, 0.5, 20
# The share of moves between machines in which they exchange the rest of their sequences.
TAILS_SHARE = 0.1


@inner
def propose(tables: Tables, walk: Walk, order: int, holds: bool, hopeless: float) -> int:
    """Plan a move of an order in the first drafts, and return how many; 0 if there is none."""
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
    last = min(first + (0 if uniform(state) < NO_RETURN_SHARE else _stretch(walk)), length)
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
    tables: Tables, walk: Walk, machine: int, cuts: tuple[int, int, int, int]
) -> float:
    """Return in O(1) what exchanging two stretches gains, if that ends all lateness among them."""
    (begin, end, first, last), run, price = cuts, walk.runs[machine], walk.state[0].price
    previous, change = run[begin - 1].order if begin else -1, run[last].lost
    change -= run[begin - 1].lost if begin else 0.0
    for low, high in ((first, last), (end, first), (begin, end), (last, last + 1)):
        if low < high:
            old = tables.arcs[machine, run[low - 1].order + 1 if low else 0, run[low].order]
            new = tables.arcs[machine, previous + 1, run[low].order]
            change += new.gain - old.gain - price * (new.setup - old.setup)
            previous = run[high - 1].order
    return change


@inner
def _propose_rejecting(tables: Tables, walk: Walk, machine: int, begin: int) -> int:
    """Plan that a stretch leaves. A row on arcs may be met only once a whole batch has gone."""
    end = min(begin + _stretch(walk), walk.lengths[machine])
    for at in range(begin, end):
        if tables.orders[machine, walk.runs[machine, at].order].firm:
            return 0
    _plan(walk, 0, machine, begin, end)
    return 1


@inner
def _propose_accepting(
    tables: Tables, walk: Walk, order: int, machine: int, first: int, last: int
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
def _target(tables: Tables, walk: Walk, order: int, machine: int) -> int:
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
def _hold(tables: Tables, walk: Walk, order: int) -> None:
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
