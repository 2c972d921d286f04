"""The whole chain, from a scenario to a plan."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from pcarp_adapters.errors import InputError
from pcarp_adapters.streets.types import Streets
from pcarp_gis.demand.editing.measured import read_measured
from pcarp_gis.demand.tasks.as_today import in_own_weeks
from pcarp_gis.inputs import require_inputs
from pcarp_gis.instance.initial import initial_rounds, keeping
from pcarp_gis.instance.pins import idle_pins, strained_pins
from pcarp_gis.instance.prepare import town_to_plan
from pcarp_gis.progress import SILENT, Progress
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.results.scoring import scored
from pcarp_gis.results.street_rounds import collecting_legs
from pcarp_gis.results.warnings import limit_warnings
from pcarp_gis.scenario import Scenario
from pcarp_gis.stages import SCORING_SHARE, running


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
    with running(scenario, progress) as run:
        demand, earlier = run.demand(graph, streets, refresh)
        town, start, share = town_to_plan(*run.survey(demand, scenario.fleet.long_reverse_m)), {}, 1.0
        if (rounds := town.tasks.rounds) and scenario.search.method == "memetic":
            if earlier is None and (earlier := run.as_scored(demand)):
                share -= SCORING_SHARE
            rows = town.tasks.served.index.to_numpy()
            trucks = in_own_weeks(town.tasks, rounds) if scenario.streams else rounds.of_tasks(rows)[0]
            start = initial_rounds(town, trucks, earlier and collecting_legs(earlier.routes, earlier.stops))
            start["keeping"] = keeping(town, knows_order=earlier is not None and not earlier.scoring)
        elif rounds:
            run.warnings.append(
                f"The method {scenario.search.method} keeps today's days, but not the rounds."
            )
        progress.stage(f"Planning {len(town.instance.tasks):,} tasks in {town.streets.name}")
        solution = run.search(town, town.instance, share, start)
        on_solved()
    planned = run.finish(town, solution, earlier)
    breaches = limit_warnings(planned, solution.feasible, [*strained_pins(town, solution)])
    return replace(planned, warnings=(*planned.warnings, *idle_pins(town), *breaches))


def evaluate(
    scenario: Scenario,
    progress: Progress = SILENT,
    *,
    graph: Any = None,
    refresh: bool = False,
    on_solved: Callable[[], object] = bool,
) -> PlanData:
    """Like `plan`, with every street on the rounds that it has in `service.current`."""
    if scenario.service.current is None:
        raise InputError(
            f'{scenario.source}, [service]: say which rounds to score, with current = "rounds.gpkg" or the '
            "folder of a plan."
        )
    if scenario.search.method != "memetic":
        raise InputError(
            f"{scenario.source}, [search]: the method {scenario.search.method} cannot score given rounds. "
            "Use the default method."
        )
    require_inputs(scenario, graph)
    measured = read_measured(scenario)
    with running(scenario, progress) as run:
        demand, earlier = run.demand(graph, None, refresh)
        town, solution = run.score(demand, earlier)
        on_solved()
    return scored(run.finish(town, solution, earlier), town, measured)
