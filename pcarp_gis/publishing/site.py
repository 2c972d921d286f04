"""Publishing writes the site, and then gives the plan's folder the crews' links and sheets with QR codes."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Literal, NamedTuple

from pydantic import BaseModel

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import some_of
from pcarp_gis.demand.editing.current import current_plan
from pcarp_gis.outputs.interactive_maps import crew_map
from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.residents.site import write_residents_site
from pcarp_gis.outputs.rounds.round_view import RoundView, plan_rounds
from pcarp_gis.outputs.templating import write_text
from pcarp_gis.publishing import crew_site
from pcarp_gis.publishing.hand_out import hand_out_links
from pcarp_gis.publishing.links import (
    Changes,
    Links,
    read_links,
    read_record,
    write_links,
)
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.store.folder import replace_files
from pcarp_gis.store.lock import write_lock
from pcarp_gis.store.plan_folder import RECORD
from pcarp_gis.store.privacy import without_private_data

SITE_RECORD = f"{crew_site.FOLDER}/site.json"
ALL = "all"
_HOST_FILES = ("CNAME", "robots.txt", "web.config", "_headers", "_redirects", "Thumbs.db", "desktop.ini")
"""A new site's folder may already have these files, and hidden ones."""


class SiteRecord(BaseModel):
    """The content of `SITE_RECORD`: what a site says in public about its links."""

    format: Literal[1] = 1
    fingerprint: str
    changes: Changes


class Published(NamedTuple):
    rounds: int
    warnings: list[str]


def publish(
    plan: PlanData,
    folder: Path,
    site: Path,
    url: str,
    new_links: Sequence[str] = (),
    links_from: Path | None = None,
) -> Published:
    """Write the site of the plan that is stored in `folder`.

    The rounds named in `new_links` get new links, and all others keep theirs. `links_from` is the folder of
    an earlier plan whose links are to stay.
    """
    _require_site_folder(site)
    plan, _ = without_private_data(plan, site)
    basemap = Basemap(plan)
    rounds = plan_rounds(plan, basemap.projection)
    with write_lock(folder):
        links = _links(plan, folder, site, url, links_from, renew=ALL in new_links)
        links = _with_new_links(links, [round_.slug for round_ in rounds], new_links)
        # The secret is stored first, since a site without it could never be updated.
        write_links(links, folder)
        write = partial(_write_site, plan, basemap, rounds, links, previous=site)
        warnings = replace_files(site, write, flush=False)
        warnings += hand_out_links(plan, basemap, rounds, links, folder)
    return Published(len(rounds), warnings)


def _require_site_folder(site: Path) -> None:
    """Refuse a folder with other files than a site's, since the user will put all of it on the web."""
    remedy = "Give --out a new or empty folder."
    if site.is_file():
        raise InputError(f"{site} is a file. {remedy}")
    others = sorted({path.name for path in site.glob("[!.]*")} - set(_HOST_FILES))
    if others and not (site / SITE_RECORD).exists():
        raise InputError(f"{site} holds other files, which may be private: {some_of(others, 3)}. {remedy}")
    if plan := next(site.rglob(RECORD), None):
        raise InputError(f"{plan.parent} holds a plan, which is private. Move it out of the site.")


def _links(plan: PlanData, folder: Path, site: Path, url: str, links_from: Path | None, renew: bool) -> Links:
    """Return the links to publish with. If there is a site already, they must be its links."""
    published = read_record(site / SITE_RECORD, SiteRecord, "Publish into a new folder.")
    if links_from and not read_links([links_from]):
        raise InputError(f"--links-from: {links_from} is not the folder of a plan that was published.")
    known = read_links([links_from, folder, current_plan(plan.scenario)])
    fitting = [each for each in known if not published or each.fingerprint == published.fingerprint]
    if published and not (fitting or renew):
        raise InputError(
            f"{site} was published from another plan, and its crews' links would stop working. To keep "
            "them, name that plan's folder with --links-from. To replace them, add --new-link all."
        )
    links = Links(url=url, secret=fitting[0].secret) if fitting and not renew else Links(url=url)
    for earlier in filter(None, [*known, published]):
        links = links.with_changes(earlier.changes)
    return links


def _with_new_links(links: Links, names: list[str], new_links: Sequence[str]) -> Links:
    """Return the links of all the plan's rounds, with one more change for each of `new_links`."""
    for name in new_links:
        if name not in (*names, ALL):
            raise InputError(
                f"--new-link: the plan has no round {name!r}. Write {ALL}, or one of {some_of(names, 6)}."
            )
    return links.with_changes({name: links.changes.get(name, 0) + (name in new_links) for name in names})


def _write_site(
    plan: PlanData, basemap: Basemap, rounds: list[RoundView], links: Links, stage: Path, previous: Path
) -> None:
    write_residents_site(plan, stage, links.url, previous)
    crew_site.write_opener(plan, stage)
    for round_ in rounds:
        page = crew_map(plan, basemap, round_, atlas=None).reproducible_html()
        crew_site.write_round(stage, round_.slug, page, links.key(round_.slug))
    for name in links.changes.keys() - {round_.slug for round_ in rounds}:
        crew_site.withdraw_round(stage, name)
    record = SiteRecord(fingerprint=links.fingerprint, changes=links.changes)
    write_text(stage / SITE_RECORD, record.model_dump_json(indent=1))
