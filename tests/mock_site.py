"""A small HTTP server on loopback, standing in for another site."""

import json
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit


@dataclass
class Call:
    method: str
    path: str
    query: dict
    headers: Message
    body: bytes

    @property
    def form(self):
        return dict(parse_qsl(self.body.decode()))


@contextmanager
def serving(answer, host="127.0.0.1"):
    """`answer` maps a `Call` to (status, body[, headers]); a string is HTML, anything else JSON."""

    class Handler(BaseHTTPRequestHandler):
        def respond(self):
            url, body = (
                urlsplit(self.path),
                self.rfile.read(int(self.headers["Content-Length"] or 0)),
            )
            call = Call(self.command, url.path, dict(parse_qsl(url.query)), self.headers, body)
            status, content, *headers = (204, "") if url.path == "/favicon.ico" else answer(call)
            is_page = isinstance(content, str)
            payload = (content if is_page else json.dumps(content)).encode()
            self.send_response(status)
            self.send_header("Content-Type", "text/html" if is_page else "application/json")
            for name, value in {"Content-Length": len(payload), **dict(*headers)}.items():
                self.send_header(name, value)
            with suppress(ConnectionError):  # the caller may have timed out, or been killed
                self.end_headers()
                self.wfile.write(payload)

        do_GET = do_POST = respond  # noqa: N815

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"http://{host}:{server.server_port}"
        finally:
            server.shutdown()
