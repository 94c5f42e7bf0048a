"""API keys, and the passes that stand in for one after a launch from a course."""

import hmac
import time
from collections.abc import Sequence

from pydantic import SecretStr

_PASS_SECONDS = 8 * 3600


class ApiKeys:
    def __init__(self, keys: Sequence[SecretStr]) -> None:
        self._keys = [key.get_secret_value().encode() for key in keys]

    def __bool__(self) -> bool:
        return bool(self._keys)

    def issue_pass(self) -> str | None:
        """Any replica can check it, and it tells nothing about the keys. None if there are none."""
        return self._pass(str(int(time.time()) + _PASS_SECONDS), self._keys[0]) if self else None

    def accepts(self, given: str, *, or_pass: bool) -> bool:
        expected = list(self._keys)
        expiry = given.partition(".")[0][:20]
        if or_pass and expiry.isdecimal() and int(expiry) > time.time():
            expected += [self._pass(expiry, key).encode() for key in self._keys]
        return any(hmac.compare_digest(given.encode(), valid) for valid in expected)

    @staticmethod
    def _pass(expiry: str, key: bytes) -> str:
        return f"{expiry}.{hmac.digest(key, f'pass until {expiry}'.encode(), 'sha256').hex()}"
