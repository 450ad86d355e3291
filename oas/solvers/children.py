"""Starting a Python process that works for this one."""

import os
import subprocess
import sys
from typing import IO

_BLAS_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def start_child(*arguments: str, stderr: IO[bytes] | int | None) -> "subprocess.Popen[bytes]":
    """Run Python with this process's import path, and pipes to its stdin and stdout.

    It is out of the terminal's reach, so that Ctrl-C comes to the parent alone, and work that is
    cut short cannot pass for finished.
    """
    search_path = os.pathsep.join(str(entry) or os.curdir for entry in sys.path)
    return subprocess.Popen(
        [sys.executable, "-P", *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=stderr,
        env=os.environ | dict.fromkeys(_BLAS_THREADS, "1") | {"PYTHONPATH": search_path},
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
