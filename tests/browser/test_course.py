"""The tool inside a course page on another site, with third-party cookies blocked."""

import json
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from tests.lms.open_edx import open_edx
from tests.lms.platforms import CLAIM, LINKING, ROLE, SPEC, mock_platform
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
        scores = tool.get_by_role("group", name="Scores").locator("tbody")
        expect(scores).to_contain_text("id-of-student33%0%0%11%1 of 1sent")
        tool.get_by_role("button", name="id-of-student").click()
        expect(tool.get_by_role("group", name="Attempt 1")).to_contain_text("Some are missing")
        assert accessibility_faults(page.frames[1]) == []
        tool.get_by_role("button", name="Grant an attempt").click()
        expect(scores).to_contain_text("1 of 2")
        tool.get_by_role("button", name="Reset", exact=True).click()
        tool.get_by_role("button", name="Yes, reset").click()
        expect(scores).to_contain_text("0 of 1starting again")


def test_an_exercise_from_the_explorer_to_the_gradebook(page, service, storage):
    page.goto(f"{service.url}/?" + urlencode({"eq": "N' = N(1 - N/K)", "p.K": 3}))
    page.get_by_role("link", name="Make an exercise").click()
    page.get_by_label("Title").fill("Logistic growth")
    page.get_by_label("Values of K").fill("3, 7")
    page.get_by_label("The Jacobian").uncheck()
    page.get_by_label("The eigenvalues").uncheck()
    expect(page.locator("#summary")).to_contain_text("All 2 variants")
    link = page.get_by_label("Link to the exercise").input_value()

    with open_edx(service.url, storage, host="localhost") as platform:
        tool = page.frame_locator("iframe")
        page.goto(f"{platform.url}/course?as=instructor&pick=1")
        tool.get_by_label("Activity").select_option("custom")
        tool.get_by_label("Link to your exercise").fill(link)
        expect(tool.get_by_role("heading", name="Logistic growth")).to_be_visible()
        tool.get_by_role("button", name="Add to the course").click()
        expect(tool.get_by_text("Added")).to_be_visible()

        page.goto(f"{platform.url}/course?as=student")
        capacity = tool.locator(".values").text_content()[-1]
        with page.expect_response("**/draft"):
            tool.get_by_label("List every equilibrium").fill(f"0 and {capacity}")
        page.reload()
        expect(tool.get_by_label("List every equilibrium")).to_have_value(f"0 and {capacity}")
        tool.get_by_label("stable?").select_option("stable")
        tool.get_by_role("button", name="Check answers").click()
        expect(tool.get_by_role("status")).to_contain_text("100%")
        (score,) = wait_until(lambda: platform.scores)
        assert score["score_given"] == 100


def test_a_launch_in_its_own_window_survives_a_reload(page, service, storage):
    with mock_platform(service.url, storage, host="localhost") as platform:
        page.goto(f"{service.url}/lti/login?{urlencode(platform.login_fields)}")
        with page.expect_response("**/draft"):
            page.locator("#answer-type").fill("spiral si")
        page.reload()
        expect(page.locator("#answer-type")).to_have_value("spiral si")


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


def test_a_link_chosen_in_a_new_window_returns_inside_the_frame(page, service, storage):
    with mock_platform(service.url, storage, host="localhost") as platform:
        settings = {"deep_link_return_url": f"{platform.url}/back"}
        platform.next_launch = LINKING | {
            f"{SPEC}/lti-dl/claim/deep_linking_settings": settings,
            f"{CLAIM}roles": [f"{ROLE}Instructor"],
        }
        # Where the tool sends a frame, which then comes back without the cookie.
        query = urlencode(platform.login_fields | {"isocline-probe": 1})
        frame = f'<iframe src="{service.url}/lti/login?{query}"></iframe>'
        platform.routes["/course"] = lambda _: (200, frame)
        # Moodle's contentitem_return.js calls a function of its parent.
        platform.routes["/back"] = lambda _: (200, "<script>parent.document.title = 'Got'</script>")
        page.goto(f"{platform.url}/course")
        with page.expect_popup() as popup:
            page.frame_locator("iframe").get_by_role("link", name="in a new window").click()
        popup.value.get_by_role("button", name="Add to the course").click()
        expect(page).to_have_title("Got")
