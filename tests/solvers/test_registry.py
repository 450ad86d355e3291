import subprocess
import sys

import pytest

from oas.errors import InputError, SolverError
from oas.solvers import SOLVERS, check_solver, describe_solvers


@pytest.mark.parametrize(
    ("solver", "name", "text", "value"),
    [
        ("highs", "presolve", "off", "off"),
        ("highs", "mip_detect_symmetry", "False", False),
        ("highs", "output_flag", "true", True),
        ("highs", "mip_max_nodes", "1e3", 1000),
        ("highs", "mip_heuristic_effort", 1, 1.0),
        ("cplex", "emphasis.mip", "2", 2),
        ("cplex", "parameters.mip.tolerances.mipgap", "0.5", 0.5),
        ("gurobi", "mipfocus", "1", 1),
        ("gurobi", "OutputFlag", True, 1),
        ("gurobi", "Heuristics", "0.5", 0.5),
    ],
)
def test_options_are_converted_silently(solver, name, text, value, capfd):
    converted = check_solver(solver, {name: text})[name]
    assert (converted, type(converted)) == (value, type(value))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("solver", "name", "value", "message"),
    [
        ("highs", "presolve", "maybe", "not among the values"),
        ("highs", "mip_max_nodes", "1.5", "a whole number"),
        ("highs", "mip_rel_gap", "nan", "a number"),
        ("highs", "output_flag", "2", "true or false"),
        ("cplex", "emphasis.mip", "99", "not among the values"),
        ("cplex", "mip.limits", "1", "no option"),
        ("cplex", "threads.get", "1", "no option"),
        ("gurobi", "MIPFocus", "99", "from 0 to 3"),
        ("gurobi", "MIP*", "1", "no option"),
        ("gurobi", "Threads", None, "a whole number"),
    ],
)
def test_bad_options_are_refused_silently(solver, name, value, message, capfd):
    with pytest.raises(InputError, match=message):
        check_solver(solver, {name: value})
    assert capfd.readouterr() == ("", "")


def test_an_unknown_solver_lists_the_known():
    with pytest.raises(InputError, match="highs, cplex, gurobi"):
        check_solver("glpk")


def test_a_missing_solver_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    with pytest.raises(SolverError, match="not installed; run `pip install gurobipy`"):
        check_solver("gurobi")
    assert [row.name for row in describe_solvers() if not row.usable] == ["gurobi"]


def test_every_solver_is_described_silently(capfd):
    rows = describe_solvers()
    assert tuple(row.name for row in rows) == SOLVERS
    assert all(row.usable and row.version[0].isdigit() and row.note for row in rows)
    assert capfd.readouterr() == ("", "")


def test_checking_the_default_solver_imports_nothing_heavy():
    script = (
        "import sys, oas.solvers; oas.solvers.check_solver('highs');"
        "print(sorted({'linopy', 'numpy', 'highspy'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
