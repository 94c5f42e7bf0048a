"""Plain ASGI middleware for the bodies of requests and responses."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.middleware.gzip import GZipMiddleware
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.problems import problem


class CompressedPages(GZipMiddleware):
    """Compresses what the event loop serves; workers compress their own results."""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        serve = super().__call__ if scope.get("method") == "GET" else self.app
        await serve(scope, receive, send)


class BoundedBody:
    """Reads the body up to a limit, whether or not its length was announced."""

    def __init__(self, app: ASGIApp, limit: int) -> None:
        self.app, self.limit = app, limit

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["method"] != "POST":
            return await self.app(scope, receive, send)
        announced = int(Headers(scope=scope).get("content-length", 0))
        body, more = bytearray(), True
        while more and max(announced, len(body)) <= self.limit:
            message = await receive()
            if message["type"] == "http.disconnect":
                return None
            body += message.get("body", b"")
            more = message.get("more_body", False)
        if max(announced, len(body)) > self.limit:
            refusal = problem("too-large", f"The body size limit is {self.limit:,} bytes.")
            return await refusal.response()(scope, receive, send)
        if "/v1/" in scope["path"] and not scope["path"].endswith("/v1/tables"):
            # `curl -d` calls its body a form. The API uses no cookies, so the label guards nothing.
            MutableHeaders(scope=scope)["content-type"] = "application/json"
        pending: list[Message] = [{"type": "http.request", "body": bytes(body)}]

        async def replay() -> Message:
            return pending.pop() if pending else await receive()

        return await self.app(scope, replay, send)
