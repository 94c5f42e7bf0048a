"""The explorer with generations, seasons and culls."""

from urllib.parse import quote

import pytest
from playwright.sync_api import expect


def test_a_cobweb_and_its_regimes(quiet_page, service, accessibility_faults):
    page = quiet_page
    page.goto(f"{service.url}/?model=ricker&preset=two-cycle&vary=r&explain")
    expect(page.locator("#phase-heading")).to_have_text("Cobweb")
    # At K the slope is 1 - r.
    expect(page.locator("#equilibria [data-heading=Multipliers]").nth(1)).to_have_text("−1.3")
    expect(page.locator("#regimes-panel")).to_contain_text("the period doubles", timeout=30_000)
    expect(page.locator("#steps")).to_contain_text("The cobweb")
    expect(page.locator("#events-panel")).to_be_hidden()
    assert accessibility_faults(page) == []

    page.locator("#model").select_option("nicholson-bailey")
    expect(page.locator("#phase .dots")).to_have_count(1)


def test_a_season(quiet_page, service):
    page = quiet_page
    page.goto(f"{service.url}/?model=seasonal-fishery")
    expect(page.locator("#equilibria")).to_contain_text("periodic solution")
    expect(page.locator("#letters-panel")).to_be_hidden()
    page.locator("#preset").select_option("collapse")
    expect(page.locator("#verdict")).to_contain_text("dies out")


def test_a_cull_is_added_corrected_and_removed(page, service, accessibility_faults):
    equation = quote("x' = x(1 - x)")
    page.goto(f"{service.url}/?eq={equation}&start=0.5&t=10")
    expect(page.locator("#phase-heading")).to_have_text("Phase line")
    page.get_by_text("Events: culls").click()
    page.locator("#event-moment").fill("1")
    page.locator("#event-value").fill("0.7 (x")
    page.get_by_role("button", name="Add event").click()
    expect(page.locator("#event-error")).not_to_be_empty()
    page.locator("#event-value").fill("0.7 x")
    page.locator("#event-value").press("Enter")
    # After each cull, (0.7 e - 1)/(e - 1).
    expect(page.locator("#equilibria")).to_contain_text("0.5254")
    assert accessibility_faults(page) == []

    page.wait_for_url("**event=**")
    page.reload()
    page.get_by_role("button", name="Edit: Every 1").click()
    page.locator("#event-value").fill("0.3 x")  # less than 1/e is left
    page.locator("#event-value").press("Enter")
    expect(page.locator("#verdict")).to_contain_text("dies out")
    page.get_by_role("button", name="Remove: Every 1").click()
    expect(page.locator("#phase-heading")).to_have_text("Phase line")


def add_event(page, moment, value):
    page.locator("#event-moment").fill(moment)
    page.locator("#event-value").fill(value)
    page.locator("#event-value").press("Enter")
    expect(page.locator("#event-value")).to_have_value("")


@pytest.mark.parametrize("query", ["eq=" + quote("x' = x(1 - x)"), "model=seasonal-fishery&p.F=0"])
def test_an_event_has_a_slider_of_its_own_and_keeps_its_place(page, service, query):
    page.goto(f"{service.url}/?{query}&start=0.5&t=10")
    expect(page.locator("#verdict")).to_contain_text("persists")
    page.get_by_text("Events: culls").click()
    add_event(page, "1", "(1 - p) x")
    page.locator("#value-p").fill("0.3")
    expect(page.locator("#equilibria")).to_contain_text("0.5254")
    expect(page.locator("#fit-panel")).to_be_hidden()
    page.wait_for_url("**p.p=0.3**")
    page.reload()
    expect(page.locator("#equilibria")).to_contain_text("0.5254")

    add_event(page, "1", "x + 0.2")
    page.get_by_role("button", name="Edit: Every 1: x becomes (1 - p) x").click()
    expect(page.locator("#events li")).to_have_count(2)
    add_event(page, "1", "x/2")
    expect(page.locator("#events li")).to_contain_text(["x/2", "x + 0.2"])
    expect(page.locator("#value-p")).to_have_count(0)


def test_a_map_typed_over_rates_gets_starts_of_its_own(page, service):
    equation = quote("N' = N(1 - N)")
    page.goto(f"{service.url}/?eq={equation}&start=5&t=7.5")
    expect(page.locator("#phase-heading")).to_have_text("Phase line")
    page.locator("#equations").fill("N(t+1) = 3.2N(1 - N)")
    expect(page.locator("#fates")).to_contain_text("cycle, period 2")
