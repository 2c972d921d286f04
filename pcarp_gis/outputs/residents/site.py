"""Writes the residents' part of a published site: the search, the list of streets, calendars and feeds."""

import hashlib
import json
from functools import cache
from pathlib import Path

from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.residents.calendars import write_calendars
from pcarp_gis.outputs.residents.feeds import Feed, FeedHome, write_feeds
from pcarp_gis.outputs.residents.listing import StreetListing, street_listing
from pcarp_gis.outputs.residents.lookup import Door, Lookup, doors_of
from pcarp_gis.outputs.residents.page import residents_page
from pcarp_gis.outputs.residents.services import schedule_of
from pcarp_gis.outputs.residents.texts import ResidentTexts
from pcarp_gis.outputs.templating import write_text
from pcarp_gis.results.plan_data import PlanData

FOLDER = "lookup"
_SEGMENT_ID = r"(w-?\d+/-?\d+/-?\d+)"
"""This part of a task's name is the same for all streams, sides and passes of one segment."""


def write_residents_site(plan: PlanData, site: Path, url: str, previous: Path) -> None:
    """Write `index.html`, `streets.html`, `lookup/`, `calendars/` and `feeds/` into the folder `site`.

    `url` is the site's address, with a closing slash. `previous` is the site as it was last published.
    """
    basemap, texts = Basemap(plan), ResidentTexts(plan)
    listing = street_listing(plan, basemap)
    doors, feeds = doors_of(plan, basemap, listing), None
    if texts.dates:
        feeds = _write_feeds(plan, texts, listing, doors, site, url, previous)
        answers = {*listing.answers, *(row.services for row in listing.rows)}
        schedules = [schedule_of(services, texts.streams) for services in answers]
        write_calendars(plan, texts.dates, schedules, site, published=True)

    lookup = Lookup.of(plan, basemap, listing, texts, doors, feeds)
    files = {name: json.dumps(piece, separators=(",", ":")) for name, piece in lookup.pieces.items()}
    # A browser that still has the last plan's page must not mix it with this plan's pieces.
    digest = hashlib.sha256(json.dumps([files, lookup.streets, texts.timetables]).encode()).hexdigest()[:12]
    (site / FOLDER / digest).mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        write_text(site / FOLDER / digest / f"{name}.json", text)
    place = {"url": url, "pieces": f"{FOLDER}/{digest}/"}
    write_text(site / "index.html", residents_page(plan, texts, lookup=lookup, site=place))
    write_text(site / "streets.html", residents_page(plan, texts, listing=listing, site=place))


def _write_feeds(
    plan: PlanData,
    texts: ResidentTexts,
    listing: StreetListing,
    doors: list[Door],
    site: Path,
    url: str,
    previous: Path,
) -> list[Feed | None]:
    """Write the feeds, and return each door's.

    A later plan must find the same homes again. So a door is known by its number and its segment, and a whole
    row by all of its segments and sides.
    """
    assert texts.dates
    tasks = plan.streets["task"]
    segments = [*tasks.str.extract(_SEGMENT_ID, expand=False).fillna(tasks), ""]
    sides = [*plan.streets["side"].replace("both", ""), ""]
    schedule = cache(lambda services: schedule_of(services, texts.streams))
    homes: list[FeedHome] = []
    first = []
    for door in doors:
        row = listing.rows[door.row]
        first.append(len(homes))
        if door.number:
            keys = {f"{door.number} {segments[door.front]}"}
        else:
            keys = {segments[front] + sides[front] for front in row.fronts or [-1]}
        homes += [FeedHome(row.name, key, schedule(door.services)) for key in sorted(keys)]
    feeds = write_feeds(plan, texts.dates, homes, site, previous, url)
    return [feeds[at] for at in first]
