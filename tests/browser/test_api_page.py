"""The API page, in Chromium."""

from playwright.sync_api import expect


def test_the_page_loads_its_files_and_runs_a_route(page, service):
    page.goto(f"{service.url}/docs")
    page.get_by_text("/healthz", exact=True).click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text('"status": "ok"')
