"""How a route has its job done by a worker."""

import asyncio
import hashlib
from collections.abc import Callable
from typing import Any

from fastapi import Request, Response

from app import problems
from app.dependencies import provided
from app.problems import Problem, ProblemError
from app.workers.jobs import Document, Job
from app.workers.results import Results

ERRORS = problems.documented(400, 413, 422, 503)
# Most jobs end sooner than this, and are spared the cost of watching for a client that has gone.
_UNWATCHED_SECONDS = 0.02
_CACHE_SECONDS = 24 * 3600


def also_as(*media_types: str) -> dict[int | str, dict[str, Any]]:
    """The OpenAPI responses of a computing route with formats other than JSON."""
    content = {media_type: {"schema": {"type": "string"}} for media_type in media_types}
    return {200: {"content": content}, **ERRORS}


async def compute(
    request: Request, function: Callable[..., Document], *arguments: Any, slow: bool = False
) -> Response:
    document = await run(request, Job(function, arguments, _accepts_gzip(request)), slow=slow)
    headers = {"Content-Encoding": "gzip", "Vary": "Accept-Encoding"} if document.gzipped else {}
    if request.method == "GET" and not document.cut_short:
        headers |= {
            "Cache-Control": f"public, max-age={_CACHE_SECONDS}",
            "ETag": f'"{hashlib.sha256(document.body).hexdigest()[:32]}"',
            "Vary": "Accept-Encoding",
        }
        if headers["ETag"] in request.headers.get("if-none-match", ""):
            return Response(status_code=304, headers=headers)
    return Response(document.body, headers=headers, media_type=document.media_type)


async def run(request: Request, job: Job, *, slow: bool = False) -> Document:
    """The job's document. Raises `ProblemError`."""
    pending = provided(request, Results).submit(job, slow=slow)
    watchers: list[asyncio.Task[None]] = []

    async def drop_when_client_leaves() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass
        if not pending.done():
            pending.set_result(problems.client_left())

    timer = asyncio.get_running_loop().call_later(
        _UNWATCHED_SECONDS, lambda: watchers.append(asyncio.create_task(drop_when_client_leaves()))
    )
    try:
        result = await pending
    finally:
        timer.cancel()
        for watcher in watchers:
            watcher.cancel()
    if isinstance(result, Problem):
        raise ProblemError(result)
    return result


def _accepts_gzip(request: Request) -> bool:
    return "gzip" in request.headers.get("accept-encoding", "")
