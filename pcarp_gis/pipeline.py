"""Planning and scoring, from a scenario to a plan. `stages` has the steps."""

from collections.abc import Callable
from typing import Any

from pcarp_adapters.errors import InputError
from pcarp_adapters.streets.types import Streets
from pcarp_gis.demand.editing.measured import read_measured
from pcarp_gis.inputs import require_inputs
from pcarp_gis.progress import SILENT, Progress
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.results.real_rounds.overruns import with_overruns
from pcarp_gis.results.real_rounds.scoring import scored
from pcarp_gis.scenario import Scenario
from pcarp_gis.stages import start_run, with_limit_warnings


def plan(
    scenario: Scenario,
    progress: Progress = SILENT,
    *,
    graph: Any = None,
    streets: Streets | None = None,
    refresh: bool = False,
    on_solved: Callable[[], None] | None = None,
) -> PlanData:
    """Plan the collection that a scenario describes.

    An osmnx `graph`, or `streets` that were read elsewhere, take the place of the scenario's map.
    `on_solved` is called when the search ends, since from then on there is a result to lose.
    """
    with start_run(scenario, progress, on_solved) as run:
        streets, edits = run.load_streets(graph, streets, refresh)
        measured = read_measured(scenario)
        previous = run.load_previous_plan()
        demand = run.count_demand(streets, edits)
        town = run.build_town(demand)
        if previous is None:
            previous = run.score_baseline(town, demand)
        solution = run.search(town, previous)
    result = with_limit_warnings(run.trace(town, solution, previous), town, solution)
    return with_overruns(result, town, measured)


def evaluate(
    scenario: Scenario,
    progress: Progress = SILENT,
    *,
    graph: Any = None,
    refresh: bool = False,
    on_solved: Callable[[], None] | None = None,
) -> PlanData:
    """Time and weigh the rounds in `service.current`, moving no street. See `plan` for the arguments."""
    _require_rounds_to_score(scenario)
    require_inputs(scenario, graph)
    measured = read_measured(scenario)
    with start_run(scenario, progress, on_solved) as run:
        streets, edits = run.load_streets(graph, None, refresh)
        previous = run.load_previous_plan()
        demand = run.count_demand(streets, edits)
        town, solution = run.order_current_rounds(demand, previous)
    return with_overruns(scored(run.trace(town, solution, previous), town, measured), town, measured)


def _require_rounds_to_score(scenario: Scenario) -> None:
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
