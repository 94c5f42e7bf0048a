"""API keys, passes from a course, and the rate limit."""

import time

import pytest
from pydantic import SecretStr

from app.operations.keys import ApiKeys
from app.operations.rates import RateLimit
from app.settings import Settings
from tests.lms.platforms import CLAIM, mock_platform
from tests.service import client, running

KEY = {"X-API-Key": "first"}


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    storage = Settings(data_dir=tmp_path_factory.mktemp("data"))
    options = {"api_keys": "first, second", "rate_limit": 5, "lti_allow_private": True}
    with running(data_dir=storage.data_dir, **options) as service:
        yield service, storage


@pytest.fixture
def http(guarded, request):
    with client(guarded[0].url, headers={"X-Client-ID": request.node.name}) as connected:
        yield connected


@pytest.mark.parametrize("headers", [KEY, {"Authorization": "Bearer second"}], ids=str)
@pytest.mark.parametrize("path", ["/v1/models", "/metrics"])
def test_any_key_opens(http, path, headers):
    assert http.get(path, headers=headers).status_code == 200


@pytest.mark.parametrize(
    "key", [b"", b"firs", b"first, second", "é".encode(), b"\xb2.0", b"9" * 20]
)
def test_no_key_or_a_wrong_one_is_a_problem_that_a_browser_can_read(http, key):
    response = http.post("/v1/simulate", headers={"X-API-Key": key, "Origin": "http://a.example"})
    assert (response.status_code, response.headers["www-authenticate"]) == (401, "Bearer")
    assert response.headers["access-control-allow-origin"] == "*"
    assert "X-API-Key" in response.json()["detail"]


def test_pages_health_checks_and_preflights_need_no_key(http):
    for path in ("/", "/docs", "/openapi.json", "/healthz", "/readyz", "/lti/jwks"):
        assert http.get(path).status_code == 200
    asking = {"Origin": "http://a.example", "Access-Control-Request-Method": "POST"}
    assert http.options("/v1/simulate", headers=asking).status_code == 200


def test_a_launch_from_a_course_brings_a_pass_for_the_api_alone(guarded, http):
    with mock_platform(guarded[0].url, guarded[1]) as platform:
        opened = platform.launch({f"{CLAIM}custom": {"explorer": "model=allee"}})
    given = {"X-API-Key": opened.headers["location"].partition("#key=")[2]}
    assert http.get("/v1/models", headers=given).status_code == 200
    assert http.get("/metrics", headers=given).status_code == 401


def test_a_pass_cannot_be_extended_and_ends_with_its_key_or_its_time(monkeypatch):
    keys, other = ApiKeys([SecretStr("a")]), ApiKeys([SecretStr("b")])
    issued, now = keys.issue_pass(), time.time()
    assert keys.accepts(issued, or_pass=True)
    assert not keys.accepts(f"9{issued}", or_pass=True)
    assert not other.accepts(issued, or_pass=True)
    monkeypatch.setattr(time, "time", lambda: now + 8.1 * 3600)
    assert not keys.accepts(issued, or_pass=True)


def test_a_client_over_its_limit_is_told_when_to_return_and_its_neighbor_is_served(http):
    *served, refused = (http.get("/v1/models", headers=KEY) for _ in range(6))
    assert [response.status_code for response in (*served, refused)] == [200] * 5 + [429]
    assert 1 <= int(refused.headers["retry-after"]) <= 12
    assert http.get("/v1/models", headers=KEY | {"X-Client-ID": "neighbor"}).status_code == 200


def test_a_class_gets_its_whole_allowance_and_made_up_ids_get_no_more():
    now = 1e6
    limit = RateLimit(per_minute=7, class_size=300, clock=lambda: now)
    assert not any(limit.wait("hall", str(seat)) for seat in range(300) for _ in range(7))
    assert limit.wait("hall", "made up") == pytest.approx(60 / 2100, rel=1e-3)
    assert not limit.wait("home", "0")
    now += limit.wait("hall", "0")
    assert not limit.wait("hall", "0")
