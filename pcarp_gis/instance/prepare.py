"""A town from its streets and tasks: to be planned, or with today's rounds to be scored."""

from dataclasses import replace

import numpy as np

from pcarp_adapters.errors import InputError
from pcarp_adapters.streets.types import Streets
from pcarp_gis.demand.tasks.as_today import as_today, on_days
from pcarp_gis.demand.tasks.table import CollectionTasks
from pcarp_gis.demand.tasks.todays_rounds import days_of
from pcarp_gis.instance.build import build_instance
from pcarp_gis.instance.pins import require_possible_pins
from pcarp_gis.instance.too_far import within_shift
from pcarp_gis.instance.town import Town
from pcarp_gis.instance.travel_times import RoadNetwork
from pcarp_gis.scenario import Scenario
from pcarp_gis.text.days import day_names
from pcarp_solver import Instance
from pcarp_solver.arrays import IntMatrix


def town_to_plan(scenario: Scenario, streets: Streets, roads: RoadNetwork, tasks: CollectionTasks) -> Town:
    tasks = within_shift(tasks, streets, roads, scenario)
    town = Town(scenario, streets, roads, tasks, build_instance(streets, roads, tasks, scenario))
    require_possible_pins(town)
    return town


def town_to_score(
    scenario: Scenario, streets: Streets, roads: RoadNetwork, tasks: CollectionTasks
) -> tuple[Town, Instance, IntMatrix]:
    """Also the instance in which nothing can move and no limit binds, and each task's trucks.

    The town's own instance leaves the days free, so that its lower bound holds for any plan."""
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
    town = Town(scenario, streets, roads, tasks, build_instance(streets, roads, tasks, scenario))
    fixed = build_instance(streets, roads, on_days(tasks, days_of(trucks)), scenario)
    pinned = replace(fixed.tasks, pins=trucks)
    return town, replace(fixed, tasks=pinned, shift=None, max_trips=None, vehicles=None, zones=None), trucks
