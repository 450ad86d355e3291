"""Running `oas` in this process or in its own."""

import json
import os
import signal
import subprocess
import sys

from typer.testing import CliRunner

from oas.cli.app import app
from tests.support import ROOT

_KEPT = {name: value for name, value in os.environ.items() if name.startswith(("HOME", "NUMBA"))}


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def strict(text):
    """Parse exactly one JSON object, with no NaN or Infinity."""

    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)


def spawn(*arguments, env=(), python=("-m", "oas"), **streams):
    return subprocess.Popen(
        [sys.executable, *python, *map(str, arguments)],
        env={"PATH": os.defpath, "PYTHONPATH": str(ROOT), "TERM": "xterm", **_KEPT, **dict(env)},
        # A test run started in the background would pass on that Ctrl-C is ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams},
    )
