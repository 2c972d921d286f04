"""This module writes a plan's pages, maps, sheets and tracks, sharing a large plan among processes."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path

from joblib import cpu_count

from pcarp_gis.outputs.crew.atlas import round_atlas
from pcarp_gis.outputs.crew.gpx import write_tracks
from pcarp_gis.outputs.crew.sheets import write_sheet, write_steps
from pcarp_gis.outputs.interactive_maps import crew_map, rounds_map
from pcarp_gis.outputs.maps.basemap import Basemap
from pcarp_gis.outputs.planner.changes_page import write_changes
from pcarp_gis.outputs.planner.overview import write_week_page
from pcarp_gis.outputs.residents.write import write_residents
from pcarp_gis.outputs.rounds.round_view import RoundView, plan_rounds
from pcarp_gis.outputs.templating import write_text
from pcarp_gis.outputs.worker_process import run_in_worker_process
from pcarp_gis.results.plan_data import PlanData

_LEGS_PER_PROCESS = 30_000
"""The pages of this many legs take a little longer to draw than a process takes to start."""
_MAX_PROCESSES = 4


def write_pages(plan: PlanData, folder: Path, other_files: Callable[[], object] | None = None) -> None:
    """Write all pages, sheets and tracks of a plan.

    In a large plan, workers draw the crews' pages while this process writes the rest and calls `other_files`.
    """
    for subfolder in ("maps", "sheets", "gpx/trips"):
        (folder / subfolder).mkdir(parents=True, exist_ok=True)
    basemap = Basemap(plan)
    rounds = plan_rounds(plan, basemap.projection)
    main_share, *worker_shares = _shares(plan, rounds)
    # The crews' pages need no layer, and a city's would take long to hand over.
    layers = {name: getattr(plan, name)[:0] for name in ("routes", "streets", "roads")}
    without_layers = replace(plan, **layers, _register=None, _homes=None)  # The rounds' steps hold the notes.
    with ExitStack() as stack:
        for share in worker_shares:
            stack.enter_context(
                run_in_worker_process(partial(_write_crew_pages, without_layers, basemap, share, folder))
            )
        _write_common_pages(plan, basemap, rounds, folder)
        write_tracks(plan, rounds, folder / "gpx")
        if other_files is not None:
            other_files()
        _write_crew_pages(plan, basemap, main_share, folder)


def _shares(plan: PlanData, rounds: list[RoundView]) -> list[list[RoundView]]:
    """Divide the rounds among the processes, with the share of the main process first.

    The main process also writes all other files, which is about two thirds as much work as all crews' pages.
    """
    threads = min(plan.scenario.search.threads or _MAX_PROCESSES, _MAX_PROCESSES, cpu_count())
    workers = min(threads - 1, len(plan.routes) // _LEGS_PER_PROCESS)
    if not workers:
        return [rounds]
    main_count = len(rounds) // 6 if workers == 1 else 0
    return [rounds[:main_count], *(rounds[main_count + index :: workers] for index in range(workers))]


def _write_common_pages(plan: PlanData, basemap: Basemap, rounds: list[RoundView], folder: Path) -> None:
    write_week_page(plan, basemap, rounds, folder / "index.html")
    write_changes(plan, basemap, folder)
    write_residents(plan, basemap, folder)
    for day, day_rounds in groupby(rounds, key=lambda round_: round_.day):
        page = rounds_map(plan, basemap, list(day_rounds), linked=True)
        write_text(folder / "maps" / f"day-{day}.html", page.reproducible_html())


def _write_crew_pages(plan: PlanData, basemap: Basemap, rounds: list[RoundView], folder: Path) -> None:
    for round_ in rounds:
        atlas = round_atlas(round_, basemap, plan)
        page = crew_map(plan, basemap, round_, atlas)
        write_text(folder / "maps" / f"{round_.slug}.html", page.reproducible_html())
        write_sheet(plan, round_, atlas, folder / "sheets" / f"{round_.slug}.html")
        write_steps(round_, folder / "sheets" / f"{round_.slug}.csv")
