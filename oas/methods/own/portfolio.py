"""The portfolio: which searches suit the user's rows, and how they share the threads."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from oas.methods.compiled import warm_ups
from oas.methods.compiled.tasks import Task, in_turns, run_threads
from oas.methods.own.annealing.runs import Annealer, warm_up
from oas.methods.own.arc_form import ArcForm, arc_form_of
from oas.methods.own.decomposition import choose_and_sequence
from oas.methods.own.feasibility import plan_at
from oas.methods.own.lagrangian_heuristic import Multipliers, k_best_rounds, lagrangian_rounds
from oas.methods.own.lagrangian_relaxation import DualEstimate, RowRelaxation, estimate_dual
from oas.methods.own.search_state import AdaptiveShare, SearchState
from oas.methods.own.subproblem import SubproblemSolver
from oas.methods.own.time_windows import TimeWindows

# With at most this many orders, the annealing is the only search, and it runs on one thread.
FEW_ORDERS = 12
# The subgradient method may take this share of the searches' time.
SUBGRADIENT_SHARE = 0.06
# The solver is asked for any plan if the annealing has none after this share of the searches' time.
PROBE_DELAY = 0.02
# The solver may look for any plan for this share of the searches' time.
PROBE_SHARE = 0.1

Search = Callable[[SubproblemSolver, AdaptiveShare], Iterator[float]]


def run_portfolio(state: SearchState) -> None:
    """Run the annealing on every thread, and the searches that call `auto` on one of them."""
    tracker, working = state.tracker, state.tracker.working
    if working.translation.contradictory or not tracker.shop.labels:
        return
    if not (form := arc_form_of(working)):
        return
    with tracker.paused():
        warm_ups.compile_all([warm_up], 1, lambda: tracker.interrupted)
    is_small = len(tracker.shop.labels) <= FEW_ORDERS
    rngs = np.random.default_rng(tracker.options.seed).spawn(
        1 if is_small else tracker.options.cores
    )
    threads = [[Task(Annealer(form, state, rng).steps())] for rng in rngs]
    if not is_small:
        threads[0].append(Task(probe_feasibility(state)))
        if relaxation := RowRelaxation.of(working, form):
            threads[-1].append(searches_with_auto(relaxation, form, state, rngs[-1].spawn(1)[0]))
    run_threads(threads, tracker)


def probe_feasibility(state: SearchState) -> Iterator[float]:
    """Ask the solver for any plan of the whole model, or a proof that there is none."""
    tracker, working = state.tracker, state.tracker.working
    yield state.seconds_for(PROBE_DELAY)
    if tracker.plan or state.is_over:
        return
    found = working.try_solve(
        working.program._replace(cost=0 * working.program.cost),
        state.seconds_for(PROBE_SHARE),
        should_stop=lambda: bool(tracker.plan) or state.is_over,
    )
    if found.point is not None:
        tracker.keep(plan_at(working, found.point))
    elif found.bound == math.inf:
        tracker.solver_bounds.accept(-math.inf)


def searches_with_auto(
    relaxation: RowRelaxation, form: ArcForm, state: SearchState, rng: np.random.Generator
) -> Task:
    """Return one task, which estimates the multipliers and then runs each suitable search."""
    running: list[AdaptiveShare] = []

    def run(search: Search, share: AdaptiveShare) -> Iterator[float]:
        running.append(share)
        yield from search(SubproblemSolver(form, state, rng), share)
        running.remove(share)

    def steps() -> Iterator[float]:
        dual = yield from estimate_dual(relaxation, state.seconds_for(SUBGRADIENT_SHARE))
        shares = {search: AdaptiveShare() for search in _suitable(relaxation, dual, form, state)}
        yield from in_turns([Task(run(x, share), share.value) for x, share in shares.items()])

    return Task(steps(), lambda: sum(share.value() for share in running or [AdaptiveShare()]))


def _suitable(
    relaxation: RowRelaxation, dual: DualEstimate, form: ArcForm, state: SearchState
) -> Iterator[Search]:
    multipliers, binds = Multipliers(relaxation, dual.multipliers), dual.multipliers > 0
    if relaxation.differs_from_shop:
        yield partial(lagrangian_rounds, multipliers)
        if (binds & ~relaxation.has_variables).any():
            yield partial(k_best_rounds, multipliers)
    if (binds & ~relaxation.has_arcs).any() and not state.tracker.working.changes.objective:
        yield partial(choose_and_sequence, relaxation, dual)
    if (windows := TimeWindows(form, state.tracker.working.rows)).has_rows:
        yield partial(windows.search, multipliers.shop)
