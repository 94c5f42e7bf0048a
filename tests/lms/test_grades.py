"""Grades reach the platform, whatever happens on the way."""

import re

import pytest

from app.settings import Settings
from tests.lms.open_edx import open_edx
from tests.lms.platforms import ENDPOINT, SCORE_SCOPE, Page, mock_platform, page_data
from tests.mock_site import serving
from tests.service import client, free_port, running, wait_until


@pytest.mark.parametrize("is_programmatic", [False, True])
def test_open_edx_from_deep_link_to_score(service, storage, is_programmatic):
    def arrive(query):
        with client(platform.url, follow_redirects=True) as browser:
            form = browser.get(f"/start?{query}").text
            fields = dict(re.findall('name="(.*?)" value="(.*?)"', form))
            launched = browser.post(re.search('action="(.*?)"', form)[1], data=fields)
        return Page(service.url, page_data(launched)["token"])

    with open_edx(service.url, storage) as platform, client(platform.url) as browser:
        platform.is_programmatic = is_programmatic
        link = arrive("as=instructor&pick=1").ask("link", {"exercise": "coexistence"}).json()
        assert browser.post(link["url"], data={"JWT": link["jwt"]}).is_success
        arrive("as=student").answer(["type", "equilibria", "jacobian"])
        (score,) = wait_until(lambda: platform.scores)
    assert (score["user_id"], score["score_given"], score["score_maximum"]) == (
        "id-of-student",
        75,
        100,
    )
    assert len(platform.columns) == is_programmatic


def test_the_best_score_wins(platform):
    page = platform.open()
    page.answer(["type", "jacobian"])
    wait_until(lambda: platform.scores)
    page.answer(["type"])
    page.answer("all")
    wait_until(lambda: platform.grades == [0.5, 1])
    assert sum(call.path == "/item/scores" for call in platform.calls) == 2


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


def test_only_registered_origins_are_called(platform, lms):
    with serving(platform) as elsewhere:
        offer = {"scope": [SCORE_SCOPE], "lineitem": f"{elsewhere}/item"}
        platform.open({ENDPOINT: offer}, user="guarded").answer("all")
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
