"""All that people read or carry: the planner's page, maps, sheets, tracks and the residents' table."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path

from pcarp_gis.outputs.crew.atlas import round_atlas
from pcarp_gis.outputs.crew.gpx import write_tracks
from pcarp_gis.outputs.crew.sheets import write_sheet, write_steps
from pcarp_gis.outputs.interactive_maps import crew_map, rounds_map
from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.planner.changes_page import write_changes
from pcarp_gis.outputs.planner.overview import write_week_page
from pcarp_gis.outputs.planner.street_days import street_days
from pcarp_gis.outputs.residents.page import write_residents
from pcarp_gis.outputs.rounds.round_view import RoundView, plan_rounds
from pcarp_gis.outputs.side_process import meanwhile
from pcarp_gis.outputs.templating import write_text
from pcarp_gis.results.plan_data import PlanData
from pcarp_solver.cores import usable_cores

_LEGS_PER_PROCESS = 30_000
"""Their pages take a little longer to draw than a process takes to start."""
_MOST_PROCESSES = 4


def write_pages(plan: PlanData, folder: Path, other_files: Callable[[], object] = bool) -> None:
    """In a large plan, other processes draw the crews' pages while this one writes the rest, and then
    calls for the `other_files`."""
    for subfolder in ("maps", "sheets", "gpx/trips"):
        (folder / subfolder).mkdir(parents=True, exist_ok=True)
    basemap = Basemap(plan)
    rounds = plan_rounds(plan, basemap.frame)
    own, *others = _shares(plan, rounds)
    # The crews' pages need no layer, and a city's would take long to hand over.
    layers = {name: getattr(plan, name)[:0] for name in ("routes", "streets", "roads")}
    light = replace(plan, **layers, _register=None)  # The rounds' steps hold the notes.
    with ExitStack() as stack:
        for share in others:
            stack.enter_context(meanwhile(partial(_write_crew_pages, light, basemap, share, folder)))
        _write_common_pages(plan, basemap, rounds, folder)
        write_tracks(plan, rounds, folder / "gpx")
        other_files()
        _write_crew_pages(plan, basemap, own, folder)


def _shares(plan: PlanData, rounds: list[RoundView]) -> list[list[RoundView]]:
    """Per process, this one first. Its other files are about two thirds as much work as all crews' pages."""
    threads = min(plan.scenario.search.threads or _MOST_PROCESSES, _MOST_PROCESSES, usable_cores())
    others = min(threads - 1, len(plan.routes) // _LEGS_PER_PROCESS)
    if not others:
        return [rounds]
    own = len(rounds) // 6 if others == 1 else 0
    return [rounds[:own], *(rounds[own + index :: others] for index in range(others))]


def _write_common_pages(plan: PlanData, basemap: Basemap, rounds: list[RoundView], folder: Path) -> None:
    index = street_days(plan, basemap)
    write_week_page(plan, basemap, rounds, index, folder / "index.html")
    write_changes(plan, basemap, folder)
    write_residents(plan, basemap, folder)
    for day, of_day in groupby(rounds, key=lambda round_: round_.day):
        page = rounds_map(plan, basemap, list(of_day), linked=True)
        write_text(folder / "maps" / f"day-{day}.html", page.get_root().render())


def _write_crew_pages(plan: PlanData, basemap: Basemap, rounds: list[RoundView], folder: Path) -> None:
    for round_ in rounds:
        atlas = round_atlas(round_, basemap, plan)
        page = crew_map(plan, basemap, round_, atlas)
        write_text(folder / "maps" / f"{round_.slug}.html", page.get_root().render())
        write_sheet(plan, round_, atlas, folder / "sheets" / f"{round_.slug}.html")
        write_steps(round_, folder / "sheets" / f"{round_.slug}.csv")
