"""The `oas` command: one thin file a command, gathered in `oas.cli.app`."""

import gc
import signal
import sys

# The libraries create a great many lasting objects. Scanning them again and again, and once more
# on the way out, would take a quarter of a short run.
GC_THRESHOLD = 1_000_000
EXIT_INTERRUPTED = 128 + signal.SIGINT


def main() -> None:
    """Run the command line, and exit with its code."""
    gc.set_threshold(GC_THRESHOLD)
    if not any(argument.startswith("--scheduler") for argument in sys.argv):
        # xarray would load dask, and scipy with it, only to find that no array is one of dask's.
        sys.modules.setdefault("dask", None)  # type: ignore[arg-type]
    try:
        from typer.main import get_command

        from oas.cli.app import app
        from oas.cli.platforms import expand_inputs, prepare_streams

        prepare_streams()
        commands = get_command(app)
        expand_inputs(commands)
        commands(prog_name="oas", windows_expand_args=False)
    except KeyboardInterrupt:
        sys.exit(EXIT_INTERRUPTED)
    finally:
        # The work is done, and a Ctrl-C while Python shuts down would print a traceback.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        gc.freeze()
