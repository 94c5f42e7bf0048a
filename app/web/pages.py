"""Serves the explorer."""

import mimetypes
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Response
from starlette.responses import FileResponse
from starlette.staticfiles import StaticFiles

_STATIC = Path(__file__).with_name("static")
# Any site may frame the explorer: it holds no session, and course pages are its purpose.
POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; base-uri 'none'"
)
# Files are checked with the server on every use, so that an upgrade never mixes old and new.
_HEADERS = {"Cache-Control": "no-cache", "X-Content-Type-Options": "nosniff"}


class _Assets(StaticFiles):
    def file_response(self, *arguments: Any, **options: Any) -> Response:
        response = super().file_response(*arguments, **options)
        response.headers.update(_HEADERS | {"Content-Security-Policy": POLICY})
        return response


async def _explorer() -> Response:
    headers = _HEADERS | {"Content-Security-Policy": f"{POLICY}; form-action 'none'"}
    return FileResponse(_STATIC / "index.html", headers=headers)


def install(app: FastAPI) -> None:
    mimetypes.add_type("text/javascript", ".js")  # some Windows machines say text/plain
    app.add_api_route("/", _explorer, include_in_schema=False)
    app.mount("/static", _Assets(directory=_STATIC))
