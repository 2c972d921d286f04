"""`pcarp publish` puts a plan on the crews' phones and on the web."""

from pathlib import Path
from typing import Annotated

from typer import Option

from pcarp_adapters.messages import counted
from pcarp_gis.cli.options import Verbose
from pcarp_gis.cli.stored import Folder, _audit_if_edited
from pcarp_gis.text.terminal import print_out, print_warnings


def publish(
    folder: Folder,
    out: Annotated[Path, Option("--out", metavar="SITE", help="The folder to write the site into.")],
    url: Annotated[
        str, Option("--url", metavar="URL", help="Where it will be, such as https://example.org/bins/")
    ],
    new_links: Annotated[
        list[str] | None,
        Option(
            "--new-link",
            metavar="ROUND",
            help="Replace the lost link of a round such as day-1-truck-2, or all. Repeatable.",
        ),
    ] = None,
    links_from: Annotated[
        Path | None, Option("--links-from", metavar="PLAN_DIR", help="Keep the links of this earlier plan.")
    ] = None,
    verbose: Verbose = False,
) -> None:
    """Write a website for residents and crews, to put whole on any https host.

    A round opens only with its own link. The links go into the plan's folder: into crew-links.csv, and onto
    the sheets as QR codes.
    """
    from pcarp_gis.publishing import site
    from pcarp_gis.publishing.hand_out import LINKS_TABLE
    from pcarp_gis.publishing.links import site_url
    from pcarp_gis.store.plan_folder import plan_folder_of, read_plan

    url, folder = site_url(url), plan_folder_of(folder)
    plan = read_plan(folder)
    _audit_if_edited(plan, folder)
    names = [name.strip().lower() for name in new_links or ()]
    published = site.publish(plan, folder, out, url, names, links_from and plan_folder_of(links_from))
    print_warnings(published.warnings)
    print_out(f"{plan.name}: the residents' page and {counted(published.rounds, 'round')} are in {out}")
    print_out(f"Put all of that folder at {url}")
    print_out(f"Give each crew its link from {folder / LINKS_TABLE}, or its sheet from {folder / 'sheets'}")
