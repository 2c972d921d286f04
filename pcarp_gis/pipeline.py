"""The whole chain, from a scenario to a plan."""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from pcarp_adapters.errors import InputError
from pcarp_adapters.streets.types import Streets
from pcarp_gis import cluster
from pcarp_gis.demand.build import collection_tasks
from pcarp_gis.demand.editing.edits import read_edits
from pcarp_gis.inputs import read_inputs
from pcarp_gis.instance.build import build_instance
from pcarp_gis.instance.too_far import within_shift
from pcarp_gis.instance.town import Town
from pcarp_gis.instance.travel_times import road_network
from pcarp_gis.progress import SILENT, Progress
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.results.proof import prove
from pcarp_gis.results.tracing import trace
from pcarp_gis.scenario import Scenario
from pcarp_solver import InstanceError, Solution, solve

log = logging.getLogger(__name__)


def plan(
    scenario: Scenario,
    progress: Progress = SILENT,
    *,
    graph: Any = None,
    streets: Streets | None = None,
    refresh: bool = False,
    on_solved: Callable[[], object] = bool,
) -> PlanData:
    """An osmnx `graph`, or `streets` that were read elsewhere, stand in for the scenario's map.

    `on_solved` is called as the search ends: from then on there is work to lose.
    """
    seconds: dict[str, float] = {}
    # The cluster comes first, so that a wrong address is found before the map is read.
    with cluster.executor(scenario.search.scheduler) as executor:
        with _timed("streets", seconds):
            if streets is None:
                progress.stage("Reading the map")
                streets, edits = read_inputs(scenario, progress, graph=graph, refresh=refresh)
            else:
                edits = read_edits(scenario)
            roads = road_network(streets, scenario)
        with _timed("households", seconds):
            progress.stage("Counting households")
            tasks = collection_tasks(streets, scenario, edits)
            tasks = within_shift(tasks, streets, roads, scenario)
            town = Town(scenario, streets, roads, tasks, build_instance(streets, roads, tasks, scenario))
        solution = _search(town, progress, executor)
        on_solved()
        failure = executor and executor.failure
    seconds["search"] = round(solution.seconds, 2)
    with _timed("bound", seconds):
        progress.stage("Working out the lower bound")
        bound = prove(town.instance, solution, scenario.search, sum(seconds.values()))
    with _timed("tracing", seconds):
        planned = trace(town, solution, bound)
    moved = [f"{failure}. The search was finished on this computer."] if failure else []
    return replace(planned, seconds=seconds, warnings=(*planned.warnings, *moved))


@contextmanager
def _timed(stage: str, seconds: dict[str, float]) -> Iterator[None]:
    started = time.perf_counter()
    yield
    seconds[stage] = round(time.perf_counter() - started, 2)
    log.info("The stage %r took %.2f s", stage, seconds[stage])


def _search(town: Town, progress: Progress, executor: Executor | None) -> Solution:
    limits = town.scenario.search.model_dump(exclude={"scheduler"})
    progress.stage(f"Planning {len(town.instance.tasks):,} tasks in {town.streets.name}")
    try:
        return solve(town.instance, **limits, progress=progress.search, executor=executor)
    except InstanceError as error:
        if error.task is None:
            raise InputError(f"{town.scenario.source}: {error.reason}") from error
        street, way = town.tasks.served[["street", "osm_way"]].iloc[error.task]
        name = street if isinstance(street, str) else "A street"
        raise InputError(f"{town.scenario.source}: {name} (way {way}) {error.reason}") from error
