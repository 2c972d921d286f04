"""The tasks, fleet and sites of a town, as the solver's arrays."""

import numpy as np
import shapely

from pcarp_adapters.errors import InputError
from pcarp_adapters.streets.types import Streets
from pcarp_gis.demand.tasks.production import load_factors
from pcarp_gis.demand.tasks.table import CollectionTasks
from pcarp_gis.instance.travel_times import RoadNetwork, service_ticks, timed_tips
from pcarp_gis.instance.units import TICKS_PER_HOUR, TICKS_PER_SECOND, UNITS_PER_KG, minute_ticks
from pcarp_gis.scenario import Scenario
from pcarp_solver import Instance, Tasks, Zones
from pcarp_solver.arrays import IntArray
from pcarp_solver.model.calendar import to_bits

MAX_CHOICE_DAYS = 50_000_000
"""Tasks times their combinations times the horizon: the size of the demand table."""


def build_instance(
    streets: Streets, roads: RoadNetwork, tasks: CollectionTasks, scenario: Scenario
) -> Instance:
    """Task `t` of the instance is row `t` of `tasks.served`."""
    fleet, weights = scenario.fleet, scenario.weights
    zones = None
    if weights.day_zones or weights.round_zones or weights.balance:
        middles = shapely.centroid(tasks.served.geometry.to_crs(streets.crs).array)
        points = shapely.get_coordinates(middles)
        zones = Zones(points, weights.day_zones, weights.round_zones, weights.balance)
    return Instance(
        network=roads.network,
        tasks=_tasks(tasks, roads, scenario),
        days=scenario.calendar.days,
        depot=streets.depot.arc,
        tips=timed_tips(streets, scenario),
        payload=round(fleet.planned_kg * UNITS_PER_KG),
        shift=round(fleet.planned_hours * TICKS_PER_HOUR),
        max_trips=fleet.max_trips,
        round_cost=minute_ticks(fleet.break_minutes),
        vehicles=fleet.vehicles,
        zones=zones,
    )


def _tasks(tasks: CollectionTasks, roads: RoadNetwork, scenario: Scenario) -> Tasks:
    served = tasks.served
    pattern, pins = served["pattern"].to_numpy(), served["vehicle"].to_numpy(np.int32)
    sizes = np.array([len(combinations) for combinations in tasks.patterns])
    first_choice = np.concatenate([[0], np.cumsum(sizes[pattern])])
    _refuse_too_large(len(served), int(first_choice[-1]), scenario)

    # The combinations of all patterns lie in one list; `row` is each choice's place in it.
    owner = np.repeat(np.arange(len(served)), sizes[pattern])
    row = (np.cumsum(sizes) - sizes)[pattern][owner] + np.arange(len(owner)) - first_choice[owner]
    bits = to_bits(days for combinations in tasks.patterns for days in combinations)
    visits = (bits[:, None] >> np.arange(scenario.calendar.days) & 1).astype(np.int32)
    units = served["kg_per_week"].to_numpy()[owner, None] * UNITS_PER_KG * load_factors(scenario, bits)[row]
    return Tasks(
        arcs=np.asarray(served[["arc", "opposite_arc"]], np.int32),
        first_choice=first_choice,
        choice_days=bits[row],
        demand=np.rint(units).astype(np.int32),
        service=service_ticks(served, roads, scenario).astype(np.int32)[owner, None] * visits[row],
        choice_cost=_moving_costs(tasks, owner, bits[row], scenario),
        group=served["group"].to_numpy(),
        pins=np.repeat(pins[:, None], scenario.calendar.days, axis=1) if pins.any() else None,
    )


def _moving_costs(tasks: CollectionTasks, owner: IntArray, days: IntArray, scenario: Scenario) -> IntArray:
    """Per choice, the price of changing its households' day. The tasks of a segment share it."""
    if tasks.today is None:
        return np.zeros(len(owner), np.int64)
    segment = tasks.served["segment"].to_numpy()
    households = tasks.today.moving(segment[owner], days) / np.bincount(segment)[segment[owner]]
    return np.asarray(np.rint(households * scenario.weights.moving_s * TICKS_PER_SECOND), np.int64)


def _refuse_too_large(tasks: int, choices: int, scenario: Scenario) -> None:
    if choices * scenario.calendar.days > MAX_CHOICE_DAYS:
        raise InputError(
            f"{scenario.source}, [service]: {tasks:,} tasks with about {choices // tasks:,} day combinations "
            f"each are too many for a horizon of {scenario.calendar.days} days. List fewer combinations, "
            "or narrow the spacings."
        )
