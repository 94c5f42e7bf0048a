"""Formulas as Chromium sets them, with the font that is shipped."""

import pytest
from playwright.sync_api import expect

from app.render import typesetting as tex
from app.render.worked.page import solution_page
from app.render.worked.step import Step

LOADED = """async () => {
  await document.fonts.ready;
  return [...document.fonts].map((font) => `${font.family} ${font.status}`);
}"""
# For each bracket that should stretch, its height over that of what it encloses.
STRETCHES = """() => [...document.querySelectorAll("mo + mtable, mo[fence] + mfrac")].map((inner) =>
  inner.previousElementSibling.getBoundingClientRect().height / inner.getBoundingClientRect().height
)"""
OVERHANG = """() => Math.max(...[...document.querySelectorAll(".working")].map((box) =>
  box.firstElementChild.getBoundingClientRect().right - box.getBoundingClientRect().right
))"""


def assert_well_set(page):
    assert page.evaluate(LOADED) == ["Isocline Math loaded"]
    stretches = page.evaluate(STRETCHES)
    assert stretches
    assert min(stretches) > 0.85
    assert page.locator(".steps img").evaluate("image => image.decode().then(() => true)")


def test_a_saved_page_needs_no_server(page, http, tmp_path):
    body = {"model": "logistic-prey", "parameters": {"b": "1/3"}}
    saved = tmp_path / "solution.html"
    saved.write_bytes(http.post("/v1/stability?format=html", json=body).content)
    page.context.set_offline(True)
    page.goto(saved.as_uri())
    assert_well_set(page)
    size = "digit => getComputedStyle(digit).fontSize"
    in_matrix = page.locator("mo + mtable mfrac mn").first
    assert in_matrix.evaluate(size) == page.locator("math").first.evaluate(size)


@pytest.mark.parametrize(
    "path", ["/?model=logistic-prey&explain", "/practice?exercise=coexistence"]
)
def test_the_pages_may_load_the_font_and_the_picture(page, service, path):
    page.goto(service.url + path)
    if "practice" in path:
        page.get_by_role("button", name="Show the worked solution").click()
    expect(page.locator(".steps img")).to_be_visible()
    assert_well_set(page)


@pytest.mark.parametrize("media", ["screen", "print"])
def test_long_formulas_are_not_cut_off(page, media):
    terms = " + ".join(rf"\frac{{{k} m^{{{k}}}}}{{W}}" for k in range(2, 22))
    lines = [f"y = {terms}", rf"y = \frac{{{terms}}}{{x}}", rf"y = \sqrt{{{terms}}}"]
    steps = [Step("A long formula", "", tex.lines([line])) for line in lines]
    page.set_viewport_size({"width": 800 if media == "screen" else 640, "height": 900})
    page.emulate_media(media=media)
    page.set_content(solution_page("A title", "In letters", steps))
    assert page.evaluate(LOADED) == ["Isocline Math loaded"]
    assert page.evaluate(OVERHANG) <= 0
    expect(page.get_by_role("heading", level=2)).to_have_text("In letters")
