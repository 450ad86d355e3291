"""Imports point only down the list in docs/architecture.md."""

import ast
import re
from functools import cache
from graphlib import TopologicalSorter

import pytest

from tests.support import ROOT

LAYERS = ("__main__", "cli", "web", "report", "study", "io", "planning", "methods")
LAYERS += ("formulations", "solvers", "model")
METHOD_LAYERS = ("branch_and_bound", "bounds", "labelling", "network", "dual", "search", "compiled")
SOURCES = [
    path
    for path in sorted((ROOT / "oas").rglob("*.py"))
    if path.parent.name != "oas" or path.stem != "__init__"
]


def part_of(path):
    return path.relative_to(ROOT / "oas").parts[0].removesuffix(".py")


def depth(part):
    """Return a part's place in the list; the modules at the top level are below it all."""
    return LAYERS.index(part) if part in LAYERS else len(LAYERS)


@cache
def imports(path):
    names = []
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            names += [f"{node.module}.{alias.name}" for alias in node.names]
    return names


def test_imports_point_down():
    upward = []
    for path in SOURCES:
        own = part_of(path)
        for name in imports(path):
            package, part, *_ = [*name.split("."), ""]
            if package != "oas" or part == own:
                continue
            # The package itself offers every public name, so it stands just below the commands.
            below = depth(part) if part else depth("cli") + 0.5
            if below <= depth(own) and not below == depth(own) == len(LAYERS):
                upward.append(f"{path.relative_to(ROOT)} imports {name}")
    assert upward == []


@pytest.mark.parametrize(
    ("libraries", "homes"),
    [
        ({"highspy", "cplex", "gurobipy"}, {"solvers"}),
        ({"linopy"}, {"planning", "methods", "formulations", "solvers"}),
        ({"numba", "llvmlite"}, {"methods"}),
        ({"typer"}, {"cli"}),
        ({"starlette", "uvicorn"}, {"web"}),
    ],
)
def test_libraries_stay_in_their_part(libraries, homes):
    users = {part_of(p) for p in SOURCES for name in imports(p) if name.split(".")[0] in libraries}
    assert users == homes


def test_only_the_command_line_spells_a_flag():
    flag = re.compile(r"(?<![\w-])(--[a-zA-Z][\w-]*|-o\b)")
    paths = (ROOT / "oas").rglob("*.py")
    assert {part_of(path) for path in paths if flag.search(path.read_text("utf-8"))} == {"cli"}


def test_the_search_knows_nothing_of_xarray():
    names = {name for path in SOURCES if path.parent.name == "search" for name in imports(path)}
    assert "numpy" in names
    assert not any(name.startswith(("xarray", "pandas")) for name in names)


def test_imports_point_down_among_the_compiled_methods():
    for place, part in enumerate(METHOD_LAYERS):
        paths = list((ROOT / "oas" / "methods" / part).rglob("*.py"))
        above = tuple(f"oas.methods.{other}." for other in METHOD_LAYERS[:place])
        assert paths
        assert [name for path in paths for name in imports(path) if name.startswith(above)] == []


def test_the_methods_import_each_other_in_no_circle():
    paths = (ROOT / "oas" / "methods").rglob("*.py")
    modules = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in paths}
    graph = {
        module: {part for name in imports(path) for part in (name, name.rpartition(".")[0])}
        for module, path in modules.items()
    }
    assert set(TopologicalSorter(graph).static_order()) >= set(modules)


def test_the_top_level_shows_the_design():
    entries = [path for path in (ROOT / "oas").iterdir() if not path.name.startswith("__")]
    assert {path.name for path in entries if path.is_dir()} == {*LAYERS} - {"__main__"}
    assert len([path for path in entries if path.suffix == ".py"]) <= 4
