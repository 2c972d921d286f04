"""A scenario made ready for the search: its streets, its tasks and the solver's instance."""

import time
from dataclasses import dataclass
from typing import Any

from pcarp_adapters.errors import InputError
from pcarp_adapters.streets.load import load_streets
from pcarp_adapters.streets.types import Area, Site, Streets, Truck
from pcarp_gis.demand import CollectionTasks, Edits, collection_tasks, read_edits, within_shift
from pcarp_gis.instance.build import build_instance, lone_round_seconds, timed_network
from pcarp_gis.instance.travel_times import RoadNetwork
from pcarp_gis.progress import SILENT, Progress
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.messages import heading
from pcarp_solver.model.instance import Instance


@dataclass(frozen=True, eq=False)
class Town:
    scenario: Scenario
    streets: Streets
    roads: RoadNetwork
    tasks: CollectionTasks
    instance: Instance
    seconds: dict[str, float]
    """How long each stage took."""


def prepare(
    scenario: Scenario,
    progress: Progress = SILENT,
    *,
    graph: Any = None,
    streets: Streets | None = None,
    refresh: bool = False,
) -> Town:
    """An osmnx `graph` stands in for the scenario's map; `streets` are for a map that was read elsewhere."""
    started = time.perf_counter()
    if streets is None:
        require_inputs(scenario, graph)
    edits = read_edits(scenario)
    if streets is None:
        progress.stage("Reading the map")
        streets = read_streets(scenario, edits, progress, graph=graph, refresh=refresh)
    roads = timed_network(streets, scenario)
    mapped = time.perf_counter()

    progress.stage("Counting households")
    tasks = collection_tasks(streets, scenario, edits)
    tasks = within_shift(tasks, lone_round_seconds(streets, roads, tasks.served, scenario), scenario)
    instance = build_instance(streets, roads, tasks, scenario)
    seconds = {"streets": mapped - started, "households": time.perf_counter() - mapped}
    return Town(scenario, streets, roads, tasks, instance, seconds)


def require_inputs(scenario: Scenario, graph: Any = None) -> None:
    """Find a missing file now, not after a long download."""
    area = scenario.area
    if not (area.place or area.osm or area.boundary or graph is not None):
        raise InputError(
            f'{scenario.source}, [area]: say where to plan, with place = "Vaduz, Liechtenstein", '
            'osm = "extract.osm.pbf" or boundary = "district.gpkg".'
        )
    for key, path in scenario.input_files().items():
        if not path.exists():
            section, *position, name = key.split(".")
            where = heading((section, *(int(number) - 1 for number in position)))
            raise InputError(
                f"{scenario.source}, {where}: there is no file {path} for {name}. "
                "Check its name; a path in a scenario file starts from that file's folder."
            )


def read_streets(
    scenario: Scenario, edits: Edits | None, progress: Progress, *, graph: Any = None, refresh: bool = False
) -> Streets:
    area, fleet, depot = scenario.area, scenario.fleet, scenario.depot
    return load_streets(
        Area(area.place, area.osm, graph, area.boundary, area.driving_side, refresh),
        Truck(fleet.weight_t, fleet.width_m, fleet.height_m, fleet.length_m),
        Site(depot.name, depot.lat, depot.lon, f"{scenario.source}, [depot]") if depot else None,
        [
            Site(tip.name, tip.lat, tip.lon, f"{scenario.source}, [[tips]] {number}")
            for number, tip in enumerate(scenario.tips, 1)
        ],
        edits.access if edits else (),
        progress.note,
    )
