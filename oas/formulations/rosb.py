"""A reconstruction of the node-based model of Oğuz, Salman and Yalçın (2010).

Bicakci and Kara compare against it, and say which rows it shares with theirs, but do not print it.
"""

# ruff: noqa: SIM300 (capitals here are variables, not constants)

from linopy import Model

from oas.formulations import bk
from oas.formulations.algebra import add_rows, as_predecessor, entering, over_machines, terms
from oas.formulations.data import Data, like


def formulate(model: Model, data: Data) -> None:
    """Add BK's assignment and revenue rows, with one completion time C for each order."""
    Y, X, _, T, _ = choice = bk.choice_variables(model, data)
    latest = like(data.e, data.shop.deadline.max(axis=0))
    C = terms(model.add_variables(0, latest, name="C"))
    bk.maximise_revenue(model, choice)
    bk.one_first_and_one_last(model, choice)
    bk.one_successor_and_one_predecessor(model, choice)
    bk.most_tardiness(model, data, choice)
    bk.revenues(model, data, choice)

    # C[i] + (s[i, j] + p[j]) X[i, j] − D[i] (1 − X[i, j]) ≤ C[j]; C and D are 0 at the start.
    # At most one machine uses an arc, so one row serves them all.
    C_i = as_predecessor(C, data.predecessor)
    D_i = data.as_predecessor(latest)
    sequencing = over_machines(X * (data.s + data.p + D_i)) + C_i - C <= D_i
    arcs = data.arcs.any("machine") if data.machine else data.arcs
    add_rows(model, "sequencing", sequencing, mask=arcs)
    add_rows(model, "deadline", C <= over_machines(Y * data.D))
    due = Y * data.d if data.machine else data.d
    add_rows(model, "tardiness", C <= over_machines(T + due))
    if data.has_releases:
        earliest = Y * (data.r + data.p) + entering(X * data.s)
        add_rows(model, "release", over_machines(earliest) <= C)
