"""`oas serve`."""

import threading
import webbrowser
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from oas.cli import options
from oas.cli.streams import say, stdout
from oas.errors import InputError, OasError

LAST_PORT = 65_535
_LIBRARIES = ("starlette", "uvicorn", "python_multipart")


def serve(
    file: Annotated[
        Path | None, options.file_argument("An order book or a plan (.nc) to begin with.")
    ] = None,
    *,
    port: Annotated[int, options.option("--port", "N", "The port; 0 takes a free one.")] = 0,
    no_browser: Annotated[
        bool, options.option("--no-browser", None, "Only print the address.")
    ] = False,
) -> None:
    """Plan on a page in your browser. It runs on this computer alone, until Ctrl-C."""
    if not all(map(find_spec, _LIBRARIES)):
        raise OasError(
            "the page needs the extra 'web'; in a checkout of oas, run: pip install \".[web]\""
        )
    if not 0 <= port <= LAST_PORT:
        raise InputError(f"--port must be from 0 to {LAST_PORT}, not {port}")
    from oas.web.book.intake import files_at
    from oas.web.desk import Desk
    from oas.web.server import Server

    desk = Desk()
    if file:
        desk.add(files_at(file))
    server = Server(desk, port)
    stdout().out(server.address)
    say("The page is at that address. Keep this window open; Ctrl-C ends it.")
    if not no_browser:
        # A browser in the terminal would not return before the server answers.
        threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
    with suppress(KeyboardInterrupt):
        server.run()
