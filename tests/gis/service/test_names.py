"""The names that a scenario gives stay text in every file."""

import csv

import gpxpy
import pytest
import vobject

import pcarp_gis
from tests.support.browser import chromium, visit
from tests.support.whole_service import NAMES, with_odd_names


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("names")
    return pcarp_gis.plan(with_odd_names(folder)).save(folder / "plan").parent


def test_in_calendars(folder):
    feeds = [vobject.readOne(path.read_bytes().decode()) for path in folder.glob("calendars/*.ics")]
    summaries = {event.summary.value for feed in feeds for event in feed.vevent_list}
    for stream in ("refuse", "recycling"):
        assert any(NAMES[stream] in summary and NAMES["food"] in summary for summary in summaries)
    assert all(NAMES["title"] in feed.x_wr_calname.value for feed in feeds)


def test_in_tracks(folder):
    tracks = [gpxpy.parse(path.read_text("utf-8")) for path in folder.glob("gpx/**/*.gpx")]
    words = " ".join(name for each in tracks for name in (each.name, *(at.name for at in each.waypoints)))
    assert [role for role, name in NAMES.items() if name not in words and role != "food"] == []


def test_in_spreadsheets(folder):
    cells = set()
    for path in folder.rglob("*.csv"):
        with path.open(encoding="utf-8-sig", newline="") as file:
            cells.update(cell for row in csv.reader(file) for cell in row)
    assert {f"'{NAMES[role]}" for role in ("refuse", "food")} <= cells
    assert any(NAMES["depot"] in cell for cell in cells)
    assert [cell for cell in cells if cell.startswith(("=", "+", "@"))] == []


def test_in_pages(folder):
    pages = ["index.html", "residents.html", "calendars/*.html", "maps/day-?.html", "*/day-*-truck-1.html"]
    with chromium() as browser:
        for pattern in pages:
            for path in {path.parent: path for path in folder.glob(pattern)}.values():
                with visit(browser, path) as page:
                    assert NAMES["title"] in page.title()
                    text = page.inner_text("body")
                    assert NAMES["refuse"] in text or NAMES["recycling"] in text, path
                    assert page.locator("blink").count() == 0
