"""The explorer with three species."""

import re

from playwright.sync_api import expect

from tests.browser.layout import HIDDEN_SIDEWAYS


def cell(page, point, heading):
    return page.locator("#equilibria tr", has_text=point).locator(f"[data-heading='{heading}']")


def test_a_food_chain(quiet_page, service, accessibility_faults):
    page = quiet_page
    page.set_viewport_size({"width": 1024, "height": 768})
    page.goto(f"{service.url}/?model=food-chain")
    expect(page.locator("#verdict")).to_contain_text("All species persist")
    # Without top predators, they would grow at e y - m = 0.5; the others spiral in at -x/2.
    expect(cell(page, "(0.2, 0.8, 0)", "Can invade")).to_have_text("z, at rate 0.5")
    expect(cell(page, "(0.2, 0.8, 0)", "Unstable directions")).to_have_text("1")
    expect(cell(page, "(0.2, 0.8, 0)", "Eigenvalues").locator("span")).to_have_text(
        ["0.5", "−0.1 ± 0.3873i"]
    )
    expect(page.locator("#effects tbody td")).to_have_text(list("−−0+0−0+0"))
    expect(page.locator("#phase .equilibrium")).to_have_count(4)
    expect(page.locator("#map-panel")).to_be_hidden()
    expect(page.get_by_label("Basins")).to_have_count(0)
    assert page.evaluate(HIDDEN_SIDEWAYS) == []
    assert accessibility_faults(page) == []

    page.locator("#up").select_option("z")
    expect(page.locator("#phase")).to_contain_text("z (top predators)")
    page.locator("#preset").select_option("two-levels")
    expect(page.locator("#verdict")).to_contain_text("z dies out")
    expect(cell(page, "(0.2, 0.8, 0)", "Can invade")).to_have_text("none")

    page.locator("#model").select_option("logistic-prey")
    expect(page.locator("#effects-panel")).to_be_hidden()
    expect(page.locator("#equilibria-panel th").last).to_have_text("Why")


def test_chaos_on_a_phone(quiet_page, service):
    page = quiet_page
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(f"{service.url}/?model=hastings-powell")
    expect(page.locator("#term")).to_contain_text("Chaos")
    expect(page.locator("#verdict")).to_contain_text("numerical")
    expect(page.locator("#fates")).to_contain_text("fluctuates chaotically, Lyapunov exponent")
    assert page.evaluate(HIDDEN_SIDEWAYS) == []


def test_the_pictures_do_not_wait_for_a_verdict_which_fades_meanwhile(page, service):
    page.goto(f"{service.url}/?model=food-chain")
    expect(page.locator("#phase .equilibrium")).to_have_count(4)
    held = []
    page.route(
        "**/v1/view",
        lambda route: (
            route.continue_() if route.request.post_data_json.get("quick") else held.append(route)
        ),
    )
    page.locator("#preset").select_option("prey-alone")
    expect(page.locator("#phase .equilibrium")).to_have_count(2)
    expect(page.locator("main")).to_have_class(re.compile("behind"))
    held[-1].continue_()
    expect(page.locator("#verdict")).to_contain_text("y and z die out")
    expect(page.locator("main")).not_to_have_class(re.compile("behind"))
