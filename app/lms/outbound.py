"""The only way out of the service: to a registered platform's own hosts, briefly."""

import ipaddress
import json
import socket
import time
from collections.abc import Collection
from importlib.metadata import version
from typing import Any

import httpx

from app.lms.tables import Platform
from app.settings import Settings

TIMEOUT_SECONDS = 5.0
_LARGEST_REPLY = 2**20


class PlatformError(Exception):
    """A call that was refused here, or that failed there."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


def origin(url: str) -> str:
    """The scheme, host and port, as the HTTP client will read them."""
    try:
        parsed = httpx.URL(url)
    except (httpx.InvalidURL, UnicodeError):
        parsed = httpx.URL()
    if parsed.scheme not in ("http", "https") or not parsed.host or parsed.userinfo:
        raise PlatformError(f"{url[:200]!r} is not an HTTP URL.")
    return f"{parsed.scheme}://{parsed.netloc.decode()}"


def origins_of(platform: Platform) -> set[str]:
    urls = [platform.auth_url, platform.token_url, platform.jwks_url, *platform.origins]
    # An issuer need not be a URL.
    urls += [platform.issuer] if platform.issuer.startswith(("http://", "https://")) else []
    return set(map(origin, urls))


class Outbound:
    def __init__(self, settings: Settings) -> None:
        self._allows_private = settings.lti_allow_private
        agent = {"User-Agent": f"Isocline/{version('isocline')}"}  # Canvas insists on one
        self._client = httpx.Client(timeout=TIMEOUT_SECONDS, follow_redirects=False, headers=agent)

    def close(self) -> None:
        self._client.close()

    def require_public(self, url: str) -> None:
        """For URLs that a platform named itself; those that an operator typed are trusted."""
        parsed = httpx.URL(origin(url))
        if self._allows_private:
            return
        try:
            found = socket.getaddrinfo(parsed.host, None) if parsed.scheme == "https" else []
        except (OSError, UnicodeError):
            raise PlatformError(f"The host {parsed.host} was not found.") from None
        if not found or not all(ipaddress.ip_address(entry[4][0]).is_global for entry in found):
            raise PlatformError(
                f"{parsed} is not a public HTTPS address. Register the platform by hand, "
                "or set ISOCLINE_LTI_ALLOW_PRIVATE."
            )

    def ask(self, platform: Platform, method: str, url: str, **options: Any) -> Any:
        return self.call(origins_of(platform), method, url, trusted=not platform.invited, **options)

    def call(
        self, origins: Collection[str], method: str, url: str, *, trusted: bool, **options: Any
    ) -> Any:
        """The reply's JSON, or None if it has none. Raises `PlatformError`."""
        host = origin(url)
        if host not in origins:
            raise PlatformError(f"{host} is not among the platform's registered origins.")
        if not trusted:
            self.require_public(url)
        body, deadline = bytearray(), time.monotonic() + TIMEOUT_SECONDS
        try:
            with self._client.stream(method, url, **options) as response:
                for chunk in response.iter_bytes():
                    body += chunk
                    if len(body) > _LARGEST_REPLY or time.monotonic() > deadline:
                        raise PlatformError(f"The reply of {host} is too large or too slow.")
        except (httpx.HTTPError, UnicodeError) as error:
            raise PlatformError(f"{host} could not be reached: {type(error).__name__}.") from None
        if not response.is_success:
            raise PlatformError(f"{host} answered {response.status_code}.", response.status_code)
        try:
            return json.loads(body)
        except (ValueError, RecursionError):
            return None
