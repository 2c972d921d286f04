"""All that people read or carry: the planner's page, maps, sheets, tracks and the residents' table."""

from itertools import groupby
from pathlib import Path

from pcarp_gis.outputs.crew.atlas import round_atlas
from pcarp_gis.outputs.crew.gpx import write_tracks
from pcarp_gis.outputs.crew.sheets import write_sheet, write_steps
from pcarp_gis.outputs.interactive_maps import crew_map, rounds_map
from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.planner.overview import write_week_page
from pcarp_gis.outputs.residents.page import write_residents
from pcarp_gis.outputs.residents.street_days import street_days
from pcarp_gis.outputs.rounds.round_view import plan_rounds
from pcarp_gis.outputs.templating import write_text
from pcarp_gis.results.plan_data import PlanData


def write_pages(plan: PlanData, folder: Path) -> None:
    maps, sheets, tracks = folder / "maps", folder / "sheets", folder / "gpx"
    for subfolder in (maps, sheets, tracks):
        subfolder.mkdir(parents=True, exist_ok=True)
    basemap = Basemap(plan)
    rounds = plan_rounds(plan, basemap.frame)
    index = street_days(plan, basemap)

    write_week_page(plan, basemap, rounds, index, folder / "index.html")
    write_residents(plan, index, folder)
    write_tracks(plan, rounds, tracks)
    for day, of_day in groupby(rounds, key=lambda round_: round_.day):
        page = rounds_map(plan, basemap, list(of_day), linked=True)
        write_text(maps / f"day-{day}.html", page.get_root().render())
    for round_ in rounds:
        atlas = round_atlas(round_, basemap, plan)
        write_text(maps / f"{round_.slug}.html", crew_map(plan, basemap, round_, atlas).get_root().render())
        write_sheet(plan, round_, atlas, sheets / f"{round_.slug}.html")
        write_steps(round_, sheets / f"{round_.slug}.csv")
