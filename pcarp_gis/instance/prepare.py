"""Prepares a town for the search: to plan it, or to score today's rounds."""

from dataclasses import replace

import numpy as np

from pcarp_adapters.errors import InputError
from pcarp_adapters.streets.types import Streets
from pcarp_gis.demand.tasks.as_today import on_days, on_todays_days
from pcarp_gis.demand.tasks.table import CollectionTasks
from pcarp_gis.demand.tasks.todays_rounds import days_of
from pcarp_gis.instance.build import build_instance
from pcarp_gis.instance.costs import require_all_costs
from pcarp_gis.instance.days_off import require_possible_days
from pcarp_gis.instance.pins import require_possible_pins
from pcarp_gis.instance.reachability import servable_tasks, too_far_warnings, without_impossible_hours
from pcarp_gis.instance.town import Town
from pcarp_gis.instance.travel_times import RoadNetwork
from pcarp_gis.scenario import Scenario
from pcarp_gis.text.days import day_names
from pcarp_solver import Instance
from pcarp_solver.arrays import IntMatrix
from pcarp_solver.model.kinds import is_rich, unlimited


def town_to_plan(scenario: Scenario, streets: Streets, roads: RoadNetwork, tasks: CollectionTasks) -> Town:
    """Return the town with its instance, without the streets that no round can serve."""
    require_all_costs(scenario)
    _require_densities(scenario)
    require_possible_days(tasks, scenario)
    town = Town(scenario, streets, roads, tasks, build_instance(streets, roads, tasks, scenario))
    if scenario.search.method != "memetic" and is_rich(town.instance):
        raise InputError(
            f"{scenario.source}, [search]: the method {scenario.search.method} knows one kind of truck with "
            "one load and one depot, and no hours or costs. Use the default method."
        )
    if (tasks := servable_tasks(town)) is not town.tasks:
        town = replace(town, tasks=tasks, instance=build_instance(streets, roads, tasks, scenario))
    town = replace(town, instance=without_impossible_hours(town.instance))
    require_possible_pins(town)
    return town


def _require_densities(scenario: Scenario) -> None:
    """Refuse a body with a volume for waste with no density, since it would never be full by volume."""
    for stream in scenario.all_streams:
        trucks = (
            scenario.all_trucks[index] for index in stream.trucks if scenario.all_trucks[index].count != 0
        )
        bodies = (truck.compartment(stream.name) if stream.carried_by else truck for truck in trucks)
        if not stream.demand.kg_per_m3 and any(body and body.volume_m3 for body in bodies):
            raise InputError(
                f"{scenario.source}, {stream.heading if stream.name else '[demand]'}: a truck has volume_m3, "
                f"but {stream.name or 'the waste'} has no kg_per_m3, so nothing says when it is full. Add "
                "the density in the truck, such as kg_per_m3 = 450 for pressed refuse, or remove volume_m3."
            )


def town_to_score(
    scenario: Scenario, streets: Streets, roads: RoadNetwork, tasks: CollectionTasks
) -> tuple[Town, Instance, IntMatrix]:
    """Return the town, the instance for scoring today's rounds, and each task's truck on each day.

    In the instance for scoring, nothing can move and no limit applies. The town's own instance leaves the
    days free, so that its lower bound holds for any plan.
    """
    require_all_costs(scenario)
    _require_densities(scenario)
    source = scenario.service.current.name if scenario.service.current else ""
    if tasks.rounds is None:
        raise InputError(
            f"{source}: it gives days, but no rounds. Add a column named vehicle, with each round's number "
            "or name, or name your own column as vehicle under [columns]."
        )
    tasks, trucks = on_todays_days(tasks, tasks.rounds, source)
    calendar, days = scenario.calendar, (np.flatnonzero(trucks.any(axis=0)) + 1).tolist()
    if days_off := sorted(set(days) - set(calendar.working_days)):
        warning = f"{source} has rounds on {day_names(days_off, calendar.days)}, outside [calendar] working."
        tasks = replace(tasks, warnings=(*tasks.warnings, f"{warning} They are scored all the same."))
        calendar = calendar.model_copy(update={"working": (*calendar.working, *days_off)})
        scenario = scenario.model_copy(update={"calendar": calendar})
    _require_one_stream(tasks, trucks, scenario, source)
    town = Town(
        scenario,
        streets,
        roads,
        tasks,
        without_impossible_hours(build_instance(streets, roads, tasks, scenario)),
    )
    town = replace(town, tasks=replace(tasks, warnings=(*tasks.warnings, *too_far_warnings(town))))
    as_today = on_days(tasks, days_of(trucks))
    require_possible_days(as_today, scenario)
    fixed = unlimited(build_instance(streets, roads, as_today, scenario))
    return (
        town,
        without_impossible_hours(replace(fixed, tasks=replace(fixed.tasks, pins=trucks), zones=None)),
        trucks,
    )


def _require_one_stream(tasks: CollectionTasks, trucks: IntMatrix, scenario: Scenario, source: str) -> None:
    """Refuse today's rounds if one of them has several streams."""
    task, day = np.nonzero(trucks)
    rounds = tasks.served["stream"].iloc[task].groupby([day + 1, trucks[task, day]]).unique()
    for (number, truck), streams in rounds[rounds.map(len) > 1].to_dict().items():
        raise InputError(
            f"{source}: truck {truck} has {' and '.join(streams)} on {scenario.calendar.day_name(number)}. "
            "A round carries one stream, so give each its own truck or week."
        )
