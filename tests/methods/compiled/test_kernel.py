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
import pathlib, sys
from oas.methods.compiled.kernel import Mode, NotCompiled, kernel_mode
from oas.methods.compiled.trial import answer
if sys.argv[1:] == ["full disk"]:
    pathlib.Path.replace = lambda *_: open("")
if sys.argv[1:] == ["read-only"]:  # Permissions do not bind root, so numba's probe is refused.
    import tempfile
    tempfile.TemporaryFile = lambda **_: open("")
if sys.argv[1:] == ["upgrade"]:
    pathlib.Path("oas/methods/compiled/constant.py").write_text("ANSWER = 5")
try:
    with kernel_mode(Mode.LOAD):
        answer()
except NotCompiled:
    print("Compiling", file=sys.stderr)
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


def start(folder, *arguments, cache="cache"):
    return subprocess.Popen(
        [sys.executable, "-B", "-c", SCRIPT, *arguments],
        cwd=folder,
        env=os.environ | {"NUMBA_CACHE_DIR": cache, "XDG_CACHE_HOME": str(folder / "home")},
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


def test_a_read_only_install_loads_its_own_kernels_or_says_where_to_save_them(folder):
    _, errors = start(folder, "read-only", cache="").communicate()
    assert "Compiling" in errors
    assert "NUMBA_CACHE_DIR" in errors
    assert compiled(start(folder, cache=""))
    assert start(folder, "read-only", cache="").communicate() == ("3\n", "")


def test_code_imported_before_an_upgrade_is_not_stored_as_the_new_code(folder):
    assert compiled(start(folder, "upgrade"), answer=3)
    assert compiled(start(folder), answer=5)
