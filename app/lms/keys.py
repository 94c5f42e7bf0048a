"""The tool's signing key, and the platforms' public keys."""

import math
import secrets
import time
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from joserfc import jws, jwt
from joserfc.errors import JoseError
from joserfc.jwk import RSAKey

from app.lms.database import Database, insert_unless_present
from app.lms.outbound import Outbound, PlatformError
from app.lms.tables import Platform, ToolKey
from app.lms.vocabulary import refusal

_ALGORITHM = "RS256"
_KEY_BITS = 2048
# Open edX refuses a token from the future, so ours are dated back a little.
_BACKDATED, _LIFETIME = 5, 300
# Keys are fetched again after this long; and for an unknown key, but not more often than this.
_FRESH_SECONDS, _BETWEEN_MISSES = 600, 5
# Platforms add header fields of their own, and their tokens can be long.
_REGISTRY = jws.JWSRegistry(algorithms=[_ALGORITHM], strict_check_header=False)
_REGISTRY.max_header_length = 8192


@dataclass
class _KeySet:
    keys: list[dict[str, Any]]
    fetched: float
    missed: float = -math.inf


class Keys:
    def __init__(self, database: Database, outbound: Outbound) -> None:
        self._database, self._outbound = database, outbound
        self._known: dict[str, _KeySet] = {}

    @cached_property
    def _own(self) -> RSAKey:
        """Made on first use. If replicas race, all take the one that was stored."""
        with self._database.transaction() as session:
            if session.get(ToolKey, 1) is None:
                made = RSAKey.generate_key(_KEY_BITS, auto_kid=True).as_dict(private=True)
                insert_unless_present(session, ToolKey, id=1, private_jwk=made)
            return RSAKey.import_key(session.get_one(ToolKey, 1).private_jwk)

    @property
    def public(self) -> dict[str, Any]:
        return {"keys": [{**self._own.as_dict(private=False), "alg": _ALGORITHM, "use": "sig"}]}

    def sign(self, platform: Platform, audience: str, claims: dict[str, Any]) -> str:
        now, client = int(time.time()), platform.client_id
        own = {"iss": client, "sub": client, "aud": audience, "jti": secrets.token_urlsafe()}
        times = {"iat": now - _BACKDATED, "exp": now + _LIFETIME}
        return jwt.encode(
            {"alg": _ALGORITHM, "kid": self._own.kid}, own | times | claims, self._own
        )

    def verified_claims(self, platform: Platform, token: str) -> dict[str, Any]:
        """Checks the signature alone."""
        try:
            header = jws.extract_compact(token.encode(), registry=_REGISTRY).headers()
            if header.get("alg") != _ALGORITHM:
                raise refusal(401, f"The launch token must be signed with {_ALGORITHM}.")
            key = RSAKey.import_key(self._key(platform, header.get("kid")))
            claims = jwt.decode(token, key, [_ALGORITHM], _REGISTRY).claims
        except (JoseError, ValueError, TypeError, AttributeError, KeyError):
            raise refusal(401, "The launch token's signature is not valid.") from None
        return claims

    def _key(self, platform: Platform, key_id: object) -> dict[str, Any]:
        now, known = time.monotonic(), self._known.get(platform.jwks_url)

        def matching(keys: list[dict[str, Any]]) -> list[dict[str, Any]]:
            return [
                key
                for key in keys
                if key.get("kid") == key_id or (key_id is None and len(keys) == 1)
            ]

        missing = known is not None and not matching(known.keys)
        if (
            known is None
            or now - known.fetched > _FRESH_SECONDS
            or (missing and now - known.missed > _BETWEEN_MISSES)
        ):
            known = _KeySet(self._fetch(platform), now, now if missing else -math.inf)
            self._known[platform.jwks_url] = known
        if not (found := matching(known.keys)):
            raise refusal(
                401, "The launch token is signed with a key that the platform does not list."
            )
        return found[0]

    def _fetch(self, platform: Platform) -> list[dict[str, Any]]:
        try:
            reply = self._outbound.ask(platform, "GET", platform.jwks_url)
        except PlatformError as error:
            raise refusal(502, f"The platform's keys could not be fetched. {error}") from None
        keys = reply.get("keys") if isinstance(reply, dict) else None
        if not isinstance(keys, list):
            raise refusal(502, "The platform's key set URL does not serve a key set.")
        return [key for key in keys if isinstance(key, dict) and key.get("kty") == "RSA"]
