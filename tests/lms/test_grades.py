"""Grades reach the platform, whatever happens on the way."""

import json
import re
from contextlib import closing

import pytest

from app.cli import main
from app.lms import outbound
from app.lms.outbound import Outbound, PlatformError
from app.settings import Settings
from tests.lms.open_edx import open_edx
from tests.lms.platforms import AGS, Page, mock_platform, page_data
from tests.mock_site import serving
from tests.service import client, free_port, running, wait_until


@pytest.fixture
def lms(monkeypatch, storage, capsys):
    monkeypatch.setenv("ISOCLINE_DATA_DIR", str(storage.data_dir))

    def command(*arguments):
        main(["lms", *arguments])
        return capsys.readouterr().out

    return command


def test_open_edx_from_deep_link_to_score(service, storage):
    def arrive(query):
        with client(platform.url, follow_redirects=True) as browser:
            form = browser.get(f"/start?{query}").text
            fields = dict(re.findall('name="(.*?)" value="(.*?)"', form))
            launched = browser.post(re.search('action="(.*?)"', form)[1], data=fields)
        return Page(service.url, page_data(launched)["token"])

    with open_edx(service.url, storage) as platform, client(platform.url) as browser:
        link = arrive("as=instructor&pick=1").ask("link", {"exercise": "coexistence"}).json()
        assert browser.post(link["url"], data={"JWT": link["jwt"]}).is_success
        arrive("as=student").answer(["type", "equilibria", "jacobian"])
        (score,) = wait_until(lambda: platform.scores)
    assert (score["user_id"], score["score_given"], score["score_maximum"]) == (
        "id-of-student",
        75,
        100,
    )


@pytest.mark.parametrize("flavor", ["moodle", "canvas"])
def test_the_best_score_wins(service, storage, flavor):
    with mock_platform(service.url, storage, flavor) as platform:
        page = platform.open()
        page.answer(["type", "jacobian"])
        wait_until(lambda: platform.scores)
        page.answer(["type"])
        page.answer("all")
        wait_until(lambda: platform.grades == [0.5, 1])
        assert sum(call.path == "/item/scores" for call in platform.calls) == 2


def test_moodle_is_left_to_guard_its_own_marks(service, storage):
    with mock_platform(service.url, storage, "moodle") as platform:
        path = "/mod/lti/services.php/2/lineitems/5/lineitem"
        platform.routes[f"{path}/scores"] = lambda _: (200, {})
        platform.scopes.append(f"{AGS}scope/result.readonly")
        offer = {"scope": platform.scopes, "lineitem": f"{platform.url}{path}?type_id=1"}
        platform.open({f"{AGS}claim/endpoint": offer}).answer("all")
        wait_until(lambda: platform.calls[-1].path == f"{path}/scores")
    assert not any(call.path.endswith("/results") for call in platform.calls)


def test_a_missing_grade_column_is_made(service, storage):
    with mock_platform(service.url, storage, "canvas") as platform:
        made = {"id": f"{platform.url}/item"}
        platform.routes["/items"] = lambda call: (200, made if call.body else [])
        platform.scopes.append(f"{AGS}scope/lineitem")
        offer = {"scope": platform.scopes, "lineitems": f"{platform.url}/items"}
        platform.open({f"{AGS}claim/endpoint": offer}).answer("all")
        wait_until(lambda: platform.grades == [1])
    (creation,) = (call for call in platform.calls if call.path == "/items" and call.body)
    assert json.loads(creation.body)["resourceLinkId"] == "link-1"


def test_a_killed_service_loses_no_grade(tmp_path):
    port = free_port()
    with mock_platform(f"http://127.0.0.1:{port}", Settings(data_dir=tmp_path)) as platform:
        platform.is_down = True
        with running(port=port, data_dir=tmp_path) as first:
            assert platform.open().answer("all").json()["counted"]
            first.process.kill()
        platform.is_down = False
        with running(port=port, data_dir=tmp_path):
            wait_until(lambda: platform.grades == [1])


def test_only_registered_origins_are_called(service, storage, lms):
    with mock_platform(service.url, storage, "canvas") as platform, serving(platform) as elsewhere:
        offer = {"scope": [f"{AGS}scope/score"], "lineitem": f"{elsewhere}/item"}
        platform.open({f"{AGS}claim/endpoint": offer}, user="guarded").answer("all")
        wait_until(lambda: re.search("guarded: 100%.*not among the platform's", lms("grades")))
        assert platform.scores == []
        flags = [
            (f"--{k.replace('_', '-')}", v)
            for k, v in platform.registration.items()
            if k != "deployments"
        ]
        lms("register", *sum(flags, ()), "--deployment-id", "d2", "--origin", elsewhere)
        assert f"--deployment-id d1\n  --deployment-id d2\n  --origin {elsewhere}" in lms("list")
        lms("grades", "--retry")
        wait_until(lambda: platform.grades == [1] and "guarded" not in lms("grades"))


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


def test_dynamic_registration(service, lms, http):
    with mock_platform(service.url, flavor="canvas") as platform:
        configuration = {
            "issuer": "http://127.0.0.1:1",
            "authorization_server": "127.0.0.1",
            **{
                f"{name}_endpoint": f"{platform.url}/{path}"
                for name, path in (
                    ("authorization", "auth"),
                    ("token", "token"),
                    ("registration", "tools"),
                )
            },
            "jwks_uri": f"{platform.url}/jwks",
        }
        platform.routes["/openid"] = lambda _: (200, configuration)
        platform.routes["/tools"] = lambda _: (201, {"client_id": platform.client_id})
        query = {"openid_configuration": f"{platform.url}/openid", "registration_token": "once"}
        assert (http.get("/lti/register", params=query).status_code, platform.calls) == (403, [])

        query["invitation"] = lms("invite").strip().partition("=")[2]
        assert "does not belong to its issuer" in http.get("/lti/register", params=query).text
        configuration["issuer"] = platform.url
        assert page_data(http.get("/lti/register", params=query))["task"] == "close"
        assert http.get("/lti/register", params=query).status_code == 403
        assert {call.headers["Authorization"] for call in platform.calls} == {"Bearer once"}
        request = json.loads(platform.calls[-1].body)
        assert f"{AGS}scope/result.readonly" in request["scope"].split()
        assert ("openid" in request["scope"], request["jwks_uri"]) == (
            False,
            f"{service.url}/lti/jwks",
        )

        platform.open().answer("all")
        wait_until(lambda: platform.grades == [1])
        assert (
            platform.launch(
                {"https://purl.imsglobal.org/spec/lti/claim/deployment_id": "d2"}
            ).status_code
            == 401
        )
