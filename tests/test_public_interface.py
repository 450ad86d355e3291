"""The names, arguments and flags that released programs rely on. Add to the list; never remove."""

import inspect
import json
import subprocess
import sys

import typer

import oas
from oas.cli.app import app
from tests.support import ROOT

PINNED = json.loads((ROOT / "tests" / "fixtures" / "interface.json").read_text())


def arguments(function):
    """Return the arguments that may be given by position, and those that may not."""
    found = inspect.signature(function).parameters.values()
    return (
        [item.name for item in found if item.kind is item.POSITIONAL_OR_KEYWORD],
        [item.name for item in found if item.kind is not item.POSITIONAL_OR_KEYWORD],
    )


def flags():
    return {
        name: [
            flag
            for item in command.params
            for flag in item.opts + item.secondary_opts
            if flag[0] == "-"
        ]
        for name, command in typer.main.get_command(app).commands.items()
    }


def test_every_public_name_is_pinned():
    assert sorted(oas.__all__) == sorted([*PINNED["functions"], *PINNED["others"]])
    assert all(hasattr(oas, name) for name in oas.__all__)


def test_functions_keep_their_arguments():
    for name, (positional, keywords) in PINNED["functions"].items():
        now = arguments(getattr(oas, name))
        assert now[0][: len(positional)] == positional, name
        assert set(keywords) <= {*now[0], *now[1]}, name


def test_commands_keep_their_flags():
    now = flags()
    for command, pinned in PINNED["commands"].items():
        assert set(pinned) <= set(now[command]), command


def test_the_library_is_silent_and_changes_no_global_setting():
    script = """
import gc, logging, linopy, numpy, xarray, oas

def settings():
    root = logging.getLogger()
    libraries = dict(xarray.get_options()), repr(linopy.options), numpy.geterr()
    return root.level, root.handlers[:], libraries, gc.get_threshold()

before = settings()
for method in ("auto", "bk"):
    assert oas.verify(oas.solve(oas.generate(4), method))
assert settings() == before
"""
    run = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=False
    )
    assert (run.returncode, run.stdout, run.stderr) == (0, "", "")
