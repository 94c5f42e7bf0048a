"""A Moodle course with one activity, after `mod/lti` and its `gradebookservices`."""

import json
import time

from tests.lms.platforms import (
    AGS,
    RESULT_SCOPE,
    SCORE_SCOPE,
    TOOL_CONFIGURATION,
    MockPlatform,
    has_scope,
    score_in,
)

LINE_ITEMS = "/mod/lti/services.php/2/lineitems"
WRITING, READING = f"{AGS}scope/lineitem", f"{AGS}scope/lineitem.readonly"


class GradeItem:
    """A tool writes `raw`. The gradebook shows a teacher's override in its place."""

    def __init__(self, link_id, maximum=10):
        self.link_id, self.maximum = link_id, maximum
        self.raw, self.overrides, self.modified = {}, {}, {}

    @property
    def final(self):
        return self.raw | self.overrides

    def override(self, user, points):
        self.overrides[user], self.modified[user] = points, int(time.time())


class Moodle(MockPlatform):
    auth_path, token_path, jwks_path = (f"/mod/lti/{n}.php" for n in ("auth", "token", "certs"))

    def __init__(self, tool_url):
        super().__init__(tool_url)
        self.scopes = [SCORE_SCOPE, RESULT_SCOPE, READING, WRITING]
        self.items, self.item_id = {5: GradeItem(self.link_id)}, 5
        self.ungradable, self.tool = set(), None

    @property
    def item(self):
        return self.items[self.item_id]

    @property
    def grade_service(self):
        offer = {"scope": self.scopes, "lineitems": f"{self.url}{LINE_ITEMS}?type_id=1"}
        return offer | {"lineitem": self._address(self.item_id)} if self.item_id else offer

    def _address(self, number):
        return f"{self.url}{LINE_ITEMS}/{number}/lineitem?type_id=1"

    def allow_grades(self, is_allowed):
        """The box "Allow Isocline to add grades"."""
        self.item_id = 6 if is_allowed else None
        self.items = {6: GradeItem(self.link_id)} if is_allowed else {}

    def copy_with_user_data(self):
        old, self.link_id, self.item_id = self.item, "link-2", 9
        self.items[9] = GradeItem(self.link_id)
        self.item.raw, self.item.modified = dict(old.raw), dict(old.modified)

    def reset_grades(self):
        self.items[self.item_id] = GradeItem(self.link_id)

    def serve(self, call):
        if call.path == "/mod/lti/openid-configuration.php":
            return 200, self._configuration()
        if call.path == "/mod/lti/openid-registration.php":
            self.tool = json.loads(call.body)
            return 201, {"client_id": self.client_id, TOOL_CONFIGURATION: {"deployment_id": "d1"}}
        if call.query.get("type_id") != "1":
            return 403, {"status": 403, "reason": "Forbidden"}
        if call.path == LINE_ITEMS:
            return self._line_items(call)
        number, _, service = call.path.removeprefix(f"{LINE_ITEMS}/").split("/")
        if int(number) not in self.items:
            return 404, {"status": 404, "reason": f"Not Found: Grade item {number} doesn't exist."}
        return (self._score if service == "scores" else self._results)(call, int(number))

    def _configuration(self):
        return {
            "issuer": self.url,
            "authorization_endpoint": self.url + self.auth_path,
            "token_endpoint": self.url + self.token_path,
            "jwks_uri": self.url + self.jwks_path,
            "registration_endpoint": f"{self.url}/mod/lti/openid-registration.php",
        }

    def _line_items(self, call):
        if call.method == "POST":
            assert has_scope(call, WRITING)
            wanted, number = json.loads(call.body), max(self.items, default=0) + 1
            self.items[number] = GradeItem(wanted["resourceLinkId"], wanted["scoreMaximum"])
            return 201, {"id": self._address(number)}
        assert has_scope(call, WRITING, READING)
        return 200, [
            {"id": self._address(number), "resourceLinkId": item.link_id}
            for number, item in self.items.items()
            if item.link_id == call.query["resource_link_id"]
        ]

    def _results(self, call, number):
        assert has_scope(call, RESULT_SCOPE)
        item, user = self.items[number], call.query["user_id"]
        if user not in item.modified:
            return 200, []
        return 200, [
            {"userId": user, "resultScore": item.final[user], "resultMaximum": item.maximum}
        ]

    def _score(self, call, number):
        item, score = self.items[number], score_in(call)
        user, second = score["userId"], int(score["stamp"])
        if user in self.ungradable:
            return 400, {"status": 400, "reason": "Incorrect score received"}
        if item.modified.get(user, 0) >= second:
            reason = f"Refusing score with an earlier timestamp for item {number} and user {user}"
            return 409, {"status": 409, "reason": reason}
        item.raw[user] = score["scoreGiven"] * item.maximum / score["scoreMaximum"]
        item.modified[user] = second
        self.scores.append(score)
        return 200, []
