"""The client of a platform's Assignment and Grade Services.

It makes no column that a teacher did not ask for, lowers no grade, and leaves a teacher's alone.
"""

import time
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any
from urllib.parse import urlencode, urlsplit

import httpx
from pydantic import BaseModel, Field, TypeAdapter, ValidationError

from app.lms import vocabulary as lti
from app.lms.dialects import is_moodle_column, is_open_edx_container
from app.lms.keys import Keys
from app.lms.outbound import Outbound, PlatformError
from app.lms.placing import title_of_activity
from app.lms.tables import Activity, Parked, Platform

_MEDIA = "application/vnd.ims.lis."
_ASSERTION = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer"
# Tokens last an hour on most platforms; one that ends sooner is replaced when it is refused.
_TOKEN_SECONDS = 600
_CANVAS_SUBMISSION = "https://canvas.instructure.com/lti/submission"
# These say that results cannot be read at all.
_NO_RESULTS = (400, 404, 405)
# These will not pass by themselves, unless the words are of a clock or a crowd.
_LASTING, _PASSING = (400, 401, 403, 404, 405, 410, 412, 415, 422), ("timestamp", "rate limit")
# Scores are sent in hundredths of a percent, so the same one comes back within that.
_SAME_SCORE = 1e-4


class ParkedError(Exception):
    def __init__(self, reason: Parked, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.reason, self.status = reason, status


@dataclass(frozen=True)
class Score:
    """A learner's best score, from 0 to 1, with what may have been sent for them before.

    `made` is when it was earned. `is_first`: no other can have been sent. `own`: those of ours that
    the platform may now hold. The last three fields sum up the link's deliveries.
    """

    subject: str
    value: float
    made: float
    stamp: float
    is_first: bool
    own: frozenset[float]
    delivered: float | None
    is_forced: bool
    is_submitted: bool


@dataclass(frozen=True)
class _Held:
    """What the gradebook shows for a learner, from 0 to 1, if it can be read and shows anything."""

    is_known: bool
    value: float | None = None

    def is_among(self, scores: frozenset[float]) -> bool:
        return self.value is not None and any(abs(self.value - s) <= _SAME_SCORE for s in scores)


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
        """Raises `PlatformError` if it is worth trying again, and `ParkedError` if not."""
        column = activity.grade_service.get("lineitem") or self._line_item(platform, activity)
        may_read = lti.RESULT_SCOPE in activity.grade_service.get("scope", ())
        held = self._held(platform, column, score.subject) if may_read else _Held(is_known=False)
        _require_no_loss(held, score, guards_marks=is_moodle_column(column))
        is_missing = held.is_known and held.value is None
        if score.delivered == score.value and not (score.is_forced or is_missing):
            return
        url, body = _below(column, "scores"), _score_message(score, held)
        try:
            self._call(platform, lti.SCORE_SCOPE, url, "v1.score+json", body)
        except ParkedError as error:
            if is_moodle_column(column) and error.status == 400:  # its words give no cause
                error.reason = Parked.NOT_A_STUDENT
            raise

    def _held(self, platform: Platform, column: str, subject: str) -> _Held:
        url = _below(column, "results", user_id=subject, limit="1")
        try:
            reply = self._call(platform, lti.RESULT_SCOPE, url, "v2.resultcontainer+json")
            results = _RESULTS.validate_python(reply)
        except ValidationError:
            return _Held(is_known=False)
        except ParkedError as error:
            if error.status in _NO_RESULTS:
                return _Held(is_known=False)
            raise
        if own := next((result for result in results if result.subject == subject), None):
            return _Held(True, None if own.score is None else own.score / (own.maximum or 1))
        return _Held(is_known=not results)  # Open edX lists other learners instead

    def _line_item(self, platform: Platform, activity: Activity) -> str:
        """The link's column, where the launch named none."""
        container = activity.grade_service.get("lineitems")
        granted = activity.grade_service.get("scope", ())
        scopes = [s for s in (lti.LINE_ITEM_SCOPE, lti.LINE_ITEM_READING_SCOPE) if s in granted]
        item = None
        if container and scopes:
            url = httpx.URL(container).copy_merge_params({"resource_link_id": activity.link_id})
            listed = self._call(platform, scopes[0], str(url), "v2.lineitemcontainer+json")
            items = [i for i in listed if isinstance(i, dict)] if isinstance(listed, list) else []
            item = next((i for i in items if i.get("resourceLinkId") == activity.link_id), None)
            # There a teacher asks for the column by choosing the "programmatic" grade service.
            if item is None and lti.LINE_ITEM_SCOPE in scopes and is_open_edx_container(container):
                wanted = {
                    "scoreMaximum": lti.FULL_MARKS,
                    "label": title_of_activity(activity),
                    "resourceLinkId": activity.link_id,
                }
                item = self._call(platform, scopes[0], container, "v2.lineitem+json", wanted)
        if not isinstance(item, dict) or not isinstance(item.get("id"), str):
            raise ParkedError(Parked.UNGRADED, "The activity has no column in the gradebook.")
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
            is_passing = any(word in str(error).lower() for word in _PASSING)
            if error.status in _LASTING and not is_passing:
                reason = Parked.NOT_A_STUDENT if "not a student" in str(error) else Parked.REFUSED
                raise ParkedError(reason, str(error), error.status) from None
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


def _require_no_loss(held: _Held, score: Score, *, guards_marks: bool) -> None:
    """`guards_marks`: the platform itself keeps a teacher's mark in front of a tool's."""
    shown = held.value if held.is_known else score.delivered
    if shown is None:
        return
    if shown > score.value + _SAME_SCORE:
        raise ParkedError(Parked.KEPT, f"The gradebook holds a higher grade, {shown:.0%}.")
    # Beneath a mark that is kept in front lies our last score, which must not fall either.
    is_safe_beneath = guards_marks and (score.delivered or 0) <= score.value
    if held.is_known and not (is_safe_beneath or held.is_among(score.own)):
        raise ParkedError(Parked.KEPT, f"The gradebook holds a teacher's mark, {shown:.0%}.")


def _score_message(score: Score, held: _Held) -> dict[str, Any]:
    # One of ours that is there though none was delivered had its reply lost.
    is_new = not (score.is_submitted or (score.delivered is None and held.is_among(score.own)))
    return {
        "userId": score.subject,
        "scoreGiven": round(score.value * lti.FULL_MARKS, 2),
        "scoreMaximum": lti.FULL_MARKS,
        "activityProgress": "Completed",
        "gradingProgress": "FullyGraded",
        "timestamp": _instant(score.stamp),
        **({"submission": {"submittedAt": _instant(score.made)}} if is_new else {}),
        _CANVAS_SUBMISSION: {
            # Each spends one of the student's attempts, but without one no work is handed in.
            "new_submission": is_new,
            # Despite its name, this makes Canvas keep any score that it has, ours included.
            "prioritize_non_tool_grade": score.is_first,
        },
    }


def _instant(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat("T", "milliseconds")
