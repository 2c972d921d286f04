"""The whole chain, from a scenario to a plan."""

from concurrent.futures import Executor
from typing import Any

from pcarp_adapters.errors import InputError
from pcarp_gis import cluster
from pcarp_gis.inputs import Town, prepare
from pcarp_gis.progress import SILENT, Progress
from pcarp_gis.results.plan_data import Plan
from pcarp_gis.results.tracing import trace
from pcarp_gis.scenario import Scenario
from pcarp_solver.errors import InstanceError
from pcarp_solver.model.solution import Solution
from pcarp_solver.solve import solve


def plan(scenario: Scenario, progress: Progress = SILENT, **source: Any) -> Plan:
    """`source` takes the keywords of `prepare`."""
    town, solution = solve_scenario(scenario, progress, **source)
    return trace(town, solution)


def solve_scenario(scenario: Scenario, progress: Progress = SILENT, **source: Any) -> tuple[Town, Solution]:
    # The cluster comes first, so that a wrong address is found before the map is read.
    with cluster.executor(scenario.search.scheduler) as executor:
        town = prepare(scenario, progress, **source)
        return town, search(town, progress, executor)


def search(town: Town, progress: Progress = SILENT, executor: Executor | None = None) -> Solution:
    limits = town.scenario.search
    progress.stage(f"Planning {len(town.instance.tasks):,} tasks in {town.streets.name}")
    try:
        return solve(
            town.instance,
            seconds=limits.seconds,
            iterations=limits.iterations,
            seed=limits.seed,
            threads=limits.threads,
            method=limits.method,
            decompose=limits.decompose,
            progress=progress.search,
            executor=executor,
        )
    except InstanceError as error:
        if error.task is None:
            raise InputError(f"{town.scenario.source}: {error.reason}") from error
        street, way = town.tasks.served[["street", "osm_way"]].iloc[error.task]
        name = street if isinstance(street, str) else "A street"
        raise InputError(f"{town.scenario.source}: {name} (way {way}) {error.reason}") from error
