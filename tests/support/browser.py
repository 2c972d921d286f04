"""Tests open pages in real Chromium, with the network blocked."""

import shutil
from contextlib import contextmanager

import pytest

PHONE = {"viewport": {"width": 360, "height": 640}, "is_mobile": True, "has_touch": True}
DESKTOP = {"viewport": {"width": 1280, "height": 800}}

_COLOURED_PIXELS = """async ([red, green, blue]) => {
  await new Promise((painted) => requestAnimationFrame(() => requestAnimationFrame(painted)));
  const canvas = document.querySelector(".map canvas");
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const frame = canvas.getBoundingClientRect();
  const found = [];
  for (let at = 0; at < data.length; at += 4) {
    if (data[at] === red && data[at + 1] === green && data[at + 2] === blue && data[at + 3] === 255) {
      found.push([frame.left + ((at / 4) % canvas.width), frame.top + Math.floor(at / 4 / canvas.width)]);
    }
  }
  return found;
}"""


@contextmanager
def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("Chromium is not on PATH (Debian: apt-get install chromium)")
    api = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        yield browser
        browser.close()


@contextmanager
def visit(browser, address, allowed="file:", **options):
    """Yield the open page. On leaving, it must have logged no error and asked the network for nothing."""
    context = browser.new_context(**DESKTOP | options)
    faults = []

    def refuse(route):
        faults.append(f"request for {route.request.url}")
        route.abort()

    context.route(lambda url: not url.startswith(("file:", allowed)), refuse)
    page = context.new_page()
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    try:
        page.goto(address if isinstance(address, str) else address.as_uri())
        yield page
        assert faults == []
    finally:
        context.close()


def pixels_of(page, colour):
    """Return where on the screen the map's canvas has exactly this colour."""
    return page.evaluate(_COLOURED_PIXELS, [int(colour[at : at + 2], 16) for at in (1, 3, 5)])


def screen_position(page, lon, lat):
    """Return where Leaflet itself puts a point."""
    return page.evaluate(
        """([lon, lat]) => {
          const { map } = pcarp.scene;
          const { left, top } = map.getContainer().getBoundingClientRect();
          const { x, y } = map.latLngToContainerPoint([lat, lon]);
          return [left + x, top + y];
        }""",
        [lon, lat],
    )


def scrolls_sideways(page):
    return page.evaluate("document.documentElement.scrollWidth") > page.viewport_size["width"]
