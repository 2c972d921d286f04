"""The office hands out a site's links from the plan's folder: as a table, and as QR codes on the sheets."""

from collections.abc import Callable
from pathlib import Path

from pcarp_gis.outputs.crew.atlas import round_atlas
from pcarp_gis.outputs.crew.sheets import write_sheet
from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.rounds.round_view import RoundView, plan_rounds
from pcarp_gis.outputs.spreadsheet import write_csv
from pcarp_gis.publishing.links import Links, inherit_links, read_links
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.store.folder import read_manifest, replace_files
from pcarp_gis.store.plan_folder import Saved

LINKS_TABLE = "crew-links.csv"


def hand_out_links(
    plan: PlanData, basemap: Basemap, rounds: list[RoundView], links: Links, folder: Path
) -> list[str]:
    """Write the table of links and the sheets with their codes into the plan's folder. Return warnings."""
    sheets = {f"sheets/{round_.slug}.html": round_ for round_ in rounds}

    def write(stage: Path) -> None:
        rows = [(round_.day, round_.vehicle, links.link(round_.slug)) for round_ in rounds]
        write_csv(stage / LINKS_TABLE, ("day", "vehicle", "url"), rows, plan.scenario.credit)
        (stage / "sheets").mkdir()
        for name, round_ in sheets.items():
            write_sheet(
                plan, round_, round_atlas(round_, basemap, plan), stage / name, links.link(round_.slug)
            )

    return replace_files(folder, write, keep=read_manifest(folder).keys() - {*sheets, LINKS_TABLE})


def export_with_links(plan: PlanData, source: Path, export: Callable[[], Saved]) -> Saved:
    """Call `export` for the plan in `source`. The result keeps that plan's secret and links."""
    is_published = LINKS_TABLE in read_manifest(source)
    folder, warnings = export()
    inherit_links(source, folder)
    if is_published and (links := read_links([folder])):
        basemap = Basemap(plan)
        warnings += hand_out_links(plan, basemap, plan_rounds(plan, basemap.projection), links[0], folder)
    return Saved(folder, warnings)
