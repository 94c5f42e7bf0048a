"""The explorer with generations, seasons and culls."""

from urllib.parse import quote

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
