"""Writes the residents' part of a published site: the search, the list of streets, calendars and feeds."""

import hashlib
import json
from functools import cache
from pathlib import Path

from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.residents.calendars import write_calendars
from pcarp_gis.outputs.residents.feeds import FeedHome, write_feeds
from pcarp_gis.outputs.residents.listing import street_listing
from pcarp_gis.outputs.residents.lookup import Lookup, doors_of
from pcarp_gis.outputs.residents.page import residents_page
from pcarp_gis.outputs.residents.services import schedule_of
from pcarp_gis.outputs.residents.texts import ResidentTexts
from pcarp_gis.outputs.templating import write_text
from pcarp_gis.results.plan_data import PlanData

FOLDER = "lookup"


def write_residents_site(plan: PlanData, site: Path, url: str, previous: Path) -> None:
    """Write `index.html`, `streets.html`, `lookup/`, `calendars/` and `feeds/` into the folder `site`.

    `url` is the site's address, with a closing slash. `previous` is the site as it was last published.
    """
    basemap, texts = Basemap(plan), ResidentTexts(plan)
    listing = street_listing(plan, basemap)
    doors, feeds = doors_of(plan, basemap, listing), None
    if texts.dates:
        schedule = cache(lambda services: schedule_of(services, texts.streams))
        tasks = plan.streets["task"].tolist()
        # A whole row is known by a piece of its street, which a later plan still has.
        keys = [min((tasks[front] for front in row.fronts), default="") for row in listing.rows]
        homes = [
            FeedHome(listing.rows[door.row].name, door.number or keys[door.row], schedule(door.services))
            for door in doors
        ]
        feeds = write_feeds(plan, texts.dates, homes, site, previous, url)
        schedules = {schedule(row.services) for row in listing.rows} | {home.schedule for home in homes}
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
