"""The explorer's panels for the cases in letters, and for the map in two parameters."""

import re

from playwright.sync_api import expect


def test_the_mark_follows_the_sliders_without_asking_again(page, service, accessibility_faults):
    page.goto(f"{service.url}/?model=logistic-prey")
    page.get_by_label("Show every case").check()
    present, marked = page.locator("#present-case"), page.locator('#cases [aria-current="true"]')
    expect(marked).to_contain_text("cK > d")
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.get_by_label("Value of K").fill("2")
    expect(marked).to_contain_text("cK < d")
    page.get_by_label("Value of K").fill("3")
    expect(present).to_contain_text("on a boundary")
    page.get_by_label("Set the sliders to an example of case 2").click()
    expect(present).to_contain_text("in case 2")
    assert not any("cases" in url for url in asked)
    page.locator("#kept-letters").get_by_label("c", exact=True).uncheck()
    expect(marked).to_contain_text("K > d")
    expect(page).to_have_url(re.compile("fix=c.*letters"))
    page.get_by_text("Worked solution in letters").click()
    expect(page.locator("#letters-solution")).to_contain_text("LaSalle")
    assert accessibility_faults(page) == []


def test_a_click_on_the_map_sets_both_values(page, service, accessibility_faults):
    page.goto(f"{service.url}/?model=competition&letters")
    page.locator("#map-across").select_option("alpha")
    page.locator("#map-up").select_option("beta")
    expect(page.locator("#regions li")).to_have_count(4)
    expect(page.locator('#regions [aria-current="true"]')).to_contain_text("oth species persist")
    # Each axis runs from 0 to 3, so both values come out above 1.
    page.locator("#map").click()
    expect(page.locator('#regions [aria-current="true"]')).to_contain_text("Depending on the start")
    expect(page.locator("#verdict")).to_contain_text("Depending on the start")
    expect(page.locator('#cases [aria-current="true"]')).to_contain_text("αK₂ > K₁ and βK₁ > K₂")
    expect(page).to_have_url(re.compile("map=alpha,beta&axes=0,3,0,3"))
    assert accessibility_faults(page) == []
