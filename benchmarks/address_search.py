"""Measure how much a published site loads before a resident's first answer, and how long an answer takes.

    python -m benchmarks.address_search SITE_DIR

Each address is typed with two letters swapped, into a page that was just opened from a server on loopback.
Times are the processor time of the page's thread, so other work on the computer does not count.
"""

import argparse
import json
import random
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, sync_playwright

from benchmarks.tables import markdown

ANSWER = """(query) => new Promise((answered) => {
  new MutationObserver(answered).observe(document.getElementById("answers"), { childList: true });
  const input = document.getElementById("search");
  input.value = query;
  input.dispatchEvent(new Event("input"));
}).then(() => document.querySelector("#answers bdi")?.textContent)"""
BYTES = "performance.getEntries().reduce((sum, entry) => sum + (entry.decodedBodySize ?? 0), 0)"


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_: object) -> None:
        pass


def measure(browser: Browser, url: str, rng: random.Random) -> tuple[float, float, float, bool]:
    """Return the ms to open the page and to answer, the kB loaded, and whether the answer is right."""
    with browser.new_context(viewport={"width": 360, "height": 640}) as context:
        page = context.new_page()
        session = context.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})

        def busy_ms() -> float:
            metrics = session.send("Performance.getMetrics")["metrics"]
            return 1000 * float(next(each["value"] for each in metrics if each["name"] == "TaskDuration"))

        page.goto(url)
        opening_ms = busy_ms()
        name = rng.choice(json.loads(page.text_content("#lookup") or "")["streets"])[0]
        before_ms = busy_ms()
        found = page.evaluate(ANSWER, f"1 {name[:2]}{name[2:4][::-1]}{name[4:]}")
        answer_ms = busy_ms() - before_ms
        page.wait_for_load_state("networkidle")
        return opening_ms, answer_ms, page.evaluate(BYTES) / 1000, found == name


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("site", type=Path)
    parser.add_argument("--addresses", type=int, default=20)
    options, rng = parser.parse_args(), random.Random(1)
    handler = partial(QuietHandler, directory=options.site)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server, sync_playwright() as playwright:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        url = f"http://127.0.0.1:{server.server_port}/"
        *figures, is_right = np.array([measure(browser, url, rng) for _ in range(options.addresses)]).T
    names = ("opening, ms", "answer, ms", "loaded, kB")
    rows = [
        {"": name, "median": f"{np.median(values):.0f}", "most": f"{values.max():.0f}"}
        for name, values in zip(names, figures, strict=True)
    ]
    print(markdown(rows))
    print(f"The right street came first for {is_right.sum():.0f} of {len(is_right)} addresses.")


if __name__ == "__main__":
    main()
