"""The client of a platform's Assignment and Grade Services."""

import time
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any
from urllib.parse import urlencode, urlsplit

import httpx
from pydantic import BaseModel, Field, TypeAdapter, ValidationError

from app.exercises.templates import TEMPLATES
from app.lms import vocabulary as lti
from app.lms.keys import Keys
from app.lms.outbound import Outbound, PlatformError
from app.lms.tables import Activity, Platform

_MEDIA = "application/vnd.ims.lis."
_ASSERTION = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer"
# Tokens last an hour on most platforms; one that ends sooner is replaced when it is refused.
_TOKEN_SECONDS = 600
_CANVAS_SUBMISSION = "https://canvas.instructure.com/lti/submission"
# Moodle keeps a teacher's mark by itself, and its results hold grades after its own adjustments.
_MOODLE_SERVICES = "/mod/lti/services.php/"
# These say that results cannot be read at all. Any other failure may pass.
_NO_RESULTS = (400, 404, 405)
# Scores are sent in hundredths of a percent, so the same one comes back within that.
_SAME_SCORE = 1e-4


@dataclass(frozen=True)
class Score:
    """A learner's best score, from 0 to 1, with what may have been sent for them before.

    `is_first`: no other can have been sent. `own`: those of ours that the platform may now hold.
    """

    subject: str
    value: float
    stamp: float
    is_first: bool
    own: frozenset[float]


class _Result(BaseModel):
    subject: str = Field(alias="userId", coerce_numbers_to_str=True)
    score: float | None = Field(None, alias="resultScore")
    maximum: float | None = Field(None, alias="resultMaximum")


_RESULTS = TypeAdapter(list[_Result])


class Gradebook:
    def __init__(self, keys: Keys, outbound: Outbound) -> None:
        self._keys, self._outbound = keys, outbound
        self._tokens: dict[tuple[int, str], tuple[str, float]] = {}

    def send_score(self, platform: Platform, activity: Activity, score: Score) -> None:
        """Sends nothing if a teacher's mark is found in its place. Raises `PlatformError`."""
        column = activity.grade_service.get("lineitem") or self._line_item(platform, activity)
        may_read = lti.RESULT_SCOPE in activity.grade_service.get("scope", ())
        if may_read and _MOODLE_SERVICES not in column and self._is_marked(platform, column, score):
            return
        body = {
            "userId": score.subject,
            "scoreGiven": round(score.value * lti.FULL_MARKS, 2),
            "scoreMaximum": lti.FULL_MARKS,
            "activityProgress": "Completed",
            "gradingProgress": "FullyGraded",
            "timestamp": datetime.fromtimestamp(score.stamp, UTC).isoformat("T", "milliseconds"),
            _CANVAS_SUBMISSION: {
                # Or Canvas would spend one of the student's attempts on each score.
                "new_submission": False,
                # Despite its name, this makes Canvas keep any score that it has, ours included.
                "prioritize_non_tool_grade": score.is_first,
            },
        }
        self._call(platform, lti.SCORE_SCOPE, _below(column, "scores"), "v1.score+json", body)

    def _is_marked(self, platform: Platform, column: str, score: Score) -> bool:
        """Whether the platform holds a grade for the learner that did not come from here."""
        url = _below(column, "results", user_id=score.subject, limit="1")
        try:
            reply = self._call(platform, lti.RESULT_SCOPE, url, "v2.resultcontainer+json")
            results = _RESULTS.validate_python(reply)
        except ValidationError:
            return False
        except PlatformError as error:
            # A first score need not wait, since Canvas is told to keep what it has.
            if score.is_first or error.status in _NO_RESULTS:
                return False
            raise
        for result in results:  # Open edX lists other learners too
            if result.subject == score.subject and result.score is not None:
                held = result.score / (result.maximum or 1)
                return all(abs(held - own) > _SAME_SCORE for own in score.own)
        return False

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


def _below(column: str, service: str, **parameters: str) -> str:
    """A service's name goes on the column's path; Moodle's columns have a query, which stays."""
    url = urlsplit(column)
    query = "&".join(filter(None, (url.query, urlencode(parameters))))
    return url._replace(path=f"{url.path.rstrip('/')}/{service}", query=query).geturl()


def line_item_for(template: str) -> dict[str, Any]:
    return {"scoreMaximum": lti.FULL_MARKS, "label": TEMPLATES[template].title}
