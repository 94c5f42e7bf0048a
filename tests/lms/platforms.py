"""A mock platform that keeps to the standard, and a browser's part in a launch."""

import html
import json
import re
import secrets
import time
from contextlib import ExitStack, contextmanager
from datetime import datetime
from urllib.parse import parse_qsl, urlsplit

from joserfc import jwt
from joserfc.jwk import KeySet, RSAKey

from app.lms.database import Database
from app.lms.registration import invite, save_platform
from app.lms.tables import Platform
from tests.mock_site import serving
from tests.service import client, wait_until

SPEC = "https://purl.imsglobal.org/spec"
CLAIM, AGS = f"{SPEC}/lti/claim/", f"{SPEC}/lti-ags/"
ROLE = "http://purl.imsglobal.org/vocab/lis/v2/membership#"
ENDPOINT, TOOL_CONFIGURATION = f"{AGS}claim/endpoint", f"{SPEC}/lti-tool-configuration"
SCORE_SCOPE, RESULT_SCOPE = f"{AGS}scope/score", f"{AGS}scope/result.readonly"
KEY = RSAKey.generate_key(2048, {"kid": "first"})
LINKING = {
    f"{CLAIM}message_type": "LtiDeepLinkingRequest",
    f"{SPEC}/lti-dl/claim/deep_linking_settings": {
        "deep_link_return_url": "http://127.0.0.1/back?course=1",
        "accept_types": ["ltiResourceLink"],
        "data": "opaque",
    },
}
# Parts of `coexistence` that earn these scores.
QUARTER, HALF = ["type"], ["type", "jacobian"]


def register(settings, **fields):
    database = Database(settings)
    with database.transaction() as session:
        save_platform(session, Platform(**fields))
    database.close()


def invitation(settings):
    database = Database(settings)
    with database.transaction() as session:
        token = invite(session)
    database.close()
    return token


def refused(response, status, cause):
    found = response.status_code, cause in response.json()["detail"]
    assert found == (status, True), response.text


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


class MockPlatform:
    """`url` is its issuer, and `sign_on` the site of its login, tokens and keys."""

    auth_path, token_path, jwks_path = "/auth", "/token", "/jwks"

    def __init__(self, tool_url):
        self.tool_url, self.url, self.sign_on = tool_url, None, None
        self.client_id, self.key = secrets.token_hex(4), KEY
        self.scores, self.calls, self.assertions, self.routes = [], [], set(), {}
        self.is_down, self.scopes, self.link_id = False, [SCORE_SCOPE], "link-1"
        self.next_launch = {}

    def listen(self, serve):
        self.url = self.sign_on = serve(self)

    @property
    def registration(self):
        return {
            "issuer": self.url,
            "client_id": self.client_id,
            "auth_url": self.sign_on + self.auth_path,
            "token_url": self.sign_on + self.token_path,
            "jwks_url": self.sign_on + self.jwks_path,
            "deployments": ["d1"],
        }

    @property
    def grade_service(self):
        return {"scope": self.scopes, "lineitem": f"{self.url}/item"}

    def claims(self, nonce, user="7", role="Learner", attempts=3):
        now = int(time.time())
        return {
            **{"iss": self.url, "aud": self.client_id, "iat": now, "exp": now + 60},
            **{"nonce": nonce, "sub": user, "name": "Private Name", "email": "private@example.org"},
            f"{CLAIM}version": "1.3.0",
            f"{CLAIM}message_type": "LtiResourceLinkRequest",
            f"{CLAIM}deployment_id": "d1",
            f"{CLAIM}target_link_uri": f"{self.tool_url}/lti/launch",
            f"{CLAIM}roles": [ROLE + role],
            f"{CLAIM}resource_link": {"id": self.link_id},
            f"{CLAIM}custom": {"exercise": "coexistence", "attempts": str(attempts)},
            ENDPOINT: self.grade_service,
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

    def open_as_teacher(self, changes=None, **who):
        return self.open(changes, user="2", role="Instructor", **who)

    def settled(self, changes=None):
        """The teacher's table, once no grade is on its way."""
        teacher = self.open_as_teacher(changes)

        def table():
            found = teacher.ask("scores").json()
            return all(row["gradebook"] != "waiting" for row in found["learners"]) and found

        return wait_until(table)

    def chosen_item(self, choice):
        """What deep linking places in the course."""
        reply = self.open_as_teacher(LINKING).ask("link", choice)
        assert reply.is_success, reply.text
        (item,) = self.verified(reply.json()["jwt"])[f"{SPEC}/lti-dl/claim/content_items"]
        return item

    def verified(self, token):
        with client(self.tool_url) as http:
            keys = http.get("/lti/jwks").json()
        assert {"kid", "alg", "use"} <= keys["keys"][0].keys() - {"d"}
        return jwt.decode(token, KeySet.import_key_set(keys), ["RS256"]).claims

    def __call__(self, call):
        self.calls.append(call)
        if call.path in self.routes:
            return self.routes[call.path](call)
        if call.path == self.jwks_path:
            return 200, {"keys": [self.key.as_dict(private=False)]}
        if call.path == self.auth_path:
            token = self.sign(self.claims(call.query["nonce"]) | self.next_launch)
            fields = {"state": call.query["state"], "id_token": token}
            return 200, auto_post(call.query["redirect_uri"], fields)
        if self.is_down:
            return 503, {}
        return self._token(call) if call.path == self.token_path else self.serve(call)

    def _token(self, call):
        claims = self.verified(call.form["client_assertion"])
        sound = (
            (claims["iss"], claims["sub"], claims["aud"])
            == (self.client_id, self.client_id, self.sign_on + self.token_path)
            and time.time() - 300 < claims["iat"] < time.time() < claims["exp"]
            and claims["jti"] not in self.assertions
            and "Isocline" in call.headers["User-Agent"]
        )
        self.assertions.add(claims["jti"])
        token = {"access_token": call.form["scope"], "expires_in": 3600}
        return (200, token) if sound and call.form["scope"] in self.scopes else (400, {})

    def serve(self, call):
        if call.path != "/item/scores":
            return 404, {}
        self.scores.append(score_in(call))
        return 200, {}

    @property
    def grades(self):
        return [score["scoreGiven"] / score["scoreMaximum"] for score in self.scores]


def has_scope(call, *scopes):
    return call.headers["Authorization"] in [f"Bearer {scope}" for scope in scopes]


def score_in(call):
    """With its timestamp in seconds, as `stamp`."""
    score = json.loads(call.body)
    assert has_scope(call, SCORE_SCOPE)
    assert call.headers["Content-Type"] == "application/vnd.ims.lis.v1.score+json"
    assert score["gradingProgress"] == "FullyGraded"
    return score | {"stamp": datetime.fromisoformat(score["timestamp"]).timestamp()}


@contextmanager
def mock_platform(tool_url, settings=None, kind=MockPlatform, host="127.0.0.1"):
    """Registered by hand, if `settings` name the tool's database."""
    platform = kind(tool_url)
    with ExitStack() as stack:
        platform.listen(lambda answer: stack.enter_context(serving(answer, host)))
        if settings:
            register(settings, **platform.registration)
        yield platform
