"""The kernel cache, tried in fresh processes on a copy of one small kernel."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT

KERNEL = """
from oas.methods.compiled.kernel import kernel
from oas.methods.compiled.constant import ANSWER

@kernel
def answer():
    return ANSWER
"""
SCRIPT = """
import logging, pathlib, sys
from oas.methods.compiled.trial import answer
logging.basicConfig(level=logging.INFO, format="%(message)s")
if sys.argv[1:] == ["full disk"]:
    pathlib.Path.replace = lambda *_: open("")
print(answer())
"""


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(ROOT / "oas", tmp_path / "oas", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "oas/methods/compiled/trial.py").write_text(KERNEL)
    set_answer(tmp_path, 3)
    return tmp_path


def set_answer(folder, value):
    (folder / "oas/methods/compiled/constant.py").write_text(f"ANSWER = {value}")


def start(folder, *arguments):
    return subprocess.Popen(
        [sys.executable, "-B", "-c", SCRIPT, *arguments],
        cwd=folder,
        env=os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def compiled(process, answer=3):
    """Check the answer, and say whether the process had to compile."""
    output, errors = process.communicate()
    assert output == f"{answer}\n", errors
    return "Compiling" in errors


def test_the_cache_survives_a_race_and_damage(folder):
    racers = [start(folder), start(folder)]
    assert sum(map(compiled, racers)) >= 1
    assert not compiled(start(folder))
    (path,) = folder.rglob("*.nbc")
    path.write_bytes(path.read_bytes()[:-40] + bytes(40))
    assert compiled(start(folder))
    assert not compiled(start(folder))


def test_old_code_never_runs_after_an_imported_file_changes_and_a_write_fails(folder):
    assert compiled(start(folder))
    set_answer(folder, 4)
    assert compiled(start(folder, "full disk"), answer=4)
    assert compiled(start(folder), answer=4)
    assert len(list(folder.rglob("*.nbc"))) == 1
