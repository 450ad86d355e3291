"""BK's rows on three orders, against the equations as Bicakci and Kara (2019) print them."""

from collections import defaultdict

import numpy as np
import pytest

import oas
from oas.solvers.translation import Translation

ORDERS, END = (1, 2, 3), 4
p, d, deadline = {1: 4, 2: 6, 3: 5, END: 0}, {1: 7, 2: 9, 3: 13}, {1: 10, 2: 14, 3: 15}
e, w = {1: 12, 2: 20, 3: 9}, {1: 4, 2: 3, 3: 2.5}
s = [[None, 1, 2, 3, 0], [None, 0, 2, 1, 0], [None, 3, 0, 2, 0], [None, 1, 4, 0, 0]]


def before(i):
    return [k for k in (0, *ORDERS) if k != i]


def after(i):
    return [j for j in (*ORDERS, END) if j != i]


def row(sign, rhs, *terms):
    """Return a row in a form that does not depend on the side on which each term stands."""
    total = defaultdict(float)
    for coefficient, *variable in terms:
        total[tuple(variable)] += coefficient
    kept = sorted((variable, value) for variable, value in total.items() if value)
    if kept[0][1] < 0:
        kept = [(variable, -value) for variable, value in kept]
        sign, rhs = {"<=": ">=", ">=": "<=", "=": "="}[sign], -rhs
    return tuple(kept), sign, rhs


def into(name, i, coefficient=1):
    return [(coefficient, name, k, i) for k in before(i)]


def out_of(name, i):
    return [(1, name, i, j) for j in after(i)]


PAPER = {
    # The arc from 0 to n + 1 is ours: it lets every order be rejected.
    2: [row("=", 1, *out_of("X", 0))],
    3: [row("=", 1, *into("X", END))],
    4: [row("=", 0, *out_of("X", i), (-1, "Y", i)) for i in ORDERS],
    5: [row("=", 0, *into("X", i), (-1, "Y", i)) for i in ORDERS],
    6: [
        row(
            "=",
            0,
            *out_of("Z", i),
            *into("Z", i, -1),
            *((-s[i][j] - p[j], "X", i, j) for j in after(i)),
        )
        for i in ORDERS
    ],
    7: [row("=", 0, (1, "Z", 0, i), (-s[0][i] - p[i], "X", 0, i)) for i in ORDERS],
    8: [row("<=", 0, *into("Z", i), (-deadline[i], "Y", i)) for i in ORDERS],
    9: [row(">=", 0, (1, "T", i), *into("Z", i, -1), (d[i], "Y", i)) for i in ORDERS],
    10: [row("<=", 0, (1, "Z", i, j), (-15, "X", i, j)) for i in (0, *ORDERS) for j in after(i)],
    11: [row("<=", 0, (1, "T", i), (d[i] - deadline[i], "Y", i)) for i in ORDERS],
    12: [row("=", 0, (1, "R", i), (-e[i], "Y", i), (w[i], "T", i)) for i in ORDERS],
}


@pytest.fixture(scope="module")
def model():
    columns = {"processing": p, "due": d, "deadline": deadline, "revenue": e, "weight": w}
    arrays = {name: [values[i] for i in ORDERS] for name, values in columns.items()}
    instance = oas.from_arrays(**arrays, release=[1, 0, 2], setup=[line[1:END] for line in s])
    return oas.build_model(instance, ignore_release=True)


def in_papers_letters(model):
    """Return each variable as (letter, subscripts…), by its label."""
    names = {}
    for name, variable in model.variables.items():
        for at, label in np.ndenumerate(variable.labels.values):
            subscripts = [k + (dim == "order") for k, dim in zip(at, variable.dims, strict=True)]
            names[label] = (name[0], *subscripts, *[END] * name.endswith("_end"))
    return names


@pytest.mark.parametrize("number", PAPER)
def test_each_family_has_the_papers_coefficients(model, number):
    names, found = in_papers_letters(model), []
    for name, constraint in model.constraints.items():
        if name.startswith(f"eq{number}_"):
            for terms in constraint.to_polars().partition_by("labels"):
                pairs = zip(terms["coeffs"], terms["vars"], strict=True)
                sign, rhs = terms["sign"][0], terms["rhs"][0]
                found.append(row(sign, rhs, *((c, *names[v]) for c, v in pairs)))
    assert sorted(found) == sorted(PAPER[number])


def test_the_objective_the_binaries_and_the_order_of_the_rows(model):
    names, terms = in_papers_letters(model), model.objective.expression.to_polars()
    assert [names[label] for label in terms["vars"]] == [("R", i) for i in ORDERS]
    assert (model.objective.sense, set(terms["coeffs"])) == ("max", {1})
    assert set(model.binaries) == {"Y", "X", "X_end"}
    numbers = [int(name[2:].split("_")[0]) for name in model.constraints]
    assert numbers == sorted(numbers)


def test_bk_has_the_papers_equations_and_no_others(model):
    n = len(ORDERS)
    assert {int(name[2:].split("_")[0]) for name in model.constraints} == set(range(2, 13))
    assert model.constraints["eq6_completion"].shape == (n,)
    assert (model.constraints["eq6_completion"].sign == "=").all()
    # The paper's n² + 2n binaries, and the arc that is the empty schedule.
    assert Translation(model).program.integer.sum() == n**2 + 2 * n + 1
