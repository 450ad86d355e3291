"""A reconstruction of the node-based model of Oğuz, Salman and Yalçın (2010).

Bicakci and Kara compare against it, and say which rows it shares with theirs, but do not print it.
"""

# ruff: noqa: SIM300 (capitals here are variables, not constants)

from linopy import Model

from oas.formulations import bk
from oas.formulations.algebra import entering, terms
from oas.formulations.data import Data


def formulate(model: Model, data: Data) -> None:
    """Add BK's assignment and revenue rows, with one completion time C for each order."""
    Y, X, _, T, _ = choice = bk.choice_variables(model, data)
    C = model.add_variables(0, data.D, name="C")
    bk.maximise_revenue(model, choice)
    bk.one_first_and_one_last(model, choice)
    bk.one_successor_and_one_predecessor(model, choice)
    bk.most_tardiness(model, data, choice)
    bk.revenues(model, data, choice)

    # C[i] + (s[i, j] + p[j]) X[i, j] − D[i] (1 − X[i, j]) ≤ C[j]; C and D are 0 at the start.
    C_i = terms(C.rename(order="predecessor").reindex(predecessor=data.predecessor))
    D_i = data.on_predecessor(data.D)
    sequencing = X * (data.s + data.p + D_i) + C_i - C <= D_i
    model.add_constraints(sequencing, name="sequencing", mask=data.arcs)
    model.add_constraints(C <= Y * data.D, name="deadline")
    model.add_constraints(C <= T + data.d, name="tardiness")
    if data.has_releases:
        earliest = Y * (data.r + data.p) + entering(X * data.s)
        model.add_constraints(earliest <= C, name="release")
