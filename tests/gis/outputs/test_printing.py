"""Sheets as Chromium prints them, read back with poppler."""

import csv
import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

from tests.support.browser import visit
from tests.support.sketched_plan import Leg, Stop, sketched_plan

POINTS_PER_MM = 72 / 25.4
NAMES = (
    "Mill Lane",
    "улица Щепкина",
    "道玄坂",
    "Bürgermeister-Doktor-Johann-Nepomuk-Schmidt-Straße am Alten Wasserturm",
)


def long_round(paper):
    legs = [Leg("High Street", [(-100, 0), (0, 0)], "yard")]
    for n in range(30):
        name, x = f"{NAMES[n % 4]} {n}", 80 * n
        legs += [
            Leg(name, [(x, 0), (x, 200)], "left", "both", 9),
            Leg(name, [(x, 200), (x, 0)], "dead_end"),
            Leg("High Street", [(x, 0), (x + 80, 0)], "left", "right", 3),
        ]
    return sketched_plan({(1, 1): [*legs, Stop("tip")]}, scenario={"output": {"paper": paper}})


def poppler(*arguments):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not on PATH (Debian: apt-get install poppler-utils)")
    return subprocess.run(["pdftotext", *arguments, "-"], capture_output=True, check=True).stdout.decode(
        "utf-8"
    )


def letters(text):
    return re.sub(r"[\s-]", "", text)


@pytest.mark.parametrize(("paper", "size_mm"), [("a4", (210, 297)), ("letter", (216, 279))])
def test_a_sheet_prints_with_nothing_cut_off(browser, written, paper, size_mm):
    folder = written(long_round(paper))
    pdf = folder / "sheet.pdf"
    with visit(browser, folder / "sheets/day-1-truck-1.html") as page:
        parts = page.locator(".page").count()
        page.pdf(path=pdf, prefer_css_page_size=True)

    pages = ElementTree.fromstring(poppler("-bbox", pdf)).findall(".//{*}page")
    assert len(pages) == parts > 3, "each part's directions are on the page of its map"
    for printed in pages:
        width, height = (float(printed.get(key)) / POINTS_PER_MM for key in ("width", "height"))
        assert (width, height) == pytest.approx(size_mm, abs=1)
        assert "OpenStreetMap" in {word.text for word in printed}
        for word in printed:
            left, top, right, bottom = (
                float(word.get(key)) / POINTS_PER_MM for key in ("xMin", "yMin", "xMax", "yMax")
            )
            assert left > 11 and top > 10 and right < width - 11 and bottom < height - 3, word.text

    text, at = letters(poppler("-raw", pdf)), 0
    with (folder / "sheets/day-1-truck-1.csv").open(encoding="utf-8-sig", newline="") as file:
        for row in csv.DictReader(file):
            at = text.find(letters(row["directions"]), at)
            assert at > 0, row["directions"]
