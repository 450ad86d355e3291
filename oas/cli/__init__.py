"""The `oas` command: one thin file a command, gathered in `oas.cli.app`."""

import gc
import io
import signal
import sys


def main() -> None:
    """Run the command line, and exit with its code."""
    # The libraries create a great many lasting objects. Scanning them again and again, and
    # once more on the way out, would take a quarter of a short run.
    gc.set_threshold(200_000)
    try:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                # A label that the stream's encoding lacks is escaped, not fatal.
                stream.reconfigure(errors="backslashreplace")
        from oas.cli.app import app

        app(prog_name="oas")
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        # The work is done, and a Ctrl-C while Python shuts down would print a traceback.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        gc.freeze()
