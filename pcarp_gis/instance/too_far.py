"""Streets that lie too far from the depot and the tips for one shift."""

import numpy as np
import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_adapters.streets.types import Streets
from pcarp_gis.demand.tasks.oversize import street_names
from pcarp_gis.demand.tasks.table import CollectionTasks
from pcarp_gis.instance.travel_times import RoadNetwork, service_ticks, timed_tips
from pcarp_gis.instance.units import TICKS_PER_SECOND, minute_ticks
from pcarp_gis.scenario.sections import Scenario
from pcarp_solver.arrays import FloatArray
from pcarp_solver.model.choices import either_way
from pcarp_solver.paths.site_costs import SiteCosts


def within_shift(
    tasks: CollectionTasks, streets: Streets, roads: RoadNetwork, scenario: Scenario
) -> CollectionTasks:
    """Sets aside the streets that no shift can hold."""
    shift_hours, served = scenario.fleet.shift_hours, tasks.served
    spare = scenario.fleet.spare_minutes
    # The sides of a street stand or fall together, since they share their days.
    alone = pd.Series(_lone_round_seconds(served, streets, roads, scenario) / 3600, served.index)
    hours = alone.groupby(served["group"]).transform("max") + spare / 60
    needed = np.ceil(hours[hours > shift_hours] * 10) / 10
    if needed.empty:
        return tasks
    remedy = (
        f"Raise shift_hours, {'lower spare_minutes, ' * (spare > 0)}or add a tip or move the depot nearer."
    )
    if len(needed) == len(hours):
        raise InputError(
            f"{scenario.source}, [fleet]: a shift of {shift_hours:g} h is too short for any street. "
            f"With tipping and the break, the nearest takes {needed.min():g} h and the furthest "
            f"{needed.max():g} h. {remedy}"
        )
    far = served.loc[needed.index]
    warning = (
        f"{far['households'].sum():,.0f} households on {street_names(far)} are too far for a shift of "
        f"{shift_hours:g} h, and are not served. All would fit in {needed.max():g} h. {remedy}"
    )
    reasons = [f"Too far for one shift: a round takes {h:g} h. {remedy}" for h in needed]
    return tasks.without(needed.index, reasons, warning)


def _lone_round_seconds(
    served: pd.DataFrame, streets: Streets, roads: RoadNetwork, scenario: Scenario
) -> FloatArray:
    """Per task, the shortest round that serves it and nothing else."""
    sites = SiteCosts.of(roads.network, streets.depot.arc, timed_tips(streets, scenario))
    driving = sites.round_trip[either_way(served[["arc", "opposite_arc"]].to_numpy())].min(axis=1)
    ticks = driving + service_ticks(served, roads, scenario) + minute_ticks(scenario.fleet.break_minutes)
    return np.asarray(ticks / TICKS_PER_SECOND)
