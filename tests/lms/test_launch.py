"""Launches, every refusal, and what each visitor may see."""

import base64
import json
import time

import pytest
from joserfc import jwt
from joserfc.jwk import OctKey, RSAKey

from tests.lms.platforms import CLAIM, KEY, LINKING, ROLE, SPEC, Page, page_data, refused
from tests.service import client


def test_the_login_redirect(platform, http):
    sent = platform.log_in(http, lti_message_hint="a b&c")
    assert len({sent.pop("state"), sent.pop("nonce")}) == 2
    assert sent == {
        **{"scope": "openid", "response_type": "id_token", "response_mode": "form_post"},
        **{"prompt": "none", "client_id": platform.client_id, "login_hint": "7"},
        **{"redirect_uri": f"{platform.tool_url}/lti/launch", "lti_message_hint": "a b&c"},
    }
    assert http.get("/lti/login", params=platform.login_fields).status_code == 302
    refused(
        http.get("/lti/login", params=platform.login_fields | {"iss": "other"}),
        400,
        "not registered",
    )


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"iss": "http://127.0.0.1:1"}, "issuer"),
        ({"aud": "another"}, "audience"),
        ({"azp": "another"}, "audience"),
        ({"exp": 1}, "expired"),
        ({"iat": 1}, "expired"),
        ({"iat": 2**40}, "future"),
        ({"exp": None}, "exp"),
        ({"nonce": "another"}, "nonce"),
        ({f"{CLAIM}deployment_id": "d2"}, "deployment"),
        ({f"{CLAIM}version": "1.1"}, "version"),
        ({f"{CLAIM}message_type": "LtiStartProctoring"}, "message_type"),
        ({f"{CLAIM}target_link_uri": "http://127.0.0.1:1"}, "target_link_uri"),
        ({f"{CLAIM}resource_link": None}, "resource link"),
        ({f"{CLAIM}roles": None}, "roles"),
    ],
)
def test_faulty_claims(platform, changes, cause):
    refused(platform.launch(changes), 401, cause)


def test_what_the_specification_allows(platform):
    skewed = {"exp": int(time.time()) - 30, "aud": [platform.client_id], "unknown": 1}
    assert platform.launch(skewed | {f"{CLAIM}roles": []}).status_code == 200
    refused(
        platform.launch({"aud": [platform.client_id, "x"], "azp": platform.client_id}),
        401,
        "audience",
    )
    platform.key = RSAKey.generate_key(2048, {"kid": "rotated"})
    assert platform.launch().status_code == 200


def unsigned(claims):
    parts = (json.dumps(part).encode() for part in ({"alg": "none", "kid": "first"}, claims))
    return b".".join([*(base64.urlsafe_b64encode(p).rstrip(b"=") for p in parts), b""]).decode()


@pytest.mark.parametrize(
    ("sign", "cause"),
    [
        (unsigned, "RS256"),
        (
            lambda c: jwt.encode(
                {"alg": "HS256", "kid": "first"}, c, OctKey.import_key(KEY.as_dict()["n"])
            ),
            "RS256",
        ),
        (
            lambda c: jwt.encode({"alg": "RS256", "kid": "first"}, c, RSAKey.generate_key(2048)),
            "signature",
        ),
        (lambda c: jwt.encode({"alg": "RS256", "kid": "unlisted"}, c, KEY), "does not list"),
        (lambda _: "nonsense", "signature"),
    ],
)
def test_faulty_signatures(platform, sign, cause):
    refused(platform.launch(sign=sign), 401, cause)


def test_a_launch_works_once_and_only_in_its_own_browser(platform, http):
    def form(state=None):
        sent = platform.log_in(http)
        return {
            "state": state or sent["state"],
            "id_token": platform.sign(platform.claims(sent["nonce"])),
        }

    used = form()
    assert http.post("/lti/launch", data=used).status_code == 200
    refused(http.post("/lti/launch", data=used), 401, "used")
    refused(http.post("/lti/launch", data=form() | {"id_token": used["id_token"]}), 401, "nonce")
    refused(http.post("/lti/launch", data=form("made-up")), 401, "unknown")
    with client(platform.tool_url) as stranger:
        refused(stranger.post("/lti/launch", data=form()), 401, "another browser")


def test_without_the_stored_secret_a_launch_opens_nothing(platform, http):
    sent = platform.log_in(http, lti_storage_target="_parent")
    form = {"state": sent["state"], "id_token": platform.sign(platform.claims(sent["nonce"]))}
    with client(platform.tool_url) as stranger:
        half = page_data(stranger.post("/lti/launch", data=form))["token"]
    refused(Page(platform.tool_url, half).ask("view"), 401, "session")


def test_learners_are_kept_from_teachers_pages_and_from_each_other(platform):
    first, second = platform.open(user="a"), platform.open(user="b")
    first.answer(["type"])
    path = f"attempts/{first.ask('view').json()['progress']['latest']['id']}"
    assert first.ask(path).json()["grade"]["score"] == 0.25
    refused(second.ask(path), 404, "no such attempt")
    refused(second.ask("scores"), 403, "teachers")
    refused(second.ask("link", {"exercise": "fishing"}), 403, "teachers")
    refused(platform.launch(LINKING), 403, "teachers")
    elsewhere = "http://purl.imsglobal.org/vocab/lis/v2/institution/person#Instructor"
    assert (
        platform.open({f"{CLAIM}roles": [elsewhere, f"{ROLE}Learner"]}).ask("scores").status_code
        == 403
    )
    teacher = platform.open(user="t", role="Instructor")
    assert teacher.ask(path).status_code == 200
    (row,) = teacher.ask("scores").json()["learners"]
    assert (row["learner"], row["parts"]) == (
        "a",
        {"equilibria": 0, "jacobian": 0, "eigenvalues": 0, "type": 1},
    )
    other_course = platform.open({f"{CLAIM}resource_link": {"id": "link-2"}}, role="Instructor")
    refused(other_course.ask(path), 404, "no such attempt")


def test_attempts(platform):
    page = platform.open(attempts=2)
    before = page.ask("view").json()
    assert (before["solution"], "seed" in json.dumps(before)) == (None, False)
    unread = page.answer(["type"], jacobian="[[1,").json()
    assert (unread["counted"], [part["id"] for part in unread["parts"]]) == (False, ["jacobian"])
    assert page.answer(["type", "jacobian"]).json()["score"] == 0.5
    assert page.answer(["type", "jacobian"]).json()["score"] == 0.5  # a double click
    assert page.answer(["type"]).json()["score"] == 0.25
    refused(page.answer("all"), 409, "finished")
    after = platform.open(attempts=2).ask("view").json()
    assert (after["exercise"], after["progress"]["best_score"]) == (before["exercise"], 0.5)
    assert after["solution"]["steps"][-1]["title"] == "What it means"
    assert page.ask("attempts", {"answers": {}, "seed": 1}).status_code == 422


def test_learners_get_their_own_numbers_and_guests_only_practice(platform):
    systems = [
        platform.open(user=str(n)).ask("view").json()["exercise"]["system"] for n in range(5)
    ]
    assert len(set(map(str, systems))) > 2
    assert platform.open({"sub": None}).answer("all").json()["counted"] is False


def test_deep_linking(platform):
    teacher = platform.open(LINKING, role="Instructor")
    reply = teacher.ask("link", {"exercise": "fishing", "attempts": 2}).json()
    claims = platform.verified(reply["jwt"])
    assert (reply["url"], claims["aud"], claims["iss"]) == (
        "http://127.0.0.1/back?course=1",
        platform.url,
        platform.client_id,
    )
    assert (claims[f"{CLAIM}deployment_id"], claims[f"{SPEC}/lti-dl/claim/data"]) == (
        "d1",
        "opaque",
    )
    (item,) = claims[f"{SPEC}/lti-dl/claim/content_items"]
    assert (item["custom"], item["lineItem"]["scoreMaximum"]) == (
        {"exercise": "fishing", "attempts": "2"},
        100,
    )

    view = teacher.ask("link", {"explorer": "https://isocline.example/?model=allee&p.c=1/2"}).json()
    (item,) = platform.verified(view["jwt"])[f"{SPEC}/lti-dl/claim/content_items"]
    opened = platform.launch({f"{CLAIM}custom": item["custom"]})
    assert opened.headers["location"] == "../?model=allee&p.c=1%2F2&embed="


def test_no_name_or_address_is_stored(platform, storage):
    platform.open(user="learner-1").answer("all")
    stored = b"".join(path.read_bytes() for path in storage.data_dir.iterdir())
    assert (b"learner-1" in stored, b"Private" in stored, b"private@" in stored) == (
        True,
        False,
        False,
    )
