"""Serves the explorer, the practice page and the maker of exercises."""

import mimetypes
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Response
from starlette.responses import FileResponse
from starlette.staticfiles import StaticFiles

_STATIC = Path(__file__).with_name("static")
_PAGES = {"/": "index.html", "/practice": "practice.html", "/make": "make.html"}
# Any site may frame the explorer: it holds no session, and course pages are its purpose.
POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "font-src 'self'; connect-src 'self'; base-uri 'none'"
)
# Files are checked with the server on every use, so that an upgrade never mixes old and new.
_HEADERS = {"Cache-Control": "no-cache", "X-Content-Type-Options": "nosniff"}


class _Assets(StaticFiles):
    def file_response(self, *arguments: Any, **options: Any) -> Response:
        response = super().file_response(*arguments, **options)
        response.headers.update(_HEADERS | {"Content-Security-Policy": POLICY})
        return response


def _page(name: str) -> Callable[[], Awaitable[Response]]:
    async def serve() -> Response:
        headers = _HEADERS | {"Content-Security-Policy": f"{POLICY}; form-action 'none'"}
        return FileResponse(_STATIC / name, headers=headers)

    return serve


def install(app: FastAPI) -> None:
    mimetypes.add_type("text/javascript", ".js")  # some Windows machines say text/plain
    mimetypes.add_type("font/woff2", ".woff2")
    for path, name in _PAGES.items():
        app.add_api_route(path, _page(name), include_in_schema=False)
    app.mount("/static", _Assets(directory=_STATIC))
