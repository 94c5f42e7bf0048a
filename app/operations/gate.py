"""Turns away requests without a key, or over the rate limit, before their bodies are read."""

import math

from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from app.operations.keys import ApiKeys
from app.operations.rates import RateLimit
from app.problems import problem
from app.settings import Settings

_LONGEST_CLIENT_ID = 64


class Gate:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self.app, self.keys = app, ApiKeys(settings.api_keys)
        self.limit = (
            RateLimit(settings.rate_limit, settings.class_size) if settings.rate_limit else None
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        guarded = scope["type"] == "http" and (self.keys or self.limit)
        await ((guarded and self._refusal(scope)) or self.app)(scope, receive, send)

    def _refusal(self, scope: Scope) -> Response | None:
        is_api, headers = "/v1/" in scope["path"], Headers(scope=scope)
        if self.keys and (is_api or scope["path"].endswith("/metrics")):
            scheme, _, token = headers.get("authorization", "").partition(" ")
            given = headers.get("x-api-key") or (token if scheme.lower() == "bearer" else "")
            if not self.keys.accepts(given.strip(), or_pass=is_api):
                fault = "is wrong or has expired" if given else "is missing"
                detail = f"The API key {fault}. Send it as X-API-Key, or as a bearer token."
                return problem("unauthorized", detail).response({"WWW-Authenticate": "Bearer"})
        if self.limit and is_api:
            address = scope["client"][0] if scope.get("client") else ""
            client = headers.get("x-client-id", "")[:_LONGEST_CLIENT_ID]
            if seconds := math.ceil(self.limit.wait(address, client)):
                detail = f"The rate limit has been reached. Try again in {seconds} s."
                return problem("rate-limited", detail).response({"Retry-After": str(seconds)})
        return None
