"""Handling the picture, and the lecturer's switches."""

import re
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect
from scipy.integrate import solve_ivp

from tests.service import wait_until

# A center at (1, a).
CYCLES = "model=lotka-volterra&p.a=1&p.b=1&p.c=1&p.d=1&start=3,1&t=20"


@pytest.fixture
def lecture(quiet_page, service):
    quiet_page.goto(f"{service.url}/?{CYCLES}&window=0,4,0,4")
    expect(quiet_page.locator("#phase .given.head")).to_have_count(1)
    return quiet_page


def read(page, selector, function):
    """Finds and reads in one step: a redraw between a locator's two leaves it with dead marks."""
    return page.evaluate(f"(s) => [...document.querySelectorAll(s)].map({function})", selector)


def middles(page, selector):
    boxes = read(page, selector, "(e) => e.getBoundingClientRect().toJSON()")
    return [complex(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2) for box in boxes]


def places(page):
    """From a point of the plane to its pixel, as the marks at (0, 0) and (1, 1) show."""
    origin, one = middles(page, "#phase .equilibrium")
    unit = one - origin
    return lambda x, y: (origin.real + x * unit.real, origin.imag + y * unit.imag)


def expect_window(page, *ends):
    def is_there():
        page.wait_for_timeout(50)
        (text,) = parse_qs(urlsplit(page.url).query).get("window", ["nan"])
        return list(map(float, text.split(","))) == pytest.approx(ends, abs=0.03)

    wait_until(is_there, seconds=10)


def test_dragging_a_start(lecture):
    at = places(lecture)
    lecture.mouse.move(*at(3, 1))
    lecture.mouse.down()
    lecture.mouse.move(*at(1, 2), steps=20)
    lecture.mouse.up()
    expect(lecture.locator("#fates li")).to_have_text([re.compile(r"From \(1, 2\): periodic")])
    lecture.keyboard.press("ArrowUp")
    expect(lecture.locator("#starts")).to_contain_text("(1, 2.0")
    lecture.keyboard.press("Delete")
    expect(lecture.locator("#phase .given")).to_have_count(0)


def test_a_click_never_rescales_the_axes(lecture):
    lecture.get_by_label("Hold axes of the phase plot").uncheck()
    expect(lecture).not_to_have_url(re.compile("window"))
    expect(lecture.locator("#verdict-panel")).to_have_attribute("aria-busy", "false")
    at = places(lecture)
    lecture.mouse.click(*at(0.05, 0.05))  # its orbit reaches x = 8
    expect(lecture.locator("#fates li")).to_have_count(2)
    assert places(lecture)(2, 2) == pytest.approx(at(2, 2))
    lecture.mouse.move(*at(1, 1))
    expect(lecture.locator("#phase-panel .readout")).to_have_text("center at x = 1, y = 1")
    lecture.get_by_role("button", name="Clear all").click()
    expect(lecture.locator("#phase .start")).to_have_count(0)


def test_zooming_panning_and_typed_limits(lecture):
    at = places(lecture)
    lecture.mouse.move(*at(2, 2))
    lecture.mouse.down()
    lecture.mouse.move(*at(3, 3), steps=5)
    lecture.mouse.up()
    expect_window(lecture, -1, 3, -1, 3)
    expect(lecture.locator("#starts li")).to_have_count(1)
    expect(lecture.locator("#phase .separatrix:not(.head)")).to_have_count(4)
    lecture.mouse.move(*places(lecture)(1, 1))
    lecture.mouse.wheel(0, -200)
    expect_window(lecture, *[1 - 2 / 1.4, 1 + 2 / 1.4] * 2)
    lecture.locator("#phase").press("-")
    expect_window(lecture, -1, 3, -1, 3)
    panel = lecture.locator("#phase-panel")
    panel.get_by_text("Limits and downloads").click()
    for text in ("-7", "5/2"):
        panel.get_by_label("x, to").fill(text)
        lecture.keyboard.press("Enter")
        expect(panel.get_by_text("from a lower value")).to_have_count(int(text == "-7"))
    expect_window(lecture, -1, 2.5, -1, 3)


def test_by_touch(browser, service):
    with browser.new_context(viewport={"width": 375, "height": 800}, has_touch=True) as context:
        page = context.new_page()
        page.goto(f"{service.url}/?{CYCLES}&window=0,4,0,4")
        expect(page.locator("#phase .start")).to_have_count(1)
        page.locator("#phase").scroll_into_view_if_needed()
        at, screen = places(page), context.new_cdp_session(page)

        def swipe(*fingers):
            for step in range(6):
                points = (at(*(a + (b - a) * step / 5 for a, b in finger)) for finger in fingers)
                touches = [{"x": x, "y": y, "id": k} for k, (x, y) in enumerate(points)]
                kind = "touchMove" if step else "touchStart"
                screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": touches})
            screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

        swipe([(3, 3), (1, 3)])
        expect(page.locator("#starts")).to_contain_text("(3, 3)")
        swipe([(2, 2), (1.5, 1)], [(2, 2), (2.5, 3)])
        expect_window(page, 1, 3, 1, 3)


def test_three_pinned_values_and_the_link(lecture, accessibility_faults):
    for value in ("3", "5"):
        lecture.get_by_role("button", name="Pin this run").click()
        lecture.get_by_label("Value of a").fill(value)
        expect(lecture.locator("#fates")).to_contain_text(f"mean (1, {value}) (a = {value})")
    lecture.get_by_label("Hold axes of the phase plot").uncheck()
    lecture.get_by_label("Field").uncheck()
    lecture.get_by_label("Logarithmic").check()
    expect(lecture).to_have_url(re.compile("hide=field.*pin=.*pin=.*log"))
    page = lecture.context.new_page()
    page.goto(lecture.url)
    expect(page.locator("#pins li")).to_have_text(["a = 1 ×", "a = 3 ×"])
    expect(page.locator("#fates li")).to_contain_text([f"mean (1, {a})" for a in "135"])
    expect(page.locator("#phase .field")).to_have_count(0)
    expect(page.locator("#phase .head:is(.pinned, .given)")).to_have_count(3)
    expect(page.locator("#series .series-1")).to_have_count(3)
    colors = [
        read(page, selector, f"(e) => getComputedStyle(e).{name}")
        for selector, name in [
            ("#phase .head:is(.pinned, .given)", "stroke"),
            ("#series .series-1", "stroke"),
            ("#fates .swatch", "backgroundColor"),
        ]
    ]
    assert colors[0] == colors[1] == colors[2]
    assert len(set(colors[0])) == 3
    assert accessibility_faults(page) == []
    assert page.url == lecture.url


def test_the_dots_of_both_plots_move_together(lecture):
    lecture.get_by_role("button", name="Play").click()
    expect(lecture.locator("#time")).not_to_have_text("t = 0")
    lecture.get_by_label("Moment in time").fill("0.1")
    expect(lecture.locator("#time")).to_have_text("t = 2")
    expect(lecture.locator("#series-panel .dot")).to_have_count(2)
    orbit = solve_ivp(
        lambda _, u: [u[0] * (1 - u[1]), u[1] * (u[0] - 1)], (0, 2), [3, 1], rtol=1e-9
    )
    (dot,) = middles(lecture, "#phase-panel .dot")
    assert (dot.real, dot.imag) == pytest.approx(places(lecture)(*orbit.y[:, -1]), abs=1.5)


def test_the_verdict_waits_until_asked_and_is_plain(quiet_page, service):
    page = quiet_page
    page.goto(f"{service.url}/?model=harvested&preset=overfishing&hide=verdict&basins&letters")
    expect(page.locator("#phase .equilibrium")).to_have_count(1)
    assert not re.search(
        "sink|at rest|to rest|stable|ends at|die", page.locator("main").inner_text()
    )
    page.get_by_role("button", name="Show the verdict").click()
    expect(page.locator("#verdict")).to_have_text("Both species die out.proved")


def test_after_a_drag_the_picture_is_whole_and_current(quiet_page, service):
    page, quick = quiet_page, []
    page.goto(f"{service.url}/?model=rosenzweig-macarthur&p.K=2")
    expect(page.locator("#verdict")).to_contain_text("damped")
    page.on("request", lambda request: quick.append('"quick":true' in (request.post_data or "")))
    page.locator("#slider-K").evaluate("""async (slider) => {
        for (let K = 2.1; K < 5.01; K += 0.1) {
            slider.value = K;
            slider.dispatchEvent(new Event("input"));
            await new Promise((resolve) => setTimeout(resolve, 15));
        }
    }""")
    expect(page.locator("#equilibria")).to_contain_text("(1, 1.6)")  # 2(1 - 1/K)
    expect(page.locator("#phase .stable-cycle.head")).to_have_attribute("stroke-opacity", "1")
    assert any(quick)
