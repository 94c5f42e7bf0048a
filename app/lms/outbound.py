"""The only way out of the service: to a registered platform's own hosts, briefly."""

import ipaddress
import json
import socket
import time
from collections.abc import Collection
from contextlib import closing, suppress
from importlib.metadata import version
from typing import Any
from urllib.request import getproxies, proxy_bypass

import httpx

from app.lms.tables import Platform
from app.settings import Settings

TIMEOUT_SECONDS = 5.0
_LARGEST_REPLY = 2**20
_MOST_WORDS, _MOST_FALLBACKS = 300, 2
_REASONS = ("errors", "message", "errorMessage", "error_description", "reason", "detail", "error")
_NAT64 = ipaddress.ip_network("64:ff9b::/96")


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

    def require_public(self, url: str) -> list[str]:
        """For URLs that a platform named itself; those that an operator typed are trusted.

        Returns the addresses that were checked.
        """
        parsed = httpx.URL(origin(url))
        if self._allows_private:
            return []
        found = addresses_of(parsed) if parsed.scheme == "https" else []
        if not found or not all(map(is_public, found)):
            raise PlatformError(
                f"{parsed} is not a public HTTPS address. Register the platform by hand, "
                "or set ISOCLINE_LTI_ALLOW_PRIVATE."
            )
        return found

    def ask(self, platform: Platform, method: str, url: str, **options: Any) -> Any:
        return self.call(origins_of(platform), method, url, trusted=not platform.invited, **options)

    def call(
        self, origins: Collection[str], method: str, url: str, *, trusted: bool, **options: Any
    ) -> Any:
        """The reply's JSON, or None if it has none. Raises `PlatformError`."""
        host = origin(url)
        if host not in origins:
            raise PlatformError(f"{host} is not among the platform's registered origins.")
        checked = [] if trusted else self.require_public(url)
        body, deadline = bytearray(), time.monotonic() + TIMEOUT_SECONDS
        try:
            request = self._client.build_request(method, url, **options)
            with closing(self._send(request, checked)) as response:
                for chunk in response.iter_bytes():
                    body += chunk
                    if len(body) > _LARGEST_REPLY or time.monotonic() > deadline:
                        raise PlatformError(f"The reply of {host} is too large or too slow.")
        except (httpx.HTTPError, UnicodeError) as error:
            raise PlatformError(f"{host} could not be reached: {type(error).__name__}.") from None
        try:
            reply = json.loads(body)
        except (ValueError, RecursionError):
            reply = None
        if not response.is_success:
            words = _own_words(reply, body) or response.reason_phrase
            printable = "".join(filter(str.isprintable, " ".join(words.split())))[:_MOST_WORDS]
            message = f"{host} answered {response.status_code}: “{printable}”"
            raise PlatformError(message, response.status_code)
        return reply

    def _send(self, request: httpx.Request, checked: list[str]) -> httpx.Response:
        """To the addresses that were checked, since a second look-up might give a private one."""
        if not checked or _is_proxied(request.url):
            return self._client.send(request, stream=True)
        request.extensions["sni_hostname"] = request.url.raw_host.decode()
        request.headers["Connection"] = "close"  # hosts that share an address share no certificate
        for address in checked[:-1][:_MOST_FALLBACKS]:
            request.url = request.url.copy_with(host=address)
            with suppress(httpx.ConnectError):
                return self._client.send(request, stream=True)
        request.url = request.url.copy_with(host=checked[-1])
        return self._client.send(request, stream=True)


def addresses_of(url: httpx.URL) -> list[str]:
    try:
        found = socket.getaddrinfo(url.raw_host.decode(), None)
    except (OSError, UnicodeError):
        raise PlatformError(f"The host {url.host} was not found.") from None
    return list(dict.fromkeys(str(entry[4][0]) for entry in found))


def is_public(text: str) -> bool:
    address = ipaddress.ip_address(text)
    if isinstance(address, ipaddress.IPv6Address):  # it may stand for an IPv4 address
        translated = ipaddress.IPv4Address(address.packed[-4:]) if address in _NAT64 else None
        address = address.ipv4_mapped or address.sixtofour or translated or address
    return address.is_global and not address.is_multicast


def _is_proxied(url: httpx.URL) -> bool:
    """Then the operator's proxy looks the name up, and decides where a call may go."""
    return bool({"https", "all"} & getproxies().keys()) and not proxy_bypass(url.host)


def _own_words(reply: Any, body: bytearray) -> str:
    """Each platform has its own place for the reason of a refusal."""
    if reply is None:
        return "" if body.lstrip().startswith(b"<") else body.decode(errors="replace")
    while reply and isinstance(reply, dict | list):
        places = reply if isinstance(reply, list) else [reply.get(key) for key in _REASONS]
        reply = next(filter(None, places), None)
    return reply if isinstance(reply, str) else ""
