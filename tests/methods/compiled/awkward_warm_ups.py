"""Warm-ups that a child can import."""

import os
import time
from pathlib import Path

from oas.methods.compiled.kernel import NotCompiled, kernel


@kernel
def with_no_cache():
    """Only the methods' own kernels are stored, so no child can hand this one over."""
    return 7


def unstorable(_):
    with_no_cache()


def endless(_):
    """Be missing in the test's process; in a child, write down its number and never finish."""
    if os.getpid() == int(os.environ["TEST_PROCESS"]):
        raise NotCompiled
    Path(os.environ["CHILD_FOLDER"], str(os.getpid())).touch()
    time.sleep(300)
