"""Hosted Canvas, on its three hosts, after its `lti/ims` controllers and `registration.rb`."""

import json

from tests.lms.platforms import (
    RESULT_SCOPE,
    SCORE_SCOPE,
    TOOL_CONFIGURATION,
    MockPlatform,
    has_scope,
    score_in,
)

SUBMISSION = "https://canvas.instructure.com/lti/submission"
CONFIGURATION, REGISTRATIONS = "/api/lti/security/openid-configuration", "/api/lti/registrations"
COLUMN = "/api/lti/courses/3/line_items/8"


class Assignment:
    """Teachers and students see `points`. A tool can read only `results`, which may differ."""

    def __init__(self):
        self.points_possible, self.is_published, self.allowed_attempts = 100, True, None
        self.points, self.results, self.marked_by_hand = {}, {}, set()
        self.submissions, self.updated = {}, {}

    def take(self, score):
        user, given, maximum = score["userId"], score["scoreGiven"], score["scoreMaximum"]
        flags = score.get(SUBMISSION, {})
        if flags.get("new_submission", True):
            self.submissions.setdefault(user, []).append(score.get("submission", {}))
        if not (flags.get("prioritize_non_tool_grade") and user in self.points):
            self.points[user] = given * self.points_possible / maximum
            self.marked_by_hand.discard(user)
        self.results[user], self.updated[user] = (given, maximum), score["stamp"]

    def mark(self, user, points):
        _, maximum = self.results.get(user, (None, self.points_possible))
        self.points[user], self.results[user] = points, (points, maximum)
        self.marked_by_hand.add(user)

    def read(self, user):
        if user not in self.results:
            return []
        score, maximum = self.results[user]
        scale = maximum / self.points_possible if user in self.marked_by_hand else 1
        return [{"userId": user, "resultScore": score * scale, "resultMaximum": maximum}]

    def has_no_attempt_left(self, user):
        return len(self.submissions.get(user, [])) == self.allowed_attempts


def _error(status, message):
    kind = {400: "bad_request", 422: "unprocessable_entity"}[status]
    return status, {"errors": {"type": kind, "message": message}}


class Canvas(MockPlatform):
    """`school` is the host of registrations and grades."""

    auth_path, token_path = "/api/lti/authorize_redirect", "/login/oauth2/token"
    jwks_path = "/api/lti/security/jwks"

    def __init__(self, tool_url):
        super().__init__(tool_url)
        self.scopes, self.school = [SCORE_SCOPE, RESULT_SCOPE], None
        self.assignment, self.non_students, self.is_concluded = Assignment(), set(), False
        self.placements = {}

    def listen(self, serve):
        def host_of(*paths):
            return serve(lambda call: self(call) if call.path.startswith(paths) else (404, {}))

        self.url = host_of(CONFIGURATION)
        self.sign_on = host_of(self.auth_path, self.token_path, self.jwks_path)
        self.school = host_of(REGISTRATIONS, COLUMN)

    @property
    def registration(self):
        return super().registration | {"origins": [self.school]}

    @property
    def grade_service(self):
        return {"scope": self.scopes, "lineitem": self.school + COLUMN}

    @property
    def configuration(self):
        return {
            "issuer": self.url,
            "authorization_endpoint": self.sign_on + self.auth_path,
            "token_endpoint": self.sign_on + self.token_path,
            "jwks_uri": self.sign_on + self.jwks_path,
            "registration_endpoint": self.school + REGISTRATIONS,
            "authorization_server": "127.0.0.1",
        }

    def serve(self, call):
        if call.path == CONFIGURATION:
            return 200, self.configuration
        if call.path == REGISTRATIONS:
            return self._register(json.loads(call.body))
        if self.is_concluded:
            words = "This course has concluded. AGS requests will no longer be accepted"
            return _error(422, words)
        if call.path == f"{COLUMN}/results":
            assert has_scope(call, RESULT_SCOPE)
            return self._for_student(call.query["user_id"]) or (
                200,
                self.assignment.read(call.query["user_id"]),
            )
        return self._score(score_in(call))

    def _register(self, tool):
        if "openid" in tool["scope"].split():
            return 422, {"errors": ["Invalid scope"]}
        self.scopes = tool["scope"].split()
        for message in tool[TOOL_CONFIGURATION]["messages"]:
            for placement in message.get("placements") or ["link_selection"]:
                self.placements.setdefault(placement, message["type"])
        return 200, {"client_id": self.client_id}

    def _for_student(self, user):
        if user in self.non_students:
            return _error(422, "User not found in course or is not a student")
        return None

    def _score(self, score):
        assignment, user = self.assignment, score["userId"]
        if refusal := self._for_student(user):
            return refusal
        if assignment.updated.get(user, 0) > score["stamp"]:
            return _error(400, f"Provided timestamp of {score['timestamp']} before last updated")
        is_new = score.get(SUBMISSION, {}).get("new_submission", True)
        if is_new and assignment.has_no_attempt_left(user):
            return _error(422, "The maximum number of allowed attempts has been reached")
        if not assignment.is_published:
            return _error(422, "This assignment is still unpublished")
        assignment.take(score)
        self.scores.append(score)
        return 200, {}
