"""The client of a platform's Assignment and Grade Services."""

import time
from datetime import UTC, datetime
from typing import Any
from urllib.parse import urlsplit

import httpx

from app.exercises.templates import TEMPLATES
from app.lms import vocabulary as lti
from app.lms.keys import Keys
from app.lms.outbound import Outbound, PlatformError
from app.lms.tables import Activity, Platform

_MEDIA = "application/vnd.ims.lis."
_ASSERTION = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer"
# Tokens last an hour on most platforms; one that ends sooner is replaced when it is refused.
_TOKEN_SECONDS = 600
# Without this Canvas spends one of the student's attempts on each score, and overwrites teachers.
_CANVAS = {
    "https://canvas.instructure.com/lti/submission": {
        "new_submission": False,
        "prioritize_non_tool_grade": True,
    }
}


class Gradebook:
    def __init__(self, keys: Keys, outbound: Outbound) -> None:
        self._keys, self._outbound = keys, outbound
        self._tokens: dict[tuple[int, str], tuple[str, float]] = {}

    def send_score(
        self, platform: Platform, activity: Activity, subject: str, score: float, stamp: float
    ) -> None:
        """Raises `PlatformError`."""
        url = urlsplit(
            activity.grade_service.get("lineitem") or self._line_item(platform, activity)
        )
        body = {
            "userId": subject,
            "scoreGiven": round(score * lti.FULL_MARKS, 2),
            "scoreMaximum": lti.FULL_MARKS,
            "activityProgress": "Completed",
            "gradingProgress": "FullyGraded",
            "timestamp": datetime.fromtimestamp(stamp, UTC).isoformat(timespec="milliseconds"),
        }
        scores = url._replace(path=f"{url.path.rstrip('/')}/scores").geturl()
        self._call(platform, lti.SCORE_SCOPE, scores, "v1.score+json", body | _CANVAS)

    def _line_item(self, platform: Platform, activity: Activity) -> str:
        """The link's column in the gradebook, made if the platform has none and lets us."""
        container, granted = (
            activity.grade_service.get("lineitems"),
            activity.grade_service.get("scope", ()),
        )
        scope = next(
            (s for s in (lti.LINE_ITEM_SCOPE, lti.LINE_ITEM_READING_SCOPE) if s in granted), None
        )
        if not container or not scope:
            raise PlatformError("The platform offers no grade column for this link.")
        url = str(httpx.URL(container).copy_merge_params({"resource_link_id": activity.link_id}))
        listed = self._call(platform, scope, url, "v2.lineitemcontainer+json")
        items = [item for item in listed or () if isinstance(item, dict)]
        item = next(
            (item for item in items if item.get("resourceLinkId") == activity.link_id), None
        )
        if item is None and scope == lti.LINE_ITEM_SCOPE:
            wanted = line_item_for(activity.template) | {"resourceLinkId": activity.link_id}
            item = self._call(platform, scope, container, "v2.lineitem+json", wanted)
        if not isinstance(item, dict) or not isinstance(item.get("id"), str):
            raise PlatformError("The platform has no grade column for this link.")
        return str(item["id"])

    def _call(self, platform: Platform, scope: str, url: str, kind: str, body: Any = None) -> Any:
        headers = {"Authorization": f"Bearer {self._token(platform, scope)}"}
        headers["Content-Type" if body else "Accept"] = _MEDIA + kind
        try:
            return self._outbound.ask(
                platform, "POST" if body else "GET", url, headers=headers, json=body
            )
        except PlatformError as error:
            if error.status in (401, 403):
                self._tokens.pop((platform.id, scope), None)
            raise

    def _token(self, platform: Platform, scope: str) -> str:
        token, expires = self._tokens.get((platform.id, scope), ("", 0.0))
        if expires < time.time():
            form = {
                "grant_type": "client_credentials",
                "client_assertion_type": _ASSERTION,
                "client_assertion": self._keys.sign(
                    platform, platform.audience or platform.token_url, {}
                ),
                "scope": scope,
            }
            reply = self._outbound.ask(platform, "POST", platform.token_url, data=form)
            if not isinstance(reply, dict) or not isinstance(reply.get("access_token"), str):
                raise PlatformError("The platform's token endpoint gave no token.")
            token = reply["access_token"]
            self._tokens[platform.id, scope] = token, time.time() + _TOKEN_SECONDS
        return token


def line_item_for(template: str) -> dict[str, Any]:
    return {"scoreMaximum": lti.FULL_MARKS, "label": TEMPLATES[template].title}
