"""A phone in a truck: its position, the crew's page on it, and a web host on loopback."""

import io
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np

from tests.support.sketched_plan import degrees

RECEIVER = (
    """navigator.geolocation.watchPosition = (found, failed) => (window.receiver = { found, failed }, 1);"""
)
"""Run before a page's scripts, this lets a test report positions."""
_REPORT = """([positions, accuracy, start]) => positions.forEach(([longitude, latitude], second) =>
  receiver.found({ coords: { latitude, longitude, accuracy }, timestamp: 1000 * (start + second) }))"""


def path(*corners, speed=5):
    """Return a position for each second, along corners in metres."""
    metres = np.append(0, np.cumsum(np.hypot(*np.diff(corners, axis=0).T)))
    along = np.arange(0, metres[-1], speed)
    east, north = (np.interp(along, metres, axis) for axis in np.transpose(corners))
    return np.array([degrees(*at) for at in zip(east, north, strict=True)])


class Driver:
    """A driver uses the crew's page, while the truck reports a position every second."""

    def __init__(self, page):
        self.page, self.time = page, page.evaluate("Date.now() / 1000")

    def tap(self, *labels):
        for label in labels:
            self.page.get_by_role("button", name=label, exact=True).first.tap()

    def drive(self, positions, accuracy=10):
        self.page.evaluate(_REPORT, [np.asarray(positions).tolist(), accuracy, self.time])
        self.time += len(positions)

    def reads(self, selector):
        return " ".join(self.page.inner_text(selector).split())

    @property
    def step(self):
        return int(self.page.text_content(".steps [aria-current] b"))

    @property
    def statuses(self):
        """Return what the list of steps shows for each step that has a mark."""
        rows = self.page.locator(".steps li").evaluate_all("(rows) => rows.map((row) => row.dataset.status)")
        return {step: status for step, status in enumerate(rows, 1) if status}

    def share(self, folder, label="Share the list"):
        """Share a missed list, and return the file."""
        with self.page.expect_download() as download:
            self.page.get_by_role("button", name=label).first.tap()
        download.value.save_as(file := folder / download.value.suggested_filename)
        return file


def scanned(picture):
    """Return the text of the one QR code in a PNG picture, as ZXing reads it."""
    import zxingcpp
    from PIL import Image

    (code,) = zxingcpp.read_barcodes(Image.open(io.BytesIO(picture)))
    return code.text


class _Host(SimpleHTTPRequestHandler):
    def send_head(self):
        self.server.requests.append(f"{self.path} {self.headers}")
        # Its dates have whole seconds, and a test publishes twice within one.
        del self.headers["If-Modified-Since"]
        return super().send_head()

    def log_message(self, *_):
        pass


@contextmanager
def hosting(folder):
    """Serve a folder. The server has its `url`, and the `requests` that it has had."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_Host, directory=folder)) as server:
        server.url, server.requests = f"http://127.0.0.1:{server.server_port}/", []
        threading.Thread(target=partial(server.serve_forever, 0.02), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
