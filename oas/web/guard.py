"""The door: only this computer's own page gets in, and only with the token."""

from secrets import compare_digest

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"
# The report's charts and bars are coloured by style attributes. No inline script runs.
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """Refuses a foreign Host or Origin, and any request without the token.

    The page's own address has the token as a query, and every other begins with it. It is in no
    cookie, which a browser would send to all ports of this computer.
    """

    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self._app, self._token = app, token.encode()
        # A browser leaves out the usual port.
        ends = [f":{port}", *[""] * (port == 80)]
        self._hosts = {name + end for name in (LOOPBACK, "localhost") for end in ends}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        refusal = self._refusal(HTTPConnection(scope))
        app = PlainTextResponse(refusal, 403) if refusal else self._app
        await app(scope, receive, send_with_headers)

    def _refusal(self, request: HTTPConnection) -> str:
        host, path = request.headers.get("host"), request.scope["path"]
        if host not in self._hosts:
            return "This page is only for the computer that it runs on."
        if request.headers.get("origin", f"http://{host}") != f"http://{host}":
            return "This page takes no request from another site."
        token = request.query_params.get("token", "") if path == "/" else path[1:].partition("/")[0]
        if not compare_digest(token.encode(errors="replace"), self._token):
            return (
                "Open the whole address that oas printed when it started. Each start has its own."
            )
        return ""
