"""A town from its streets and tasks: to be planned, or with today's rounds to be scored."""

from dataclasses import replace

import numpy as np

from pcarp_adapters.errors import InputError
from pcarp_adapters.streets.types import Streets
from pcarp_gis.demand.tasks.as_today import as_today, on_days
from pcarp_gis.demand.tasks.table import CollectionTasks
from pcarp_gis.demand.tasks.todays_rounds import days_of
from pcarp_gis.instance.build import build_instance
from pcarp_gis.instance.money import require_all_costs
from pcarp_gis.instance.pins import require_possible_pins
from pcarp_gis.instance.too_far import scored_beyond_reach, with_keepable_hours, within_reach
from pcarp_gis.instance.town import Town
from pcarp_gis.instance.travel_times import RoadNetwork
from pcarp_gis.scenario import Scenario
from pcarp_gis.text.days import day_names
from pcarp_solver import Instance
from pcarp_solver.arrays import IntMatrix
from pcarp_solver.model.kinds import is_rich, unlimited


def town_to_plan(scenario: Scenario, streets: Streets, roads: RoadNetwork, tasks: CollectionTasks) -> Town:
    require_all_costs(scenario)
    _require_densities(scenario)
    town = Town(scenario, streets, roads, tasks, build_instance(streets, roads, tasks, scenario))
    if scenario.search.method != "memetic" and is_rich(town.instance):
        raise InputError(
            f"{scenario.source}, [search]: the method {scenario.search.method} knows one kind of truck with "
            "one load and one depot, and no hours or costs. Use the default method."
        )
    if (tasks := within_reach(town)) is not town.tasks:
        town = replace(town, tasks=tasks, instance=build_instance(streets, roads, tasks, scenario))
    town = replace(town, instance=with_keepable_hours(town.instance))
    require_possible_pins(town)
    return town


def _require_densities(scenario: Scenario) -> None:
    """Refuse a body with a volume for waste with no density, since it would never be full by volume."""
    for stream in scenario.all_streams:
        trucks = (scenario.all_trucks[at] for at in stream.trucks if scenario.all_trucks[at].count != 0)
        bodies = (truck.compartment(stream.name) if stream.hosts else truck for truck in trucks)
        if not stream.demand.kg_per_m3 and any(body and body.volume_m3 for body in bodies):
            raise InputError(
                f"{scenario.source}, {stream.heading if stream.name else '[demand]'}: a truck has volume_m3, "
                f"but {stream.name or 'the waste'} has no kg_per_m3, so nothing says when it is full. Add "
                "the density in the truck, such as kg_per_m3 = 450 for pressed refuse, or remove volume_m3."
            )


def town_to_score(
    scenario: Scenario, streets: Streets, roads: RoadNetwork, tasks: CollectionTasks
) -> tuple[Town, Instance, IntMatrix]:
    """Also the instance in which nothing can move and no limit binds, and each task's trucks.

    The town's own instance leaves the days free, so that its lower bound holds for any plan."""
    require_all_costs(scenario)
    _require_densities(scenario)
    source = scenario.service.current.name if scenario.service.current else ""
    if tasks.rounds is None:
        raise InputError(
            f"{source}: it gives days, but no rounds. Add a column named vehicle, with each round's number "
            "or name, or name your own column as vehicle under [columns]."
        )
    tasks, trucks = as_today(tasks, tasks.rounds, source)
    calendar, days = scenario.calendar, (np.flatnonzero(trucks.any(axis=0)) + 1).tolist()
    if idle := sorted(set(days) - set(calendar.working_days)):
        warning = f"{source} has rounds on {day_names(idle, calendar.days)}, outside [calendar] working."
        tasks = replace(tasks, warnings=(*tasks.warnings, f"{warning} They are scored all the same."))
        calendar = calendar.model_copy(update={"working": (*calendar.working, *idle)})
        scenario = scenario.model_copy(update={"calendar": calendar})
    _require_one_stream(tasks, trucks, scenario, source)
    town = Town(
        scenario, streets, roads, tasks, with_keepable_hours(build_instance(streets, roads, tasks, scenario))
    )
    town = replace(town, tasks=replace(tasks, warnings=(*tasks.warnings, *scored_beyond_reach(town))))
    fixed = unlimited(build_instance(streets, roads, on_days(tasks, days_of(trucks)), scenario))
    return (
        town,
        with_keepable_hours(replace(fixed, tasks=replace(fixed.tasks, pins=trucks), zones=None)),
        trucks,
    )


def _require_one_stream(tasks: CollectionTasks, trucks: IntMatrix, scenario: Scenario, source: str) -> None:
    task, day = np.nonzero(trucks)
    rounds = tasks.served["stream"].iloc[task].groupby([day + 1, trucks[task, day]]).unique()
    for (number, truck), streams in rounds[rounds.map(len) > 1].to_dict().items():
        raise InputError(
            f"{source}: truck {truck} has {' and '.join(streams)} on {scenario.calendar.day_name(number)}. "
            "A round carries one stream, so give each its own truck or week."
        )
