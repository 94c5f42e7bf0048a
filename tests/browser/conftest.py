"""Chromium, and pages that fail their test on any error in the console."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.documents import node_modules

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def launch_options():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    flags = [
        "--disable-quic",
        "--test-third-party-cookie-phaseout",
        # Playwright can lose a frame that moves to its own process, and then waits for ever.
        "--disable-site-isolation-trials",
    ]
    return {"executable_path": chromium, "args": flags}


@pytest.fixture(scope="module")
def browser(launch_options):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(**launch_options)


@pytest.fixture
def page(browser):
    errors = []

    def note(message):
        # Chromium logs every refusal, and some tests provoke one.
        if message.type == "error" and "status of 422" not in message.text:
            errors.append(message.text)

    with browser.new_context(viewport={"width": 1400, "height": 900}) as context:
        context.on("console", note)
        context.on("weberror", lambda error: errors.append(error.error))
        yield context.new_page()
    assert errors == []


@pytest.fixture
def quiet_page(page):
    """One on which not even a refusal may reach the console."""
    errors = []
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    yield page
    assert errors == []


@pytest.fixture
def accessibility_faults():
    source = (node_modules() / "axe-core/axe.min.js").read_text(encoding="utf-8")

    def serious(frame):
        frame.evaluate(source)
        found = frame.evaluate("axe.run({preload: false})")["violations"]
        return [
            (v["id"], v["nodes"][0]["html"])
            for v in found
            if v["impact"] in ("serious", "critical")
        ]

    return serious
