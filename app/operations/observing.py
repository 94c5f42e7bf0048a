"""Gives each request an id, a log line and a count."""

import logging
import re
import secrets
from time import perf_counter

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.logs import REQUEST_ID
from app.operations.metrics import Metrics
from app.problems import CLIENT_LEFT

_ID_HEADER = b"x-request-id"
_PLAIN_ID = re.compile(rb"[\w.:-]{1,64}")
_POLLED = frozenset({"/healthz", "/readyz", "/metrics"})
_LONGEST_PATH = 200

logger = logging.getLogger("isocline.requests")


class Observed:
    """Queries, bodies, headers and addresses are never logged: they hold tokens and answers."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self.app, self.metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        given = dict(scope["headers"]).get(_ID_HEADER, b"")
        request_id = given.decode() if _PLAIN_ID.fullmatch(given) else secrets.token_hex(8)
        REQUEST_ID.set(request_id)
        began, status = perf_counter(), CLIENT_LEFT

        async def labelled(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message["headers"], (_ID_HEADER, request_id.encode())]
            await send(message)

        try:
            return await self.app(scope, receive, labelled)
        finally:
            self._record(scope, status, perf_counter() - began)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        # The route's pattern, so that clients cannot make up new series.
        route = getattr(scope.get("route"), "path", "other")
        self.metrics.count(route, status, seconds)
        fields = {
            "method": scope["method"],
            "path": scope["path"][:_LONGEST_PATH],
            "status": status,
            "milliseconds": round(seconds * 1e3, 1),
        }
        level = logging.DEBUG if route in _POLLED else logging.INFO
        logger.log(level, "Request", extra={"fields": fields})
