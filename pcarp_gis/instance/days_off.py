"""Refuses streets that must be collected on a day when none of their trucks works, or no tip is open."""

import numpy as np

from pcarp_adapters.errors import InputError
from pcarp_gis.demand.tasks.naming import street_names
from pcarp_gis.demand.tasks.table import CollectionTasks
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.working_days import collection_days


def require_possible_days(tasks: CollectionTasks, scenario: Scenario) -> None:
    """Refuse tasks of which every allowed combination has a day with no truck or no tip for them."""
    calendar, served = scenario.calendar, tasks.served
    if not any(truck.working for truck in scenario.all_trucks) and not any(tip.open for tip in scenario.tips):
        return
    keys = np.asarray(served[["stream_index", "trucks", "pattern"]], np.int64)
    for index, bits, pattern in np.unique(keys, axis=0).tolist():
        stream, combinations = scenario.all_streams[index], tasks.patterns[pattern]
        trucks = [truck for number, truck in enumerate(scenario.all_trucks) if bits >> number & 1]
        tips = [tip for number, tip in enumerate(scenario.tips) if stream.unloads_at(number)]
        possible = set(collection_days(trucks, tips, calendar))
        # Where a truck and a tip never meet, the street is left out for that reason.
        if any(possible.issuperset(days) for days in combinations) or not possible:
            continue
        day = min(set(combinations[0]) - possible)
        if day in collection_days(trucks, (), calendar):
            heading, lack, key = "[[tips]]", "no tip for it is open during the shift", "open"
        else:
            heading, lack, key = "[[trucks]]", "no truck that can collect there works", "working"
        streets = street_names(served[(keys == (index, bits, pattern)).all(axis=1)])
        raise InputError(
            f"{scenario.source}, {heading}: {stream.name or 'the waste'} of {streets} is due on "
            f"{calendar.day_name(day)}, when {lack}. Add that day to {key}, or allow other days there."
        )
