"""The page's addresses. Work is done in threads, so the server answers while it goes on."""

import mimetypes
from collections.abc import Callable, Collection
from importlib.resources import files
from typing import Any
from urllib.parse import quote

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.body_limit import RequestBodyLimitMiddleware
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from oas.errors import collected_notices
from oas.report.text import strict_json
from oas.web import markup
from oas.web.actions import CHANGES, QUESTIONS, Fields, Malformed
from oas.web.book.uploads import MAX_UPLOAD_BYTES, MOST_FILES, Upload, file_name
from oas.web.desk import Desk
from oas.web.downloads import KINDS, download
from oas.web.guard import Guard
from oas.web.messages import findings_of, messages
from oas.web.views import desk_view

# What a form adds around the files that it carries.
_WRAPPING_BYTES = 1 << 16


def build_app(desk: Desk, port: int, token: str) -> Guard:
    """Return the application."""
    # Windows' registry may call a script plain text, which no browser runs as a module.
    mimetypes.add_type("text/javascript", ".js")
    inner = [
        Route("/report.js", _report_script),
        Mount("/static", StaticFiles(packages=[("oas.web", "static")])),
        Route("/api/desk", _desk),
        Route("/api/parts/{name}", _part),
        Route("/api/downloads/{name}", _download),
        Route("/api/files", _files, methods=["POST"]),
        Route("/api/{name}", _action, methods=["POST"]),
    ]
    limit = Middleware(RequestBodyLimitMiddleware, MAX_UPLOAD_BYTES + _WRAPPING_BYTES)
    app = Starlette(
        routes=[Route("/", _page), Mount(f"/{token}", routes=inner)], middleware=[limit]
    )
    app.state.desk, app.state.token = desk, token
    return Guard(app, port, token)


def _page(request: Request) -> Response:
    return Response(markup.page(f"/{request.app.state.token}"), media_type="text/html")


def _report_script(_: Request) -> Response:
    script = files("oas.report.files").joinpath("templates/report.js").read_bytes()
    return Response(script, media_type="text/javascript")


def _desk(request: Request) -> Response:
    return _json(desk_view(request.app.state.desk, _whole(request, "seen")))


def _part(request: Request) -> Response:
    name, width = _named(request, markup.PARTS), _whole(request, "width") or 0
    return _answer(lambda: _json({"html": markup.part(request.app.state.desk, name, width)}))


def _download(request: Request) -> Response:
    kind = _named(request, KINDS)

    def attachment() -> Response:
        name, data = download(request.app.state.desk, kind)
        disposition = f"attachment; filename*=UTF-8''{quote(name, '', errors='replace')}"
        return Response(data, 200, {"Content-Disposition": disposition}, "application/octet-stream")

    return _answer(attachment)


async def _files(request: Request) -> Response:
    async with request.form(max_files=MOST_FILES, max_fields=0) as form:
        uploads = [
            Upload(file_name(file.filename or ""), await file.read())
            for _, file in form.multi_items()
            if isinstance(file, UploadFile)
        ]
    if not uploads:
        raise HTTPException(400, "expected a form with files")
    return await run_in_threadpool(_change, request, lambda desk: desk.add(uploads))


async def _action(request: Request) -> Response:
    name = _named(request, [*CHANGES, *QUESTIONS])
    try:
        fields = Fields(await request.json() if await request.body() else {})
    except (ValueError, RecursionError):
        raise HTTPException(400, "expected a JSON object") from None
    if name in CHANGES:
        return await run_in_threadpool(_change, request, lambda desk: CHANGES[name](desk, fields))
    desk = request.app.state.desk
    return await run_in_threadpool(_answer, lambda: _json(QUESTIONS[name](desk, fields)))


def _change(request: Request, change: Callable[[Desk], None]) -> Response:
    def changed() -> Response:
        with collected_notices() as notices:
            change(request.app.state.desk)
        wanted = (notice for notice in notices if notice.code == "settings")
        return _json({"desk": desk_view(request.app.state.desk), "notices": messages(wanted)})

    return _answer(changed)


def _answer(work: Callable[[], Response]) -> Response:
    """Return the work's response, or else its faults, which are an answer like any other."""
    try:
        return work()
    except Malformed as error:
        raise HTTPException(400, ascii(error.args[0])) from None
    except Exception as error:
        return _json({"faults": messages(findings_of(error))})


def _named(request: Request, names: Collection[str]) -> str:
    if (name := request.path_params["name"]) not in names:
        raise HTTPException(404)
    return name


def _whole(request: Request, name: str) -> int | None:
    try:
        return int(request.query_params.get(name, ""))
    except ValueError:
        return None


def _json(record: dict[str, Any]) -> Response:
    return Response(strict_json(record), media_type="application/json")
