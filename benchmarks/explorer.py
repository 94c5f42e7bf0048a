"""Frames a second in Chromium while a slider is dragged, against the first release's explorer."""

import shutil
import statistics
import time
from collections.abc import Iterator

from playwright.sync_api import Browser, sync_playwright

from benchmarks.earlier import service_at
from benchmarks.harness import Api, Row, nudged

_RELEASE, _TARGET = "0e14d60", 3
_ROUNDS, _SECONDS, _MOVES_A_SECOND = 5, 4, 60
# A frame counts if the screen is painted with another orbit than the one before.
_COUNT_FRAMES = """() => {
  window.framesShown = 0;
  let last;
  const look = () => {
    const orbit = document.querySelector("#phase .given")?.getAttribute("d");
    if (orbit && last && orbit !== last) window.framesShown++;
    last = orbit ?? last;
    requestAnimationFrame(look);
  };
  look();
}"""


def frames_a_second(browser: Browser, url: str) -> float:
    """K is dragged one way, across the Hopf point, at a new r so that no cache answers."""
    with browser.new_page(viewport={"width": 1400, "height": 900}) as page:
        page.goto(f"{url}/?model=rosenzweig-macarthur&p.r={nudged(1)}")
        page.wait_for_selector("#phase .given", state="attached")
        track = page.locator("#slider-K").bounding_box()
        assert track

        def move_to(share: float) -> None:
            page.mouse.move(track["x"] + share * track["width"], track["y"] + track["height"] / 2)

        move_to(0.2)
        page.mouse.down()
        page.wait_for_timeout(1000)
        page.evaluate(_COUNT_FRAMES)
        began = time.perf_counter()
        while (elapsed := time.perf_counter() - began) < _SECONDS:
            move_to(0.2 + 0.75 * elapsed / _SECONDS)
            time.sleep(max(0, began + elapsed + 1 / _MOVES_A_SECOND - time.perf_counter()))
        return float(page.evaluate("framesShown") / elapsed)


def measure(api: Api) -> Iterator[Row]:
    with service_at(_RELEASE) as released, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        rounds = [
            [frames_a_second(browser, url) for url in (api.url, released.url)]
            for _ in range(_ROUNDS + 1)
        ]
    ours, peer = map(statistics.median, zip(*rounds[1:], strict=True))  # the first warms both
    yield Row(
        f"frames a second while a slider is dragged, against commit {_RELEASE}",
        f"{ours:.1f} against {peer:.1f}: {ours / peer:.1f}×",
        f"{_TARGET}× as many",
        ours >= _TARGET * peer,
    )
