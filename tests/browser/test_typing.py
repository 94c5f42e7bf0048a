"""Equations and starts, typed key by key with pauses."""

import re

import pytest
from playwright.sync_api import expect


@pytest.fixture
def page_with_box(quiet_page, service):
    page = quiet_page
    page.goto(service.url)
    page.locator("#model").select_option(label="Your own equations")
    page.locator("#equations").click()
    page.keyboard.press("Control+a")
    page.keyboard.press("Delete")
    expect(page.locator("#equations")).to_have_value("")
    return page


def type_slowly(page, *stretches):
    """After each stretch comes a pause, in which the page reads what there is."""
    for stretch in stretches:
        with page.expect_response("**/v1/draft"):
            page.keyboard.type(stretch, delay=25)


def expect_sliders(page, *names):
    expect(page.locator(".parameter b")).to_have_text(list(names))


def test_two_species_then_three_then_one(page_with_box, accessibility_faults):
    page, starts = page_with_box, page_with_box.locator("#starts li")
    type_slowly(page, "x", "' = x(1 -", " y)")
    expect_sliders(page, "y")
    type_slowly(page, "\ny'", " = y(x", " - 1)")
    expect(page.locator("#term")).to_have_text("Neutral cycles")
    expect_sliders(page)
    expect(starts).to_have_text(["(1, 1) ×", "(5, 2) ×"])

    type_slowly(page, " - y z")
    expect_sliders(page, "z")
    type_slowly(page, "\nz' = ", "z(y - m)")
    expect_sliders(page, "m")
    expect(starts).to_have_text(["(1, 1, 1) ×", "(5, 2, 1) ×"])
    page.locator("#up").select_option("z")
    expect(page.locator("#phase")).to_have_attribute("aria-label", re.compile("x across.* z up"))
    expect(page.locator("#phase .given.head")).to_have_count(2)
    assert accessibility_faults(page) == []

    page.locator("#equations").press("Control+End")
    for line in ("\nz' = z(y - m)", "\ny' = y(x - 1) - y z", "y)"):
        with page.expect_response("**/v1/draft"):
            for _ in line:
                page.keyboard.press("Backspace")
    type_slowly(page, "x)")
    expect(page.locator("#phase-heading")).to_have_text("Phase line")
    expect(page.locator("#fates li")).to_have_text(
        ["From 1: comes to rest at 1", "From 5: comes to rest at 1"]
    )
    expect(page.locator("#phase .equilibrium")).to_have_count(2)
    expect(page.locator("#series .branch")).to_have_count(2)
    expect(page.locator(".warnings li, .error:not(:empty)")).to_have_count(0)
    expect_sliders(page)
    assert accessibility_faults(page) == []


def test_pasted_products_are_shown_and_can_be_corrected(page_with_box, accessibility_faults):
    page = page_with_box
    page.keyboard.insert_text("x' = rx(1-x/K) - axy\ny' = eaxy - my")
    expect_sliders(page, "r", "K", "a", "e", "m")
    expect(page.locator("#guesses")).to_contain_text("r·x a·x·y e·a·x·y m·y")
    page.get_by_label("Value of K").fill("4")
    expect(page.locator("#equilibria")).to_contain_text("(1, 0.75)")  # m/ea, r(1 - x/K)/a
    assert accessibility_faults(page) == []
    page.get_by_role("button", name="Keep my whole").click()
    expect_sliders(page, "r", "K", "a", "e", "my")
    expect(page).to_have_url(re.compile("p.my=1"))
    page.reload()
    page.get_by_role("button", name="Make it m·y").click()
    expect(page.locator("#equations")).to_have_value(re.compile("- m y$"))
    expect_sliders(page, "r", "K", "a", "e", "m")
    expect(page.get_by_label("Value of K")).to_have_value("4")


def test_half_typed_words_leave_no_sliders_behind(page_with_box):
    type_slowly(page_with_box, "x' = r", "a", "t", "e", " x - s", "in", "n(x)")
    page_with_box.get_by_role("button", name="Write sin").click()
    expect(page_with_box.locator("#equations")).to_have_value("x' = rate x - sin(x)")
    expect_sliders(page_with_box, "rate")


def test_a_bad_start_is_refused_in_place(quiet_page, service):
    page = quiet_page
    page.goto(service.url)
    expect(page.locator("#fates li")).to_have_count(2)
    for text, reason in [("2", "each of x, y"), ("2, abc", "start of y"), ("1/0, 1", "start of x")]:
        page.get_by_label("New start").fill(text)
        page.keyboard.press("Enter")
        expect(page.locator("#start-error")).to_contain_text(reason)
        expect(page.get_by_label("New start")).to_have_value(text)
    expect(page.locator("#starts li")).to_have_count(2)


def test_a_harvest_gets_starts_and_its_domain_in_one_click(quiet_page, service):
    page = quiet_page
    page.goto(f"{service.url}/?eq=N'=N(1-N/10)-h&p.h=1.6")
    # The equilibria are 2 and 8.
    expect(page.locator("#fates li")).to_have_text(
        [re.compile("falls without bound"), re.compile("rest at 8"), re.compile("rest at 8")]
    )
    page.get_by_role("button", name="Treat them as populations").click()
    expect(page.locator("#verdict")).to_contain_text("the population dies out")
    expect(page.locator("#domain-warning")).to_be_hidden()
    expect(page).to_have_url(re.compile("domain=populations"))


def test_a_look_at_another_model_loses_nothing(page_with_box):
    page = page_with_box
    type_slowly(page, "u' = k - u")
    page.get_by_label("Value of k").fill("7")
    page.locator("#model").select_option("allee")
    expect(page.locator("#equilibria")).to_contain_text("limit cycle")
    page.locator("#model").select_option(label="Your own equations")
    expect(page.locator("#domain")).to_have_value("populations")
    page.locator("#model").select_option(label="Your earlier equations")
    expect(page.locator("#equations")).to_have_value("u' = k - u")
    expect(page.locator("#fates")).to_contain_text("comes to rest at 7")


@pytest.mark.parametrize("damage", ["project=q,r", "p.zz=1", "t=-5"])
def test_a_damaged_link_is_no_dead_end(page, service, damage):
    page.goto(f"{service.url}/?model=allee&{damage}")
    page.get_by_role("button", name="Leave that out").click()
    expect(page.locator("#equilibria")).to_contain_text("limit cycle")
