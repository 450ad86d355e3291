"""What only a process of its own shows: start-up, pipes, terminals and signals."""

import os
import re
import select
import signal
from pathlib import Path

import pytest

import oas
from oas.methods.running import load_method
from tests.cli.commands import invoke, spawn, strict
from tests.report import plans
from tests.support import ROOT

pytestmark = [
    pytest.mark.usefixtures("folder"),
    pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals"),
]

AS_ON_WINDOWS = """
import os, types, typer.core, oas.cli
typer.core.os = types.SimpleNamespace(**vars(os) | {"name": "nt"})
oas.cli.main()
"""
LISTING_MODULES = """
import atexit, sys, oas.cli
atexit.register(lambda: print(*filter(sys.modules.get, sys.modules)))
oas.cli.main()
"""


def read_until(terminal, pattern):
    seen = b""
    while not re.search(pattern, seen, re.DOTALL):
        chunk = os.read(terminal, 4096)
        assert chunk, seen
        seen += chunk
    return seen


def test_version():
    assert invoke("--version").stdout == f"oas {oas.__version__}\n"


def test_help_lists_the_commands_without_loading_a_heavy_library():
    out, err = spawn("--help", python=("-X", "importtime", "-m", "oas")).communicate()
    commands = {
        b"run",
        b"show",
        b"verify",
        b"export",
        b"generate",
        b"batch",
        b"explain",
        b"solvers",
    }
    assert commands < set(out.split())
    assert not set(err.split()) & {b"numpy", b"pandas", b"xarray", b"numba", b"matplotlib"}


def test_a_small_run_loads_only_the_heavy_libraries_that_it_needs():
    load_method()
    out, _ = spawn("run", ROOT / "data/example.txt", python=("-c", LISTING_MODULES)).communicate()
    loaded = set(out.splitlines()[-1].decode().split())
    assert {"xarray", "numba"} < loaded
    assert not loaded & {
        *("dask", "scipy.linalg", "scipy.sparse", "numba.np.linalg", "linopy", "highspy"),
        *("matplotlib", "netCDF4", "openpyxl", "jinja2", "starlette"),
    }


def test_shell_completion():
    env = {"_OAS_COMPLETE": "complete_bash", "COMP_WORDS": "oas run --warm", "COMP_CWORD": "2"}
    assert spawn(env=env).communicate()[0].split() == [b"--warm-start"]


def test_a_pipe_gets_whole_labels_in_any_encoding():
    label = "Müller " + "x" * 300
    oas.write(plans.in_a_row([label, "b"]), "long.nc")
    out, err = spawn("show", "long.nc", env={"PYTHONIOENCODING": "ascii"}).communicate()
    assert label.encode("ascii", "backslashreplace") in out
    assert (b"\x1b" in out, err) == (False, b"")


@pytest.mark.parametrize("error", ["EPIPE", "EINVAL"])
def test_a_closed_pipe_loses_no_output_file(error):
    reader, writer = os.pipe()
    os.close(reader)
    if error == "EINVAL":
        # A write to this fails as one to a closed pipe does on Windows.
        if not hasattr(select, "epoll"):
            pytest.skip("needs Linux")
        with select.epoll() as unwritable:
            os.dup2(unwritable.fileno(), writer)
    process = spawn("run", "book.nc", "--method", "bk", "-o", "new.nc", stdout=writer)
    os.close(writer)
    assert process.communicate()[1].endswith(b"Saved new.nc\n")
    assert process.returncode == 0
    assert oas.sequence(oas.read("new.nc")) == ["B", "A"]


def test_on_windows_a_pattern_is_expanded_in_inputs_alone():
    def run(*arguments):
        process = spawn(*arguments, python=("-c", AS_ON_WINDOWS), env={"COLUMNS": "200"})
        return b"".join(process.communicate()), process.returncode

    oas.write(plans.in_a_row(["a", "b"]), "only.nc")
    Path("precious.csv").write_text("precious")
    assert run("export", "onl?.nc", "-o", "prec*.csv")[1] == 0
    assert Path("precious.csv").read_text() == "precious"
    assert b"'prec*'" in run("run", "book.nc", "--reject", "prec*")[0]
    printed, code = run("show", "*.nc")
    assert (b"name one of them" in printed, code) == (True, 2)


def test_a_terminal_gets_a_live_line_and_ctrl_c_keeps_the_best_so_far():
    oas.write(oas.generate(40, tau=0.5, R=0.5, seed=1), "hard.nc")
    terminal, screen = os.openpty()
    arguments = (
        "run",
        "hard.nc",
        "--method",
        "rosb",
        "--time-limit",
        "1e6",
        "--json",
        "-o",
        "new.nc",
    )
    with spawn(*arguments, stderr=screen, env={"NO_COLOR": "1"}) as process:
        os.close(screen)
        seen = read_until(
            terminal, rb"\d s\S*   revenue [1-9][\d.]*\S*   the best earns at most \d"
        )
        process.send_signal(signal.SIGINT)
        seen += read_until(terminal, rb"Saved new\.nc")
        record = strict(process.communicate()[0])
    os.close(terminal)
    assert (process.returncode, record["stopped_by"]) == (130, "interrupt")
    assert not re.search(rb"\x1b\[(\d;)?3\dm|Traceback", seen)
    assert b"\x1b[?25h" in seen  # The cursor is back.
    assert oas.sequence(oas.read("new.nc")) == record["sequence"]
    assert oas.verify(oas.read("new.nc"))
