"""Where the service's own calls may go."""

from contextlib import closing

import httpx
import pytest

from app.lms import outbound
from app.lms.database import Database
from app.lms.outbound import Outbound, PlatformError, is_public
from app.lms.registration import register_by_invitation
from app.problems import ProblemError
from app.settings import Settings
from tests.lms.platforms import invitation
from tests.mock_site import serving
from tests.service import wait_until

PUBLIC, PRIVATE = "93.184.216.34", "10.0.0.7"


def test_calls_follow_no_redirect_and_never_hang(monkeypatch):
    monkeypatch.setattr(outbound, "TIMEOUT_SECONDS", 0.2)
    seen = []

    def answer(call):
        seen.append(call.path)
        if call.path == "/slow":
            wait_until(lambda: "released" in seen)
        return 302, "", {"Location": "/target"}

    with serving(answer) as url, closing(Outbound(Settings())) as way_out:
        for path, trusted, cause in [
            ("/", True, "302"),
            ("/slow", True, "Timeout"),
            ("/own", False, "public HTTPS"),
        ]:
            with pytest.raises(PlatformError, match=cause):
                way_out.call([url], "GET", url + path, trusted=trusted)
        assert seen == ["/", "/slow"]
        with pytest.raises(PlatformError, match="public HTTPS"):
            way_out.require_public(url.replace("http", "https"))
        seen.append("released")


@pytest.mark.parametrize(
    "address", [PRIVATE, "127.0.0.1", "::1", "fd00::1", "::ffff:10.0.0.7", "64:ff9b::a00:7"]
)
def test_private_addresses_in_any_form(address):
    assert (is_public(address), is_public(PUBLIC)) == (False, True)


class Network:
    """Names and replies that exist only here, so that no socket is opened."""

    def __init__(self, monkeypatch):
        self.school, self.requests = [PUBLIC], []
        self.outbound = Outbound(Settings())
        self.outbound.close()
        self.outbound._client = httpx.Client(transport=httpx.MockTransport(self._answer))
        monkeypatch.setattr(outbound, "addresses_of", self._look_up)
        monkeypatch.setattr(outbound, "getproxies", dict)

    def _look_up(self, url):
        return self.school if url.host == "school.example" else [PUBLIC]

    def _answer(self, request):
        self.requests.append((request.url.host, request.headers["Host"]))
        reply = {
            "issuer": "https://canvas.example",
            "authorization_endpoint": "https://sso.example/api/lti/authorize_redirect",
            "token_endpoint": "https://sso.example/token",
            "jwks_uri": "https://sso.example/jwks",
            "registration_endpoint": "https://school.example/registrations",
            "client_id": "1",
        }
        return httpx.Response(200, json=reply)

    def register(self, settings):
        with closing(Database(settings)) as database:
            url = "https://canvas.example/configuration"
            token = invitation(settings)
            return register_by_invitation(database, self.outbound, {}, token, url, None)


@pytest.mark.parametrize("school", [[PRIVATE], [PUBLIC, PRIVATE]])
def test_a_registration_cannot_name_a_private_school(monkeypatch, tmp_path, school):
    network = Network(monkeypatch)
    network.school = school
    with pytest.raises(ProblemError) as caught:
        network.register(Settings(data_dir=tmp_path))
    assert "school.example is not a public" in caught.value.problem.detail
    assert network.requests == [(PUBLIC, "canvas.example")]


def test_each_call_goes_to_the_address_that_was_just_checked(monkeypatch, tmp_path):
    network = Network(monkeypatch)
    platform = network.register(Settings(data_dir=tmp_path))
    network.school = [PRIVATE]
    with pytest.raises(PlatformError, match="not a public"):
        network.outbound.ask(platform, "GET", "https://school.example/results")
    assert network.requests == [(PUBLIC, "canvas.example"), (PUBLIC, "school.example")]
