"""A mock platform, with the quirks of Moodle or Canvas, and a browser's part in a launch."""

import html
import json
import re
import secrets
import time
from contextlib import contextmanager
from datetime import datetime
from urllib.parse import parse_qsl, urlsplit

from joserfc import jwt
from joserfc.jwk import KeySet, RSAKey

from app.lms.database import Database
from app.lms.registration import save_platform
from app.lms.tables import Platform
from tests.mock_site import serving
from tests.service import client

SPEC = "https://purl.imsglobal.org/spec"
CLAIM, AGS = f"{SPEC}/lti/claim/", f"{SPEC}/lti-ags/"
ROLE = "http://purl.imsglobal.org/vocab/lis/v2/membership#"
CANVAS_SUBMISSION = "https://canvas.instructure.com/lti/submission"
KEY = RSAKey.generate_key(2048, {"kid": "first"})


def register(settings, **fields):
    database = Database(settings)
    with database.transaction() as session:
        save_platform(session, Platform(**fields))
    database.close()


def page_data(response):
    assert response.status_code == 200, response.text
    return json.loads(html.unescape(re.search('data-launch="(.*?)"', response.text)[1]))


def auto_post(url, fields):
    inputs = "".join(f'<input name="{name}" value="{value}">' for name, value in fields.items())
    script = "<script>document.forms[0].submit()</script>"
    return f'<form method="post" action="{url}">{inputs}</form>{script}'


class Page:
    """A launched page: it calls the tool with its bearer token."""

    def __init__(self, tool_url, token):
        self.tool_url, self.token = tool_url, token

    def ask(self, path, body=None):
        with client(self.tool_url, headers={"Authorization": f"Bearer {self.token}"}) as http:
            return http.request("POST" if body else "GET", f"/lti/api/{path}", json=body)

    def answer(self, right=(), **texts):
        """Answers the parts named in `right` as the public API says, for `coexistence`."""
        system = self.ask("view").json()["exercise"]["system"]
        with client(self.tool_url) as http:
            body = {key: system[key] for key in ("equations", "parameters")}
            equilibria = http.post("/v1/equilibria", json=body).json()["equilibria"]
        living = equilibria[1]
        answers = {
            "equilibria": ", ".join(str(tuple(e["point"].values())) for e in equilibria),
            "jacobian": str(living["jacobian"]),
            "eigenvalues": ", ".join(living["exact"]["eigenvalues"]),
            "type": living["label"],
        }
        chosen = answers if right == "all" else {part: answers[part] for part in right}
        return self.ask("attempts", {"answers": chosen | texts})


class CanvasColumn:
    """An assignment, as scores_controller.rb, submission.rb and lti/result.rb keep it.

    Teachers and students see `points`. A tool can read only `results`, which may differ.
    """

    def __init__(self, points_possible=100):
        self.points_possible = points_possible
        self.points, self.results, self.marked_by_hand = {}, {}, set()

    def take(self, score):
        user, given, maximum = score["userId"], score["scoreGiven"], score["scoreMaximum"]
        if not (score[CANVAS_SUBMISSION].get("prioritize_non_tool_grade") and user in self.points):
            self.points[user] = given * self.points_possible / maximum
            self.marked_by_hand.discard(user)
        self.results[user] = given, maximum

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


class MockPlatform:
    def __init__(self, tool_url, flavor):
        self.tool_url, self.flavor, self.url = tool_url, flavor, None
        self.client_id, self.key = secrets.token_hex(4), KEY
        self.scores, self.calls, self.assertions, self.routes = [], [], set(), {}
        self.is_down = False
        self.column, self.scopes = CanvasColumn(), [f"{AGS}scope/score"]

    @property
    def registration(self):
        urls = {f"{name}_url": f"{self.url}/{name}" for name in ("auth", "token", "jwks")}
        return urls | {"issuer": self.url, "client_id": self.client_id, "deployments": ["d1"]}

    def claims(self, nonce, user="learner-1", role="Learner", attempts=3):
        now, query = int(time.time()), "?type_id=1" * (self.flavor == "moodle")
        return {
            **{"iss": self.url, "aud": self.client_id, "iat": now, "exp": now + 60},
            **{"nonce": nonce, "sub": user, "name": "Private Name", "email": "private@example.org"},
            f"{CLAIM}version": "1.3.0",
            f"{CLAIM}message_type": "LtiResourceLinkRequest",
            f"{CLAIM}deployment_id": "d1",
            f"{CLAIM}target_link_uri": f"{self.tool_url}/lti/launch",
            f"{CLAIM}roles": [ROLE + role],
            f"{CLAIM}resource_link": {"id": "link-1"},
            f"{CLAIM}custom": {"exercise": "coexistence", "attempts": str(attempts)},
            f"{AGS}claim/endpoint": {
                "scope": self.scopes,
                "lineitem": f"{self.url}/item{query}",
            },
        }

    def sign(self, claims):
        return jwt.encode({"alg": "RS256", "kid": self.key.kid}, claims, self.key)

    @property
    def login_fields(self):
        target = f"{self.tool_url}/lti/launch"
        return {
            "iss": self.url,
            "client_id": self.client_id,
            "login_hint": "7",
            "target_link_uri": target,
        }

    def log_in(self, http, **more):
        """The parameters with which the tool sends the browser to the platform."""
        response = http.post("/lti/login", data=self.login_fields | more)
        return dict(parse_qsl(urlsplit(response.headers["location"]).query))

    def launch(self, changes=None, sign=None, **who):
        with client(self.tool_url) as http:
            sent = self.log_in(http)
            claims = self.claims(sent["nonce"], **who) | (changes or {})
            token = (sign or self.sign)({k: v for k, v in claims.items() if v is not None})
            return http.post("/lti/launch", data={"state": sent["state"], "id_token": token})

    def open(self, changes=None, **who):
        return Page(self.tool_url, page_data(self.launch(changes, **who))["token"])

    def verified(self, token):
        with client(self.tool_url) as http:
            keys = http.get("/lti/jwks").json()
        assert {"kid", "alg", "use"} <= keys["keys"][0].keys() - {"d"}
        return jwt.decode(token, KeySet.import_key_set(keys), ["RS256"]).claims

    def __call__(self, call):
        self.calls.append(call)
        if call.path in self.routes:
            return self.routes[call.path](call)
        if call.path == "/jwks":
            return 200, {"keys": [self.key.as_dict(private=False)]}
        if call.path == "/auth":
            token = self.sign(self.claims(call.query["nonce"]))
            return 200, auto_post(
                call.query["redirect_uri"], {"state": call.query["state"], "id_token": token}
            )
        if self.is_down:
            return 503, {}
        if call.path == "/item/results":
            return self._results(call)
        return self._token(call) if call.path == "/token" else self._score(call)

    def _token(self, call):
        claims = self.verified(call.form["client_assertion"])
        sound = (
            (claims["iss"], claims["sub"], claims["aud"])
            == (self.client_id, self.client_id, f"{self.url}/token")
            and time.time() - 300 < claims["iat"] < time.time() < claims["exp"]
            and claims["jti"] not in self.assertions
            and "Isocline" in call.headers["User-Agent"]
        )
        self.assertions.add(claims["jti"])
        token = {"access_token": call.form["scope"], "expires_in": 3600}
        return (200, token) if sound and call.form["scope"] in self.scopes else (400, {})

    def _results(self, call):
        if call.headers["Authorization"] != f"Bearer {AGS}scope/result.readonly":
            return 401, {}
        return 200, self.column.read(call.query["user_id"])

    def _score(self, call):
        score, moodle = json.loads(call.body), self.flavor == "moodle"
        stamp = datetime.fromisoformat(score["timestamp"]).timestamp()
        earlier = [s["stamp"] for s in self.scores if s["userId"] == score["userId"]]
        if earlier and (int(stamp) <= int(earlier[-1]) if moodle else stamp < earlier[-1]):
            return 409 if moodle else 400, {}
        sound = (
            (call.path, call.query) == ("/item/scores", {"type_id": "1"} if moodle else {})
            and call.headers["Authorization"] == f"Bearer {AGS}scope/score"
            and call.headers["Content-Type"] == "application/vnd.ims.lis.v1.score+json"
            and score["gradingProgress"] == "FullyGraded"
            and (moodle or score[CANVAS_SUBMISSION]["new_submission"] is False)
        )
        if sound and not moodle:
            self.column.take(score)
        self.scores += [score | {"stamp": stamp}] if sound else []
        return 200 if sound else 422, {}

    @property
    def grades(self):
        return [score["scoreGiven"] / score["scoreMaximum"] for score in self.scores]


@contextmanager
def mock_platform(tool_url, settings=None, flavor="moodle", host="127.0.0.1"):
    """Registered by hand, if `settings` name the tool's database."""
    platform = MockPlatform(tool_url, flavor)
    with serving(platform, host) as platform.url:
        if settings:
            register(settings, **platform.registration)
        yield platform
