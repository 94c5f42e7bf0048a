"""The tool inside a course page on another site, with third-party cookies blocked."""

import json
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from tests.lms.open_edx import open_edx
from tests.lms.platforms import mock_platform
from tests.service import wait_until

STORAGE = """<script>
const stored = {};
addEventListener("message", ({data, source, origin}) => {
  if (data.subject === "lti.put_data") stored[data.key] = data.value;
  const reply = {...data, subject: data.subject + ".response", value: stored[data.key]};
  if (data.message_id) source.postMessage(reply, origin);
});
</script>"""


def test_open_edx_in_a_cross_site_frame(page, service, storage, accessibility_faults):
    with open_edx(service.url, storage, host="localhost") as platform:
        tool = page.frame_locator("iframe")
        page.goto(f"{platform.url}/course?as=instructor&pick=1")
        tool.get_by_label("Activity").select_option("allee-threshold")
        tool.get_by_label("Attempts").fill("1")
        tool.get_by_role("button", name="Add to the course").click()
        expect(tool.get_by_text("Added")).to_be_visible()

        page.goto(f"{platform.url}/course?as=student")
        tool.get_by_label("List every equilibrium").fill("0, (")
        tool.get_by_role("button", name="Check answers").click()
        expect(tool.get_by_role("status")).to_contain_text("no attempt was used")
        tool.get_by_label("List every equilibrium").fill("0")
        tool.get_by_role("button", name="Check answers").click()
        expect(tool.get_by_text("Some are missing")).to_be_visible()
        expect(tool.get_by_text("What it means")).to_be_visible()
        assert accessibility_faults(page.frames[1]) == []
        (score,) = wait_until(lambda: platform.scores)
        assert score["score_given"] == pytest.approx(100 / 9, abs=0.01)

        page.goto(f"{platform.url}/course?as=instructor")
        expect(tool.locator("tbody")).to_contain_text("id-of-student33%0%0%11%1")
        tool.get_by_role("button", name="id-of-student").click()
        expect(tool.get_by_text("Some are missing")).to_be_visible()
        assert accessibility_faults(page.frames[1]) == []


@pytest.fixture
def cookieless_course(browser, launch_options, service, storage, tmp_path):
    """Opens a course page in a browser that gives the tool no cookies at all."""
    (tmp_path / "Default").mkdir()
    blocked = {"profile": {"default_content_setting_values": {"cookies": 2}}}
    (tmp_path / "Default/Preferences").write_text(json.dumps(blocked))
    launch = browser.browser_type.launch_persistent_context
    with (
        mock_platform(service.url, storage, host="localhost") as platform,
        launch(tmp_path, **launch_options) as context,
    ):

        def framing(script, **more):
            login = f"{service.url}/lti/login?{urlencode(platform.login_fields | more)}"
            platform.routes["/course"] = lambda _: (200, f'{script}<iframe src="{login}"></iframe>')
            context.pages[0].goto(f"{platform.url}/course")
            return context.pages[0].frame_locator("iframe")

        yield framing


def test_platform_storage_stands_in_for_cookies(cookieless_course):
    tool = cookieless_course(STORAGE, lti_storage_target="_parent")
    expect(tool.get_by_role("button", name="Check answers")).to_be_visible()
    assert "storage" in json.loads(tool.locator("body").get_attribute("data-launch"))


@pytest.mark.parametrize("offer", [{}, {"lti_storage_target": "missing-frame"}])
def test_with_neither_a_new_window_is_offered(cookieless_course, offer):
    expect(
        cookieless_course("", **offer).get_by_role("link", name="in a new window")
    ).to_be_visible()
