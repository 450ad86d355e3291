"""The kernel cache, tried in fresh processes on one small kernel."""

import os
import subprocess
import sys

SCRIPT = """
import logging, numpy
from oas.methods.network.paths import price_total
logging.basicConfig(level=logging.INFO, format="%(message)s")
print(round(price_total(numpy.ones(3))))
"""


def start(cache):
    return subprocess.Popen(
        [sys.executable, "-c", SCRIPT],
        env=os.environ | {"NUMBA_CACHE_DIR": str(cache)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def compiled(process):
    """Check the answer, and say whether the process had to compile."""
    output, errors = process.communicate()
    assert output == "3\n", errors
    return "Compiling" in errors


def test_the_cache_survives_a_race_and_damage(tmp_path):
    racers = [start(tmp_path), start(tmp_path)]
    assert sum(map(compiled, racers)) >= 1
    assert not compiled(start(tmp_path))
    for path in tmp_path.rglob("*.nb[ic]"):
        path.write_bytes(path.read_bytes()[:40])
    assert compiled(start(tmp_path))
    assert not compiled(start(tmp_path))
