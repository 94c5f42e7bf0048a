"""The explorer, used as a person would use it."""

import re
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

from tests.browser.layout import HIDDEN_SIDEWAYS
from tests.mock_site import serving
from tests.service import running


@pytest.fixture
def explorer(page, service):
    page.goto(service.url)
    expect(page.locator("#equilibria")).to_contain_text("spiral sink")
    expect(page.locator("#phase .given.head")).to_have_count(2)
    return page


def test_the_type_follows_sigma(explorer):
    slider, table = explorer.locator("#slider-sigma"), explorer.locator("#equilibria")
    for value, row in [
        ("0.2637", r"\(3, 0.4178\)spiral sink"),
        ("0.2638", r"\(3, 0.4172\)nodal sink"),
        ("0.3333", r"\(3, 0.0002\)nodal sink"),
    ]:
        slider.fill(value)
        expect(table).to_contain_text(re.compile(row))
    slider.press("ArrowRight")
    expect(table).to_contain_text("(3, −0.0004)saddlenot feasible")
    explorer.get_by_label("Value of sigma").fill("1/3")
    expect(table).to_contain_text("(3, 0)saddle-node")


def test_a_move_of_a_slider_is_one_request(explorer):
    def note(request):
        # Chromium asks for the tab's icon again whenever the address changes.
        if not request.url.endswith("/icon.svg"):
            paths.append(request.url.rpartition("/")[2])

    paths = []
    explorer.on("request", note)
    explorer.locator("#slider-sigma").fill("0.2637")
    expect(explorer.locator("#equilibria")).to_contain_text("(3, 0.4178)")
    assert paths == ["view"]


def test_adding_orbits(explorer):
    explorer.locator("#phase").click(position={"x": 300, "y": 60})
    expect(explorer.locator("#phase .start")).to_have_count(3)
    explorer.get_by_label("New start").fill("8, 1/3")
    explorer.keyboard.press("Enter")
    expect(explorer.locator("#phase .start")).to_have_count(4)
    explorer.get_by_label("Remove (8, 1/3)").click()
    expect(explorer.locator("#series .series-0")).to_have_count(3)


def test_a_faulty_equation_is_marked_in_place_and_then_mended(explorer):
    explorer.locator("#model").select_option(label="Your own equations")
    explorer.locator("#equations").fill("N' = N(k - P)\nP' = P(N @ 1)")
    expect(explorer.locator("#system-error")).to_contain_text("Equation 2, column 10")
    expect(explorer.locator("#system-error mark")).to_have_text("@")
    explorer.locator("#equations").fill("N' = N(k - P)\nP' = P(N - 1)")
    expect(explorer.locator("#term")).to_have_text("Neutral cycles")
    expect(explorer.get_by_label("Value of k")).to_have_value("1")
    expect(explorer.locator("#as-read math")).to_have_count(2)
    explorer.locator("#equations").fill("N' = N sin(t)\nP' = -P")
    expect(explorer.locator("#phase-heading")).to_have_text("Orbits")


def test_a_shared_link_reopens_the_same_view(explorer):
    explorer.locator("#vary").select_option("sigma")
    explorer.get_by_role("button", name="σ = -1/2 + sqrt(21)/6").click()
    explorer.get_by_text("Worked solution", exact=True).click()
    explorer.get_by_label("Hold axes of the phase plot").check()
    expect(explorer).to_have_url(re.compile("sqrt.*window.*explain"))
    expect(explorer.locator("#steps")).to_contain_text("degenerate nodal sink")
    reopened = explorer.context.new_page()
    reopened.goto(explorer.url)
    expect(reopened.locator("#steps")).to_contain_text("degenerate nodal sink")
    expect(reopened.locator("#regimes [aria-current=true]")).to_contain_text("node and a spiral")
    expect(reopened.locator("#regimes [aria-current=true] msqrt")).to_have_text("21")
    expect(reopened.locator("#diagram")).to_contain_text("between node and spiral")
    assert reopened.url == explorer.url


def test_a_click_on_the_diagram_sets_the_value(explorer):
    explorer.locator("#vary").select_option("sigma")
    expect(explorer.locator("#regimes li")).to_have_count(7)
    width = explorer.locator("#diagram").bounding_box()["width"]
    explorer.locator("#diagram").click(position={"x": 0.9 * width, "y": 100})
    expect(explorer.locator("#regimes [aria-current=true]")).to_contain_text("y dies out")


def test_a_slow_reply_shows_progress_and_is_dropped_once_stale(explorer):
    held = []
    explorer.route("**/v1/view", lambda route: held.append(route), times=1)
    explorer.get_by_label("Value of sigma").fill("0")
    expect(explorer.locator("#verdict-panel")).to_have_attribute("aria-busy", "true")
    with explorer.expect_event("requestfailed", lambda request: "view" in request.url):
        explorer.get_by_label("Value of sigma").fill("0.4")
    expect(explorer.locator("#reason")).to_contain_text("tend to (2.5, 0)")


def downloaded(page, label):
    page.locator("details", has=page.get_by_label(label)).evaluate("box => box.open = true")
    with page.expect_download() as download:
        page.get_by_label(label).click()
    return download.value.path().read_bytes()


def test_downloads_show_the_pins_and_state_the_values(explorer):
    explorer.get_by_role("button", name="Pin this run").click()
    explorer.get_by_label("Value of sigma").fill("1/4")
    expect(explorer.locator("#fates")).to_contain_text("(3, 0.5) (σ = 1/4)")
    for plot in ("phase plane", "time series"):
        figure = ElementTree.fromstring(downloaded(explorer, f"{plot} as SVG"))
        texts = {node.text for node in figure.findall(".//{*}text")}
        assert {"a = 1", "σ = 1/4", "σ = 0.1"} <= texts
        assert downloaded(explorer, f"{plot} as PNG").startswith(b"\x89PNG")
    assert downloaded(explorer, "time series as CSV").startswith(b"trajectory,t,x,y")


@pytest.mark.parametrize("width", [1400, 1024, 375])
def test_it_fits_the_screen_and_is_accessible(page, service, accessibility_faults, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.goto(f"{service.url}/?model=competition&preset=bistable&vary=alpha&basins&explain&letters")
    for part in ("#regimes li", "#steps li", "#phase image", "#cases li"):
        expect(page.locator(part).first).to_be_visible()
    assert accessibility_faults(page) == []
    assert page.evaluate(HIDDEN_SIDEWAYS) == []


def test_on_a_projector_each_slider_is_on_screen_with_both_plots(page, service):
    page.set_viewport_size({"width": 1024, "height": 768})
    page.goto(f"{service.url}/?model=rosenzweig-macarthur")
    expect(page.locator("#phase .stable-cycle.head")).to_have_count(1)
    for name in "rKahem":
        page.locator(f"#slider-{name}").press("ArrowRight")
        for part in (f"#slider-{name}", "#phase", "#series"):
            expect(page.locator(part)).to_be_in_viewport(ratio=1)


def test_another_origin_can_embed_it_and_read_errors(page, service):
    course = f'<iframe src="{service.url}/?model=allee&embed" width="900" height="700"></iframe>'
    with serving(lambda _: (200, course), host="localhost") as site:
        page.goto(site)
        expect(page.frame_locator("iframe").locator("#equilibria")).to_contain_text("limit cycle")
        expect(page.frame_locator("iframe").locator("header")).to_be_hidden()
        problem = page.evaluate(
            """async (url) => (await fetch(url, {
                method: "POST", headers: {"Content-Type": "application/json"}, body: '{"modle": 1}',
            })).json()""",
            f"{service.url}/v1/equilibria",
        )
    assert "Did you mean 'model'" in problem["detail"]


def test_a_service_with_keys_explains_itself_and_takes_a_key_from_the_address(browser):
    with running(api_keys="a/key") as service, browser.new_page() as page:
        page.goto(f"{service.url}/?model=self-limited")
        expect(page.get_by_role("alert")).to_contain_text("needs a key")
        page.goto(f"{service.url}/?model=self-limited#key=a/key")
        expect(page.locator("main")).to_contain_text("spiral sink")
        assert "key" not in page.url
        page.reload()
        expect(page.locator("main")).to_contain_text("spiral sink")
