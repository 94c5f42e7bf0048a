"""Bounds a request's line and headers, which Uvicorn's httptools protocol would read for ever."""

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

# As much as deploy/nginx.conf lets through. It is checked after each read, so a head that ends
# within the read that passes the limit is still served.
_LONGEST_HEAD = 128 * 1024


class BoundedHead(HttpToolsProtocol):
    # Bytes since a head or a piece of a body last ended; so this bounds trailers too.
    _pending = 0

    def data_received(self, data: bytes) -> None:
        self._pending += len(data)
        super().data_received(data)
        if self._pending > _LONGEST_HEAD and not self.transport.is_closing():
            self.send_400_response(f"The headers' size limit is {_LONGEST_HEAD:,} bytes.")

    def on_headers_complete(self) -> None:
        self._pending = 0
        super().on_headers_complete()

    def on_body(self, body: bytes) -> None:
        self._pending = 0
        super().on_body(body)
