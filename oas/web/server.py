"""The server: a socket on loopback, a token, and the kernels compiled while the planner looks."""

import os
import secrets
import socket
import threading

import uvicorn

from oas.errors import InputError
from oas.methods.running import load_method
from oas.web.app import build_app
from oas.web.desk import Desk
from oas.web.guard import LOOPBACK

TOKEN_BYTES = 24
# At the end, a request or a solve gets this long to finish.
GRACE_SECONDS = 2


class Server:
    """Listens from the moment that it is made, and answers once it is run."""

    def __init__(self, desk: Desk, port: int = 0) -> None:
        try:
            self._socket = socket.create_server((LOOPBACK, port))
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno else error
            raise InputError(f"cannot listen on port {port} ({cause}); choose another") from None
        port, token = self._socket.getsockname()[1], secrets.token_urlsafe(TOKEN_BYTES)
        self.desk, self.address = desk, f"http://{LOOPBACK}:{port}/?token={token}"
        self._closing = threading.Event()
        config = uvicorn.Config(
            build_app(desk, port, token),
            log_config=None,
            access_log=False,  # It would show the token.
            lifespan="off",
            ws="none",
            proxy_headers=False,
            timeout_graceful_shutdown=GRACE_SECONDS,
        )
        self._uvicorn = uvicorn.Server(config)

    def run(self) -> None:
        """Answer until Ctrl-C, or until `close`."""
        preparation = threading.Thread(target=self._prepare, daemon=True)
        preparation.start()
        try:
            self._uvicorn.run([self._socket])
        finally:
            job = self.desk.job
            self._closing.set()
            self.desk.stop()
            preparation.join(GRACE_SECONDS)
            if job:
                job.thread.join(GRACE_SECONDS)

    def close(self) -> None:
        """Make `run` return, from any thread."""
        self._uvicorn.should_exit = True

    def _prepare(self) -> None:
        compiling = self.desk.compiling
        try:
            load_method(should_stop=self._closing.is_set, before_compiling=compiling.set)
        finally:
            compiling.clear()
